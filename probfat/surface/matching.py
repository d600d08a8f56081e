"""Finding the places of one FE result in another."""

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.surface.geometry import FeResult

_ROUNDING = 2e-5  # of the largest coordinate; result files have six digits
_DEFORMATION = 0.05  # of the part's size
_INWARD = 0.25  # of the way from a node to the middle of its cells


def matching_places(result: FeResult, first: FeResult, what: str, other: str) -> Array:
    """For each place of `first`, its index in `result`: by position where both have one, else by label."""
    count, own, wanted = len(first.labels), _positions(result), _positions(first)
    refusal = f"{what} must have the same points as {other}, but"
    if len(result.labels) != count or result.at_cells != first.at_cells:
        raise InputError(f"{refusal} it has {_counted(result)} against {_counted(first)}. Solve both on one mesh.")
    by_label = _by_label(result.labels, first.labels)
    if own is None or wanted is None:
        if by_label is None:
            raise InputError(f"{refusal} their labels differ. Solve both on one mesh.")
        return by_label
    tolerance = _ROUNDING * np.abs(wanted).max()
    if by_label is not None and np.abs(own[by_label] - wanted).max() <= tolerance:
        return by_label
    found = _by_position(own, wanted, tolerance)
    if found is None and result.cells and first.cells and not first.at_cells:
        found = _by_position(_drawn_inward(result), _drawn_inward(first), tolerance)
    if found is not None:
        return found
    if by_label is None:
        raise InputError(f"{refusal} neither their labels nor their positions agree. Solve both on one mesh.")
    distances = np.linalg.norm(own[by_label] - wanted, axis=1)
    gap = f"point {first.labels[distances.argmax()]} lies {distances.max():.3g} mm from its namesake"
    if not _same_cells(result, first) and np.abs(_shape(own[by_label]) - _shape(wanted)).max() > _DEFORMATION:
        raise InputError(f"{refusal} it is another mesh: {gap}. Solve both on one mesh.")
    warn_of_reading(
        f"{what} is not where {other} is: {gap}. The points were paired by their numbers, which is right only for "
        "the same mesh, deformed or shifted but not turned. Export both undeformed, and check 'length_scale'."
    )
    return by_label


def _counted(result: FeResult) -> str:
    return f"{len(result.labels):,} {'cells' if result.at_cells else 'points'}"


def _positions(result: FeResult) -> Array | None:
    if result.nodes is None or not result.at_cells:
        return result.nodes
    return np.concatenate([result.nodes[nodes].mean(axis=1) for _, nodes in result.cells])


def _by_label(own: Array, wanted: Array) -> Array | None:
    if np.array_equal(own, wanted):
        return np.arange(len(own))
    own, wanted = own.astype(str), wanted.astype(str)
    found = np.argsort(own)[np.argsort(np.argsort(wanted))]
    return found if np.array_equal(own[found], wanted) else None


def _by_position(own: Array, wanted: Array, tolerance: float) -> Array | None:
    from scipy.spatial import KDTree

    distances, found = KDTree(own).query(wanted, p=np.inf)
    return found if distances.max() <= tolerance and len(np.unique(found)) == len(found) else None


def _drawn_inward(result: FeResult) -> Array:
    """Nodes that coincide, as across a contact, are told apart by the cells that they belong to."""
    points = np.asarray(result.nodes)
    pull, count = np.zeros_like(points), np.zeros(len(points))
    for _, nodes in result.cells:
        np.add.at(pull, nodes, points[nodes].mean(axis=1, keepdims=True) - points[nodes])
        np.add.at(count, nodes, 1)
    return np.asarray(points + _INWARD * pull / np.maximum(count, 1)[:, None])


def _same_cells(result: FeResult, first: FeResult) -> bool:
    return 0 < len(result.cells) == len(first.cells) and all(
        np.array_equal(own, wanted) for (_, own), (_, wanted) in zip(result.cells, first.cells, strict=True)
    )


def _shape(points: Array) -> Array:
    return np.asarray((points - points.mean(axis=0)) / (np.ptp(points, axis=0).max() or 1.0))
