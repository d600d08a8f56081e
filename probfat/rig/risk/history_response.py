"""The damage of load histories for thousands of draws, without counting them again for each.

The cycles on the planes that can become critical are reduced to moments, whose inner product with a draw's table is
their damage. Errors of gain or stress change the count itself, so it is repeated at a few errors, and the fifth root
of the damage, which is nearly linear in them, is interpolated by a quadratic.
"""

from itertools import combinations, combinations_with_replacement

import numpy as np

from probfat._checks import Array
from probfat._compute import thread_map
from probfat.materials.damage_table import AmplitudeGrid, add_moments
from probfat.rig.reference import Reference

_ROOT = 5


def _quadratic_terms(errors: Array) -> Array:
    padded = np.concatenate([np.ones((*errors.shape[:-1], 1)), errors], axis=-1)
    pairs = combinations_with_replacement(range(padded.shape[-1]), 2)
    return np.stack([padded[..., i] * padded[..., j] for i, j in pairs], axis=-1)


class HistoryResponse:
    """`variables` scale factors, of all channels at once or of each, vary about 1 with standard deviation `spread`."""

    def __init__(self, reference: Reference, grid: AmplitudeGrid, probes: Array, variables: int, spread: float) -> None:
        self._grid, self._step = grid, min(1.5 * spread, 0.5)
        axes = np.eye(variables if spread > 0 else 0)
        self._nodes = np.array([np.zeros(len(axes)), *axes, *-axes, *((a + b) * 0.7 for a, b in combinations(axes, 2))])
        self._to_weights = np.linalg.inv(_quadratic_terms(self._nodes))
        flat = probes.reshape(len(probes), -1)
        self._moments = thread_map(lambda h: self._critical_moments(reference, h, flat), range(len(reference.damage)))

    def damage(self, tables: Array, scales: Array) -> Array:
        """(draws, hotspots), for `scales` (draws, hotspots, variables)."""
        flat = tables.reshape(len(tables), -1)
        damage = np.empty(scales.shape[:2])
        for hotspot, moments in enumerate(self._moments):
            at_nodes = np.maximum(flat @ moments.reshape(-1, flat.shape[1]).T, 0).reshape(len(flat), *moments.shape[:2])
            if len(self._nodes) == 1:
                damage[:, hotspot] = at_nodes[:, 0].max(axis=-1)
                continue
            weights = _quadratic_terms((scales[:, hotspot] - 1) / self._step) @ self._to_weights
            damage[:, hotspot] = np.maximum((weights[:, None] @ at_nodes ** (1 / _ROOT))[:, 0].max(axis=-1), 0) ** _ROOT
        return damage

    def _critical_moments(self, reference: Reference, hotspot: int, probes: Array) -> Array:
        """(nodes, planes, coefficients). The planes are a degree apart wherever some probe has its peak."""
        assert reference.loading is not None
        loading = reference.loading

        def moments(degrees: Array, node: Array) -> Array:
            history = loading.at(hotspot, 1 + self._step * node if len(node) else 1.0)
            out = np.zeros((len(degrees), self._grid.segments, 4))
            for row, angle in zip(out, reference.angle[hotspot] + np.radians(degrees), strict=True):
                amplitudes, counts = history.cycles(angle)
                add_moments(amplitudes / self._grid.unit, counts, row)
            return out.reshape(len(degrees), -1)

        def near_peak(degrees: Array, share: float) -> Array:
            damage = probes @ moments(degrees, self._nodes[0]).T
            return np.asarray(
                degrees[(damage > share * damage.max(axis=1, keepdims=True)).any(axis=0) | (degrees == 0)]
            )

        slack = np.exp(-6 * self._step) if self._nodes.shape[1] > 1 else 1.0  # unequal gains move the peak
        coarse = near_peak(np.arange(0, 180, 5), 0.85 * slack)
        degrees = near_peak(np.unique((coarse[:, None] + np.arange(-2, 3)) % 180), 0.98 * slack)
        if len(degrees) > 24:  # a broad or shifting peak is served as well by every other plane
            degrees = degrees[degrees % 2 == 0]
        return np.array([moments(degrees, node) for node in self._nodes])
