"""From stress tensors to plane stress on a free surface."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from probfat._checks import Array
from probfat.surface.cells import Cells, cell_roles, free_faces
from probfat.surface.cells import corners as corners
from probfat.surface.load_cases import CaseOrigin

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
_IN_MATRIX = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])
_SHARP_EDGE = 0.07  # the faces at a node differ by more than about 30°


@dataclass(frozen=True, eq=False)
class FeResult:
    """`tensors` (places, sides, 6) for each load case, at the mesh's nodes, at its cells, or at loose points.

    A shell has two sides. `labels` name the places. `converted` holds those of a study's keys `stress_scale`,
    `length_scale` and `load` whose work the file's own units have done. `doubts` are for whoever uses that load case,
    and `lost_bending` is a warning for whoever has not ruled out bending.
    """

    cases: dict[str, Array]
    labels: Array
    nodes: Array | None = None
    cells: Cells = ()
    at_cells: bool = False
    areas: Array | None = None
    origins: Mapping[str, CaseOrigin] = field(default_factory=dict)
    converted: tuple[str, ...] = ()
    doubts: Mapping[str, str] = field(default_factory=dict)
    lost_bending: str = ""

    @cached_property
    def roles(self) -> Array:
        return cell_roles(self.cells)


@dataclass(frozen=True, eq=False)
class Surface:
    """Points with plane stress: `places` index the result's, and `normals` is zero where the mesh gives none.

    If there is a mesh, `faces` cover the surface; each point is then a face, or else a node of the faces.
    """

    places: Array
    normals: Array
    positions: Array | None
    areas: Array | None
    faces: Cells = ()


def is_whole_tensor(components: Iterable[str]) -> bool:
    """Whether these are the components of plane stress, of plane strain or of a solid, once each."""
    return sorted(components) in (sorted(COMPONENTS), ["xx", "xy", "yy"], ["xx", "xy", "yy", "zz"])


def full_tensors(values: Array, order: Iterable[str]) -> Array:
    """(places, 1, 6) from columns in this order."""
    tensors = np.zeros((len(values), 1, 6))
    tensors[:, 0, [COMPONENTS.index(name) for name in order]] = values
    return tensors


def find_surface(result: FeResult) -> Surface:
    if result.nodes is None or not result.cells:
        return Surface(np.arange(len(result.labels)), np.zeros((len(result.labels), 3)), result.nodes, result.areas)
    faces = free_faces(result.cells, result.roles)
    points = [result.nodes[corners(kind, nodes)] for kind, nodes, _ in faces]
    vectors = np.concatenate(
        [np.cross(p[:, 2] - p[:, 0], p[:, -1 if p.shape[1] == 4 else 0] - p[:, 1]) / 2 for p in points]
    )
    areas = np.linalg.norm(vectors, axis=1)
    normals, skin = vectors / np.maximum(areas, 1e-300)[:, None], [(kind, nodes) for kind, nodes, _ in faces]
    if result.at_cells:
        return Surface(
            np.concatenate([owners for *_, owners in faces]),
            normals,
            np.concatenate([p.mean(axis=1) for p in points]),
            areas,
            skin,
        )
    sizes = np.concatenate([np.full(len(nodes), nodes.shape[1]) for _, nodes in skin])
    face, (places, point) = (
        np.repeat(np.arange(len(sizes)), sizes),
        np.unique(np.concatenate([nodes.ravel() for _, nodes in skin]), return_inverse=True),
    )
    # n nᵀ does not care which way a face's normal points.
    spread = np.zeros((len(places), 3, 3))
    np.add.at(spread, point, normals[face, :, None] * normals[face, None, :])
    values, axes = np.linalg.eigh(spread)
    smooth = values[:, 1] < _SHARP_EDGE * values[:, 2]
    return Surface(
        places, axes[:, :, 2] * smooth[:, None], result.nodes[places], np.bincount(point, (areas / sizes)[face]), skin
    )


def matrices(tensors: Array) -> Array:
    return tensors[..., _IN_MATRIX]


def tangent_frames(tensors: Array, normals: Array) -> tuple[Array, Array]:
    """Axes (points, 2, 3) in the surface, and the share of the stress that acts on the surface itself.

    `tensors` is (points, load cases, 6), each at a typical load. Without a normal, the direction that carries least
    stress over all the cases is taken.
    """
    products = tensors.swapaxes(1, 2) @ tensors  # of each two components, summed over the cases
    traction = products[:, _IN_MATRIX[:, None], _IN_MATRIX].sum(axis=3)
    values, axes = np.linalg.eigh(traction)
    flat = traction[:, 2, 2] <= 1e-12 * values[:, 2]  # already plane stress, so keep its own frame
    normals = np.where(
        np.any(normals, axis=1, keepdims=True), normals, np.where(flat[:, None], [0.0, 0, 1], axes[:, :, 0])
    )
    normals = normals * np.sign(np.take_along_axis(normals, np.abs(normals).argmax(axis=1)[:, None], axis=1))
    helper = np.where(np.abs(normals[:, 2:]) > 1 - 1e-9, [0.0, 1, 0], np.eye(3)[np.abs(normals).argmin(axis=1)])
    x = np.cross(helper, normals)
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    across = np.einsum("pi,pij,pj->p", normals, traction, normals)
    return np.stack([x, np.cross(normals, x)], axis=1), np.sqrt(
        np.maximum(across, 0) / np.maximum(values[:, 2], 1e-300)
    )


def in_frames(tensors: Array, frames: Array) -> Array:
    """(points, load cases, 3)."""
    first, second = frames[:, [0, 1, 0]].swapaxes(1, 2), frames[:, [0, 1, 1]].swapaxes(1, 2)
    weights = np.zeros((len(frames), len(COMPONENTS), 3))
    for (row, column), component in np.ndenumerate(_IN_MATRIX):
        weights[:, component] += first[:, row] * second[:, column]
    return np.asarray(tensors @ weights)
