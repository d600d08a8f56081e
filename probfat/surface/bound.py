"""A proved upper bound on each point's damage, which spares most points their search."""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel, slices, thread_map
from probfat.counting.kernels import count_repeated
from probfat.loading.projection import mohr
from probfat.materials.damage_table import table_damage
from probfat.surface.job import ScanJob, _combine


@kernel
def _sizes(factors: Array, loads: Array, ends: Array, repeats: Array, table: Array, scale: float) -> Array:
    """For each combination of the loads, the sum of the table's power of its amplitudes, and its largest magnitude."""
    n = loads.shape[1]
    out, signal, ranges, means, stack = (
        np.zeros((len(factors), 2)),
        np.empty((1, n)),
        np.empty(n),
        np.empty(n),
        np.empty(2 * n),
    )
    for point in range(len(factors)):
        _combine(factors[point].reshape(-1, 1), loads, signal)
        start, total, peak = 0, 0.0, 0.0
        for part in range(len(ends)):
            peak = max(peak, abs(signal[0, start]))
            for i in range(count_repeated(signal[0, start : ends[part]], stack, ranges, means)):
                total += repeats[part] * table_damage(table, ranges[i] * (0.5 / scale))
                peak = max(peak, abs(means[i]) + ranges[i] / 2)
            start = ends[part]
        out[point, 0], out[point, 1] = total, peak
    return out


class DamageBound:
    """An upper bound on each point's damage over all planes.

    The curve lies under `c s^k`, and the correction under `φ a^γ` with φ taken at the largest stress. For a power
    kγ >= 1, the root of the rainflow sum of amplitudes is a seminorm of the signal (the sum is a mixture of truncated
    variations, which are convex). So the triangle inequality bounds it by the seminorms of the loads' principal
    components. In a point's own axes the normal stress is `cos²α sxx + sin²α syy + sin 2α sxy`, so its seminorm is at
    most the larger principal value of the three components' seminorms.
    """

    COMPONENTS = 3

    def __init__(self, job: ScanJob, unit: Array, slope: float) -> None:
        self._job, self._slope = job, slope
        self._gamma = job.mean_stress._amplitude_power if job.mean_stress else 1.0
        self._power_table = job.grid.tabulate(lambda s: (s / job.grid.unit / 2**20) ** (slope * self._gamma))
        centered = job.loads - job.loads.mean(axis=1, keepdims=True)
        spread = np.maximum(centered.std(axis=1), 1e-100)
        variances, axes = np.linalg.eigh((centered / spread[:, None]) @ (centered / spread[:, None]).T)
        self._basis, self._to_basis = axes.T / spread, axes * spread[:, None]
        m, p, q = np.moveaxis(mohr(unit), -1, 0)
        parts = np.stack([m, p, q], axis=1) @ self._to_basis * np.sqrt(np.maximum(variances, 0))
        main = np.linalg.eigh(parts @ parts.swapaxes(1, 2))[1][:, :, 2]
        turn = np.arctan2(main[:, 2], main[:, 1])[:, None] + np.pi * (main[:, :1] < 0)
        along, across = p * np.cos(turn) + q * np.sin(turn), q * np.cos(turn) - p * np.sin(turn)
        self._components = np.stack([m + along, across, m - along])  # the one that matters most comes first
        self._sizes = np.abs(self._components @ self._to_basis) @ self._exact(self._basis)
        self.counted = np.zeros(len(unit), int)

    def _exact(self, factors: Array) -> Array:
        job, factors = self._job, np.ascontiguousarray(factors)
        peaks = np.maximum(np.abs(factors) @ np.abs(job.loads).max(axis=1), 1e-100)[:, None]
        scale = (
            job.grid.unit * 2.0 ** (job.grid.octaves - 2) / peaks
        )  # to the top of the table, so that nothing is lost below it
        sizes = np.concatenate(
            thread_map(
                lambda part: _sizes(
                    (factors * scale)[part], job.loads, job.ends, job.repeats, self._power_table, job.grid.unit
                ),
                slices(len(factors), 64),
            )
        )
        sizes[:, 0] = sizes[:, 0] ** (1 / (self._slope * self._gamma)) * job.grid.unit * 2**20
        return np.asarray(sizes / scale)

    def tighten(self, points: Array) -> None:
        """Count one more component of each of these points, for a twentieth of the cost of its search."""
        which = self.counted[points]
        self._sizes[which, points] = self._exact(self._components[which, points])
        self.counted[points] += 1

    def values(self) -> Array:
        job, power = self._job, self._slope * self._gamma
        first, across, second = self._sizes
        norm, peak = ((first + second) / 2 + np.hypot((first - second) / 2, across)).T
        if power < 1:
            return np.full(len(norm), np.inf)
        factor = job.mean_stress._largest_factor(peak) if job.mean_stress else 1.0
        edges = job.grid.edges
        envelope = np.maximum.accumulate(job.tables[0].sum(axis=1) / edges[:-1] ** self._slope)
        with np.errstate(invalid="ignore", over="ignore"):
            reached = np.minimum(np.searchsorted(edges, factor * peak**self._gamma), len(envelope) - 1)
            bound = 1.001 * envelope[reached] * factor**self._slope * norm**power
        return np.where(np.isnan(bound), np.inf, bound)
