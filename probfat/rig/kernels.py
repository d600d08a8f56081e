"""Critical-plane damage of a block program on tabulated curves, for many draws, and its gradient.

`unit` (hotspots, channels, 3) holds Mohr's (m, p, q) per unit load, in the unit of the tables' grid. A draw has a
table (or all share one), a gain for each channel and a stress factor for each hotspot.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel
from probfat.materials.damage_table import table_damage, table_derivatives

_PLANES = 20
_STEP = 2 * np.pi / _PLANES  # in 2α
_U, _V = np.cos(_STEP * np.arange(_PLANES)), np.sin(_STEP * np.arange(_PLANES))


@inline_kernel
def _fill_blocks(unit: Array, loads: Array, gains: Array, factor: float, blocks: Array) -> None:
    for j in range(len(loads)):
        m = p = q = 0.0
        for c in range(loads.shape[1]):
            load = loads[j, c] * gains[c] * factor
            m += load * unit[c, 0]
            p += load * unit[c, 1]
            q += load * unit[c, 2]
        blocks[j, 0], blocks[j, 1], blocks[j, 2] = m, p, q


@inline_kernel
def _fill_normal(unit: Array, gains: Array, factor: float, angle: float, normal: Array) -> None:
    u, v = np.cos(2 * angle), np.sin(2 * angle)
    for c in range(len(normal)):
        normal[c] = (unit[c, 0] + unit[c, 1] * u + unit[c, 2] * v) * gains[c] * factor


@inline_kernel
def _climb(blocks: Array, cycles: Array, table: Array, turn: float) -> tuple[float, float]:
    """The peak within one grid step of `turn` (which is 2α), by Newton's method kept inside a bracket."""
    low, high = turn - _STEP, turn + _STEP
    best, best_turn = -1.0, turn
    for _ in range(16):
        u, v = np.cos(turn), np.sin(turn)
        value = slope = curvature = 0.0
        for j in range(len(blocks)):
            along, across = blocks[j, 1] * u + blocks[j, 2] * v, blocks[j, 2] * u - blocks[j, 1] * v
            s = blocks[j, 0] + along
            damage, first, second = table_derivatives(table, abs(s))
            first = np.copysign(first, s)
            value += cycles[j] * damage
            slope += cycles[j] * first * across
            curvature += cycles[j] * (second * across * across - first * along)
        if value > best:
            best, best_turn = value, turn
        if turn > best_turn or (turn == best_turn and slope < 0):
            high = turn
        else:
            low = turn
        step = -slope / curvature if curvature < 0 else np.inf
        if abs(step) < 1e-4 and turn == best_turn:
            return value + slope * step / 2, turn + step
        if slope == 0 and turn == best_turn:
            break
        turn = turn + step if low < turn + step < high else (low + high) / 2
    return best, best_turn


@kernel
def program_damage(
    unit: Array, loads: Array, cycles: Array, tables: Array, gains: Array, factors: Array, damage: Array, angle: Array
) -> None:
    """Write the damage and the critical plane of each draw and hotspot."""
    blocks, grid = np.empty((len(loads), 3)), np.empty(_PLANES)
    for draw in range(len(gains)):
        table = tables[draw % len(tables)]
        for hotspot in range(len(unit)):
            _fill_blocks(unit[hotspot], loads, gains[draw], factors[draw, hotspot], blocks)
            highest = 0.0
            for plane in range(_PLANES):
                total = 0.0
                for j in range(len(loads)):
                    s = blocks[j, 0] + blocks[j, 1] * _U[plane] + blocks[j, 2] * _V[plane]
                    total += cycles[j] * table_damage(table, abs(s))
                grid[plane] = total
                highest = max(highest, total)
            best, best_turn = highest, _STEP * float(np.argmax(grid))
            for plane in range(_PLANES):
                if grid[plane] > 0.7 * highest and grid[plane - 1] < grid[plane] >= grid[(plane + 1) % _PLANES]:
                    value, turn = _climb(blocks, cycles, table, _STEP * plane)
                    if value > best:
                        best, best_turn = value, turn
            damage[draw, hotspot], angle[draw, hotspot] = best, best_turn / 2


@kernel
def plane_gradient(
    unit: Array, loads: Array, cycles: Array, tables: Array, gains: Array, factors: Array, angle: Array, weight: Array
) -> Array:
    """The gradient, by the loads, of the weighted sum of the damages on the given planes."""
    gradient, normal = np.zeros(loads.shape), np.empty(loads.shape[1])
    for draw in range(len(gains)):
        table = tables[draw % len(tables)]
        for hotspot in range(len(unit)):
            _fill_normal(unit[hotspot], gains[draw], factors[draw, hotspot], angle[draw, hotspot], normal)
            for j in range(len(loads)):
                s = 0.0
                for c in range(len(normal)):
                    s += normal[c] * loads[j, c]
                rate = weight[draw, hotspot] * cycles[j] * np.copysign(table_derivatives(table, abs(s))[1], s)
                for c in range(len(normal)):
                    gradient[j, c] += rate * normal[c]
    return gradient


@kernel
def stress_excess(unit: Array, loads: Array, limit: float) -> tuple[float, Array]:
    """The sum of `(principal stress / limit - 1)²` wherever it exceeds the limit, and its gradient by the loads."""
    total, gradient = 0.0, np.zeros(loads.shape)
    blocks, gains = np.empty((len(loads), 3)), np.ones(loads.shape[1])
    for hotspot in range(len(unit)):
        _fill_blocks(unit[hotspot], loads, gains, 1 / limit, blocks)
        for j in range(len(loads)):
            m, p, q = blocks[j, 0], blocks[j, 1], blocks[j, 2]
            radius = np.sqrt(p * p + q * q) + 1e-300
            for sign in (1.0, -1.0):
                excess = sign * m + radius - 1
                if excess > 0:
                    total += excess * excess
                    for c in range(loads.shape[1]):
                        turn = (p * unit[hotspot, c, 1] + q * unit[hotspot, c, 2]) / radius
                        gradient[j, c] += 2 * excess * (sign * unit[hotspot, c, 0] + turn) / limit
    return total, gradient


@kernel
def cycle_terms(
    unit: Array, loads: Array, tables: Array, gains: Array, factors: Array, places: Array, terms: Array, out: Array
) -> None:
    """Add to `out` (rows, loads) the weighted damage of one cycle of each load vector.

    Each term has a place (row, draw, hotspot), and an (angle, weight).
    """
    normal = np.empty(loads.shape[1])
    for term in range(len(places)):
        row, draw, hotspot = places[term, 0], places[term, 1], places[term, 2]
        table = tables[draw % len(tables)]
        _fill_normal(unit[hotspot], gains[draw], factors[draw, hotspot], terms[term, 0], normal)
        for j in range(len(loads)):
            s = 0.0
            for c in range(len(normal)):
                s += normal[c] * loads[j, c]
            out[row, j] += terms[term, 1] * table_damage(table, abs(s))
