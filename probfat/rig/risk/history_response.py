"""The damage of load histories for thousands of draws, without counting them again for each.

The cycles on the planes that can become critical are reduced to moments, whose inner product with a draw's table is
their damage. Errors of gain or stress change the count itself, so it is repeated at a few errors, and interpolated by
a quadratic. On a curve of slope k, that is done to the damage's power 2/k, which follows the variance of the stress.
The variance is exactly quadratic in the gains, also where channels nearly cancel.

Where a few peaks do most of the damage, the gains decide which sample is the peak, and the damage has kinks. If trial
counts show that, the quadratic's error is found at many more gains, and interpolated too.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.special import ndtri

from probfat._checks import Array
from probfat._compute import slices, thread_map
from probfat.materials.damage_table import AmplitudeGrid, add_moments
from probfat.planes.points import plane_cycles
from probfat.rig.reference import Reference

_SLOPE_LIMITS, _USUAL_SLOPE = (2, 30), 10
_NODE_DISTANCE = 1.5  # standard deviations
_TRIAL_GAINS, _NOTABLE_ERROR = 16, 0.015  # in ln D
_MANY_GAINS, _GAINS_FOR_LONG_SIGNALS, _LONG_SIGNAL = 512, 128, 2000  # the last in loops
_HOTSPOTS_AT_ONCE = 16
_LARGEST_ERROR = 1.0  # in ln D; on a curve with a cut-off, either value can be zero


def _quadratic_terms(errors: Array) -> Array:
    padded = np.concatenate([np.ones((*errors.shape[:-1], 1)), errors], axis=-1)
    pairs = combinations_with_replacement(range(padded.shape[-1]), 2)
    return np.stack([padded[..., i] * padded[..., j] for i, j in pairs], axis=-1)


@dataclass(frozen=True, eq=False)
class _Counts:
    """One hotspot's `moments` (nodes, planes, coefficients), and the quadratic's `error` in ln D by the scales."""

    moments: Array
    power: float
    error: Callable[[Array], Array] | None = None


class HistoryResponse:
    """`scales` scale factors, of all channels at once or of each, vary about 1 with standard deviation `spread`.

    The constants of the rule that are named in `ranges` vary too, mostly within those. The first probe is nominal.
    """

    def __init__(
        self,
        reference: Reference,
        grid: AmplitudeGrid,
        probes: Array,
        scales: int,
        spread: float,
        ranges: Mapping[str, tuple[float, float]],
    ) -> None:
        self._reference, self._grid, self._probes = reference, grid, probes.reshape(len(probes), -1)
        self._spread, self._step, self._ranges = spread, min(_NODE_DISTANCE * spread, 0.5), ranges
        self._scales = scales if spread > 0 else 0
        axes = np.eye(self._scales + len(ranges))
        self._nodes = np.array([np.zeros(len(axes)), *axes, *-axes, *((a + b) * 0.7 for a, b in combinations(axes, 2))])
        self._to_weights = np.linalg.inv(_quadratic_terms(self._nodes))
        self._counts = thread_map(self._counted, range(len(reference.damage)))

    def damage(self, tables: Array, scales: Array, ratios: Array, mean_factors: Array) -> Array:
        """(draws, hotspots), for `scales` (draws, hotspots, scales), and each draw's constants of the rule."""
        damage = np.empty(scales.shape[:2])
        for hotspot, (counts, at_nodes) in enumerate(zip(self._counts, self._at_nodes(tables), strict=True)):
            errors = (scales[:, hotspot, : self._scales] - 1) / (self._step or 1)
            for name, (low, high) in self._ranges.items():
                drawn = {"ratio": ratios, "mean_factor": mean_factors}[name]
                errors = np.column_stack([errors, (2 * drawn - low - high) / (high - low)])
            damage[:, hotspot] = self._interpolated(counts, at_nodes, errors)
            if counts.error:
                damage[:, hotspot] *= np.exp(counts.error(errors[:, : self._scales]))
        return damage

    def _at_nodes(self, tables: Array) -> Iterator[Array]:
        """Each hotspot's damages (tables, nodes × planes). The tables are large, so one product serves several."""
        flat = tables.reshape(len(tables), -1)
        for part in slices(len(self._counts), _HOTSPOTS_AT_ONCE):
            moments = [counts.moments.reshape(-1, flat.shape[1]) for counts in self._counts[part]]
            yield from np.split(flat @ np.concatenate(moments).T, np.cumsum([*map(len, moments)])[:-1], axis=1)

    def _interpolated(self, counts: _Counts, at_nodes: Array, errors: Array) -> Array:
        at_nodes = np.maximum(at_nodes, 0).reshape(len(at_nodes), *counts.moments.shape[:2])
        if len(self._nodes) == 1:
            return np.asarray(at_nodes[:, 0].max(axis=-1))
        weights = _quadratic_terms(errors) @ self._to_weights
        on_planes = (weights[:, None] @ at_nodes**counts.power)[:, 0]
        return np.asarray(np.maximum(on_planes.max(axis=-1), 0) ** (1 / counts.power))

    def _moments(self, hotspot: int, degrees: Array, node: Array) -> Array:
        """(planes, coefficients), on the planes that lie these `degrees` from the critical one."""
        part = self._reference.part
        assert part is not None
        history, rule = part.at(hotspot, 1 + self._step * node[: self._scales] if self._scales else 1.0), part.rule
        for (name, ends), place in zip(self._ranges.items(), node[self._scales :], strict=True):
            value = float(np.interp(place, [-1, 1], ends))
            rule = rule.with_ratio(value) if name == "ratio" else replace(rule, mean_factor=value)
        out = np.zeros((len(degrees), self._grid.segments, 4))
        for row, angle in zip(out, self._reference.worst_angle[hotspot] + np.radians(degrees), strict=True):
            amplitudes, counts = plane_cycles(history, angle, rule)
            add_moments(amplitudes / self._grid.unit, counts, row)
        return out.reshape(len(degrees), -1)

    def _planes(self, hotspot: int) -> Array:
        """A degree apart, wherever some probe has its peak."""

        def near_peak(degrees: Array, share: float) -> Array:
            nodes = self._nodes[~self._nodes[:, : self._scales].any(axis=1)]  # the rule's constants move the peak far
            damage = np.concatenate([self._probes @ self._moments(hotspot, degrees, node).T for node in nodes])
            is_near = (damage > share * damage.max(axis=1, keepdims=True)).any(axis=0)
            return np.asarray(degrees[is_near | (degrees == 0)])

        slack = np.exp(-6 * self._step) if self._scales > 1 else 1.0  # unequal gains move the peak
        coarse = near_peak(np.arange(0, 180, 5), 0.85 * slack)
        degrees = near_peak(np.unique((coarse[:, None] + np.arange(-2, 3)) % 180), 0.98 * slack)
        # A broad or shifting peak is served as well by every other plane.
        return degrees[degrees % 2 == 0] if len(degrees) > 24 else degrees

    def _counted(self, hotspot: int) -> _Counts:
        degrees = self._planes(hotspot)
        moments = np.array([self._moments(hotspot, degrees, node) for node in self._nodes])
        counts = _Counts(moments, 2 / self._slope(moments @ self._probes[0]))
        return replace(counts, error=self._error(hotspot, degrees, counts)) if self._scales > 1 else counts

    def _slope(self, at_nodes: Array) -> float:
        """Of the damage against all scales at once, from its nominal values (nodes, planes)."""
        scales, axes = np.arange(self._scales), self._nodes.shape[1]
        damage = at_nodes[:, at_nodes[0].argmax()]
        up, down = damage[1 + scales], damage[1 + axes + scales]
        if self._scales == 0 or min(up.min(), down.min()) <= 0:
            return _USUAL_SLOPE
        return float(np.clip(np.log(up / down).sum() / (2 * self._step), *_SLOPE_LIMITS))

    @cached_property
    def _scattered_nodes(self) -> Array:
        """The scales spread as they are drawn, and the rule's constants in the middle of their ranges."""
        from scipy.stats.qmc import Sobol

        scales = ndtri(Sobol(self._scales, rng=0).random(_MANY_GAINS)) * self._spread / self._step
        return np.column_stack([scales, np.zeros((_MANY_GAINS, len(self._ranges)))])

    def _error(self, hotspot: int, degrees: Array, counts: _Counts) -> Callable[[Array], Array] | None:
        from scipy.interpolate import RBFInterpolator

        nominal, scales = self._probes[:1], self._scales

        def errors_at(nodes: Array) -> Array:
            counted = np.array([(self._moments(hotspot, degrees, node) @ nominal[0]).max() for node in nodes])
            quadratic = self._interpolated(counts, (counts.moments @ nominal[0])[None], nodes)
            return np.asarray(
                np.log(np.maximum(counted, 1e-300) / np.maximum(quadratic, 1e-300)).clip(
                    -_LARGEST_ERROR, _LARGEST_ERROR
                )
            )

        if np.abs(errors_at(self._scattered_nodes[:_TRIAL_GAINS])).max() < _NOTABLE_ERROR:
            return None
        is_long = len(self._reference.spectra[hotspot][0]) > _LONG_SIGNAL
        nodes = self._scattered_nodes[: _GAINS_FOR_LONG_SIGNALS if is_long else _MANY_GAINS]
        known = np.r_[nodes[:, :scales], np.zeros((1, scales))]
        error: Callable[[Array], Array] = RBFInterpolator(known, np.r_[errors_at(nodes), 0], kernel="linear", degree=0)
        return error
