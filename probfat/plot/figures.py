"""What all plots share: colors, style, and labels that stay text."""

from collections.abc import Callable
from typing import Any, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Shown = TypeVar("Shown")

BLUE, ORANGE, GREEN, RED, GRAY = "#1f5f9e", "#d9730d", "#2e7d4f", "#b3261e", "#6b7280"
WIDTH, _TITLE_ROOM = 9.0, 0.4  # inches

STYLE = {
    "figure.autolayout": False,  # each figure says how it is laid out, whatever the user's defaults
    "figure.constrained_layout.use": False,
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "grid.color": "#e5e7eb",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "probfat",
    "text.usetex": False,
}


def label(text: str, longest: int = 26) -> str:
    """A user's name, shortened, and with nothing in it taken for math."""
    text = "".join(char if char.isprintable() else " " for char in text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def figure(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    made = Figure(figsize=(WIDTH, height), layout="constrained")
    return made, made.subplots(rows, columns, **options)


def grid_figure(
    height: float, rows: int, columns: int, margins: tuple[float, float, float, float], **options: Any
) -> tuple[Figure, Any]:
    """With fixed margins (left, bottom, right, top) in inches, since measuring many panels is slow."""
    left, bottom, right, top = np.divide(margins, [WIDTH, height] * 2).tolist()
    made, title_share = Figure(figsize=(WIDTH, height)), _TITLE_ROOM * rows / (height * (1 - bottom - top))
    places = {"left": left, "bottom": bottom, "right": 1 - right, "top": 1 - top, "wspace": 0.16, "hspace": title_share}
    return made, made.subplots(rows, columns, gridspec_kw=places, **options)


def on_axes(axes: Axes | None, draw: Callable[[Axes, Shown], None], shown: Shown) -> Axes:
    """For the `plot` methods. They leave the style to the user."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    draw(axes, shown)
    return axes


def panels(count: int, **options: Any) -> tuple[Figure, list[Any]]:
    """Small multiples."""
    columns = min(count, 5 if count in (5, 9, 10) else 4)
    rows = -(-count // columns)
    made, axes = grid_figure(1.75 * rows + 0.9, rows, columns, (0.85, 0.6, 0.2, 0.6), squeeze=False, **options)
    for spare in np.ravel(axes)[count:]:
        spare.set_visible(False)
    return made, list(np.ravel(axes)[:count])


def plain_log_ticks(axis: Any) -> None:
    """Numbers such as 300 and 0.002 on a log axis that spans few decades."""
    low, high = sorted(axis.get_view_interval())
    decades = np.log10(high / low)
    if decades < 5:
        steps = (1, 1.5, 2, 3, 4, 5, 6, 7, 8, 9) if decades < 0.8 else (1, 2, 5) if decades < 3 else (1,)
        axis.set_major_locator(mpl.ticker.LogLocator(subs=steps) if decades > 0.4 else mpl.ticker.MaxNLocator(6))
        axis.set_major_formatter(mpl.ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(mpl.ticker.NullFormatter())
