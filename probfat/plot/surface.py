"""Still pictures of the damage on the surface of a part."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from probfat._checks import Array
from probfat.plot.figures import BLUE, grid_figure, label
from probfat.plot.raster import nearest_triangles
from probfat.plot.skin import COLORS, NOT_COUNTED, Mark, Skin, hotspot_marks
from probfat.study.scan import Scan

_MOST_MARKS = 20
_LABEL_SLOTS = 12  # on each side of a panel
_LABEL_MARGIN = 0.14  # of the part's width
_LEAST_ASPECT = 0.7  # a slender part gets room around it, for the labels
_PIXELS = 900
_MARGINS, _COLOR_BAR = (0.1, 0.1, 1.4, 0.35), (0.875, 0.25, 0.018, 0.5)  # inches; shares of the figure


def surface_plot(skin: Skin, marks: Sequence[Mark]) -> Figure:
    """Each field from both sides. Several fields stand side by side."""
    count = len(skin.fields)
    made, panels = grid_figure(3.8, 1, 2, _MARGINS) if count == 1 else grid_figure(7.0, 2, count, _MARGINS)
    for row, side in zip(np.reshape(panels, (2, count)), (1, -1), strict=True):
        sight = _Sight(skin, side)
        for panel, (name, values) in zip(row, skin.fields.items(), strict=True):
            sight.draw(panel, values, marks)
            panel.set_title(f"{name}, {'front' if side == 1 else 'back'}")
    made.colorbar(_color_scale(skin), cax=made.add_axes(_COLOR_BAR), label="Damage")
    return made


def draw_scan(axes: Any, scan: Scan) -> None:
    """The part from the side of its worst hotspot, or without coordinates the hotspots' damages."""
    if not (marks := hotspot_marks(scan)):
        names = [label(spot.name) for spot in scan.hotspots]
        axes.barh(
            np.arange(len(names)), [spot.reference_damage for spot in scan.hotspots], color=BLUE, tick_label=names
        )
        axes.set(xlabel="Service damage", ylim=(len(names) - 0.4, -0.6))
        return
    skin = Skin.of(scan, {"Service": scan.damage})
    is_in_front = skin.view()[2] @ (marks[0].position - skin.positions.mean(axis=0)) >= 0
    _Sight(skin, 1 if is_in_front else -1).draw(axes, skin.fields["Service"], marks)
    axes.figure.colorbar(_color_scale(skin), ax=axes, label="Service damage", shrink=0.8)


def _color_scale(skin: Skin) -> ScalarMappable:
    return ScalarMappable(LogNorm(skin.lowest, skin.highest), colormaps[COLORS].with_extremes(bad=NOT_COUNTED))


class _Sight:
    """The part from one side. Its triangles are painted once, as their numbers, and then serve every field."""

    def __init__(self, skin: Skin, side: int) -> None:
        self._skin, self._view = skin, skin.view(side)
        self._seen = skin.nodes @ self._view.T
        low, high = self._seen[:, :2].min(axis=0), self._seen[:, :2].max(axis=0)
        size = np.maximum(high - low, _LEAST_ASPECT * ((high - low).max() or 1.0)) * [1 + 2 * _LABEL_MARGIN, 1.04]
        self._low, self._high = (low + high - size) / 2, (low + high + size) / 2
        corners = self._seen[skin.triangles]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        facing = np.abs(normals[:, 2:]) / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        self._light, self._numbers = 0.55 + 0.45 * facing, self._painted(corners)

    def _painted(self, corners: Array) -> Array:
        """For each pixel, the number of the nearest triangle, or -1."""
        per_length = _PIXELS / (self._high - self._low).max()
        width, height = np.ceil(per_length * (self._high - self._low)).astype(int).tolist()
        return nearest_triangles(per_length * (corners - [*self._low, 0]), width, height)

    def draw(self, panel: Any, values: Array, marks: Sequence[Mark]) -> None:
        skin, (left, bottom), (right, top) = self._skin, self._low, self._high
        scale, values = _color_scale(skin), np.clip(values, skin.lowest, skin.highest)
        if len(skin.triangles):
            shades = scale.to_rgba(skin.at_triangles(values))[:, :3] * self._light
            with_white = np.round(255 * np.vstack([shades, np.ones(3)])).astype(np.uint8)
            panel.imshow(
                with_white[self._numbers], extent=(left, right, bottom, top), origin="lower", interpolation="none"
            )
        else:
            order = np.argsort(np.nan_to_num(values))
            panel.scatter(*self._seen[order, :2].T, c=scale.to_rgba(values[order]), s=6, rasterized=True)
        panel.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        panel.axis("off")
        marks = marks[:_MOST_MARKS]
        places = np.reshape([self._view[:2] @ mark.position for mark in marks], (-1, 2))
        _draw_labels(panel, [mark.name for mark in marks], places)


def _draw_labels(panel: Any, names: Sequence[str], places: Array) -> None:
    """In a column on each side, each in a slot of its own near its height, so that none covers another."""
    from scipy.optimize import linear_sum_assignment

    limits = np.array([panel.get_xlim(), panel.get_ylim()])
    shares, heights = (places - limits[:, 0]) / np.ptp(limits, axis=1), (np.arange(_LABEL_SLOTS) + 0.5) / _LABEL_SLOTS
    slots = np.array([(across, height) for across in (0.0, 1.0) for height in heights])
    # The leaders of least total length do not cross.
    for mark, slot in zip(*linear_sum_assignment(np.linalg.norm(shares[:, None] - slots, axis=2)), strict=True):
        is_right = bool(slots[slot, 0])
        panel.annotate(
            label(names[mark], 12),
            places[mark],
            slots[slot],
            textcoords="axes fraction",
            ha="right" if is_right else "left",
            va="center",
            fontsize=8,
            arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkB": 0, "relpos": (float(not is_right), 0.5)},
        )
    panel.plot(*places.T, "o", color="black", ms=2.5)
