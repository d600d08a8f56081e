"""Tables in spreadsheets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from probfat._extras import optional
from probfat.errors import InputError, suggest, warn_of_reading
from probfat.io.files import PathLike, foreign_reader, open_binary, split_sheet
from probfat.io.limits import check_cell_count
from probfat.io.tables.body_rows import Body
from probfat.io.tables.cell_ranges import CELLS_OPTION, CellRange
from probfat.io.tables.cells import Row, count_numbers, filled_width, row_text
from probfat.io.tables.layout import SAMPLE_ROWS, Sample, find_layout, first_row
from probfat.io.tables.options import TableOptions
from probfat.io.tables.regions import find_regions
from probfat.io.tables.table import Table
from probfat.io.tables.xlsx_parts import Workbook, checked_workbook

_HEADER_ROWS = 3
_FEWEST_TABLE_ROWS = 3
_LARGEST_FRACTION = 0.03  # a column "in %" that stays below this may hold fractions that are shown as percentages


@dataclass(frozen=True)
class _Sheet:
    name: str
    content: Any  # the workbook reader's
    head: list[Row]


def sheet_chunks(path: PathLike, options: TableOptions) -> Iterator[Table]:
    options.refuse_encoding(path)
    calamine, wanted = optional("python_calamine", "formats"), split_sheet(path)[1]
    with open_binary(path) as file, foreign_reader(path, "a spreadsheet"):
        workbook = checked_workbook(file, path, options.area)
        workbook.file.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(workbook.file)
        if wanted and wanted not in book.sheet_names:
            raise InputError(f"{path}: there is no such sheet. {suggest(wanted, book.sheet_names)}")
        sheets = list(_open_sheets(book, [wanted] if wanted else book.sheet_names, path))
        sheet = _choose_sheet(sheets, path)
        rows = _rows(sheet.content, options.area.bottom)
        merged = getattr(sheet.content, "merged_cell_ranges", None) or []
    sample = _take_sample(rows, merged, str(path), options)
    layout = find_layout(sample)
    body = Body(layout, f"Read from the sheet '{sheet.name}'.")
    rest = rows[layout.first_data :]
    if sample.area != CellRange():
        rest = [row[sample.area.columns] for row in rest]
    table = body.read(rest, layout.first_data + 1, True, options.decimal)
    body.finish()
    table.titles += [row_text(row) for other in sheets if other is not sheet for row in other.head if filled_width(row)]
    _report_far_cells(table, workbook.far_cells.get(sheet.name, []), options)
    _show_percentages(table, workbook, sheet.name)
    yield table


def _open_sheets(book: Any, names: Sequence[str], path: PathLike) -> Iterator[_Sheet]:
    cells = 0
    for name in names:
        content = book.get_sheet_by_name(name)
        last_row, last_column = content.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        check_cell_count(cells, path, f"the sheets span {cells:,} cells")
        yield _Sheet(name, content, _rows(content, SAMPLE_ROWS))


def _rows(content: Any, count: int | None) -> list[Row]:
    count = count and min(count, (content.end or (0, 0))[0] + 1)
    return [
        [cell if type(cell) is float or isinstance(cell, int) else str(cell).strip() for cell in row]
        for row in content.to_python(skip_empty_area=False, nrows=count)
    ]


def _choose_sheet(sheets: Sequence[_Sheet], path: PathLike) -> _Sheet:
    """The only one with numbers, or else the only one whose numbers are more than a few settings."""
    numeric = [sheet for sheet in sheets if any(map(count_numbers, sheet.head))] or sheets[:1]
    if len(numeric) == 1:
        return numeric[0]
    regions = {sheet.name: find_regions(sheet.head, goes_on=len(sheet.head) == SAMPLE_ROWS) for sheet in numeric}
    tables = [
        sheet
        for sheet in numeric
        if any(count_numbers(row) > 1 for row in sheet.head)
        or any(region.names and region.rows >= _FEWEST_TABLE_ROWS for region in regions[sheet.name])
    ]
    if len(tables) == 1:
        others = ", ".join(f"'{sheet.name}'" for sheet in numeric if sheet is not tables[0])
        warn_of_reading(
            f"{path}: only the sheet '{tables[0].name}' was read, but there are numbers on {others} too. "
            f"Name the sheet as {path}::{tables[0].name}."
        )
        return tables[0]
    places = [f"'{name}' in {' and '.join(str(r.area) for r in found[:4])}" for name, found in regions.items() if found]
    raise InputError(
        f"{path}: it is ambiguous which of the sheets {', '.join(regions)} is meant. Name one as {path}::SHEET."
        + (f" What look like tables, for {CELLS_OPTION}: {'; '.join(places)}." if places else "")
    )


def _take_sample(rows: Sequence[Row], merged: Sequence[Any], source: str, options: TableOptions) -> Sample:
    top, header, area = first_row(options), (options.header_row or 0) - 1, options.area
    if top and top >= len(rows):
        raise InputError(f"{source}: the sheet ends before row {top + 1}, where 'header_row' or 'cells' begins.")
    if options.cells is None and any(
        map(filled_width, rows)
    ):  # columns that are empty throughout are none of the table
        used = next(column for column in range(len(rows[0])) if any(row[column] != "" for row in rows))
        area = replace(area, left=used)
    stated = rows[header : min(header + _HEADER_ROWS, top)] if header >= 0 else []
    earlier = [row for index, row in enumerate(rows[:top]) if index != header][-SAMPLE_ROWS:]
    origin = header if stated else top
    spans = [
        CellRange(first[0] - origin, first[1] - area.left, last[0] - origin + 1, last[1] - area.left + 1)
        for first, last in merged
    ]
    sampled, stated = ([row[area.columns] for row in part] for part in (rows[top : top + SAMPLE_ROWS], stated))
    return Sample(source, "row", options, area, sampled, top, earlier, stated, spans)


def _report_far_cells(table: Table, cells: list[str], options: TableOptions) -> None:
    if cells and options.area.bottom is None:
        shown = ", ".join(cells[:5]) + (f" and {len(cells) - 5} more" if len(cells) > 5 else "")
        table.note(f"Left out as far from the table: {shown}.")
        area = replace(table.area, bottom=int(table.rows[-1]))
        warn_of_reading(
            f"{table.source}: cells far from the table were left out: {shown}. Confirm with {CELLS_OPTION} = {area}."
        )


def _show_percentages(table: Table, workbook: Workbook, sheet: str) -> None:
    """A cell that shows 0.5% holds 0.005. Under a header that says %, the number that is shown is meant."""
    for column, cells in enumerate(table.columns):
        header = table.headers[column]
        stated = f"{header} {table.unit_row[column] if table.unit_row else ''}".lower()
        if not any(word in stated for word in ("%", "percent", "pct", "prozent")):
            continue
        numeric = [row for row, cell in enumerate(cells) if type(cell) is float]
        if workbook.percent_cells is not None:
            styled = workbook.percent_cells.get(sheet, set())
            shown = [row for row in numeric if (table.rows[row] - 1, table.area.left + column) in styled]
            cells[shown] = [float(f"{100 * cell:.15g}") for cell in cells[shown]]
            if shown:
                table.note(f"'{header}' has cells that are formatted as percentages, and they were read as shown.")
        elif numeric and np.abs(cells[numeric]).max() < _LARGEST_FRACTION:
            warn_of_reading(
                f"{table.source}, column '{header}': if its cells are formatted as percentages, they hold fractions "
                "and come out 100 times too small. Save the file as xlsx, or take the % out of the header."
            )
