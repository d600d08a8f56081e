"""The exact critical-plane search against vectorized NumPy grids."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import probfat as pf
from benchmarks.common import DATA, Row, cost, duration, race, seconds, speedup, threads
from probfat.loading.projection import plane_weights


def numpy_grid(stresses: np.ndarray, cycles: np.ndarray, curve: pf.SNCurve, planes: int) -> np.ndarray:
    """In pieces that fit the cache, which is the faster way."""
    weights = plane_weights(np.pi * np.arange(planes) / planes).T / curve.knee_stress
    found = []
    for part in np.array_split(stresses, max(1, len(stresses) * planes // 2000)):
        ratio = np.abs(part @ weights)
        slope = (
            curve.slope if curve.slope_after_knee is None else np.where(ratio >= 1, curve.slope, curve.slope_after_knee)
        )
        found.append((cycles @ ratio**slope).max(axis=-1))
    return np.concatenate(found) / curve.knee_cycles


def run() -> Iterator[Row]:
    stresses, cycles = np.random.default_rng(0).normal(size=(10_000, 50, 3)) * 100, np.full(50, 5.0)
    for name, slopes in (("slope 5", (5,)), ("slope 5.3", (5.3,)), ("slopes 5 and 15", (5, 15))):
        curve = pf.SNCurve(250, 1e6, *slopes)
        grids = (partial(numpy_grid, stresses, cycles, curve, planes) for planes in (180, 18))
        with threads(1):
            ours, fine, coarse = race(partial(pf.critical_plane, stresses, cycles, curve), *grids, rounds=6)
        yield speedup(f"Exact plane, 10,000 × 50 blocks, {name}", ours, "NumPy, 180 planes", fine, 5)
        yield speedup("The same", ours, "NumPy, 18 planes", coarse, 1)
    yield from on_fitted_curves(stresses, cycles)
    yield from misses(stresses[:2000, :15].copy(), cycles[:15])


def on_fitted_curves(stresses: np.ndarray, cycles: np.ndarray) -> Iterator[Row]:
    tests, two_slopes = DATA / "tests/30crnimo8_notched.csv", pf.SNCurve(250, 1e6, 5, 15)
    field = pf.fit(tests)
    curves = {
        "a field's median": pf.fit(tests, method="mle").curve(),
        "the average": pf.fit(tests, "average").curve(),
        "the field's R90C90": field.curve(0.1, 0.9),
        "the field's median with its endurance level": field.curve(rule="original"),
    }
    for size, blocks in (
        ("The same blocks", stresses),
        ("At 30% of the stresses, all below the knee,", 0.3 * stresses),
    ):
        with threads(1):
            works = (partial(pf.critical_plane, blocks, cycles, one) for one in (two_slopes, *curves.values()))
            given, *fitted = race(*works, rounds=6)
        for name, time in zip(curves, fitted, strict=True):
            yield cost(f"{size} on {name}", time, "slopes 5 and 15", given, 5)


def misses(stresses: np.ndarray, cycles: np.ndarray) -> Iterator[Row]:
    """How often and how far the thesis's methods fall short of the exact maximum."""
    curve = pf.SNCurve(250, 1e6, 5)
    exact = partial(pf.critical_plane, stresses, cycles, curve)
    methods = {"grid of 18": {"method": "grid"}} | {
        f"clustering, {rule}": {"method": "clustering", "clustering": rule} for rule in ("left", "right", "largest")
    }
    for name, options in methods.items():
        shortfall = 1 - exact(**options).damage / exact().damage
        with threads(1):
            times = duration(seconds(partial(exact, **options))), f"exact: {duration(seconds(exact))}"
        yield Row(
            f"2,000 × 15 random blocks, {name}",
            *times,
            f"over 0.1% low in {np.mean(shortfall > 1e-3):.1%}, at worst {shortfall.max():.1%}",
        )
