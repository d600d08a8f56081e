"""The damage of load histories for thousands of draws, without counting them again for each.

The cycles on the planes that can become critical are reduced to moments, whose inner product with a draw's table is
their damage. Errors of gain or stress change the count itself, so it is repeated at a few errors, and the fifth root
of the damage, which is nearly linear in them, is interpolated by a quadratic.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations, combinations_with_replacement

import numpy as np

from probfat._checks import Array
from probfat._compute import thread_map
from probfat.materials.damage_table import AmplitudeGrid, add_moments
from probfat.planes.points import plane_cycles
from probfat.rig.reference import Reference

_ROOT = 5


def _quadratic_terms(errors: Array) -> Array:
    padded = np.concatenate([np.ones((*errors.shape[:-1], 1)), errors], axis=-1)
    pairs = combinations_with_replacement(range(padded.shape[-1]), 2)
    return np.stack([padded[..., i] * padded[..., j] for i, j in pairs], axis=-1)


class HistoryResponse:
    """`scales` scale factors, of all channels at once or of each, vary about 1 with standard deviation `spread`.

    The constants of the rule that are named in `ranges` vary too, mostly within those.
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
        self._grid, self._step, self._ranges = grid, min(1.5 * spread, 0.5), ranges
        self._scales = scales if spread > 0 else 0
        axes = np.eye(self._scales + len(ranges))
        self._nodes = np.array([np.zeros(len(axes)), *axes, *-axes, *((a + b) * 0.7 for a, b in combinations(axes, 2))])
        self._to_weights = np.linalg.inv(_quadratic_terms(self._nodes))
        flat = probes.reshape(len(probes), -1)
        self._moments = thread_map(lambda h: self._critical_moments(reference, h, flat), range(len(reference.damage)))

    def damage(self, tables: Array, scales: Array, ratios: Array, mean_factors: Array) -> Array:
        """(draws, hotspots), for `scales` (draws, hotspots, scales) and each draw's shear ratio and factor on the
        means.
        """
        flat = tables.reshape(len(tables), -1)
        damage = np.empty(scales.shape[:2])
        for hotspot, moments in enumerate(self._moments):
            at_nodes = np.maximum(flat @ moments.reshape(-1, flat.shape[1]).T, 0).reshape(len(flat), *moments.shape[:2])
            if len(self._nodes) == 1:
                damage[:, hotspot] = at_nodes[:, 0].max(axis=-1)
                continue
            errors = (scales[:, hotspot, : self._scales] - 1) / (self._step or 1)
            for name, (low, high) in self._ranges.items():
                drawn = {"ratio": ratios, "mean_factor": mean_factors}[name]
                errors = np.column_stack([errors, (2 * drawn - low - high) / (high - low)])
            weights = _quadratic_terms(errors) @ self._to_weights
            damage[:, hotspot] = np.maximum((weights[:, None] @ at_nodes ** (1 / _ROOT))[:, 0].max(axis=-1), 0) ** _ROOT
        return damage

    def _critical_moments(self, reference: Reference, hotspot: int, probes: Array) -> Array:
        """(nodes, planes, coefficients). The planes are a degree apart wherever some probe has its peak."""
        assert reference.part is not None
        part = reference.part

        def moments(degrees: Array, node: Array) -> Array:
            history, rule = part.at(hotspot, 1 + self._step * node[: self._scales] if self._scales else 1.0), part.rule
            for (name, ends), place in zip(self._ranges.items(), node[self._scales :], strict=True):
                value = float(np.interp(place, [-1, 1], ends))
                rule = rule.with_ratio(value) if name == "ratio" else replace(rule, mean_factor=value)
            out = np.zeros((len(degrees), self._grid.segments, 4))
            for row, angle in zip(out, reference.worst_angle[hotspot] + np.radians(degrees), strict=True):
                amplitudes, counts = plane_cycles(history, angle, rule)
                add_moments(amplitudes / self._grid.unit, counts, row)
            return out.reshape(len(degrees), -1)

        def near_peak(degrees: Array, share: float) -> Array:
            nodes = self._nodes[~self._nodes[:, : self._scales].any(axis=1)]  # the rule's constants move the peak far
            damage = np.concatenate([probes @ moments(degrees, node).T for node in nodes])
            return np.asarray(
                degrees[(damage > share * damage.max(axis=1, keepdims=True)).any(axis=0) | (degrees == 0)]
            )

        slack = np.exp(-6 * self._step) if self._scales > 1 else 1.0  # unequal gains move the peak
        coarse = near_peak(np.arange(0, 180, 5), 0.85 * slack)
        degrees = near_peak(np.unique((coarse[:, None] + np.arange(-2, 3)) % 180), 0.98 * slack)
        if len(degrees) > 24:  # a broad or shifting peak is served as well by every other plane
            degrees = degrees[degrees % 2 == 0]
        return np.array([moments(degrees, node) for node in self._nodes])
