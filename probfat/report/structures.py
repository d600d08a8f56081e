"""Maps on a plane-stress model, and the files of a shape case."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from probfat.io.files import PathLike, to_json, write_files
from probfat.io.plane_meshes import dxf_polyline
from probfat.io.tables import to_csv
from probfat.report.figures import GRAY, ORANGE, embed, figure
from probfat.report.pages import number, render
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


def _shape_plot(result: ShapeResult) -> Figure:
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


def gain_sentence(result: ShapeResult) -> str:
    if np.isfinite(result.life_gain):
        return f"By {result.life_basis}, the life is {number(result.life_gain)} times that of the first shape."
    unlimited = " and ".join(name for name in ("before", "after") if getattr(result, name).life == np.inf)
    return f"By {result.life_basis}, the life is unlimited {unlimited} the optimization."


def save_shape(result: ShapeResult, folder: PathLike) -> list[Path]:
    """Write report.html, result.json, contour.csv, contour.dxf and stress.csv."""
    stress = (
        (name, *point, value)
        for name in ("before", "after")
        for point, value in zip(
            getattr(result, name).contour.tolist(), getattr(result, name).stress.tolist(), strict=True
        )
    )
    contents = {
        "report.html": render(
            "shape.html",
            title=result.title,
            result=result,
            gain=gain_sentence(result),
            figure=embed(_shape_plot, result),
        ),
        "result.json": to_json(result.to_dict()),
        "contour.csv": to_csv(["x", "y"], result.after.contour.tolist()),
        "contour.dxf": dxf_polyline(result.after.contour),
        "stress.csv": to_csv(["shape", "x", "y", "stress"], stress),
    }
    write_files(files := {Path(folder) / name: content for name, content in contents.items()})
    return list(files)
