"""The search for blocks on any curve, by branch and bound on each block's largest stress over an arc."""

import numpy as np

from probfat._checks import Array
from probfat.loading.projection import mohr
from probfat.materials.curves import Curve, cycle_damage

_FIRST_ARCS = 64
_BEAM = 192
_LEVELS = 40


def search_curve(stresses: Array, cycles: Array, curve: Curve) -> tuple[float, float]:
    """The damage and angle of one hotspot.

    This bound tightens only linearly, so ever more arcs survive around a smooth peak. Once they are very narrow,
    those with the best values (smooth peaks) and the best bounds (kinks and jumps) go on.
    """
    m, p, q = mohr(stresses).T
    radius, peak = np.hypot(p, q), np.arctan2(q, p)
    half_width = np.pi / _FIRST_ARCS
    middles = 2 * half_width * np.arange(_FIRST_ARCS)
    best, best_angle = 0.0, 0.0
    for level in range(_LEVELS):
        distance = np.abs(np.mod(middles[:, None] - peak + np.pi, 2 * np.pi) - np.pi)
        values = cycle_damage(curve, np.abs(m + radius * np.cos(distance))) @ cycles
        if values.max() > best:
            best, best_angle = values.max(), middles[values.argmax()] / 2
        highest = m + radius * np.cos(np.maximum(distance - half_width, 0))
        lowest = m + radius * np.cos(np.minimum(distance + half_width, np.pi))
        bounds = cycle_damage(curve, np.maximum(highest, -lowest)) @ cycles
        alive = np.flatnonzero(bounds > best * (1 + 1e-11))
        if len(alive) == 0:
            break
        if level >= 8 and len(alive) > 2 * _BEAM:
            alive = np.union1d(alive[np.argsort(values[alive])[-_BEAM:]], alive[np.argsort(bounds[alive])[-_BEAM:]])
        half_width /= 2
        middles = np.concatenate([middles[alive] - half_width, middles[alive] + half_width])
    return best, best_angle
