"""HTML pages: one file each, with nothing to fetch."""

import math
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from probfat.study.verdict import percent


def number(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10**digits <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}" if 1e-3 <= abs(value) < 1e9 or value == 0 else f"{value:.{digits - 1}e}"


def chance(value: float | None, error: float | None = None) -> str:
    if value is None:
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
        number=number, chance=chance, degrees=lambda a: "–" if a is None else f"{math.degrees(a):.1f}°"
    )
    return pages.get_template(template).render(**context)
