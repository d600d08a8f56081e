"""Critical-plane damage of a block program on tabulated curves, for many draws, and its gradient.

`unit` (hotspots, channels, 3) holds Mohr's (m, p, q) per unit load, in the unit of the tables' grid. A draw has a
table (or all share one), a gain for each channel and a stress factor for each hotspot.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel
from probfat.materials.damage_table import table_damage, table_derivatives
from probfat.planes.table_search import _fill_blocks


@inline_kernel
def _fill_normal(unit: Array, gains: Array, factor: float, angle: float, normal: Array) -> None:
    u, v = np.cos(2 * angle), np.sin(2 * angle)
    for c in range(len(normal)):
        normal[c] = (unit[c, 0] + unit[c, 1] * u + unit[c, 2] * v) * gains[c] * factor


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
