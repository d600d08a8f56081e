"""The ranges of a sheet or a text that look like tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from probfat.io.tables.cell_ranges import CELLS_OPTION, CellRange
from probfat.io.tables.cells import Row, count_numbers, filled, holds_number, is_blank, row_text

_FEWEST_ROWS = 2
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Region:
    area: CellRange
    names: tuple[object, ...]  # the row above the numbers, if there is one
    rows: int
    numeric_columns: int

    @property
    def is_table(self) -> bool:
        """A list of settings has one column of numbers, and a table at least two."""
        return self.numeric_columns > 1


def find_regions(rows: Sequence[Row], top: int = 0, left: int = 0, goes_on: bool = False) -> list[Region]:
    """Empty columns and rows of text part them. If the file `goes_on` after `rows`, so does the last region."""
    regions = list(_regions(rows, top, left))
    end = top + len(rows)
    return [
        replace(region, area=replace(region.area, bottom=None))
        if goes_on and (region.area.bottom or 0) >= end - 1
        else region
        for region in regions
    ]


def side_notes(rows: Sequence[Row]) -> list[str]:
    """The lines of text in groups of columns that an empty column parts from the rest, and that hold no table."""
    parts = [[row[start:stop] for row in rows] for start, stop in _column_groups(rows)]
    sparse = [part for part in parts if sum(count_numbers(row) > 0 for row in part) * 2 < len(rows)]
    notes = [part for part in sparse if len(parts) > 1 and not any(region.is_table for region in find_regions(part))]
    return [row_text(row) for part in notes for row in part if count_numbers(row) < len(filled(row))]


def range_advice(regions: Sequence[Region]) -> str:
    shown = [region for region in regions if region.is_table]
    areas = [str(region.area) for region in (shown if len(shown) > 1 else regions)[:_MOST_SHOWN]]
    return f"Name the table's range with {CELLS_OPTION}" + (f": {' or '.join(areas)}." if areas else ".")


def _regions(rows: Sequence[Row], top: int, left: int, again: bool = True) -> Iterator[Region]:
    for start, stop in _column_groups(rows):
        part = [row[start:stop] for row in rows]
        for first, data, last in _runs(part):
            block = part[first:last]
            if again and _column_groups(block) != [(0, stop - start)]:  # something else bridged an empty column
                yield from _regions(block, top + first, left + start, again=False)
                continue
            body = [row for row in part[data:last] if count_numbers(row)]
            counts = [sum(count_numbers(row[column : column + 1]) for row in body) for column in range(stop - start)]
            if len(body) >= _FEWEST_ROWS:
                area = CellRange(top + first, left + start, top + last, left + stop)
                names = tuple(part[first]) if first < data else ()
                yield Region(area, names, len(body), sum(2 * count > len(body) for count in counts))


def _column_groups(rows: Sequence[Row]) -> list[tuple[int, int]]:
    used = sorted({column for row in rows for column, cell in enumerate(row) if cell != ""})
    groups = (list(group) for _, group in groupby(enumerate(used), lambda pair: pair[1] - pair[0]))
    return [(group[0][1], group[-1][1] + 1) for group in groups]


def _runs(rows: Sequence[Row]) -> Iterator[tuple[int, int, int]]:
    """For each run of rows with numbers: where its header begins, where its numbers begin, and where they end."""
    content = [index for index, row in enumerate(rows) if not is_blank(row)]
    for numeric, group in groupby(content, lambda index: any(map(holds_number, rows[index]))):
        if numeric:
            run = list(group)
            first, fewest = run[0], min(len(filled(rows[run[0]])), 2)
            while first and len(filled(rows[first - 1])) >= fewest and not count_numbers(rows[first - 1]):
                first -= 1
            yield first, run[0], run[-1] + 1
