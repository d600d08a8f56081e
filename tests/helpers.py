"""Plain, slow versions of what the package does, and the shared test data."""

import os
import shutil
import tomllib
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow as astm
from scipy.optimize import minimize_scalar

import probfat as pf
from probfat.structure.model import von_mises

ROOT = Path(__file__).parent.parent
KNUCKLE = ROOT / "data" / "knuckle"
TESTS = ROOT / "data" / "tests"
PUBLIC = Path(os.environ.get("PROBFAT_PUBLIC_DATA", ROOT.parent / "shared" / "public-data"))


def public(name):
    if not (PUBLIC / name).exists():
        pytest.skip(f"{name} is other people's data: set PROBFAT_PUBLIC_DATA to the folder that has it")
    return PUBLIC / name


def normal(stresses, angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.asarray(stresses) @ np.array([c * c, s * s, 2 * s * c])


def dense_maximum(stresses, cycles, curve, planes=3600):
    """A dense grid, with every promising peak and jump zoomed into."""

    def damage(angles):
        with np.errstate(divide="ignore"):
            return np.asarray(cycles, float) @ (1 / curve.life(np.abs(normal(stresses, angles))))

    angles = np.pi * np.arange(planes) / planes
    values = damage(angles)
    peaks = np.flatnonzero((values >= np.roll(values, 1)) & (values >= np.roll(values, -1)))
    best = values.max()
    for peak in peaks[np.argsort(-values[peaks])][:8]:
        center, width = angles[peak], np.pi / planes
        for _ in range(9):
            near = center + width * np.linspace(-1, 1, 41)
            center, width = near[damage(near).argmax()], width / 20
        best = max(best, damage(np.array([center]))[0])
    return best


def repeated_cycles(signal):
    """Amplitudes, means and counts by the `rainflow` package, on the signal rotated to start at its peak."""
    start = np.argmax(signal)
    rows = np.array([row[:3] for row in astm.extract_cycles(np.r_[signal[start:], signal[: start + 1]])])
    return rows[:, 0] / 2, rows[:, 1], rows[:, 2]


def plain_history_damage(stresses, curve, correction=None, planes=360):
    def damage(angle):
        amplitude, mean, count = repeated_cycles(normal(stresses, angle))
        return count @ (1 / curve.life(correction.equivalent_amplitude(amplitude, mean) if correction else amplitude))

    angles = np.pi * np.arange(planes) / planes
    values = [damage(angle) for angle in angles]
    top = angles[np.argmax(values)]
    return max(*values, -minimize_scalar(lambda a: -damage(a), bounds=(top - np.pi / planes, top + np.pi / planes)).fun)


def knuckle_arrays():
    """Unit stresses (10, 12, 3) and the loads."""
    return pd.read_csv(KNUCKLE / "unit_stresses.csv").iloc[:, 2:].to_numpy().reshape(10, 12, 3), pd.read_csv(
        KNUCKLE / "service_loads.csv"
    )


def program_stresses(program):
    unit, loads = knuckle_arrays()
    return program.amplitudes @ unit[:, [list(loads).index(name) for name in program.channels]]


def knuckle_study(folder, name="one_slope", *edits, append="", samples=None):
    """A copy of a knuckle study, with pairs of old and new text swapped."""
    text = (KNUCKLE / f"{name}.toml").read_text()
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    folder.mkdir(exist_ok=True)
    shutil.copy(KNUCKLE / "unit_stresses.csv", folder)
    lines = (KNUCKLE / "service_loads.csv").read_text().splitlines(keepends=True)
    (folder / "service_loads.csv").write_text("".join(lines[: samples and samples + 1]))
    (folder / "study.toml").write_text(text + append)
    return folder / "study.toml"


def plain_monte_carlo(result, count=6000, slope_std=0.7, gain_cov=0.02):
    """Damages (draws, hotspots) in service and in the test, with nothing of the package but the planes to look near."""
    rng = np.random.default_rng(5)
    unit, loads = knuckle_arrays()
    slopes, program = rng.normal(5, slope_std, count), result.program
    gains = rng.normal(1, gain_cov, (count, 1, len(program.channels)))
    service, test = np.zeros((2, count, 10))
    nodes = np.linspace(1, 9, 81)
    for h, spot in enumerate(result.hotspots):
        at_nodes = []
        for angle in spot.reference_plane + np.radians([-2, -1, 0, 1, 2]):
            amplitude, mean, cycles = repeated_cycles(normal(loads.to_numpy() @ unit[h], angle))
            at_nodes.append((amplitude / (1 - np.maximum(mean, 0) / 1020) / 250) ** nodes[:, None] @ cycles / 1e6)
        service[:, h] = np.exp(np.interp(slopes, nodes, np.log(np.max(at_nodes, axis=0))))
        stresses = program.amplitudes * gains @ unit[h, [list(loads).index(name) for name in program.channels]]
        ratio = np.abs(normal(stresses, np.radians(np.arange(0, 180, 1.5)))) / 250
        test[:, h] = (program.cycles @ ratio ** slopes[:, None, None]).max(axis=1) / 1e6
    return service, test


def principal(stresses):
    return np.abs(np.linalg.eigvalsh(stresses[..., [[0, 2], [2, 1]]])).max()


def monte_carlo_log_lives(model, amplitude, names, factors, ratio=-1):
    """ln N of a notched S355 bar, solved anew for each row of factors on the named inputs."""
    steel, lives = pf.catalog("S355"), []
    node = von_mises(model.stresses({"tension": 1})).argmax()
    for row in factors:
        f = defaultdict(lambda: 1.0, zip(names, row, strict=True))
        inner = np.where(model.geometry.elements("inner"), 1, 0)
        moduli = 211600 * f["modulus"] * np.where(inner, 1, f["modulus.outer"])
        unit = model._solver(moduli * np.where(inner, f["thickness.inner"], 1))(model._forces)
        sxx, syy, sxy = model._recover(unit, moduli)[0, node] * amplitude * f["load.tension"]
        elastic, curve = (
            np.sqrt(sxx**2 - sxx * syy + syy**2 + 3 * sxy**2),
            replace(steel.cyclic_curve, modulus=211600 * f["modulus"]),
        )
        stress, peak = curve.notch_stress([elastic, 2 * elastic / (1 - ratio)])
        constants = pf.StrainLife(**{name: value * f[name] for name, value in vars(steel.strain_life).items()})
        lives.append(constants.life(curve.strain(stress), peak - stress))
    return np.log(lives)


def axle_settings():
    """The axle's study. Its loads are measured signals of other people's, so the case lies beside the public data."""
    folder = public("../cases/axle")
    settings = tomllib.loads((folder / "study.toml").read_text())
    settings["component"]["mesh"]["file"], settings["service"]["loads"] = folder / "axle.frd", folder / "loads.csv"
    return settings


def unit_table(stresses):
    """From {hotspot: {channel: (sxx, syy, sxy)}}."""
    rows = [(spot, channel, *values) for spot, loads in stresses.items() for channel, values in loads.items()]
    return pd.DataFrame(rows, columns=["hotspot", "channel", "sxx", "syy", "sxy"])
