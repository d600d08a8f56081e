"""Hotspots: the worst points that lie apart."""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel

ANY_DAMAGE = 1e-300


def separated_peaks(values: Array, positions: Array | None, count: int, spacing: float) -> list[int]:
    """The highest point, then the highest that is more than `spacing` from those before, and so on."""
    left, peaks = np.flatnonzero(values > 0), list[int]()
    while len(peaks) < count and len(left):
        peaks.append(int(left[values[left].argmax()]))
        left = left[left != peaks[-1] if positions is None else ~_near(positions[left], positions[peaks[-1]], spacing)]
    return peaks


def damage_to_displace(values: Array, peaks: list[int], positions: Array | None, count: int, spacing: float) -> Array:
    """What each point must reach to change the `separated_peaks`: the first peak that covers it, or else the last."""
    needed = np.full(len(values), values[peaks[-1]] if len(peaks) == count else ANY_DAMAGE)
    if positions is not None:
        for peak in reversed(peaks):
            needed[_near(positions, positions[peak], spacing)] = values[peak]
    return needed


@kernel
def _near(positions: Array, center: Array, spacing: float) -> Array:
    near = np.empty(len(positions), np.bool_)
    for point in range(len(positions)):
        squares = 0.0
        for axis in range(len(center)):
            squares += (positions[point, axis] - center[axis]) ** 2
        near[point] = np.sqrt(squares) <= spacing
    return near
