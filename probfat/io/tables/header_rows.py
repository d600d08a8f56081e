"""Names and units from the rows of text above a table's numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from probfat.io.tables.cell_ranges import CellRange
from probfat.io.tables.cells import (
    Row,
    cell_text,
    count_numbers,
    filled,
    filled_width,
    is_bare_unit,
    is_comment,
    is_unit,
    is_units,
    names_time,
    row_text,
)

_MOST_NAME_ROWS = 3
_LONGEST_SYMBOL = 5
_QUANTITY = re.compile(r"stress|strain|cycles|life|range|amplitude|spannung|dehnung|schwing|lastspiel|zyklen", re.I)
_UNIT_AT_END = re.compile(r"\s*(\[[^\]]*\]|\([^)]*\))$")
_SETTING = re.compile(r"=|:(?:\s|$)|^\d+[.:/-]\d+[.:/-]\d")


@dataclass
class Header:
    names: list[str]
    rows: list[int]  # all that went into the names and units
    units: list[str] | None = None
    short_names: list[str] = field(default_factory=list)  # those of the lowest row, where rows were joined


def find_header(
    rows: Sequence[Row], above: Sequence[int], numeric: Sequence[int], merged: Sequence[CellRange] = ()
) -> Header:
    """`above` are the rows of text above the data, and `numeric` the columns that hold its numbers."""
    above, width = list(above), max(numeric) + 1
    widest = max(map(filled_width, rows[above[-1] + 1 :]))
    del above[_end_of_header(rows, above, width) :]
    unit_rows = [above.pop()] if len(above) > 1 and _are_units_of(rows[above[-1]], rows[above[-2]], width) else []
    header = _header(rows, above.pop(), unit_rows)
    while above and above[-1] == min(header.rows) - 1 and len(header.rows) - len(unit_rows) < _MOST_NAME_ROWS:
        index = above.pop()
        upper = _spread(_texts(rows[index]), index, merged, numeric)
        if header.units is None and is_units(upper) and any(map(is_bare_unit, upper)) and len(upper) >= width:
            header.units = upper
        elif _belongs_above(upper, header, numeric, widest):
            _join(header, upper)
        else:
            break
        header.rows.append(index)
    return header


def stated_header(
    rows: Sequence[Row], below: Sequence[int], numeric: Sequence[int], merged: Sequence[CellRange]
) -> Header:
    """The first of `rows`, with the rows of symbols and units right under it."""
    header, width = _header(rows, 0, []), max(numeric) + 1
    for expected, lower in enumerate(below[:_MOST_NAME_ROWS], 1):
        cells = _texts(rows[lower])
        if lower != expected or any(map(_SETTING.search, cells)) or is_comment(cells):
            break
        if header.units is None and _are_units_of(cells, header.names, width):
            header.units = cells
        elif len(filled(cells)) >= min(width, 2):
            upper = _spread(header.names, lower - 1, merged, numeric)
            header.names, header.short_names = cells, []
            _join(header, upper)
        else:
            break
        header.rows.append(lower)
    return header


def is_catman(rows: Sequence[Row]) -> bool:
    return row_text(rows[0]).startswith("HBM_CATMAN")


def _header(rows: Sequence[Row], index: int, unit_rows: list[int]) -> Header:
    names = _texts(rows[index]) or [""]
    names[0] = names[0].removeprefix("# ")
    return Header(names, [index, *unit_rows], _texts(rows[unit_rows[0]]) if unit_rows else None)


def _texts(row: Row) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in row[: filled_width(row)]]


def _end_of_header(rows: Sequence[Row], above: Sequence[int], width: int) -> int:
    """Loggers put each channel's settings between its unit and its samples, and people a heading or a comment."""
    last = _texts(rows[above[-1]])
    settings = any(map(_SETTING.search, last)) or len(set(last)) < min(width, 2) or count_numbers(last) > 0
    settings = settings or is_catman(rows)
    if settings and not is_units(last):
        for place in range(len(above) - 2, 0, -1):
            if is_units(rows[above[place]]) and filled_width(rows[above[place - 1]]) >= width:
                return place + 1
    end = len(above)
    while end > 1 and width > 1 and filled_width(rows[above[end - 1]]) == 1 and not is_units(rows[above[end - 1]]):
        end -= 1
    wide = filled_width(rows[above[end - 1]]) >= width
    per_channel = end > 1 and width > 1 and all("=" in cell for cell in last)
    if per_channel and end == len(above) and len(filled(rows[above[end - 2]])) >= width:
        return end - 1
    return end if wide else len(above)


def _are_units_of(row: Row, names: Row, width: int) -> bool:
    if filled_width(names) < min(width, 2):
        return False
    telling = any(is_bare_unit(cell) or str(cell).startswith("[") for cell in row)
    half = telling and 2 * sum(map(is_unit, row)) >= len(filled(row))
    return is_units(row) or (half and filled_width(names) >= filled_width(row) and not any(map(names_time, row)))


def _spread(cells: list[str], index: int, merged: Sequence[CellRange], numeric: Sequence[int]) -> list[str]:
    """A merged cell's text, in each of its columns. One that spans the whole table is a title."""
    for area in merged:
        right = area.right or 0
        if area.top == index and 0 <= area.left < len(cells) and (area.left > numeric[0] or right <= numeric[-1]):
            right = min(right, max(numeric[-1] + 1, len(cells)))
            cells[area.left : right] = [cells[area.left]] * (right - area.left)
    return cells


def _has_unit(name: str) -> bool:
    match = _UNIT_AT_END.search(name)
    return is_bare_unit(name) or bool(match and is_unit(match[1][1:-1]))


def _belongs_above(upper: list[str], header: Header, numeric: Sequence[int], widest: int) -> bool:
    """Whether a row is part of the header. If not, it is kept as a title."""
    if count_numbers(upper) or is_comment(upper) or any(map(_SETTING.search, upper)):
        return False
    lower = [header.names[column] if column < len(header.names) else "" for column in numeric]
    over = [upper[column] if column < len(upper) else "" for column in numeric]
    if len(filled(upper)) < 2:
        return len(upper) > 1 and any(top and (not name or is_unit(top)) for top, name in zip(over, lower, strict=True))
    if not header.names[0] and all(header.names[1:]) and len(upper) < len(header.names):
        return False  # a title over a table with an unnamed index
    if any(top and (not name or lower.count(name) > 1) for top, name in zip(over, lower, strict=True)):
        return True
    if len(upper) > len(header.names):
        return len(upper) <= widest  # it names columns that the lower row does not
    if any(map(_has_unit, over)) and header.units is None and not any(map(_has_unit, lower)):
        return True
    if any(map(names_time, header.names)):
        return False  # a signal's channels keep their names
    symbols = all(len(_UNIT_AT_END.sub("", name)) <= _LONGEST_SYMBOL for name in lower)
    # Two cells over two columns are as likely "Material, S355".
    return all(over) and (sum(bool(_QUANTITY.search(top)) for top in over) > 1 or (symbols and len(upper) > 2))


def _join(header: Header, upper: list[str]) -> None:
    width = max(len(upper), len(header.names))
    lower, upper = (cells + [""] * (width - len(cells)) for cells in (header.names, upper))
    header.short_names = header.short_names or lower
    if len(set(filled(lower))) < len(filled(lower)):  # "min, max, min, max" under "Fx, , Fy, ": cells that were merged
        for column in range(1, width):
            if not upper[column] and lower[column] and lower.count(lower[column]) > 1:
                upper[column] = upper[column - 1]
    header.names = [_joined(top, name) for top, name in zip(upper, lower, strict=True)]


def _joined(top: str, name: str) -> str:
    """The unit stays at the end."""
    if name and is_bare_unit(top):
        return f"{name} [{top.strip('[]()')}]"
    unit = _UNIT_AT_END.search(top)
    if unit and name and not _UNIT_AT_END.search(name):
        return f"{top[: unit.start()]} {name} {unit[1]}".strip()
    return name if top == name else f"{top} {name}".strip()
