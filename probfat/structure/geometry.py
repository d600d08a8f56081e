"""Meshes of curved quadratic triangles: a straight base mesh, and a map that bends it onto the part."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._extras import optional
from probfat.errors import InputError

Contour: TypeAlias = Callable[[Array], Array]  # from s in [0, 1] to points (2, n), from the x axis to the y axis


def skfem() -> Any:
    return optional("skfem", "fe")


def _barycentric(mesh: Any, elements: Array, points: Array) -> Array:
    """(3, ..., elements) for points (2, ..., elements)."""
    a, b, c = mesh.p[:, mesh.t[:, elements]].swapaxes(0, 1)
    u, v, d = b - a, c - a, (points[0] - a[0], points[1] - a[1])
    area = u[0] * v[1] - u[1] * v[0]
    second, third = (d[0] * v[1] - d[1] * v[0]) / area, (u[0] * d[1] - u[1] * d[0]) / area
    return np.array([1 - second - third, second, third])


@dataclass(frozen=True, eq=False)
class Geometry:
    """`boundaries` name facets of the straight `base` mesh, and `regions` its elements.

    `bend(points, elements)` maps base points (2, ..., elements) onto the part. `fine` refines the base.
    """

    base: Any
    bend: Callable[[Array, Array], Array]
    boundaries: Mapping[str, Array]
    regions: Mapping[str, Array] = field(default_factory=dict)
    fine: Any = None

    @property
    def _straight(self) -> Any:
        return self.base if self.fine is None else self.fine

    @cached_property
    def parents(self) -> Array:
        if self.fine is None:
            return np.arange(self.base.nelements)
        from scipy.spatial import KDTree

        centers = self.fine.p[:, self.fine.t].mean(axis=1)
        tree, parents, near = KDTree(self.base.p[:, self.base.t].mean(axis=1).T), np.full(self.fine.nelements, -1), 4
        while len(lost := np.flatnonzero(parents < 0)):
            for column in tree.query(centers[:, lost].T, list(range(1, min(near, self.base.nelements) + 1)))[1].T:
                inside = _barycentric(self.base, column, centers[:, lost]).min(axis=0) > 0
                parents[lost[inside]] = column[inside]
            near *= 4
        return parents

    @cached_property
    def mesh(self) -> Any:
        straight = self._straight
        nodes = np.concatenate([straight.p, straight.p[:, straight.facets].mean(axis=1)], axis=1)
        own = np.concatenate([straight.t, straight.nvertices + straight.t2f])
        nodes[:, own] = self.bend(nodes[:, own], self.parents)
        return skfem().MeshTri2(nodes, straight.t)

    def facets(self, name: str) -> Array:
        straight, named = self._straight, self.boundaries[name]
        if self.fine is None:
            return named
        outer = straight.boundary_facets()
        parents = self.parents[straight.f2t[0, outer]]
        opposite = _barycentric(self.base, parents, straight.p[:, straight.facets[:, outer]].mean(axis=1)).argmin(
            axis=0
        )
        return np.asarray(outer[np.isin(self.base.t2f[(opposite + 1) % 3, parents], named)])

    def elements(self, region: str) -> Array:
        return np.isin(self.parents, self.regions[region])

    def refined(self, marked: Array | None = None) -> "Geometry":
        fine = self._straight.refined() if marked is None else self._straight.refined(marked)
        return Geometry(self.base, self.bend, self.boundaries, self.regions, fine)


def ellipse(length: float, height: float) -> Contour:
    return partial(_on_ellipse, length, height)


def _on_ellipse(length: float, height: float, s: Array) -> Array:
    return np.array([length * np.cos(np.pi / 2 * s), height * np.sin(np.pi / 2 * s)])


def _bend_to_quarter(
    contour: Contour, length: float, height: float, growth: float, points: Array, elements: Array
) -> Array:
    s, share = points[0], np.expm1(np.log(growth) * points[1]) / (growth - 1)
    cos, sin = np.cos(np.pi / 2 * s), np.sin(np.pi / 2 * s)
    outer = np.array([length * cos, height * sin]) / np.maximum(cos, sin)
    return np.asarray((1 - share) * contour(s.ravel()).reshape(points.shape) + share * outer)


def quarter(contour: Contour, length: float, height: float, around: int, outward: int, growth: float) -> Geometry:
    """A rectangle with the corner at the origin cut away. The outermost elements are `growth` times the innermost."""
    base = skfem().MeshTri.init_tensor(np.linspace(0, 1, around + around % 2 + 1), np.linspace(0, 1, outward + 1))
    bend = partial(_bend_to_quarter, contour, length, height, growth)
    sides = {
        "notch": lambda x: x[1] == 0,
        "x_axis": lambda x: x[0] == 0,
        "y_axis": lambda x: x[0] == 1,
        "end": lambda x: (x[1] == 1) & (x[0] < 0.5),
        "side": lambda x: (x[1] == 1) & (x[0] > 0.5),
    }
    near = base.p[1, base.t].mean(axis=0) < 0.5
    regions = {"inner": np.flatnonzero(near), "outer": np.flatnonzero(~near)}
    return Geometry(base, bend, {name: base.facets_satisfying(test) for name, test in sides.items()}, regions)


def _bend_by_bulge(base: Any, bulge: Array, points: Array, elements: Array) -> Array:
    w = _barycentric(base, elements, points)
    return np.asarray(points + sum(4 * w[i] * w[(i + 1) % 3] * bulge[:, None, base.t2f[i, elements]] for i in range(3)))


def from_triangles(
    nodes: Array, triangles: Array, edges: Mapping[str, Array], regions: Mapping[str, Array]
) -> Geometry:
    """`triangles` have three nodes, or six in VTK's order; `edges` are the node pairs of each named boundary."""
    used, corners = np.unique(triangles[:, :3], return_inverse=True)
    base = skfem().MeshTri(np.ascontiguousarray(nodes[used].T), np.ascontiguousarray(corners.reshape(-1, 3).T))
    _check_untangled(base)
    facet_of = {pair: index for index, pair in enumerate(map(tuple, np.sort(used[base.facets], axis=0).T.tolist()))}

    def facets(pairs: Array) -> Array:
        return np.array([facet_of.get(pair, -1) for pair in map(tuple, np.sort(pairs, axis=1).tolist())], dtype=int)

    bulge = np.zeros((2, base.facets.shape[1]))
    for side in range(3 if triangles.shape[1] == 6 else 0):
        pairs = triangles[:, [side, (side + 1) % 3]]
        bulge[:, facets(pairs)] = (nodes[triangles[:, 3 + side]] - nodes[pairs].mean(axis=1)).T

    bend = partial(_bend_by_bulge, base, bulge)
    boundaries = {name: facets(pairs) for name, pairs in edges.items()}
    outer = base.boundary_facets()
    return Geometry(
        base, bend, {name: found for name, found in boundaries.items() if np.isin(found, outer).all()}, regions
    )


def _check_untangled(mesh: Any) -> None:
    """Two neighbors must lie on opposite sides of the edge that they share."""
    start, end = mesh.p[:, mesh.facets].swapaxes(0, 1)
    along, centers = end - start, mesh.p[:, mesh.t].mean(axis=1)
    sides = [along[0] * (centers[1, own] - start[1]) - along[1] * (centers[0, own] - start[0]) for own in mesh.f2t]
    bad = np.where(mesh.f2t[1] >= 0, sides[0] * sides[1] >= 0, np.abs(sides[0]) <= 1e-12 * (along**2).sum(axis=0))
    if bad.any() or np.bincount(mesh.t2f.ravel()).max() > 2:
        x, y = start[:, bad.argmax()]
        raise InputError(f"The mesh is tangled or has a flat element near ({x:.4g}, {y:.4g}). Mesh the part again.")
