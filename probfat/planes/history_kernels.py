"""The compiled search for a history's critical plane.

A history is (stresses (3, samples), the end of each pass, each pass's repeats). For one slope k and no correction,
`f = D^(1/k)` is a seminorm of the normal stress, so at a distance Δ from the highest peak F, `f >= F cos 2Δ`. Then the
sinusoid through a gap's two ends bounds any peak within it. Knees and corrections break that proof, so k gets a
margin, and near a knee the gaps beside every peak that could win are split until a kink cannot hide there either.
"""

from typing import TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat.counting.kernels import count_repeated
from probfat.criteria.mean_stress import FKM_KIND, correct_in_place
from probfat.materials.damage_table import table_damage

History: TypeAlias = tuple[Array, Array, Array]
WORK_PER_SAMPLE = 6
_FIRST_PLANES, _MOST_PLANES = 6, 4096
_TOLERANCE, _MARGIN = 8e-4, 1.25
_CUT_OFF = 200.0  # the slope that stands for a jump


@kernel
def count_plane(history: History, angle: float, correction: tuple[int, float], work: Array) -> tuple[Array, Array]:
    """The equivalent amplitudes on one plane and their counts, as views of `work`."""
    stresses, ends, repeats = history
    n = stresses.shape[1]
    normal, ranges, means, counts, stack = (
        work[:n],
        work[n : 2 * n],
        work[2 * n : 3 * n],
        work[3 * n : 4 * n],
        work[4 * n :],
    )
    cos, sin = np.cos(2 * angle), np.sin(2 * angle)
    for i in range(n):
        normal[i] = (1 + cos) / 2 * stresses[0, i] + (1 - cos) / 2 * stresses[1, i] + sin * stresses[2, i]
    start = closed = 0
    for part in range(len(ends)):
        more = count_repeated(normal[start : ends[part]], stack, ranges[closed:], means[closed:])
        counts[closed : closed + more] = repeats[part]
        start, closed = ends[part], closed + more
    for i in range(closed):
        ranges[i] /= 2
    correct_in_place(ranges[:closed], means[:closed], correction[0], correction[1])
    return ranges[:closed], counts[:closed]


@kernel
def sum_damage(amplitudes: Array, counts: Array, table: Array, unit: float) -> tuple[float, float]:
    """The damage and the largest amplitude."""
    total = largest = 0.0
    for i in range(len(amplitudes)):
        total += counts[i] * table_damage(table, amplitudes[i] * (1 / unit))
        largest = max(largest, amplitudes[i])
    return (max(total, 0.0) if largest < np.inf else np.inf), largest


@kernel
def _slope(table: Array, amplitude: float) -> tuple[float, bool]:
    """The steepest that the curve is among the amplitudes that matter, and whether it is straight there."""
    most, least = 1.0, _CUT_OFF
    for step in range(-1, 6):
        high, low = table_damage(table, amplitude * 0.9**step), table_damage(table, amplitude * 0.9 ** (step + 1))
        slope = np.log(high / low) / -np.log(0.9) if low > 0 else _CUT_OFF
        most, least = max(most, slope), min(least, slope)
    return min(most, _CUT_OFF), most < 1.01 * least


@kernel
def _gap_bound(left: float, right: float, width: float, slope: float) -> tuple[float, float]:
    """The bound, and the share of the gap at which it is reached, which is the best place to look next."""
    if min(left, right) == 0 or slope >= _CUT_OFF:
        return float(max(left, right) / np.cos(width) ** (_MARGIN * slope)), 0.5
    rise = ((right / left) ** (1 / (_MARGIN * slope)) - np.cos(2 * width)) / np.sin(2 * width)
    share = np.arctan(rise) / (2 * width)
    if not 0 < share < 1:
        return max(left, right), 0.5
    return float(left * (1 + rise * rise) ** (_MARGIN * slope / 2)), min(max(share, 0.2), 0.8)


@kernel
def _gaps_to_split(found: Array, table: Array, unit: float, kind: int, finest: float) -> Array:
    """`found` has the rows angle, damage and largest amplitude, in order of the angle."""
    count, top = found.shape[1], found[1].argmax()
    best, (slope, straight), split = found[1, top], _slope(table, found[2, top] / unit), np.zeros(count, np.bool_)
    shares, kinked = np.full(count, 0.5), kind >= FKM_KIND
    for i in range(count):
        after = (i + 1) % count
        width = (found[0, after] - found[0, i]) % np.pi
        if best == 0:  # below a cut-off the damage says nothing about its neighbors, but the largest amplitude does
            split[i] |= table_damage(table, max(found[2, i], found[2, after]) / np.cos(width) / unit) > 0
            split[i] |= kinked and width > finest  # a window of tension may be narrow
            continue
        bound, share = _gap_bound(found[1, i], found[1, after], width, slope * (1 + kinked))
        split[i] |= bound > best * (1 + _TOLERANCE)
        shares[i] = share if straight and not kinked else 0.5
        if kind or not straight:
            split[i] |= width > finest and max(found[1, i], found[1, after]) > 0.1 * best
        if straight and not kinked:
            continue
        drop = found[1, i] - min(found[1, i - 1], found[1, after])
        if (
            found[1, i] >= max(found[1, i - 1], found[1, after])
            and drop > _TOLERANCE * best
            and found[1, i] + drop > best
        ):
            split[i] = split[i - 1] = True
    widths = (np.roll(found[0], -1) - found[0]) % np.pi
    return np.asarray((found[0] + widths * shares)[split & (widths > 1e-5)])


@kernel
def _vertex(found: Array) -> float:
    """The top of the parabola through the best plane and its neighbors."""
    top = found[1].argmax()
    after = (top + 1) % found.shape[1]
    back, ahead = (found[0, top] - found[0, top - 1]) % np.pi, (found[0, after] - found[0, top]) % np.pi
    drop_back, drop_ahead = found[1, top] - found[1, top - 1], found[1, top] - found[1, after]
    bend = 2 * (drop_back * ahead + drop_ahead * back)
    return float(found[0, top] + ((drop_back * ahead**2 - drop_ahead * back**2) / bend if bend > 0 else 0.0))


@kernel
def _is_equibiaxial(stresses: Array, found: Array) -> bool:
    """Then all planes are alike, which the bound would take hundreds of them to show."""
    if found[1].min() <= (1 - _TOLERANCE) * found[1].max():
        return False
    radius = 0.0
    for i in range(stresses.shape[1]):
        radius = max(radius, abs(stresses[0, i] - stresses[1, i]) / 2 + abs(stresses[2, i]))
    return bool(radius < 1e-5 * found[2].max())


@kernel
def search_planes(
    history: History, correction: tuple[int, float], table: Array, unit: float, work: Array
) -> tuple[float, float]:
    """The largest tabulated damage, and its angle."""
    found, fresh, last = np.empty((3, 0)), np.pi / _FIRST_PLANES * np.arange(_FIRST_PLANES), False
    while True:
        merged, known = np.empty((3, found.shape[1] + len(fresh))), 0
        for i in range(merged.shape[1]):
            if known < found.shape[1] and (i - known == len(fresh) or found[0, known] < fresh[i - known]):
                for row in range(3):
                    merged[row, i] = found[row, known]
                known += 1
            else:
                amplitudes, counts = count_plane(history, fresh[i - known], correction, work)
                merged[0, i] = fresh[i - known]
                merged[1, i], merged[2, i] = sum_damage(amplitudes, counts, table, unit)
        found, top = merged, merged[1].argmax()
        if last or found[1, top] == np.inf or _is_equibiaxial(history[0], found):
            return found[1, top], found[0, top if found[1, top] > 0 else found[2].argmax()] % np.pi
        # A short history has few cycles to even out its kinks, and costs little to count on many planes.
        finest = max(history[0].shape[1] * 2e-5, 1e-3)
        fresh = _gaps_to_split(found, table, unit, correction[0], finest)
        if len(fresh) == 0 or found.shape[1] > _MOST_PLANES:
            fresh, last = np.full(1, _vertex(found)), True
