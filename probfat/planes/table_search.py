"""The critical plane of blocks on tabulated curves, for many draws."""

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
