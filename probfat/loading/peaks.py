"""The largest principal stress of many loads at many points."""

import numpy as np

from probfat._checks import Array
from probfat._compute import slices, sum_kernel, thread_map
from probfat.loading.projection import mohr

_VALUES_PER_TASK = 2**22


@sum_kernel
def circle_peaks(units: Array, loads: Array) -> tuple[Array, Array]:
    """As `principal_peaks`, for `units` as Mohr's circles, and `loads` (channels, loads)."""
    count = loads.shape[1]
    by_point, by_load, parts = np.zeros(len(units)), np.zeros(count), np.empty((3, count))
    for point in range(len(units)):
        parts[:] = 0.0
        for channel in range(len(loads)):
            for row in range(3):
                factor = units[point, channel, row]
                for i in range(count):
                    parts[row, i] += factor * loads[channel, i]
        for i in range(count):
            parts[0, i] = abs(parts[0, i]) + np.sqrt(parts[1, i] * parts[1, i] + parts[2, i] * parts[2, i])
            by_load[i] = max(by_load[i], parts[0, i])
        for i in range(count):
            by_point[point] = max(by_point[point], parts[0, i])
    return by_point, by_load


def principal_peaks(units: Array, loads: Array) -> tuple[Array, Array]:
    """In magnitude, at each of the points `units` (points, channels, 3), and for each of `loads` (loads, channels)."""
    circles, columns = mohr(units), np.ascontiguousarray(loads.T)
    pieces = slices(max(len(units), 1), _VALUES_PER_TASK // max(len(loads), 1))
    by_point, by_load = zip(*thread_map(lambda piece: circle_peaks(circles[piece], columns), pieces), strict=True)
    return np.concatenate(by_point), np.max(by_load, axis=0)
