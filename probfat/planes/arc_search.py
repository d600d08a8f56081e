"""The search for blocks under any curve, criterion and correction, by branch and bound over arcs of planes.

Damage never falls as an amplitude or the mean rises, so their largest values on an arc bound it there. That bound
tightens only linearly, so ever more arcs survive around a smooth peak, and all of them on a flat top. Once the arcs are
narrow, a shrinking beam goes on: those with the best values (smooth peaks) and the best bounds (kinks and jumps).
"""

import numpy as np

from probfat._checks import Array
from probfat.criteria.rule import CycleRule
from probfat.materials.curves import Curve, cycle_damage
from probfat.planes.block_cycles import amplitudes_on_arcs

_FIRST_ARCS = 64
_LEVELS = 40
_TOLERANCE = 1e-11
_NARROWEST_BEAM = 6
# The level at which the beam starts (arcs of 0.011° and of 0.35°), and its width there. Shear's tops are often flat.
_BEAM, _BEAM_WITH_SHEAR = (8, 192), (3, 48)


def search_arcs(blocks: Array, cycles: Array, curve: Curve, rule: CycleRule) -> Array:
    """(points, 2): the damage and angle of Mohr's `blocks` (points, blocks, parts, 3) with their `cycles`."""

    def damage(half_width: float) -> Array:
        amplitudes = rule.amplitudes(*amplitudes_on_arcs(blocks, points, middles, half_width))
        return np.asarray(
            (cycle_damage(curve, np.where(cycles[points] > 0, amplitudes, 0)) * cycles[points]).sum(axis=1)
        )

    proved_levels, widest_beam = _BEAM_WITH_SHEAR if rule.counts_shear else _BEAM
    half_width, found = np.pi / _FIRST_ARCS, np.zeros((len(blocks), 2))
    points = np.repeat(np.arange(len(blocks)), _FIRST_ARCS)
    middles = np.tile(2 * half_width * np.arange(_FIRST_ARCS), len(blocks))
    for level in range(_LEVELS):
        values, bounds = damage(0.0), damage(half_width)
        places = _places(points, values)
        better = (places == 0) & (values > found[points, 0])
        found[points[better]] = np.column_stack([values, middles / 2])[better]
        alive = bounds > found[points, 0] * (1 + _TOLERANCE)
        if level >= proved_levels:
            beam = max(widest_beam >> (level - proved_levels), _NARROWEST_BEAM)
            alive &= (places < beam) | (_places(points, bounds) < beam)
        if not alive.any():
            break
        half_width /= 2
        points, middles = np.repeat(points[alive], 2), (middles[alive, None] + [-half_width, half_width]).ravel()
    return found


def _places(points: Array, values: Array) -> Array:
    """Each arc's rank among those of its point, from the highest value. `points` is in order."""
    places = np.empty(len(points), int)
    places[np.lexsort((-values, points))] = np.arange(len(points)) - np.searchsorted(points, points)
    return places
