"""Climbing to a peak of block damage, and proving how far around it nothing is higher.

After a turn by x in 2α, a block's stress s has changed by `d = across sin x - along (1 - cos x)`. For a slope k >= 3,
Taylor's theorem bounds `|s + d|^k` by its terms up to d² plus `C(k, 3) (|s| + |d|)^(k-3) |d|³`. A curve that is steeper
after the knee is the smaller of two power laws, so each block may keep the law that holds at the peak.
`blocks` has the rows m, p, q and cycles, and angles are 2α.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel, sum_kernel
from probfat.loading.projection import on_plane, turned
from probfat.planes.powers import KNEE, Law, is_whole, real_law, whole_law

_GAIN = 1e-11  # a peak is reached once a Newton step would add less than this share
_BESIDE = 1e-12  # how far to either side of a knee it is looked at
_MOST_STEPS, _LONGEST_STEP = 12, 0.3
_KEPT = 0.05  # the share of the curvature that is kept to outweigh what is left of the gradient


@inline_kernel
def can_climb(upper: float, lower: float) -> bool:
    return 3 <= upper <= lower < np.inf


@inline_kernel
def _sum_derivatives(law: Law, blocks: Array, angle: float, upper: float, lower: float) -> tuple[float, float, float]:
    u, v, damage, gradient, curvature = np.cos(angle), np.sin(angle), 0.0, 0.0, 0.0
    for j in range(blocks.shape[1]):
        along, across = turned(blocks[1, j], blocks[2, j], u, v)
        s = blocks[0, j] + along
        above = abs(s) >= KNEE
        k, weight = upper if above else lower, blocks[3, j] * law(abs(s), above, upper - 2, lower - 2)
        damage += weight * s * s
        gradient += weight * k * s * across
        curvature += weight * k * ((k - 1) * across * across - s * along)
    return damage, gradient, curvature


@sum_kernel
def _derivatives(blocks: Array, angle: float, upper: float, lower: float) -> tuple[float, float, float]:
    if is_whole(upper) and is_whole(lower):
        return _sum_derivatives(whole_law, blocks, angle, upper, lower)
    return _sum_derivatives(real_law, blocks, angle, upper, lower)


@inline_kernel
def _sum_remainder(law: Law, blocks: Array, angle: float, upper: float, lower: float, widest: float) -> float:
    u, v, twist, rest = np.cos(angle), np.sin(angle), 0.0, 0.0
    for j in range(blocks.shape[1]):
        along, across = turned(blocks[1, j], blocks[2, j], u, v)
        size = abs(blocks[0, j] + along)
        above, speed = size >= KNEE, abs(across) + abs(along) * (widest / 2)  # |d| <= speed |x|
        k = upper if above else lower
        second = blocks[3, j] * k * (k - 1) * law(size, above, upper - 2, lower - 2)
        third = blocks[3, j] * k * (k - 1) * (k - 2) * law(size + speed * widest, above, upper - 3, lower - 3)
        twist += second * along * across
        rest += second * along * along * (widest / 4) + third * speed * speed * speed * 0.35  # x² <= 2.1 (1 - cos x)
    return abs(twist) + rest


@sum_kernel
def _remainder(blocks: Array, angle: float, upper: float, lower: float, widest: float) -> float:
    """R, such that the damage rises by at most `gradient sin x + (curvature + R |x|) (1 - cos x)` within `widest`."""
    if is_whole(upper) and is_whole(lower):
        return _sum_remainder(whole_law, blocks, angle, upper, lower, widest)
    return _sum_remainder(real_law, blocks, angle, upper, lower, widest)


@kernel
def _reach(blocks: Array, angle: float, upper: float, lower: float, side: tuple[float, float, float]) -> float:
    """How far from `angle` nothing is higher. `side` is the damage, and its relative fall and curvature that way."""
    (damage, fall, curvature), widest = side, min(0.3, 4 / (upper + lower))
    remainder = _remainder(blocks, angle, upper, lower, widest) / damage
    # (1 - cos x) / sin x <= 0.51 x, so it is enough that 0.51 x (curvature + R x) <= fall.
    root = np.sqrt(curvature * curvature + 4 * remainder * fall / 0.51)
    reach = (root - curvature) / (2 * remainder) if curvature < 0 else 2 * fall / 0.51 / (root + curvature)
    return float(min(reach, widest)) if reach > 0 else 0.0


@kernel
def _knee_between(blocks: Array, low: float, high: float) -> float:
    """An angle at which some block passes the knee, or NaN."""
    u_low, v_low, u_high, v_high = np.cos(low), np.sin(low), np.cos(high), np.sin(high)
    for j in range(blocks.shape[1]):
        m, p, q = blocks[0, j], blocks[1, j], blocks[2, j]
        start, end = on_plane(m, p, q, u_low, v_low)[0], on_plane(m, p, q, u_high, v_high)[0]
        if (abs(start) >= KNEE) != (abs(end) >= KNEE):
            knee = np.copysign(KNEE, start if abs(start) >= KNEE else end)
            crossing = np.arctan2(q, p) + np.copysign(np.arccos((knee - m) / np.hypot(p, q)), start - end)
            return float(crossing - 2 * np.pi * np.round((crossing - low) / (2 * np.pi)))
    return np.nan


@kernel
def climb(blocks: Array, angle: float, upper: float, lower: float) -> tuple[float, float, float, float]:
    """The highest damage seen, its angle, and the first and last angle of a stretch that is no higher (to 4e-10).

    Newton's method, kept between the angles where the damage was seen to rise and to fall. A peak on a knee is
    pinched between two points beside it.
    """
    best, peak, low, high = 0.0, angle, -np.inf, np.inf
    rising, falling = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for _ in range(_MOST_STEPS):
        damage, gradient, curvature = _derivatives(blocks, angle, upper, lower)
        if damage > best:
            best, peak = damage, angle
        gradient, curvature = gradient / damage, curvature / damage
        if gradient * gradient < -2 * _GAIN * curvature:
            reach = _reach(blocks, angle, upper, lower, (damage, 0.0, (1 - _KEPT) * curvature))
            top = angle - gradient / curvature  # too close to change the damage, but it settles the angle
            if peak == angle and (lower == upper or np.isnan(_knee_between(blocks, angle, top))):
                peak = top
            return best, peak, angle - reach, angle + reach
        if gradient > 0:
            low, rising = angle, (damage, gradient, curvature)
        else:
            high, falling = angle, (damage, -gradient, curvature)
        if high - low < 3 * _BESIDE:
            before, after = _reach(blocks, low, upper, lower, rising), _reach(blocks, high, upper, lower, falling)
            return best, peak, low - before, high + after
        step = abs(gradient / curvature) if curvature < 0 else _LONGEST_STEP
        angle += np.copysign(min(step, _LONGEST_STEP), gradient)
        knee = _knee_between(blocks, low, high) if lower > upper and high - low < np.inf else np.nan
        if low < knee < high:
            angle = knee - _BESIDE if knee - low > 1.5 * _BESIDE else knee + _BESIDE
        if not low < angle < high:
            if not high - low < np.inf:
                break
            angle = (low + high) / 2
    return best, peak, 0.0, 0.0
