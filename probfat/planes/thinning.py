"""A history without its quiet stretches, on which planes are quicker to compare."""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel, sum_kernel
from probfat.loading.stresses import History
from probfat.materials.damage_table import table_damage

LONG_HISTORY = 5000  # samples; a shorter one is not worth thinning
_WINDOW = 16  # samples
_USUAL_SLOPE, _CAUTION = 5.0, 1.5  # at slope 12, a share of 15% becomes 0.1%
_NEAR_CUT_OFF = 0.1  # of the widest window's amplitude
_RANKS = 256  # quarter octaves of a window's damage, below the largest
_RANK_SHIFT = 50  # leaves a float's exponent and two bits


@inline_kernel
def _size_squared(sxx: float, syy: float, sxy: float) -> float:
    return 2 * (sxx * sxx + syy * syy + 3 * sxy * sxy)


@sum_kernel
def _window_sizes(stresses: Array, start: int, swings: Array, offsets: Array) -> None:
    """The amplitude of a sine that varies as much as each window does: about its own mean, and about that of all."""
    sxx, syy, sxy, means = stresses[0, start:], stresses[1, start:], stresses[2, start:], np.empty((3, len(swings)))
    for window in range(len(swings)):
        first, x, y, z, squares = np.uint64(window * _WINDOW), 0.0, 0.0, 0.0, 0.0
        for i in range(_WINDOW):
            at = first + np.uint64(i)
            dx, dy, dz = sxx[at] - sxx[0], syy[at] - syy[0], sxy[at] - sxy[0]
            x, y, z, squares = x + dx, y + dy, z + dz, squares + _size_squared(dx, dy, dz)
        means[0, window], means[1, window], means[2, window] = x / _WINDOW, y / _WINDOW, z / _WINDOW
        swings[window] = squares / _WINDOW
    xs, ys, zs, count = means[0], means[1], means[2], max(len(swings), 1)
    x, y, z = xs.sum() / count, ys.sum() / count, zs.sum() / count
    for i in range(len(swings)):
        swing = max(swings[i] - _size_squared(xs[i], ys[i], zs[i]), 0.0)
        swings[i], offsets[i] = np.sqrt(swing), np.sqrt(swing + _size_squared(xs[i] - x, ys[i] - y, zs[i] - z))


@kernel
def thinned(history: History, table: Array, unit: float, dropped: float) -> History:
    """Windows that together do about the share `dropped` of the damage shrink to their first sample.

    A window stays if it swings widely, or if it lies far out, where the slow cycles turn. Its size is only a rough
    guide to its amplitudes, and a steep curve magnifies that error, so there the share is made smaller. Under a
    cut-off nothing is dropped.
    """
    stresses, ends, repeats = history
    weights, start, windows = np.zeros((2, stresses.shape[1] // _WINDOW)), int(np.int64(0)), 0
    widest = 0.0
    for part in range(len(ends)):
        last = windows + (ends[part] - start) // _WINDOW
        _window_sizes(stresses, start, weights[0, windows:last], weights[1, windows:last])
        for window in range(windows, last):
            widest = max(widest, weights[0, window] / unit)
        for kind in range(2):
            for window in range(windows, last):
                weights[kind, window] = repeats[part] * table_damage(table, weights[kind, window] / unit)
        start, windows = ends[part], last
    if table_damage(table, _NEAR_CUT_OFF * widest) <= 0:  # a window that seems harmless may hold a cycle that is not
        return stresses, ends, repeats
    slope = np.log2(table_damage(table, widest) / table_damage(table, widest / 2))
    dropped **= max(slope / _USUAL_SLOPE, 1.0) ** _CAUTION
    least_swing, least_offset = _threshold(weights[0], dropped), _threshold(weights[1], dropped)
    stays = (weights[0] >= least_swing) | (weights[1] >= least_offset)
    return _kept(history, stays[:windows])


@kernel
def _kept(history: History, stays: Array) -> History:
    """The windows that stay, the first sample of the others, and the end of each pass, which fills no window."""
    stresses, ends, repeats = history
    count = stresses.shape[1] - (_WINDOW - 1) * (len(stays) - stays.sum())
    room, new_ends = np.empty(3 * count + _WINDOW), ends.copy()
    for row in range(3):
        signal, start, window, at = stresses[row], 0, 0, np.uint64(row * count)
        for part in range(len(ends)):
            while start + _WINDOW <= ends[part]:
                for i in range(_WINDOW):  # all of it, since a branch costs more; the next window overwrites the rest
                    room[at + np.uint64(i)] = signal[np.uint64(start + i)]
                at, start, window = at + np.uint64(1 + (_WINDOW - 1) * stays[window]), start + _WINDOW, window + 1
            for i in range(start, ends[part]):
                room[at], at = signal[i], at + np.uint64(1)
            start, new_ends[part] = ends[part], np.int64(at) - row * count
    return room[: 3 * count].reshape(3, count), new_ends, repeats


@kernel
def _threshold(weights: Array, share: float) -> float:
    """The weights below it sum to at most `share` of all."""
    ranks, sums, top = weights.view(np.int64), np.zeros(_RANKS), 0
    for i in range(len(weights)):
        top = max(top, ranks[i] >> _RANK_SHIFT)
    for i in range(len(weights)):
        sums[np.uint64(min(top - (ranks[i] >> _RANK_SHIFT), _RANKS - 1))] += weights[i]
    left = share * sums.sum()
    for rank in range(_RANKS - 1, -1, -1):
        left -= sums[rank]
        if left < 0:
            return float(np.int64((top - rank) << _RANK_SHIFT).view(np.float64))
    return 0.0
