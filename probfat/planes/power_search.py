"""The certified search for blocks on an S-N curve, by branch and bound.

With u = (cos 2α, sin 2α), each block's normal stress is affine in u, so a sum of powers >= 1 is convex in u. An arc
of the unit circle lies in the triangle of its ends and the apex where their tangents meet, so the largest value at
those three points bounds the arc. That bound closes slowly around a peak, so peaks are climbed and cleared by a local
one. Stresses are in units of the knee stress.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel, sum_kernel
from probfat.loading.projection import on_plane, turned
from probfat.planes.power_peaks import can_climb, climb
from probfat.planes.powers import KNEE, Law, is_whole, real_law, whole_law, whole_power

_TOLERANCE = 4e-10
_FIRST_ARCS = 8
_LEVELS = 48
_HALF_WIDTHS = np.pi / _FIRST_ARCS / 2.0 ** np.arange(_LEVELS + 1)
_COS, _SIN = np.cos(_HALF_WIDTHS), np.sin(_HALF_WIDTHS)
_FIRST_U, _FIRST_V = (f(2 * np.pi * np.arange(_FIRST_ARCS) / _FIRST_ARCS) for f in (np.cos, np.sin))
_CLIMBING_LEVELS = 4


@sum_kernel
def _damage(blocks: Array, u: float, v: float, upper: float, lower: float) -> float:
    """The damage at (u, v). `blocks` has the rows m, p, q and cycles."""
    total = 0.0
    if upper == lower and is_whole(upper):
        exponent = int(upper)
        for j in range(blocks.shape[1]):
            total += blocks[3, j] * whole_power(
                abs(on_plane(blocks[0, j], blocks[1, j], blocks[2, j], u, v)[0]), exponent
            )
    elif is_whole(upper) and is_whole(lower):
        for j in range(blocks.shape[1]):
            s = abs(on_plane(blocks[0, j], blocks[1, j], blocks[2, j], u, v)[0])
            total += blocks[3, j] * whole_law(s, s >= KNEE, upper, lower)
    else:
        for j in range(blocks.shape[1]):
            s = abs(on_plane(blocks[0, j], blocks[1, j], blocks[2, j], u, v)[0])
            total += blocks[3, j] * real_law(s, s >= KNEE, upper, lower)
    return total


@inline_kernel
def _power(x: float, slope: float) -> float:
    return whole_power(x, int(slope)) if is_whole(slope) else float(x**slope)


@inline_kernel
def _sum_corners(law: Law, blocks: Array, u: float, v: float, level: int, upper: float, lower: float) -> float:
    cos, sin, secant = _COS[level], _SIN[level], 1 / _COS[level]
    left = right = apex = 0.0
    for j in range(blocks.shape[1]):
        m, (along, across) = blocks[0, j], turned(blocks[1, j], blocks[2, j], u, v)
        a, b, c = abs(m + along * cos - across * sin), abs(m + along * cos + across * sin), abs(m + along * secant)
        above = (max(a, b, c) if lower == np.inf else abs(m + along)) >= KNEE
        left += blocks[3, j] * law(a, above, upper, lower)
        right += blocks[3, j] * law(b, above, upper, lower)
        apex += blocks[3, j] * law(c, above, upper, lower)
    return max(left, right, apex)


@sum_kernel
def _bound_across_knees(blocks: Array, u: float, v: float, level: int, upper: float, lower: float) -> float:
    """The largest value at the arc's two ends and its apex, with each block held to one of its two power laws.

    A curve that is steeper after the knee is the smaller of the two, so either one is a convex bound.
    """
    if is_whole(upper) and is_whole(lower):
        return _sum_corners(whole_law, blocks, u, v, level, upper, lower)
    return _sum_corners(real_law, blocks, u, v, level, upper, lower)


@kernel
def _near_knee(blocks: Array, u: float, v: float, tangent: float) -> bool:
    """Whether any block might cross the knee within the triangle: a vectorized test that spares most of the work."""
    near = 0
    for j in range(blocks.shape[1]):
        along, across = turned(blocks[1, j], blocks[2, j], u, v)
        near += abs(abs(blocks[0, j] + along) - KNEE) <= (abs(across) + abs(along) * tangent) * tangent + 1e-15
    return near > 0


@kernel
def _bound(blocks: Array, u: float, v: float, level: int, upper: float, lower: float) -> float:
    """No plane on the arc around (u, v) has more damage, unless an end of the arc, which another arc covers, has."""
    cos, sin = _COS[level], _SIN[level]
    if lower > upper and _near_knee(blocks, u, v, sin / cos):
        return _bound_across_knees(blocks, u, v, level, upper, lower)
    return _damage(blocks, u / cos, v / cos, upper, lower)


@kernel
def _newton_turn(blocks: Array, u: float, v: float, upper: float, lower: float) -> float:
    slope = curvature = 0.0
    for j in range(blocks.shape[1]):
        along, across = turned(blocks[1, j], blocks[2, j], u, v)
        s = blocks[0, j] + along
        k = upper if abs(s) >= KNEE else lower
        if abs(s) > 1e-100 and k < np.inf:
            rate = blocks[3, j] * k * _power(abs(s), k) / s
            slope += rate * across
            curvature += rate * ((k - 1) * across * across / s - along)
    return -slope / curvature if curvature < 0 else 0.0


@inline_kernel
def _is_cleared(middle: float, level: int, first: float, last: float) -> bool:
    turns = np.floor((middle - first) / (2 * np.pi))
    return bool(first + _HALF_WIDTHS[level] <= middle - 2 * np.pi * turns <= last - _HALF_WIDTHS[level])


@kernel
def _search(blocks: Array, upper: float, lower: float, stack: Array) -> tuple[float, float]:
    """Depth first, the more promising half first. A row of `stack` is an arc: its middle (u, v, 2α), level and bound.

    Where two arcs meet lies between their apexes, so convex damage needs evaluating on the circle only to find a peak.
    """
    best, angle, first, last = 0.0, 0.0, 0.0, 0.0
    top_level = int(np.int64(0))  # not a literal, which would compile the bound a second time
    convex, climbs = lower <= upper, can_climb(upper, lower)
    cos, sin = _COS[0], _SIN[0]
    for arc in range(_FIRST_ARCS):
        # The first arcs meet at the angles that are evaluated here; later ones meet at their parents' middles.
        value = 0.0 if convex else _damage(blocks, _FIRST_U[arc], _FIRST_V[arc], upper, lower)
        if value > best:
            best, angle = value, 2 * arc * _HALF_WIDTHS[0]
        u, v = _FIRST_U[arc] * cos - _FIRST_V[arc] * sin, _FIRST_V[arc] * cos + _FIRST_U[arc] * sin
        stack[arc, 0], stack[arc, 1], stack[arc, 2], stack[arc, 3] = u, v, (2 * arc + 1) * _HALF_WIDTHS[0], 0
        stack[arc, 4] = _bound(blocks, u, v, top_level, upper, lower)
        for row in range(arc, 0, -1):
            if stack[row, 4] < stack[row - 1, 4]:
                for column in range(5):
                    stack[row, column], stack[row - 1, column] = stack[row - 1, column], stack[row, column]
    depth = _FIRST_ARCS
    if climbs and stack[depth - 1, 4] > 0:
        value, peak, first, last = climb(blocks, stack[depth - 1, 2] if convex else angle, upper, lower)
        best, angle = (value, peak) if value > best else (best, angle)
    while depth > 0:
        depth -= 1
        u, v, middle, level = stack[depth, 0], stack[depth, 1], stack[depth, 2], int(stack[depth, 3]) + 1
        if stack[depth, 4] <= best * (1 + _TOLERANCE) or _is_cleared(middle, level - 1, first, last):
            continue
        if level > 2 or not (convex and climbs):
            value = _damage(blocks, u, v, upper, lower)
            if value > best:
                best, angle = value, middle
                if climbs and level <= _CLIMBING_LEVELS:
                    best, angle, first, last = climb(blocks, middle, upper, lower)
        if level > _LEVELS:
            continue
        cos, sin, turn = _COS[level], _SIN[level], _HALF_WIDTHS[level]
        one = other = 0.0
        if not _is_cleared(middle + turn, level, first, last):
            one = _bound(blocks, u * cos - v * sin, v * cos + u * sin, level, upper, lower)
        if not _is_cleared(middle - turn, level, first, last):
            other = _bound(blocks, u * cos + v * sin, v * cos - u * sin, level, upper, lower)
        if one > other:
            one, other, sin, turn = other, one, -sin, -turn
        for bound in (one, other):
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = u * cos - v * sin, v * cos + u * sin, middle + turn
            stack[depth, 3], stack[depth, 4] = level, bound
            depth += 1
            sin, turn = -sin, -turn
    if first < angle < last:
        return best, angle / 2
    # The bound settles the damage; one Newton step settles the angle too, unless the peak is a kink.
    turned = angle + _newton_turn(blocks, np.cos(angle), np.sin(angle), upper, lower)
    value = _damage(blocks, np.cos(turned), np.sin(turned), upper, lower)
    return (value, turned / 2) if value >= best * (1 - 1e-12) and best > 0 else (best, angle / 2)


@kernel
def search_power_law(
    stresses: Array, cycles: Array, knee_stress: float, upper: float, lower: float, out: Array
) -> None:
    """Write each hotspot's damage, times the knee's cycles, and its angle to `out` (hotspots, 2)."""
    blocks = np.zeros((4, (stresses.shape[1] + 7) // 8 * 8))  # empty blocks fill the last vector
    stack, scale = np.empty((_FIRST_ARCS + _LEVELS + 2, 5)), 1 / knee_stress
    for hotspot in range(len(stresses)):
        for j in range(stresses.shape[1]):
            sxx, syy = stresses[hotspot, j, 0], stresses[hotspot, j, 1]
            blocks[0, j], blocks[1, j] = (sxx + syy) * (scale / 2), (sxx - syy) * (scale / 2)
            blocks[2, j], blocks[3, j] = stresses[hotspot, j, 2] * scale, cycles[hotspot, j]
        out[hotspot, 0], out[hotspot, 1] = _search(blocks, upper, lower, stack)
