"""From stress tensors to plane stress on a free surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
Cells = Sequence[tuple[str, Array]]  # VTK's cell types and node order

_TETRA = [(0, 1, 2), (0, 1, 3), (1, 2, 3), (0, 2, 3)]
_HEXAHEDRON = [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
_WEDGE = [(0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)]
_PYRAMID = [(0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)]
# Each solid's faces by their corners, its number of corners, and the edges that its further nodes lie on.
_SOLIDS: dict[str, tuple[Sequence[tuple[int, ...]], int, str]] = {
    "tetra": (_TETRA, 4, ""),
    "tetra10": (_TETRA, 4, "01 12 02 03 13 23"),
    "hexahedron": (_HEXAHEDRON, 8, ""),
    "hexahedron20": (_HEXAHEDRON, 8, "01 12 23 03 45 56 67 47 04 15 26 37"),
    "wedge": (_WEDGE, 6, ""),
    "wedge15": (_WEDGE, 6, "01 12 02 34 45 35 03 14 25"),
    "pyramid": (_PYRAMID, 5, ""),
}
_SHELLS = {"triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4, "quad9": 4}
_SHELL_BY_NODES = {3: "triangle", 6: "triangle6", 4: "quad", 8: "quad8"}
_SHARP_EDGE = 0.07  # the faces at a node differ by more than about 30°


@dataclass(frozen=True, eq=False)
class FeResult:
    """`tensors` (places, sides, 6) for each load case, at the mesh's nodes, at its cells, or at loose points.

    A shell has two sides. `labels` name the places.
    """

    cases: dict[str, Array]
    labels: Array
    nodes: Array | None = None
    cells: Cells = ()
    at_cells: bool = False
    areas: Array | None = None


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


def corners(kind: str, nodes: Array) -> Array:
    return nodes[:, : _SHELLS[kind]]


def _free_faces(cells: Cells) -> list[tuple[str, Array, Array]]:
    """Each kind of face with its nodes and the cell that it belongs to. Shells beside solids are only their skin."""
    by_kind: dict[str, list[tuple[Array, Array]]] = {}
    first, solid = 0, any(kind in _SOLIDS for kind, _ in cells)
    for kind, nodes in cells:
        owners, first = first + np.arange(len(nodes)), first + len(nodes)
        if kind in _SOLIDS:
            faces, count, edges = _SOLIDS[kind]
            for face in faces:
                sides = ["".join(map(str, sorted(pair))) for pair in zip(face, face[1:] + face[:1], strict=True)]
                columns = [*face, *(count + edges.split().index(side) for side in sides if edges)]
                by_kind.setdefault(_SHELL_BY_NODES[len(columns)], []).append((nodes[:, columns], owners))
        elif kind in _SHELLS and not solid:
            by_kind.setdefault(kind, []).append((nodes, owners))
        elif kind not in _SHELLS and not kind.startswith(("line", "vertex")):
            raise InputError(
                f"Cells of type '{kind}' are not supported. Export the surface, or use linear or serendipity cells."
            )
    found = [
        (kind, np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts]))
        for kind, parts in by_kind.items()
    ]
    if not found:
        raise InputError("The mesh has no solid or shell cells.")
    if not solid:
        return found
    keys = np.concatenate([np.sort(corners(kind, nodes), axis=1)[:, [0, 1, 2, -1]] for kind, nodes, _ in found])
    _, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    free = np.split(counts[group.ravel()] == 1, np.cumsum([len(nodes) for _, nodes, _ in found]))
    return [
        (kind, nodes[keep], owners[keep])
        for (kind, nodes, owners), keep in zip(found, free, strict=False)
        if keep.any()
    ]


def find_surface(result: FeResult) -> Surface:
    if result.nodes is None or not result.cells:
        return Surface(np.arange(len(result.labels)), np.zeros((len(result.labels), 3)), result.nodes, result.areas)
    faces = _free_faces(result.cells)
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


def _matrices(tensors: Array) -> Array:
    return tensors[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def tangent_frames(tensors: Array, normals: Array) -> tuple[Array, Array]:
    """Axes (points, 2, 3) in the surface, and the share of the stress that acts on the surface itself.

    `tensors` is (points, load cases, 6), each at a typical load. Without a normal, the direction that carries least
    stress over all the cases is taken.
    """
    matrices = _matrices(tensors)
    traction = np.einsum("pcij,pcjk->pik", matrices, matrices)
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
    turned = frames[:, None] @ _matrices(tensors) @ frames[:, None].swapaxes(-1, -2)
    return np.ascontiguousarray(turned[..., [0, 1, 0], [0, 1, 1]])
