"""A history's cycles on one plane. The results are views of `work`."""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat.counting.kernels import count_repeated
from probfat.counting.paired import STACK_ROOM, count_paired, first_highest
from probfat.loading.projection import component_weights
from probfat.loading.stresses import History


@kernel
def work_array(samples: int, with_shear: bool) -> Array:
    return np.empty(13 * (samples + STACK_ROOM) if with_shear else 6 * samples)


@kernel
def _project(stresses: Array, start: int, weights: tuple[float, float, float], out: Array) -> None:
    sxx, syy, sxy = stresses[0, start:], stresses[1, start:], stresses[2, start:]
    for i in range(len(out)):
        out[i] = weights[0] * sxx[i] + weights[1] * syy[i] + weights[2] * sxy[i]


@kernel
def count_normal(history: History, angle: float, work: Array) -> tuple[Array, Array, Array]:
    """The amplitudes, means and counts of the normal stress."""
    stresses, ends, repeats = history
    n, start = stresses.shape[1], int(np.int64(0))  # not a literal, which would compile the callee a second time
    _project(stresses, start, component_weights(angle)[0], work[:n])
    return count_signal(work[:n], ends, repeats, work[n:])


@kernel
def count_signal(signal: Array, ends: Array, repeats: Array, work: Array) -> tuple[Array, Array, Array]:
    """The amplitudes, means and counts of all passes. `work` needs five times the signal's length."""
    n, start, closed = len(signal), 0, 0
    ranges, means, counts = work[:n], work[n : 2 * n], work[2 * n : 3 * n]
    for part in range(len(ends)):
        more = count_repeated(signal[start : ends[part]], work[3 * n :], ranges[closed:], means[closed:])
        counts[closed : closed + more] = repeats[part]
        start, closed = ends[part], closed + more
    for i in range(closed):
        ranges[i] /= 2
    return ranges[:closed], means[:closed], counts[:closed]


@kernel
def count_with_shear(history: History, angle: float, ratio: float, work: Array) -> tuple[Array, Array, Array, Array]:
    """The normal amplitudes s, shear amplitudes t, mean normal stresses and counts of both signals' loops.

    A loop of the normal stress counts `w = s² / (s² + r² t²)` times, and a loop of the shear `1 - w` times.
    """
    stresses, ends, repeats = history
    room = stresses.shape[1] + STACK_ROOM
    rows = work[: 13 * room].reshape(13, room)
    normals, shears, means, counts = rows[0], rows[1], rows[2], rows[3]
    signals = work[4 * room : 8 * room].reshape(2, 2 * room)
    stack, loops = (
        work[8 * room : 11 * room].reshape(room, 3),
        work[11 * room : 11 * room + room // 2 * 4].reshape(-1, 4),
    )
    weights, start, closed = component_weights(angle), int(np.int64(0)), 0
    for part in range(len(ends)):
        n = ends[part] - start
        for row in range(2):  # twice in a row, so that a pass can start anywhere
            _project(stresses, start, weights[row], signals[row, :n])
            _project(stresses, start, weights[row], signals[row, n : 2 * n])
        for row in range(2):
            first = first_highest(signals[row, :n])
            found = count_paired(
                signals[row, first : first + n + 1], signals[1 - row, first : first + n + 1], stack, loops
            )
            of_normal, of_shear = 2 * row, 2 - 2 * row
            for loop in range(found):
                s = abs(loops[loop, of_normal] - loops[loop, of_normal + 1]) / 2
                t = abs(loops[loop, of_shear] - loops[loop, of_shear + 1]) / 2
                own, other = (s, ratio * t) if row == 0 else (ratio * t, s)
                at = np.uint64(closed + loop)
                normals[at], shears[at], means[at] = s, t, (loops[loop, of_normal] + loops[loop, of_normal + 1]) / 2
                counts[at] = repeats[part] / (1 + (other / own) ** 2) if own > 0 else 0.0
            closed += found
        start = ends[part]
    return normals[:closed], shears[:closed], means[:closed], counts[:closed]
