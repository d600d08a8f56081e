"""HTML pages: one file each, with nothing to fetch."""

import base64
import io
import math
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from probfat._words import diagnosis, factor, number, percent
from probfat.fitting.summary import remarks_on
from probfat.plot.figures import STYLE
from probfat.plot.reliability import reliability_plot
from probfat.rig.records import Reliability
from probfat.study.verdict import SOURCE_NAMES


def chance(value: float | None, error: float | None = None) -> str:
    if value is None or math.isnan(value):
        return "–"
    return percent(value) + (f" ± {100 * error:.1g}" if error and error >= 1e-6 and 1e-4 <= value <= 0.999 else "")


def render(template: str, **context: Any) -> str:
    pages = Environment(
        loader=PackageLoader("probfat.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(
        number=number,
        diagnosis=diagnosis,
        remarks=remarks_on,
        chance=chance,
        factor=lambda value: "–" if value is None else factor(value),
        degrees=lambda a: "–" if a is None else f"{math.degrees(a):.1f}°",
    )
    return pages.get_template(template).render(source_names=SOURCE_NAMES, **context)


def reliability_section(found: Reliability | None) -> dict[str, Any]:
    """What reliability.html needs."""
    return {"reliability": found, "reliability_figure": found and embed(reliability_plot, found)}


def embed(draw: Callable[..., Figure], *arguments: Any) -> str:
    """Draw a figure in our style, as a data address for an <img>."""
    with mpl.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type,unused-ignore]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser, not matplotlib, sets the text
        image, made = io.BytesIO(), draw(*arguments)
        if layout := made.get_layout_engine():  # left to savefig, the layout would cost a second drawing
            layout.execute(made)
            made.set_layout_engine(None)
        made.savefig(image, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
