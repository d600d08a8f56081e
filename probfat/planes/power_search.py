"""The certified search for blocks on an S-N curve, by branch and bound.

With u = (cos 2α, sin 2α), each block's normal stress is affine in u, so a sum of powers >= 1 is convex in u. An arc
of the unit circle lies in the triangle of its ends and the apex where their tangents meet, so the largest value at
those three points bounds the arc. Stresses are in units of the knee stress.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel, sum_kernel

_TOLERANCE = 4e-10
_FIRST_ARCS = 8
_LEVELS = 48
_HALF_WIDTHS = np.pi / _FIRST_ARCS / 2.0 ** np.arange(_LEVELS + 1)
_COS, _SIN = np.cos(_HALF_WIDTHS), np.sin(_HALF_WIDTHS)
_FIRST_U, _FIRST_V = (f(2 * np.pi * np.arange(_FIRST_ARCS) / _FIRST_ARCS) for f in (np.cos, np.sin))
_LN2 = np.log(2)
_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
_KNEE = 1 - 1e-14  # an amplitude at the cut-off counts, also after rounding in the projection


@inline_kernel
def _whole_power(x: float, exponent: int) -> float:
    """x^exponent for exponents below 32, without a loop, so that the caller's loop can be vectorized."""
    x2 = x * x
    x4 = x2 * x2
    x8 = x4 * x4
    low = (x if exponent & 1 else 1.0) * (x2 if exponent & 2 else 1.0) * (x4 if exponent & 4 else 1.0)
    return low * (x8 if exponent & 8 else 1.0) * (x8 * x8 if exponent & 16 else 1.0)


@inline_kernel
def _real_power(x: float, exponent: float) -> float:
    """x^exponent to 1e-13 by two short series. Unlike the C library's `pow`, it can be vectorized."""
    bits = np.float64(x).view(np.int64)
    octave = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (octave << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    t2 = t * t
    atanh = s * ((1 + t / 3 + t2 * (1 / 5 + t / 7)) + t2 * t2 * (1 / 9 + t / 11 + t2 * (1 / 13 + t / 15)))
    binary = min(max(exponent * (np.int32(octave) + atanh * (2 / _LN2)), -1000.0), 1000.0)
    whole = np.floor(binary + 0.5)
    r = (binary - whole) * _LN2
    r2 = r * r
    r4 = r2 * r2
    high = (
        1 / 24 + r / 120 + r2 * (1 / 720 + r / 5040) + r4 * (1 / 40320 + r / 362880 + r2 * (1 / 3628800 + r / 39916800))
    )
    scale = np.int64((np.int64(np.int32(whole)) + 1023) << 52).view(np.float64)
    return float((1 + r + r2 * (1 / 2 + r / 6) + r4 * high) * scale) if binary > -1000 else 0.0


@inline_kernel
def _is_whole(slope: float) -> bool:
    return slope < 32 and slope == int(slope)


@sum_kernel
def _damage(blocks: Array, u: float, v: float, upper: float, lower: float) -> float:
    """The damage at (u, v). `blocks` has the rows m, p, q and cycles."""
    total = 0.0
    if upper == lower and _is_whole(upper):
        exponent = int(upper)
        for j in range(blocks.shape[1]):
            total += blocks[3, j] * _whole_power(abs(blocks[0, j] + blocks[1, j] * u + blocks[2, j] * v), exponent)
    elif _is_whole(upper) and _is_whole(lower):
        high, low = int(upper), int(lower)
        for j in range(blocks.shape[1]):
            s = abs(blocks[0, j] + blocks[1, j] * u + blocks[2, j] * v)
            total += blocks[3, j] * (_whole_power(s, high) if s >= _KNEE else _whole_power(s, low))
    else:
        for j in range(blocks.shape[1]):
            s = abs(blocks[0, j] + blocks[1, j] * u + blocks[2, j] * v)
            total += blocks[3, j] * _real_power(s, upper if s >= _KNEE else lower)
    return total


@inline_kernel
def _power(x: float, slope: float) -> float:
    return _whole_power(x, int(slope)) if _is_whole(slope) else float(x**slope)


@kernel
def _knee_excess(
    blocks: Array, u: float, v: float, level: int, upper: float, lower: float
) -> tuple[float, float, float]:
    """What the convex bound adds to the damage at the arc's two ends and its apex.

    A curve that is steeper after the knee is the smaller of two power laws, so either one bounds it. Only a block
    that crosses the knee within the triangle needs such a stand-in.
    """
    cos, sin = _COS[level], _SIN[level]
    left = right = apex = 0.0
    for j in range(blocks.shape[1]):
        m, along, across = blocks[0, j], blocks[1, j] * u + blocks[2, j] * v, blocks[2, j] * u - blocks[1, j] * v
        a, b, c = m + along * cos - across * sin, m + along * cos + across * sin, m + along / cos
        if max(abs(a), abs(b), abs(c)) < _KNEE or min(a, b, c) >= _KNEE or max(a, b, c) <= -_KNEE:
            continue
        above = lower == np.inf or abs(m + along) >= _KNEE
        for corner, s in enumerate((abs(a), abs(b), abs(c))):
            if (s >= _KNEE) != above:
                excess = blocks[3, j] * abs(_power(s, upper) - _power(s, lower))
                left += excess * (corner == 0)
                right += excess * (corner == 1)
                apex += excess * (corner == 2)
    return left, right, apex


@kernel
def _near_knee(blocks: Array, u: float, v: float, tangent: float) -> bool:
    """Whether any block might cross the knee within the triangle: a vectorized test that spares most of the work."""
    near = 0
    for j in range(blocks.shape[1]):
        along, across = blocks[1, j] * u + blocks[2, j] * v, blocks[2, j] * u - blocks[1, j] * v
        near += abs(abs(blocks[0, j] + along) - _KNEE) <= (abs(across) + abs(along) * tangent) * tangent + 1e-15
    return near > 0


@kernel
def _bound(blocks: Array, u: float, v: float, level: int, upper: float, lower: float) -> float:
    """No plane on the arc around (u, v) has more damage, unless an end of the arc, which another arc covers, has."""
    cos, sin = _COS[level], _SIN[level]
    bound = _damage(blocks, u / cos, v / cos, upper, lower)
    if lower > upper and _near_knee(blocks, u, v, sin / cos):
        left, right, apex = _knee_excess(blocks, u, v, level, upper, lower)
        bound += apex
        if left > 0:
            bound = max(bound, left + _damage(blocks, u * cos + v * sin, v * cos - u * sin, upper, lower))
        if right > 0:
            bound = max(bound, right + _damage(blocks, u * cos - v * sin, v * cos + u * sin, upper, lower))
    return bound


@kernel
def _newton_turn(blocks: Array, u: float, v: float, upper: float, lower: float) -> float:
    slope = curvature = 0.0
    for j in range(blocks.shape[1]):
        along, across = blocks[1, j] * u + blocks[2, j] * v, blocks[2, j] * u - blocks[1, j] * v
        s = blocks[0, j] + along
        k = upper if abs(s) >= _KNEE else lower
        if abs(s) > 1e-100 and k < np.inf:
            rate = blocks[3, j] * k * _power(abs(s), k) / s
            slope += rate * across
            curvature += rate * ((k - 1) * across * across / s - along)
    return -slope / curvature if curvature < 0 else 0.0


@kernel
def _search(blocks: Array, upper: float, lower: float, stack: Array) -> tuple[float, float]:
    """Depth first, the more promising half first. A row of `stack` is an arc: its middle (u, v), level and bound."""
    best, best_u, best_v, first = 0.0, 1.0, 0.0, 0
    cos, sin = _COS[0], _SIN[0]
    for arc in range(_FIRST_ARCS):
        # The first arcs meet at the angles that are evaluated here; later ones meet at their parents' middles.
        value = _damage(blocks, _FIRST_U[arc], _FIRST_V[arc], upper, lower)
        if value > best:
            best, best_u, best_v = value, _FIRST_U[arc], _FIRST_V[arc]
        u, v = _FIRST_U[arc] * cos - _FIRST_V[arc] * sin, _FIRST_V[arc] * cos + _FIRST_U[arc] * sin
        stack[arc, 0], stack[arc, 1], stack[arc, 2] = u, v, 0
        stack[arc, 3] = _bound(blocks, u, v, first, upper, lower)
        for row in range(arc, 0, -1):
            if stack[row, 3] < stack[row - 1, 3]:
                for column in range(4):
                    stack[row, column], stack[row - 1, column] = stack[row - 1, column], stack[row, column]
    depth = _FIRST_ARCS
    while depth > 0:
        depth -= 1
        if stack[depth, 3] <= best * (1 + _TOLERANCE):
            continue
        u, v, level = stack[depth, 0], stack[depth, 1], int(stack[depth, 2]) + 1
        value = _damage(blocks, u, v, upper, lower)
        if value > best:
            best, best_u, best_v = value, u, v
        if level > _LEVELS:
            continue
        cos, sin = _COS[level], _SIN[level]
        one = _bound(blocks, u * cos - v * sin, v * cos + u * sin, level, upper, lower)
        other = _bound(blocks, u * cos + v * sin, v * cos - u * sin, level, upper, lower)
        if one > other:
            one, other, sin = other, one, -sin
        for bound in (one, other):
            stack[depth, 0], stack[depth, 1] = u * cos - v * sin, v * cos + u * sin
            stack[depth, 2], stack[depth, 3] = level, bound
            depth += 1
            sin = -sin
    # The bound settles the damage; one Newton step settles the angle too, unless the peak is a kink.
    angle = np.arctan2(best_v, best_u)
    turned = angle + _newton_turn(blocks, best_u, best_v, upper, lower)
    value = _damage(blocks, np.cos(turned), np.sin(turned), upper, lower)
    return (value, turned / 2) if value >= best * (1 - 1e-12) and best > 0 else (best, angle / 2)


@kernel
def search_power_law(
    stresses: Array, cycles: Array, knee_stress: float, upper: float, lower: float, out: Array
) -> None:
    """Write each hotspot's damage, times the knee's cycles, and its angle to `out` (hotspots, 2)."""
    blocks, stack = np.empty((4, stresses.shape[1])), np.empty((_FIRST_ARCS + _LEVELS + 2, 4))
    for hotspot in range(len(stresses)):
        for j in range(stresses.shape[1]):
            sxx, syy = stresses[hotspot, j, 0], stresses[hotspot, j, 1]
            blocks[0, j], blocks[1, j] = (sxx + syy) / (2 * knee_stress), (sxx - syy) / (2 * knee_stress)
            blocks[2, j], blocks[3, j] = stresses[hotspot, j, 2] / knee_stress, cycles[hotspot, j]
        out[hotspot, 0], out[hotspot, 1] = _search(blocks, upper, lower, stack)
