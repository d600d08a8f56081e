"""The certified search for blocks on a fitted curve, by branch and bound on a fine table of that curve.

As for a power law, damage that is convex in the amplitude is largest at an arc's ends or at the apex of their tangents.
A fitted curve may bend the other way: sharply at its knee, and gently elsewhere. Adding both bends back gives a convex
bound that is exact at the arc's middle. It may also ripple over a short stretch: a confidence bound with the noise of
its draws, or the table at an endurance level. Only the blocks that reach that stretch have those bends added back.
"""

from typing import TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel, slices, sum_kernel, thread_map
from probfat.loading.projection import normal_stress, turned
from probfat.materials.curves import cycle_damage
from probfat.materials.damage_table import FINE_BITS, AmplitudeGrid, fine_damage, fine_locate
from probfat.materials.percentile_curve import PercentileCurve

# Where they start and end, all that the damage's derivative drops by in them, and their most negative curvature.
Ripples: TypeAlias = tuple[float, float, float, float]
# The curve's table, its knee, by how much the damage's derivative drops there, and its ripples; in the table's unit.
Law: TypeAlias = tuple[Array, float, float, Ripples]
_NO_RIPPLES = 0.0, 0.0, 0.0, 0.0
_RIPPLE = 10  # the least negative curvature that counts as one, in damage over amplitude squared
_FIRST_ARCS, _LEVELS = 8, 48
_HALF_WIDTHS = np.pi / _FIRST_ARCS / 2.0 ** np.arange(_LEVELS + 1)
_COS, _SIN = np.cos(_HALF_WIDTHS), np.sin(_HALF_WIDTHS)
_U, _V, _MIDDLE, _LEVEL, _LEFT, _RIGHT, _BOUND = range(7)  # the columns of an arc
_OCTAVES = 24
_MOST_STEPS = 2000  # a usual search takes 100; one near an endurance level would not end
# The search's tolerance, and the error that the table may have on the plane found. A confidence bound has the noise of
# its draws, about 0.5%, and its many small bends are not worth following.
_ON_PERCENTILES, _ON_BOUNDS = (1e-11, 1e-6), (1e-4, 1e-4)


@sum_kernel
def _damage(blocks: Array, u: float, v: float, table: Array) -> float:
    """`blocks` has the rows m, p, q, the cycles, and the cycles times half the most negative curvature in reach."""
    total = 0.0
    for j in range(blocks.shape[1]):
        total += blocks[3, j] * fine_damage(table, abs(blocks[0, j] + blocks[1, j] * u + blocks[2, j] * v))
    return total


@inline_kernel
def _added_back(middle: float, change: float, bends: tuple[float, float, float]) -> float:
    """What makes a block's damage convex, where its stress is `middle + change`. There is a knee for either sign."""
    knee, sharp, gentle = bends
    upper, lower = middle + change - knee, middle + change + knee
    past_knees = max(-upper if middle > knee else upper, 0.0) + max(-lower if middle > -knee else lower, 0.0)
    return sharp * past_knees + gentle * change * change


@inline_kernel
def _of_ripples(middle: float, change: float, ripples: Ripples) -> float:
    """The most that the ripples add back for one cycle. It grows with the way that the stress goes past their edge."""
    (low, high, drop, curvature), start = ripples, abs(middle)
    end = start + change if middle >= 0 else start - change
    rise = end - max(start, low) if start < high else 0.0
    fall = min(start, high) - end if start > low else 0.0
    way, way_in_other_sign = max(rise, fall, 0.0), max(-end - low, 0.0)
    return way * min(drop, curvature * way / 2) + drop * way_in_other_sign


@sum_kernel
def _bound(blocks: Array, bent: int, u: float, v: float, level: int, left: float, right: float, law: Law) -> float:
    """For the arc around (u, v), whose ends have the damages `left` and `right`. The first `bent` blocks may bend."""
    (table, knee, bend, ripples), cos, sin, secant = law, _COS[level], _SIN[level], 1 / _COS[level]
    at_left = at_right = at_apex = 0.0
    for j in range(bent):
        along, across = turned(blocks[1, j], blocks[2, j], u, v)
        middle, bends = blocks[0, j] + along, (knee, blocks[3, j] * bend, blocks[4, j])
        to_left, to_right = along * (cos - 1) - across * sin, along * (cos - 1) + across * sin
        to_apex = along * (secant - 1)
        at_left += _added_back(middle, to_left, bends)
        at_right += _added_back(middle, to_right, bends)
        at_apex += _added_back(middle, to_apex, bends)
        if ripples[2] > 0:
            at_left += blocks[3, j] * _of_ripples(middle, to_left, ripples)
            at_right += blocks[3, j] * _of_ripples(middle, to_right, ripples)
            at_apex += blocks[3, j] * _of_ripples(middle, to_apex, ripples)
    return max(left + at_left, right + at_right, _damage(blocks, u * secant, v * secant, table) + at_apex)


@inline_kernel
def _put(
    arcs: Array, row: int, u: float, v: float, middle: float, level: int, left: float, right: float, bound: float
) -> None:
    arcs[row, _U], arcs[row, _V], arcs[row, _MIDDLE], arcs[row, _LEVEL] = u, v, middle, level
    arcs[row, _LEFT], arcs[row, _RIGHT], arcs[row, _BOUND] = left, right, bound


@inline_kernel
def _sink_last(arcs: Array, depth: int, lowest: int) -> None:
    """Keep the rows from `lowest` on in order, so that the most promising arc is taken next."""
    for row in range(depth - 1, lowest, -1):
        if arcs[row, _BOUND] < arcs[row - 1, _BOUND]:
            for column in range(arcs.shape[1]):
                arcs[row, column], arcs[row - 1, column] = arcs[row - 1, column], arcs[row, column]


@inline_kernel
def _side_of_top(left: float, middle: float, right: float, least: float) -> int:
    """The half of an arc in which a parabola peaks above `least`, or 0. That half will be split, so needs no bound."""
    top = (right - left) / (2 * (2 * middle - left - right))
    if abs(top) < 1 and middle + (right - left) * top / 4 > least:
        return 1 if top > 0 else -1
    return 0


@kernel
def _search(blocks: Array, bent: int, law: Law, tolerance: float, arcs: Array) -> tuple[float, float]:
    top_level = int(np.int64(0))  # not a literal, which would compile the bound a second time
    best = left = _damage(blocks, 1.0, 0.0, law[0])
    angle, u, v, cos, sin = 0.0, 1.0, 0.0, _COS[0], _SIN[0]
    for arc in range(_FIRST_ARCS):
        middle_u, middle_v = u * cos - v * sin, v * cos + u * sin
        u, v = middle_u * cos - middle_v * sin, middle_v * cos + middle_u * sin
        right, middle = _damage(blocks, u, v, law[0]), (2 * arc + 1) * _HALF_WIDTHS[0]
        if right > best:
            best, angle = right, middle + _HALF_WIDTHS[0]
        bound = _bound(blocks, bent, middle_u, middle_v, top_level, left, right, law)
        _put(arcs, arc, middle_u, middle_v, middle, top_level, left, right, bound)
        _sink_last(arcs, arc + 1, 0)
        left = right
    depth = _FIRST_ARCS
    for _ in range(_MOST_STEPS):
        if depth == 0:
            return best, angle / 2
        depth -= 1
        u, v, middle, level = arcs[depth, _U], arcs[depth, _V], arcs[depth, _MIDDLE], int(arcs[depth, _LEVEL]) + 1
        if arcs[depth, _BOUND] <= best * (1 + tolerance) or level > _LEVELS:
            continue
        value = _damage(blocks, u, v, law[0])
        if value > best:
            best, angle = value, middle
        promising = _side_of_top(arcs[depth, _LEFT], value, arcs[depth, _RIGHT], best * (1 + tolerance))
        for side, left, right in ((-1, arcs[depth, _LEFT], value), (1, value, arcs[depth, _RIGHT])):
            cos, sin = _COS[level], side * _SIN[level]
            half_u, half_v = u * cos - v * sin, v * cos + u * sin
            bound = np.inf if side == promising else _bound(blocks, bent, half_u, half_v, level, left, right, law)
            _put(arcs, depth, half_u, half_v, middle + side * _HALF_WIDTHS[level], level, left, right, bound)
            depth += 1
        _sink_last(arcs, depth, depth - 2)
    return np.nan, 0.0


@inline_kernel
def _reach(sxx: float, syy: float, sxy: float) -> float:
    """The largest amplitude at any apex."""
    return float(abs(sxx + syy) / 2 + np.sqrt((sxx - syy) ** 2 / 4 + sxy * sxy) / _COS[0])


@kernel
def _largest_reach(stresses: Array) -> Array:
    out = np.zeros(len(stresses))
    for point in range(len(stresses)):
        for j in range(stresses.shape[1]):
            out[point] = max(out[point], _reach(stresses[point, j, 0], stresses[point, j, 1], stresses[point, j, 2]))
    return out


@kernel
def _search_points(
    stresses: Array, cycles: Array, unit: float, law: Law, curvatures: Array, tolerance: float, out: Array
) -> None:
    blocks, arcs = np.empty((5, stresses.shape[1])), np.empty((_FIRST_ARCS + _LEVELS + 2, 7))
    _, knee, bend, (ripples_start, _, ripples_drop, _) = law
    first_bend = min(knee if bend > 0 else np.inf, ripples_start if ripples_drop > 0 else np.inf)
    for point in range(len(stresses)):
        bent = int(np.int64(0))
        for j in range(stresses.shape[1]):
            sxx, syy, sxy = stresses[point, j, 0] / unit, stresses[point, j, 1] / unit, stresses[point, j, 2] / unit
            reach = _reach(sxx, syy, sxy)
            curvature = curvatures[fine_locate(reach)[0]]
            is_bent = reach >= first_bend or curvature > 0
            at, bent = bent if is_bent else stresses.shape[1] - 1 - (j - bent), bent + is_bent
            blocks[0, at], blocks[1, at], blocks[2, at] = (sxx + syy) / 2, (sxx - syy) / 2, sxy
            blocks[3, at], blocks[4, at] = cycles[point, j], cycles[point, j] * curvature / 2
        out[point, 0], out[point, 1] = _search(blocks, bent, law, tolerance, arcs)


def _bends(table: Array, edges: Array, knee: float) -> tuple[Law, Array]:
    """With the size of the most negative curvature up to each segment, apart from the ripples."""
    widths, ripples = np.diff(edges), _NO_RIPPLES
    drops = (table[:-1] @ np.arange(4)) / widths[:-1] - table[1:, 1] / widths[1:]
    bends = np.maximum(-np.minimum(2 * table[:, 2], 2 * table[:, 2] + 6 * table[:, 3]) / widths**2, 0)
    if len(rows := np.flatnonzero(bends * edges[:-1] ** 2 > _RIPPLE * np.abs(table[:, 0]))):
        rows = rows[np.abs(np.log2(edges[rows] / edges[rows[bends[rows].argmax()]])) < 1]  # near the strongest
        within = slice(rows[0], rows[-1] + 1)
        ripples = edges[within.start], edges[within.stop], bends[within] @ widths[within], bends[within].max()
        bends[within] = 0
    at_knee = np.isclose(edges[1:-1], knee, rtol=1e-9)
    return (table, knee, float(drops[at_knee].max(initial=0)), ripples), np.maximum.accumulate(bends)


def search_fitted(stresses: Array, cycles: Array, curve: PercentileCurve) -> Array:
    """(points, 2): the damage on the curve itself, and the angle. NaN where the table cannot vouch for the plane."""
    reach, found = _largest_reach(stresses), np.full((len(stresses), 2), np.nan)
    if not 0 < reach.max() < np.inf:
        return found
    grid = AmplitudeGrid.covering(reach.max(), curve.knee_stress, _OCTAVES, FINE_BITS)
    table, knee = grid.tabulate(curve._unwatched_damage), (curve.knee_stress or 0.0) / grid.unit
    law, curvatures = _bends(table, grid.edges / grid.unit, knee)
    tolerance, trusted_error = _ON_BOUNDS if curve._is_noisy else _ON_PERCENTILES

    def search(piece: slice) -> None:
        _search_points(stresses[piece], cycles[piece], grid.unit, law, curvatures, tolerance, found[piece])

    thread_map(search, slices(len(stresses), 25_000 // stresses.shape[1]))
    amplitudes = np.where(cycles > 0, np.abs(normal_stress(stresses, found[:, 1])), 0)
    damage = (cycle_damage(curve._as_for_many(), amplitudes) * cycles).sum(axis=1)
    is_trusted = np.abs(found[:, 0] - damage) <= trusted_error * damage
    if curve.knee_stress is None:  # just over an endurance level, a narrow peak may be finer than the table
        is_trusted &= (damage > 0) | (curve._unwatched_damage(reach) == 0)
    found[:, 0] = np.where(is_trusted, damage, np.nan)
    return found
