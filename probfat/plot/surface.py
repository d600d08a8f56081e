"""Values on the surface of a part."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from probfat._checks import Array
from probfat.plot.figures import figure
from probfat.study.scan import Scan
from probfat.surface.geometry import corners


def surface_plot(scan: Scan, values: Array, name: str, marks: Sequence[tuple[str, Any]]) -> Figure:
    """Seen from both sides along the direction in which the part is thinnest."""
    from matplotlib import colormaps

    stresses = scan._surface.stresses
    surface, nodes = stresses.surface, np.asarray(stresses.result.nodes)
    where, values = (
        np.asarray(surface.positions),
        np.nan_to_num(values, posinf=np.inf).reshape(-1, stresses.sides).max(axis=1),
    )
    top = values[np.isfinite(values)].max(initial=0) or 1.0
    values = np.clip(values, top * 1e-5, top)
    norm, colors = LogNorm(top * 1e-5, top), colormaps["YlOrRd"]
    axes3 = np.eye(3)[np.argsort(-np.ptp(where, axis=0), kind="stable")]
    polygons = (
        np.concatenate([corners(kind, block)[:, [0, 1, 2, -1]] for kind, block in surface.faces])
        if surface.faces
        else None
    )
    made, panels = figure(4.4, 1, 2)
    for panel, side in zip(panels, (1, -1), strict=True):
        depth = side * np.cross(axes3[0], axes3[1]) + (0.25 * axes3[0] + 0.2 * axes3[1]) * (
            np.ptp(where @ axes3[2]) > 0
        )
        right = np.cross(axes3[1], depth)
        view = np.array([right, np.cross(depth, right), depth])
        view /= np.linalg.norm(view, axis=1, keepdims=True)
        if polygons is None:
            order = np.argsort(values)
            panel.scatter(*(where[order] @ view[:2].T).T, c=values[order], s=6, norm=norm, cmap=colors, rasterized=True)
        else:
            at_faces = (
                values if stresses.result.at_cells else values[np.searchsorted(surface.places, polygons)].max(axis=1)
            )
            seen = nodes[polygons] @ view.T
            normals = np.cross(seen[:, 2] - seen[:, 0], seen[:, 3] - seen[:, 1])
            light = 0.55 + 0.45 * np.abs(normals[:, 2:]) / np.maximum(
                np.linalg.norm(normals, axis=1, keepdims=True), 1e-300
            )
            order = np.argsort(seen[..., 2].mean(axis=1))
            shades = (colors(norm(at_faces))[:, :3] * light)[order]
            panel.add_collection(
                PolyCollection(
                    list(seen[order, :, :2]), facecolors=shades, edgecolors=shades, linewidths=0.2, rasterized=True
                )
            )
            panel.autoscale_view()
        for number, (text, position) in enumerate(marks):
            style = {
                "arrowprops": {"arrowstyle": "-", "lw": 0.7},
                "bbox": {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 1},
            }
            offset = 34 * np.cos(2.4 * number), 34 * np.sin(2.4 * number)
            panel.annotate(
                text, view[:2] @ position, offset, textcoords="offset points", ha="center", fontsize=8, **style
            )
        panel.set_aspect("equal")
        panel.axis("off")
    made.colorbar(panels[0].scatter([], [], c=[], norm=norm, cmap=colors), ax=panels, label=name, shrink=0.8)
    return made
