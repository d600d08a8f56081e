"""A proved upper bound on each point's damage, which spares most points their search."""

import numpy as np

from probfat._checks import Array
from probfat.loading.projection import mohr, turned
from probfat.surface.damage_ceiling import DamageCeiling
from probfat.surface.job import ScanJob
from probfat.surface.seminorms import Seminorms


class DamageBound:
    """An upper bound on each point's damage over all planes, from the seminorms of its three stress components."""

    COMPONENTS = 3

    def __init__(self, job: ScanJob, unit: Array) -> None:
        parts = np.moveaxis(mohr(unit), -1, 0)
        self._seminorms, self._ceiling = Seminorms(job, parts), DamageCeiling(job)
        self._components = _in_own_axes(parts, self._seminorms.to_axes)
        self._sizes = self._seminorms.roughly(self._components)
        self.counted = np.zeros(len(unit), int)

    def tighten(self, points: Array) -> None:
        """Count one more component of each of these points, for a sixth of the cost of its search."""
        which = self.counted[points]
        self._sizes[which, points] = self._seminorms.counted(self._components[which, points])
        self.counted[points] += 1

    def values(self, points: Array) -> Array:
        return self._ceiling(self._sizes[:, points])

    def floors(self, points: Array) -> Array:
        """About the least that further counts can make of the `values`. It only tells whether they are worth it."""
        is_counted = np.arange(self.COMPONENTS)[:, None] < self.counted[points]
        return self._ceiling(self._sizes[:, points] * is_counted[..., None])


def _in_own_axes(parts: Array, whitening: Array) -> Array:
    """(sxx, sxy, syy) from (m, p, q), each (points, channels), in axes along which sxx varies most and sxy least."""
    m, p, q = parts @ whitening

    def covariance(first: Array, second: Array) -> Array:
        return np.asarray(np.einsum("pc,pc->p", first, second)[:, None])

    turn = np.arctan2(2 * covariance(p, q), covariance(p, p) - covariance(q, q)) / 2
    u, v = np.cos(turn), np.sin(turn)
    sign = np.where(covariance(m, p) * u + covariance(m, q) * v < 0, -1, 1)
    along, across = turned(parts[1], parts[2], sign * u, sign * v)
    return np.stack([parts[0] + along, across, parts[0] - along])
