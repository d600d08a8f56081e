"""The files that a scan leaves behind, and pictures of values on the surface."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from probfat._checks import Array
from probfat.io.fe_results import vtu_bytes
from probfat.io.files import PathLike, to_json, write_files
from probfat.io.rig_tables import unit_stresses_csv
from probfat.io.tables import to_csv
from probfat.report.figures import embed, figure
from probfat.report.pages import render
from probfat.study.scan import Scan
from probfat.surface.geometry import corners


def surface_plot(scan: Scan, values: Array, name: str, marks: Sequence[tuple[str, Any]]) -> Figure:
    """Seen from both sides along the direction in which the part is thinnest."""
    from matplotlib import colormaps

    stresses = scan._stresses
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


def save_scan(scan: Scan, folder: PathLike) -> list[Path]:
    """Write report.html, scan.json, points.csv, the hotspots' unit_stresses.csv and, if there are coordinates,
    scan.vtu.
    """
    stresses, surface = scan._stresses, scan._stresses.surface
    fields = {"damage": scan.damage, "plane_deg": np.degrees(scan.angle), "out_of_plane_share": stresses.out_of_plane}
    if scan.failure_probability is not None:
        fields["failure_probability"] = scan.failure_probability
    picture = None
    if surface.positions is not None:
        picture = embed(
            surface_plot, scan, scan.damage, "Service damage", [(s.name, s.position) for s in scan.hotspots[:20]]
        )
    rows = zip(map(stresses.label, range(scan.points)), *(values.tolist() for values in fields.values()), strict=True)
    contents: dict[str, str | bytes] = {
        "report.html": render("scan.html", title=f"Surface damage: {scan.title}", scan=scan, picture=picture),
        "scan.json": to_json(scan.to_dict()),
        "unit_stresses.csv": unit_stresses_csv(scan._unit_stresses),
        "points.csv": to_csv(["place", *fields], rows),
    }
    if surface.positions is not None:
        fields["hotspot"] = np.zeros(scan.points)
        fields["hotspot"][scan._rows] = np.arange(1, len(scan._rows) + 1)
        fields["plane_normal"] = np.einsum(
            "pk,pki->pi", np.column_stack([np.cos(scan.angle), np.sin(scan.angle)]), stresses.frames
        )
        count = stresses.sides
        named = {
            name + (f"_side_{side + 1}" if count > 1 else ""): values[side::count]
            for name, values in fields.items()
            for side in range(count)
        }
        if stresses.result.at_cells:
            contents["scan.vtu"] = vtu_bytes(np.asarray(stresses.result.nodes), surface.faces, named, True)
        else:
            cells = [(kind, np.searchsorted(surface.places, block)) for kind, block in surface.faces]
            contents["scan.vtu"] = vtu_bytes(
                surface.positions, cells or [("vertex", np.arange(len(surface.places))[:, None])], named, False
            )
    files = {Path(folder) / name: content for name, content in contents.items()}
    write_files(files, spare=[one.sha256 for one in scan.inputs])
    return list(files)
