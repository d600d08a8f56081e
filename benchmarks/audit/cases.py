"""Seeded, simulated parts, service loads, materials and rigs."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.audit.plain import Array, Material, Signal, principal, worst_planes

PITCH, ROW = 50, 7  # the points lie on a grid: mm between them, and points in a row
BLOCK_GOALS = "match", "shortest"
MOST_PASSES = 20


@dataclass(frozen=True)
class Case:
    """`units` is (points, channels, 3). `settings` lacks [component]; without `mesh` keys, each point is a hotspot."""

    seed: int
    channels: list[str]
    units: Array
    areas: Array
    loads: Array
    mesh: dict[str, Any] | None
    settings: dict[str, Any]

    @property
    def goal(self) -> str:
        return self.settings["design"]["goal"]

    @property
    def positions(self) -> Array:
        return grid(len(self.units))

    def table(self) -> pd.DataFrame:
        """The unit stresses. Points are labelled from 1."""
        rows = [
            (point + 1, *self.positions[point], area, name, sxx, syy, 0, sxy, 0, 0)
            for point, area in enumerate(self.areas)
            for name, (sxx, syy, sxy) in zip(self.channels, self.units[point], strict=True)
        ]
        columns = ["point", "x", "y", "z", "area", "channel", "sxx", "syy", "szz", "sxy", "syz", "sxz"]
        table = pd.DataFrame(rows, columns=columns)
        return (
            table
            if self.mesh
            else table.assign(hotspot=[f"P{label}" for label in table.point])[
                ["hotspot", "channel", "sxx", "syy", "sxy"]
            ]
        )

    def __str__(self) -> str:
        points = f"{len(self.units)} {'points' if self.mesh else 'hotspots'}"
        channels = f"{len(self.settings['rig']['load_limits'])} of {len(self.channels)} channels"
        return f"seed {self.seed} ({self.goal}, {self.settings['material']['criterion']}, {points}, {channels})"


def grid(points: int) -> Array:
    return np.array([(PITCH * (point % ROW), PITCH * (point // ROW), 0) for point in range(points)], float)


def pick(rng: np.random.Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def random_part(rng: np.random.Generator, points: int) -> tuple[Array, Array]:
    """Unit stresses, with points that resemble a few notches, and service loads with a rough and a quiet stretch."""
    channels, samples = rng.integers(1, 5), rng.integers(12, 49)
    notches = rng.normal(size=(3, channels, 3)) * [1, 0.5, 0.5]
    units = notches[rng.integers(3, size=points)] + 0.3 * rng.normal(size=(points, channels, 3))
    units *= rng.uniform(0.4, 1, (points, 1, 1))
    mixing = np.eye(channels) + rng.normal(size=(channels, channels)) * pick(rng, 0, 0.7)
    loads = rng.normal(size=(samples, channels)) @ mixing * np.where(np.arange(samples) < samples / 2, 1, 0.3)[:, None]
    loads += pick(rng, 0, 1) * rng.uniform(-0.5, 1.5, channels) * loads.std(axis=0)
    loads = np.round(loads * rng.uniform(2000, 9000, channels) / abs(loads).max(axis=0), 1)
    return units * rng.uniform(300, 450) / principal(loads @ units).max(), loads


def random_material(rng: np.random.Generator, units: Array, service: Signal) -> dict[str, Any]:
    """With the knee among the service amplitudes, and placed so that the chance of failure is neither 0 nor 1."""
    keys = {"criterion": pick(rng, "normal", "normal", "combined", "findley"), "slope": rng.uniform(4, 8)}
    keys |= {"knee_stress": rng.uniform(140, 260), "knee_cycles": 1.0, "life_scatter": rng.uniform(0.12, 0.3)}
    keys |= pick(rng, {}, {"slope_after_knee": 2 * keys["slope"] - 1})
    keys |= pick(rng, {}, {"slope_std": rng.uniform(0.1, 0.6)})
    if keys["criterion"] != "normal":
        keys["shear_ratio"] = rng.uniform(1.25, 1.85)
    if keys["criterion"] != "findley":
        goodman = {"mean_stress": "goodman", "ultimate_strength": rng.uniform(1000, 1400)}
        fkm = {"mean_stress": "fkm", "mean_stress_sensitivity": rng.uniform(0.1, 0.4)}
        keys |= pick(rng, goodman, fkm, {"mean_stress": "swt"})
    worst = worst_planes(partial(Material(keys).of_histories, service), units)[0].max()
    return keys | {"knee_cycles": float(worst / 10 ** (-keys["life_scatter"] * rng.uniform(1.5, 3.5)))}


def random_mesh(rng: np.random.Generator, points: int) -> dict[str, Any]:
    mesh = {"hotspots": int(rng.integers(1, 4)), "spacing": PITCH * pick(rng, 0.5, 0.5, 1.2)}
    excluded, named = rng.permutation(points)[:2]
    if rng.random() < 0.6:
        mesh["reference_area"] = rng.uniform(200, 800)
    if rng.random() < 0.3:
        mesh["exclude"] = [{"center": grid(points)[excluded].tolist(), "radius": PITCH / 2}]
    if rng.random() < 0.2:
        mesh["points"] = {"gauge": int(named) + 1}
    return mesh


def with_idle_channel(rng: np.random.Generator, units: Array, loads: Array) -> tuple[Array, Array]:
    """A channel that service does not use, and a point that only this channel stresses."""
    idle = rng.normal(size=(len(units) + 1, 1, 3)) * abs(units).mean()
    return np.concatenate([np.pad(units, [(0, 1), (0, 0), (0, 0)]), idle], axis=1), np.pad(loads, [(0, 0), (0, 1)])


def random_rig(
    rng: np.random.Generator, peaks: dict[str, float], stress: float, design: dict[str, Any]
) -> dict[str, Any]:
    """About the `peaks` and the `stress` of service. One channel may be uneven, pull only, or carry a preload."""
    limits: dict[str, Any] = {name: round(peak * rng.uniform(0.9, 1.8)) for name, peak in peaks.items()}
    rig, name = {"load_limits": limits}, pick(rng, *limits)
    kinds = "even", "uneven", *(["pull only"] if design.get("means") else [])
    kind, highest = pick(rng, *kinds, *(["preload"] if design["goal"] in BLOCK_GOALS else [])), limits[name]
    if kind == "uneven":
        limits[name] = [-round(rng.uniform(0.5, 0.9) * highest), highest]
    elif kind == "pull only":
        limits[name] = [round(0.05 * highest), 2 * highest]
    elif kind == "preload":
        share, lowest = pick(rng, (0.2, -highest), (0.8, round(0.05 * highest)))
        limits[name], rig["preload"] = [lowest, round((1 + share) * highest)], {name: round(share * highest)}
    return rig | pick(rng, {}, {"max_stress": round(stress * rng.uniform(0.9, 1.4))})


def random_design(rng: np.random.Generator, repeats: int) -> dict[str, Any]:
    goal = pick(rng, "match", "match", "shortest", "shortest", "shortest", "track", "edit")
    design = {"goal": goal, "band": pick(rng, 1.5, 2.0, 3.0)}
    if goal in BLOCK_GOALS:
        design |= {key: True for key in ("means", "phases") if rng.random() < 0.5}
    if goal == "match":
        cycles = MOST_PASSES * round(repeats * rng.uniform(0.3, 1.5) / MOST_PASSES)
        design |= {"blocks": int(rng.integers(1, 5)), "cycles_per_block": cycles}
    if goal == "edit":
        design["retain"] = pick(rng, 0.7, 0.9, 0.97)
    return design


def random_uncertainty(
    rng: np.random.Generator, has_blocks: bool, has_mesh: bool, material: dict[str, Any]
) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if rng.random() < 0.6:
        keys["gain_cov"] = rng.uniform(0.005, 0.03)
    if rng.random() < 0.4:
        keys["mean_stress_cov"] = rng.uniform(0.03, 0.15)
    if rng.random() < 0.3 and not has_mesh:
        keys["stress_cov"] = rng.uniform(0.01, 0.05)
    if has_blocks and (keys or "slope_std" in material) and rng.random() < 0.5:
        keys[pick(rng, "max_outside_band", "max_any_outside_band", "max_under_test")] = pick(rng, 0.05, 0.1, 0.2)
    if has_blocks and rng.random() < 0.3:
        keys["max_test_failure"] = pick(rng, 0.01, 0.05, 0.2)
    return keys | {"hotspot_scatter": pick(rng, "independent", "independent", "independent", "shared")}


def random_case(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    has_mesh, repeats = rng.random() < 0.7, int(rng.integers(500, 5000))
    units, loads = random_part(rng, round(3 * (40 / 3) ** rng.random()) if has_mesh else int(rng.integers(1, 5)))
    material, design = random_material(rng, units, [(loads, repeats)]), random_design(rng, repeats)
    channels, peaks = ["Fx", "Fy", "Fz", "Fw"][: loads.shape[1]], abs(loads).max(axis=0)
    on_rig = {
        channels[c]: peaks[c] for c in rng.permutation(len(channels))[: max(len(channels) - pick(rng, 0, 0, 1), 1)]
    }
    if not has_mesh and rng.random() < 0.5:
        (units, loads), channels, on_rig["Fq"] = with_idle_channel(rng, units, loads), [*channels, "Fq"], peaks.mean()
    has_blocks, passes = design["goal"] in BLOCK_GOALS, pick(rng, 0, 1, 5, MOST_PASSES)
    settings = {
        "seed": seed,
        "service": {"loads": pd.DataFrame(loads, columns=channels), "repeats": repeats},
        "material": material,
        "rig": random_rig(rng, on_rig, principal(loads @ units).max(), design),
        "design": design,
        "uncertainty": random_uncertainty(rng, has_blocks, has_mesh, material),
    } | ({"drive": {"passes": passes}} if has_blocks and passes else {})
    mesh = random_mesh(rng, len(units)) if has_mesh else None
    return Case(seed, channels, units, rng.uniform(20, 400, len(units)), loads, mesh, settings)
