"""Maps of a plane structure, and notch shapes."""

import numpy as np
from matplotlib.figure import Figure

from probfat.plot.figures import GRAY, ORANGE, figure
from probfat.settings.structure import StructureMaps
from probfat.study.shape_case import ShapeResult


def map_plot(maps: StructureMaps) -> Figure:
    """Around the worst node, since the rest of a part is mostly idle."""
    nodes, first = maps.model.nodes, maps.fields[maps.shown[-1][0]]
    triangles = maps.model.triangles[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
    hot = nodes[first >= 0.75 * first.max()]
    reach = max(1.5 * np.ptp(hot, axis=0).max(), 0.03 * np.ptp(nodes, axis=0).max())
    low, high = (
        np.maximum(nodes[first.argmax()] - reach, nodes.min(axis=0)),
        np.minimum(nodes[first.argmax()] + reach, nodes.max(axis=0)),
    )
    made, axes = figure(3.0 * len(maps.shown), len(maps.shown), len(maps.shown[0]), squeeze=False)
    made.set_layout_engine("compressed")
    for row, names in zip(axes, maps.shown, strict=True):
        top = max(maps.fields[name].max() for name in names) or 1.0
        for panel, name in zip(row, names, strict=True):
            colors = panel.tripcolor(
                *nodes.T,
                triangles,
                maps.fields[name],
                shading="gouraud",
                cmap="YlOrRd",
                vmin=0,
                vmax=top,
                rasterized=True,
            )
            panel.set(title=name, aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
            panel.grid(False)
        made.colorbar(colors, ax=row, shrink=0.8)
    return made


def shape_plot(result: ShapeResult) -> Figure:
    made, (left, right) = figure(3.4, 1, 2)
    for notch, color, name in ((result.before, GRAY, "before"), (result.after, ORANGE, "after")):
        left.plot(*notch.contour.T, color=color, label=name)
        right.plot(
            np.r_[0, np.cumsum(np.linalg.norm(np.diff(notch.contour[::-1], axis=0), axis=1))],
            notch.stress[::-1],
            color=color,
        )
    left.set(aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
    right.set(xlabel="Along the contour from its root (mm)", ylabel="Largest stress (MPa)")
    made.legend(loc="outside upper center", ncols=2)
    return made
