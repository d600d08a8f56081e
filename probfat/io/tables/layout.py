"""Where a table's header, units and data are, among title lines, empty rows and other tables."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from probfat.errors import InputError, warn_of_reading
from probfat.io.tables.cell_ranges import CellRange
from probfat.io.tables.cells import (
    Row,
    count_numbers,
    filled,
    filled_width,
    holds_number,
    is_blank,
    is_comment,
    is_missing,
    is_rule,
    is_units,
    row_text,
)
from probfat.io.tables.header_rows import Header, find_header, is_catman, stated_header
from probfat.io.tables.left_out import row_list
from probfat.io.tables.options import HEADER_OPTION, TableOptions
from probfat.io.tables.regions import Region, find_regions, range_advice, side_notes

SAMPLE_ROWS = 400
_TYPICAL_ROWS = 50
_NUMBER = re.compile(r"[-−+\d.,]")


@dataclass(frozen=True)
class Sample:
    """A table's first rows, cut to the columns of `area`. `top` is the index of the first one in the file."""

    source: str
    word: str  # "line" or "row"
    options: TableOptions
    area: CellRange
    rows: Sequence[Row]
    top: int = 0
    earlier: Sequence[Row] = ()  # the rows just before `top`
    stated_rows: Sequence[Row] = ()  # the row `header_row` and the next ones, if they lie before `top`
    merged: Sequence[CellRange] = ()  # counted within `stated_rows`, or else `rows`

    def regions(self) -> list[Region]:
        return find_regions(self.rows, self.top, self.area.left, goes_on=len(self.rows) >= SAMPLE_ROWS)


@dataclass(frozen=True)
class Layout:
    sample: Sample
    headers: list[str]
    units: list[str] | None
    first_data: int  # index in the file of the first row after the header and units
    area: CellRange  # from the header on
    numeric: list[int]  # the columns that hold numbers in a typical row
    header_rows: list[Row] = field(default_factory=list)
    short_names: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def first_row(options: TableOptions) -> int:
    """The index of the row at which the search for the table begins."""
    return max(options.area.top, (options.header_row or 1) - 1)


def find_layout(sample: Sample) -> Layout:
    rows, stated = sample.rows, sample.options.header_row
    has_own_header = bool(stated) and not sample.stated_rows
    start, numeric, width = _find_data(sample, 1 if has_own_header else 0)
    above = [index for index in range(start) if filled_width(rows[index]) and not is_rule(rows[index])]
    header_source = sample.stated_rows or rows
    if stated:
        if not filled_width(header_source[0]):
            raise InputError(f"{sample.source}: {HEADER_OPTION} is {stated}, but that {sample.word} is empty.")
        below = [index for index in range(1, len(header_source)) if not count_numbers(header_source[index])]
        header = stated_header(header_source, below if sample.stated_rows else above[1:], numeric, sample.merged)
    elif above and stated is None:
        header = find_header(rows, above, numeric, sample.merged)
    else:
        widest = max(filled_width(row) for row in rows[start:] if count_numbers(row) and not is_blank(row))
        if stated is None and sample.top and any(filled(row) and not count_numbers(row) for row in sample.earlier):
            warn_of_reading(
                f"{sample.source}: the cells {sample.options.cells} hold no header, so no names and units were read. "
                f"Give its {sample.word} as {HEADER_OPTION}, or 0 if there is none."
            )
        first = 1 if sample.options.cells else sample.area.left + 1  # empty columns of a sheet count
        header = Header([str(first + column) for column in range(widest)], [])
    passed = [index for index in above if sample.stated_rows or index not in header.rows]
    titles = [*_titles_before(sample.earlier), *(row_text(rows[index]) for index in passed)]
    names = header.names
    if "" in names[1:] and not sample.options.cells:
        titles += side_notes([row[: len(names)] for row in rows[min(header.rows) :]])
    if names[0] == "#" and len(names) > width:
        del names[0]
    # A column may have no name, if the range or a unit shows that it is meant.
    meant = max(map(filled_width, rows[start:])) if sample.options.cells else min(width, len(header.units or ()))
    names += [""] * (meant - len(names))
    units = header.units and (header.units + [""] * len(names))[: len(names)]
    header_rows = [header_source[index] for index in header.rows]
    notes = _notes(sample, header, passed)
    top = stated - 1 if stated else sample.top + min(header.rows, default=start)
    area = CellRange(top, sample.area.left, None, sample.area.left + len(names))
    layout = Layout(
        sample, names, units, sample.top + start, area, numeric, header_rows, header.short_names, titles, notes
    )
    _check_other_tables(layout, passed)
    return layout


def _find_data(sample: Sample, first: int) -> tuple[int, list[int], int]:
    """The index of the first row of data, the columns with numbers, and the width of a typical row."""
    rows = sample.rows
    numeric = [index for index in range(first, len(rows)) if _has_values(rows[index])]
    if not numeric:
        place = f" in the cells {sample.options.cells}" if sample.options.cells else ""
        place += f" below {sample.word} {sample.options.header_row}" if sample.options.header_row else ""
        limit = f" The limit for the search is {SAMPLE_ROWS} {sample.word}s; name a later start with {HEADER_OPTION}."
        raise InputError(
            f"{sample.source}: no rows of numbers were found{place}. A table needs a header and a row for each value."
            + (limit if len(rows) >= SAMPLE_ROWS else "")
        )
    judged = numeric[:_TYPICAL_ROWS] if sample.options.header_row else numeric[-_TYPICAL_ROWS:]
    width = Counter(filled_width(rows[index]) for index in judged).most_common(1)[0][0]
    patterns = Counter(tuple(map(holds_number, rows[index][:width])) for index in judged)
    typical = next(pattern for pattern, _ in patterns.most_common() if any(pattern))
    # A title may hold numbers ("Rate;100"), so the data begins at the first row that has numbers where the rest has.
    start = next(index for index in numeric if tuple(map(holds_number, rows[index][:width])) == typical)
    columns = [column for column, number in enumerate(typical) if number]
    if is_catman(rows):  # some of its channel settings are plain numbers
        gaps = [index for index in range(numeric[-1]) if not filled_width(rows[index])]
        return max(start, gaps[-1] + 1) if gaps else start, columns, width
    for index in range(start - 1, first - 1, -1):
        if _is_data(rows[index], width, columns):
            start = index
        elif filled_width(rows[index]) and not (
            is_comment(rows[index]) and _is_data(rows[max(index - 1, 0)], width, [])
        ):
            break
    return start, columns, width


def _has_values(row: Row) -> bool:
    return any(map(holds_number, row)) and not is_blank(row) and not is_units(row)


def _is_data(row: Row, width: int, numeric: Sequence[int]) -> bool:
    """An untypical first row of data must be kept, so that its fault is reported instead of passed over."""
    if is_comment(row) and is_blank(row):
        later = [row[column] if column < len(row) else "" for column in numeric if column]
        return bool(later) and all(map(holds_number, later))
    own = row[: width + 1]
    if numeric and len(filled(own)) > 1 and not any(count_numbers(row[column : column + 1]) for column in numeric):
        return any(map(is_missing, own))  # a header, with a number in a note beside it
    return not is_blank(row) and not is_units(row) and any(holds_number(cell) or is_missing(cell) for cell in own)


def _titles_before(rows: Sequence[Row]) -> list[str]:
    """Of what lies above the stated place: single lines of text, and all since the end of any other table."""
    end = max((index + 1 for index, row in enumerate(rows) if count_numbers(row) > 1), default=0)
    own = [row_text(row) for row in rows[end:] if count_numbers(row) < len(filled(row))]
    single = [row_text(row) for row in rows[:end] if len(filled(row)) == 1 and not count_numbers(row)]
    wordings = {_NUMBER.sub("", text) for text in own}  # "R = -1" over this table replaces "R = 0.1" over the last
    return [text for text in single if _NUMBER.sub("", text) not in wordings] + own


def _notes(sample: Sample, header: Header, passed: Sequence[int]) -> list[str]:
    def listed(indices: Sequence[int], top: int = sample.top) -> str:
        return row_list(sample.word, [top + index + 1 for index in sorted(indices)])

    notes = [f"Only the cells {sample.options.cells} were read."] if sample.options.cells else []
    if not header.rows:
        notes.append("There is no header; the columns are numbered.")
    elif header.short_names or sample.options.header_row:
        notes.append(f"The header is {listed(header.rows, (sample.options.header_row or sample.top + 1) - 1)}.")
    if passed:
        notes.append(f"Passed over as title lines: {listed(passed)}.")
    return notes


def _check_other_tables(layout: Layout, passed: Sequence[int]) -> None:
    """Those above the header and beside it. One below shows when its rows are read."""
    sample = layout.sample
    numbers_above = [index for index in passed if count_numbers(sample.rows[index]) > 1]
    if len(numbers_above) > 1 and not sample.options.header_row:
        regions = sample.regions()
        if any(region.is_table and (region.area.bottom or layout.first_data) < layout.first_data for region in regions):
            place = row_list(sample.word, [sample.top + index + 1 for index in numbers_above])
            warn_of_reading(
                f"{sample.source}: the numbers above the header were left out ({place}). {range_advice(regions)}"
            )
    if sample.options.cells or "" not in layout.headers[1:]:
        return
    regions = sample.regions()
    beside = [region for region in regions if region.is_table and region.names]
    if len({region.area.left for region in beside}) > 1:
        if len({region.names for region in beside}) < len(beside):
            raise InputError(f"{sample.source}: there are several tables side by side. {range_advice(regions)}")
        warn_of_reading(
            f"{sample.source}: an empty column parts what may be several tables, and they were read as one. "
            f"{range_advice(regions)} If they are one, give {layout.area}."
        )
