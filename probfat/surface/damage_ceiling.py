"""The most damage that any plane can take, given the seminorms of a point's stress components.

If no cycle does more damage than `c a^κ`, the sum is at most c times the rainflow sum of `a^κ`. Each power κ gives such
a bound, and the least is taken. To find c, the amplitudes up to the largest are cut into steps. A cycle's mean is at
most the peak stress less its amplitude, so the large cycles, which matter, get a small correction.
"""

from typing import cast

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel, slices, thread_map
from probfat.criteria.local_mean import LocalMean
from probfat.criteria.mean_stress import CompiledCorrection
from probfat.criteria.rule import CycleRule
from probfat.loading.projection import component_weights
from probfat.materials.damage_table import locate
from probfat.surface.job import ScanJob
from probfat.surface.seminorms import FIRST_ROOT, FIRST_WITH_MEANS, PEAK, POLE, POWERS, POWERS_WITH_MEANS, WIDEST

_STEPS, _STEPS_UNDER_SHEAR = np.linspace(0, 1, 33), np.linspace(0, 1, 5)  # shares of the largest amplitude
_ARCS = 12  # in a quarter turn of the plane
_UP_TO_SQUARES = int(np.searchsorted(POWERS, 2, "right"))
_PER_SEGMENT = 8  # places at which the table is read
_ROUNDING = 1.001
_POINTS_AT_ONCE = 1024


@kernel
def _least_bounds(
    log_sums: Array, log_weights: Array, factors: Array, reached: Array, envelopes: Array, exponents: Array
) -> Array:
    """For `log_sums` (cases, powers). On each of its steps, a case's corrections have at most these `factors` (cases,
    steps), and give amplitudes up to `reached`, in the table's unit. `log_weights` (steps, powers) are the least that
    the sums weigh a cycle of that step with.
    """
    out, coefficients = np.empty(len(log_sums)), np.empty(log_sums.shape[1])
    for case in range(len(out)):
        coefficients[:] = -np.inf
        for step in range(factors.shape[1]):
            segment, log_factor = locate(reached[case, step])[0], np.log(factors[case, step])
            envelope = envelopes[min(max(segment, 0), len(envelopes) - 1)]
            for power in range(len(coefficients)):
                on_step = envelope[power] + exponents[power] * log_factor - log_weights[step, power]
                coefficients[power] = max(coefficients[power], on_step)
        least = np.inf
        for power in range(len(coefficients)):
            least = min(least, coefficients[power] + log_sums[case, power])
        out[case] = np.exp(least) if np.isfinite(factors[case].max()) else np.inf
    return out


def _envelopes(job: ScanJob, exponents: Array) -> Array:
    """(segments, exponents): the logarithm of the largest `damage / s^exponent` up to the end of each segment."""
    places, edges = np.linspace(0, 1, _PER_SEGMENT + 1), job.grid.edges
    damages = job.tables[0] @ np.vander(places, 4, increasing=True).T
    log_highest = np.log(np.maximum(np.maximum(damages[:, :-1], damages[:, 1:]), 1e-300)).T
    log_lowest_stress = np.log(edges[:-1] + np.diff(edges) * places[:-1, None])
    within = (log_highest - exponents[:, None, None] * log_lowest_stress).max(axis=1)
    return np.ascontiguousarray(np.maximum.accumulate(within, axis=1).T)


class DamageCeiling:
    """The correction is taken as `φ a^γ`, so the power κ of the amplitude is the power κ/γ on the curve."""

    def __init__(self, job: ScanJob) -> None:
        self._job, self._correction = job, cast(CompiledCorrection | LocalMean | None, job.rule.correction)
        self._gamma = self._correction._amplitude_power if self._correction else 1.0
        self._envelopes = _envelopes(job, POWERS / self._gamma)

    def __call__(self, sizes: Array) -> Array:
        """For `sizes` (3, points, SIZES) of sxx, sxy and syy."""
        bound = self._with_shear if self._job.rule.counts_shear else self._normal

        def of_part(part: slice) -> Array:
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                return _ROUNDING * bound(sizes[:, part])

        return np.concatenate([np.empty(0), *thread_map(of_part, slices(sizes.shape[1], _POINTS_AT_ONCE))])

    def _normal(self, sizes: Array) -> Array:
        on_any_plane = _on_any_plane(sizes)
        peak, steps = on_any_plane[:, PEAK, None], on_any_plane[:, WIDEST, None] * _STEPS
        if isinstance(self._correction, LocalMean):
            factors = self._correction.largest_factor(peak[:, 0], None)[:, None]
        else:
            factors = self._factors(peak, steps[:, :-1])
        found = self._least(POWERS * np.log(on_any_plane[:, FIRST_ROOT:FIRST_WITH_MEANS]), factors, steps[:, 1:])
        return np.fmin(found, self._by_means(on_any_plane)) if self._job.rule.has_absolute_constant else found

    def _by_means(self, sizes: Array) -> Array:
        """For a correction whose factor depends on the mean alone. Here the steps are those of the mean."""
        peak, powers = sizes[:, PEAK, None], POWERS_WITH_MEANS
        factors = self._factors(peak * _STEPS[1:], np.zeros(1))
        reached = factors * np.minimum(sizes[:, WIDEST, None], peak * (1 - _STEPS[:-1])) / self._job.grid.unit
        log_sums = np.log(sizes[:, FIRST_WITH_MEANS:]) + (powers - 1) * np.log(POLE * peak)
        shares = _STEPS[:-1, None] / POLE
        log_weights = np.log(((1 - shares) ** (1 - powers) + (1 + shares) ** (1 - powers)) / 2)
        envelopes = np.ascontiguousarray(self._envelopes[:, np.searchsorted(POWERS, powers)])
        return _least_bounds(log_sums, log_weights, factors, reached, envelopes, powers)

    def _with_shear(self, sizes: Array) -> Array:
        """A loop of one signal may meet the largest amplitude of the other. But its weight `w` makes `w S²` at most a
        multiple of its own amplitude squared, so the powers up to 2 still give bounds.
        """
        bare, sizes = CycleRule(self._job.rule.criterion), sizes[..., : FIRST_ROOT + _UP_TO_SQUARES]
        normal, shear = _on_arcs(sizes)
        point_peak = np.repeat(_on_any_plane(sizes)[:, PEAK], _ARCS)
        peak = point_peak if self._job.rule.notch else np.minimum(point_peak, normal[:, PEAK])
        steps = normal[:, WIDEST, None] * _STEPS_UNDER_SHEAR
        largest = bare.amplitudes(*np.broadcast_arrays(steps[:, 1:], shear[:, WIDEST, None], peak[:, None]))
        if isinstance(self._correction, LocalMean):
            factors = self._correction.largest_factor(peak, largest[:, -1])[:, None]
        else:  # Walker's factor grows with the cycle's highest stress, which under shear is S plus the mean
            factors = self._factors(peak[:, None] + (largest if self._gamma < 1 else 0), steps[:, :-1])
        # The criterion is convex and grows in proportion, so it is at most `gain · hypot(s, r t) + by_mean · mean`.
        turn, powers = np.linspace(0, np.pi / 2, 200), POWERS[:_UP_TO_SQUARES]
        gain = _ROUNDING * bare.amplitudes(np.cos(turn), np.sin(turn) / bare.ratio, 0 * turn).max()
        by_mean = bare.amplitudes(np.zeros(1), np.zeros(1), np.ones(1))
        loops = np.diff(self._job.ends, prepend=0) / 2 @ self._job.repeats
        of_means = by_mean * peak[:, None] * loops ** (1 / powers)
        sums = sum((gain * own[:, FIRST_ROOT:] + of_means) ** powers for own in (normal, bare.ratio * shear))
        return np.asarray(self._least(np.log(sums), factors, largest).reshape(-1, _ARCS).max(axis=1))

    def _factors(self, peak: Array, least_amplitudes: Array) -> Array:
        if not isinstance(self._correction, CompiledCorrection):
            return np.ones((len(peak), 1))
        return self._correction._largest_factor(peak, least_amplitudes)

    def _least(self, log_sums: Array, factors: Array, amplitudes: Array) -> Array:
        """`amplitudes` are the largest of each step. One column of `factors` holds for all steps."""
        reached = factors * amplitudes[:, -factors.shape[1] :] ** self._gamma / self._job.grid.unit
        unweighted = np.zeros((factors.shape[1], len(POWERS)))
        return _least_bounds(
            log_sums, unweighted, np.ascontiguousarray(factors), reached, self._envelopes, POWERS / self._gamma
        )


def _on_any_plane(sizes: Array) -> Array:
    """The normal stress is `cos²α sxx + sin²α syy + sin 2α sxy`, so a size is at most the larger principal value."""
    first, across, second = sizes
    return np.asarray((first + second) / 2 + np.sqrt(((first - second) / 2) ** 2 + across**2))


def _on_arcs(sizes: Array) -> Array:
    """(2, points × arcs, sizes) for the normal stress and the shear. The other quarter turn has the same."""
    weights = np.abs(component_weights(np.linspace(0, np.pi / 2, _ARCS + 1)))[:, [0, 2, 1]]
    on_arcs = np.maximum(weights[..., 1:], weights[..., :-1])  # each weight is monotonic within an arc
    return np.asarray(on_arcs.swapaxes(1, 2)[:, None] @ sizes.swapaxes(0, 1)).reshape(2, -1, sizes.shape[-1])
