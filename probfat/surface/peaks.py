"""Hotspots: the worst points that lie apart."""

import numpy as np

from probfat._checks import Array


def separated_peaks(values: Array, positions: Array | None, count: int, spacing: float) -> list[int]:
    """The highest point, then the highest that is more than `spacing` from those before, and so on."""
    left, peaks = np.nan_to_num(values, nan=0.0, posinf=np.inf), list[int]()
    while len(peaks) < count and left.max(initial=0) > 0:
        peaks.append(int(left.argmax()))
        left[
            peaks[-1] if positions is None else np.linalg.norm(positions - positions[peaks[-1]], axis=1) <= spacing
        ] = 0
    return peaks


def damage_to_displace(values: Array, peaks: list[int], positions: Array | None, count: int, spacing: float) -> Array:
    """What each point must reach to change the `separated_peaks`: the first peak that covers it, or else the last."""
    needed = np.full(len(values), values[peaks[-1]] if len(peaks) == count else 1e-300)
    if positions is not None:
        for peak in reversed(peaks):
            needed[np.linalg.norm(positions - positions[peak], axis=1) <= spacing] = values[peak]
    return needed
