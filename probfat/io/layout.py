"""Where a table's header, units and data are, among title lines and empty rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from probfat.errors import InputError
from probfat.io.numbers import is_number
from probfat.io.units import conversion

_PLAIN_UNITS = {"", "-", "1", "s", "sec", "ms", "cycles", "deg", "hz", "g", "v", "rpm", "m/s", "m/s2", "m/s^2", "m/s²"}
_MISSING = {"nan", "inf", "-inf", "na", "n/a", "#n/a", "null"}


@dataclass(frozen=True)
class Layout:
    headers: list[str]
    units: list[str] | None
    first_data: int  # index of the first row after the header and units
    notes: list[str]


def filled_width(row: Sequence[object]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell != ""), default=0)


def holds_number(cell: object) -> bool:
    return isinstance(cell, int | float) or (isinstance(cell, str) and is_number(cell.lstrip(">≥ ")))


def is_blank(row: Sequence[object]) -> bool:
    """Empty, a comment, or a ruled line."""
    first = next((cell for cell in row if cell != ""), "")
    if not isinstance(first, str):
        return False
    return first == "" or first.startswith(("# ", "```")) or bool(re.fullmatch(r"[-=_*]{3,}", first))


def _is_unit(cell: object) -> bool:
    text = str(cell)
    known = conversion(text) or conversion(text.partition("/")[0])
    return text.lower() in _PLAIN_UNITS or text[0] + text[-1] in ("[]", "()") or known is not None


def _is_units(row: Sequence[object]) -> bool:
    filled = [cell for cell in row if cell != ""]
    return (
        not any(holds_number(cell) and cell != "1" for cell in filled)
        and 2 * sum(map(_is_unit, filled)) > len(filled) > 0
        and not all(map(holds_number, filled))
    )


def find_layout(rows: Sequence[Sequence[object]], source: str) -> Layout:
    """The header is the last row of names above the data, or the one before it if the last holds units."""
    content = [index for index, row in enumerate(rows) if not is_blank(row)]
    numeric = [index for index in content if any(map(holds_number, rows[index])) and not _is_units(rows[index])]
    if not numeric:
        raise InputError(f"{source}: no rows of numbers were found. A table needs a header and a row for each value.")
    width = Counter(filled_width(rows[index]) for index in numeric[-50:]).most_common(1)[0][0]
    typical = Counter(tuple(map(holds_number, rows[index][:width])) for index in numeric[-50:]).most_common(1)[0][0]
    # A title may hold numbers ("Rate;100"), so the data begins at the first row that has numbers where the rest has.
    start = next(i for i in numeric if tuple(map(holds_number, rows[i][:width])) == typical)
    above = [index for index in range(start) if filled_width(rows[index])]
    while above and _is_data(rows[above[-1]], width):
        start = above.pop()
    if above and re.fullmatch(r"[-=_*]{3,}", str(rows[above[-1]][0])):
        above.pop()
    units = None
    if len(above) > 1 and _is_units(rows[above[-1]]) and filled_width(rows[above[-2]]) >= min(width, 2):
        units = [str(cell) for cell in rows[above.pop()]]
    if not above:
        width = max(filled_width(rows[index]) for index in numeric)
        return Layout(
            [str(n + 1) for n in range(width)], None, start, ["There is no header; the columns are numbered."]
        )
    header = rows[above.pop()]
    headers = [" ".join(str(cell).split()) for cell in header[: max(filled_width(header), 1)]]
    if headers[0] == "#" and len(headers) > width:
        del headers[0]
    headers[0] = headers[0].removeprefix("# ")
    notes = [f"{len(above)} title lines above the header were passed over."] if above else []
    return Layout(headers, units and (units + [""] * len(headers))[: len(headers)], start, notes)


def _is_data(row: Sequence[object], width: int) -> bool:
    """An untypical first row of data must be kept, so that its fault is reported instead of passed over."""
    if is_blank(row) or _is_units(row):
        return False
    return any(holds_number(cell) or str(cell).lower() in _MISSING for cell in row[: width + 1])
