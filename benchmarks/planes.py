"""The exact critical-plane search against vectorized NumPy grids."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import probfat as pf
from benchmarks.common import Row, seconds, speedup, threads
from probfat.planes.stress import plane_weights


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
        with threads(1):
            ours = seconds(partial(pf.critical_plane, stresses, cycles, curve))
            for planes, target in ((180, 5), (18, 1)):
                peer = seconds(partial(numpy_grid, stresses, cycles, curve, planes), 2, warm_up=False)
                yield speedup(f"Exact plane, 10,000 × 50 blocks, {name}", ours, f"NumPy, {planes} planes", peer, target)
