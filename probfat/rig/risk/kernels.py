"""The damage of blocks on given planes, for many draws, and its gradient. The arrays are those of table_search.py."""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel
from probfat.criteria.compiled import KernelRule, with_ratio
from probfat.loading.projection import on_plane
from probfat.loading.stresses import COSINE, MEAN
from probfat.planes.block_cycles import Wave, wave_damage, wave_rates
from probfat.planes.table_search import DrawArrays


@inline_kernel
def _fill_factors(unit: Array, gains: Array, factor: float, angle: float, normal: Array, shear: Array) -> None:
    """What a unit of each load does on the plane."""
    u, v = np.cos(2 * angle), np.sin(2 * angle)
    for c in range(len(normal)):
        along, across = on_plane(unit[c, 0], unit[c, 1], unit[c, 2], u, v)
        normal[c], shear[c] = along * gains[c] * factor, across * gains[c] * factor


@inline_kernel
def _load_wave(loads: Array, j: int, normal: Array, shear: Array) -> Wave:
    channels, sine, cosine, mean, shear_sine, shear_cosine = len(normal), 0.0, 0.0, 0.0, 0.0, 0.0
    for c in range(channels):
        sine += normal[c] * loads[j, c]
        shear_sine += shear[c] * loads[j, c]
    if loads.shape[1] > channels:
        for c in range(channels):
            cosine += normal[c] * loads[j, COSINE * channels + c]
            shear_cosine += shear[c] * loads[j, COSINE * channels + c]
            mean += normal[c] * loads[j, MEAN * channels + c]
    return sine, cosine, mean, shear_sine, shear_cosine


@kernel
def plane_gradient(
    rule: KernelRule, unit: Array, loads: Array, cycles: Array, draws: DrawArrays, angle: Array, weight: Array
) -> Array:
    """The gradient, by the loads, of the weighted sum of the damages on the given planes."""
    (tables, gains, factors, ratios), channels = draws, unit.shape[1]
    gradient, normal, shear = np.zeros(loads.shape), np.empty(channels), np.empty(channels)
    for draw in range(len(gains)):
        table, drawn = tables[draw % len(tables)], with_ratio(rule, ratios[draw])
        for hotspot in range(len(unit)):
            _fill_factors(unit[hotspot], gains[draw], factors[draw, hotspot], angle[draw, hotspot], normal, shear)
            for j in range(len(loads)):
                rates = wave_rates(drawn, table, _load_wave(loads, j, normal, shear))[1]
                share = weight[draw, hotspot] * cycles[j]
                for c in range(channels):
                    gradient[j, c] += share * (rates[0] * normal[c] + rates[3] * shear[c])
                if loads.shape[1] > channels:
                    for c in range(channels):
                        gradient[j, COSINE * channels + c] += share * (rates[1] * normal[c] + rates[4] * shear[c])
                        gradient[j, MEAN * channels + c] += share * rates[2] * normal[c]
    return gradient


@kernel
def cycle_terms(
    rule: KernelRule, unit: Array, loads: Array, draws: DrawArrays, places: Array, terms: Array, out: Array
) -> None:
    """Add to `out` (rows, loads) the weighted damage of one cycle of each block.

    Each term has a place (row, draw, hotspot), and an (angle, weight).
    """
    (tables, gains, factors, ratios), normal, shear = draws, np.empty(unit.shape[1]), np.empty(unit.shape[1])
    for term in range(len(places)):
        row, draw, hotspot = places[term, 0], places[term, 1], places[term, 2]
        table, drawn = tables[draw % len(tables)], with_ratio(rule, ratios[draw])
        _fill_factors(unit[hotspot], gains[draw], factors[draw, hotspot], terms[term, 0], normal, shear)
        for j in range(len(loads)):
            out[row, j] += terms[term, 1] * wave_damage(drawn, table, _load_wave(loads, j, normal, shear))
