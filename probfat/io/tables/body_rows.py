"""Which of the rows under a header are data. The others are named in the notes, or put to the user."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.tables.cell_ranges import CELLS_OPTION, CellRange, column_letters
from probfat.io.tables.cells import (
    Row,
    cell_text,
    count_numbers,
    filled,
    filled_width,
    holds_number,
    is_comment,
    is_missing,
    is_numbered,
    is_rule,
    names_time,
    row_text,
)
from probfat.io.tables.layout import Layout
from probfat.io.tables.left_out import LeftOut, row_list
from probfat.io.tables.odd_rows import without_odd_rows
from probfat.io.tables.regions import range_advice
from probfat.io.tables.table import Table

Numbered: TypeAlias = tuple[int, Row]

_NUMBER_STARTS = frozenset("0123456789+-.,")
_DAMAGED_NUMBER = re.compile(r"[-+.,>≥#]|\d(?!.*[^\W\d]{3})")
_MTS_BLOCK = re.compile(r"(?:data|cyclic) (?:acquisition|header)", re.IGNORECASE)
_MOST_TITLES = 1000


class Body:
    """Turns rows into a table, a chunk at a time. All chunks share their notes and titles."""

    def __init__(self, layout: Layout, how: str) -> None:
        self.layout, self.source, self.word = layout, layout.sample.source, layout.sample.word
        self.notes, self.titles = [how, *layout.notes], list(layout.titles)
        self._options, self._width = layout.sample.options, len(layout.headers)
        self._is_closed = self._options.area.bottom is not None  # the user has said which rows are meant
        self._left_out = LeftOut(self.word, self.notes)
        self._texts: list[Numbered] = []  # rows without values: a footer, unless more data follows
        self._gap: list[int] = []  # the empty rows since the last row of data
        self._wide_gaps: list[int] = []  # where the first gap of several rows begins, and where the data goes on
        self._in_blocks = any(map(_MTS_BLOCK.match, layout.titles)) or any(map(names_time, layout.headers))

    @property
    def is_in_data(self) -> bool:
        return not self._texts

    def table(self, columns: list[Array], numbers: Array) -> Table:
        layout = self.layout
        table = Table(self.source, layout.headers, columns, numbers, layout.units, self.word, notes=self.notes)
        table.titles, table.short_names, table.area = self.titles, layout.short_names, layout.area
        return table

    def read(self, rows: Iterable[Row], first: int, is_whole: bool, decimal: str | None) -> Table:
        """`first` is the number of the first row. `is_whole` says that there is no other chunk."""
        kept: list[Row] = []
        numbers: list[int] = []
        asides: list[Numbered] = []
        commented: list[Numbered] = []
        width, probe = self._width, min(self.layout.numeric[-1], self._width - 1)
        for number, row in enumerate(rows, first):
            if len(row) != width:
                row = self._fit(number, row, asides)
            cell, label = row[probe], row[0]
            plain = type(cell) is float or (type(cell) is str and cell[:1] in _NUMBER_STARTS and cell[-1:].isdigit())
            marked = type(label) is str and (label == "" or label[0] == "#")
            if (plain and not (marked or self._gap or self._texts)) or self._is_data(number, row, commented):
                kept.append(row)
                numbers.append(number)
        cells = np.empty((len(kept), width), dtype=object)
        if kept:
            cells[:] = kept
        self._report_asides(asides)
        self._report_comments(commented)
        table = self.table(list(cells.T), np.array(numbers, dtype=int))
        table.decimal = decimal
        table = without_odd_rows(table, self._left_out, is_whole, self._is_closed)
        self._left_out.write_notes()
        return table

    def finish(self) -> None:
        """What is still held back lies under the table."""
        with_numbers = [(number, row) for number, row in self._texts if count_numbers(row[: self._width])]
        if with_numbers and not self._is_closed:
            advice = f"Name the table's range with {CELLS_OPTION}, such as {self._range(None, self._texts[0][0] - 1)}."
            warn_of_reading(f"{self._place(with_numbers)} lies under the table and was left out. {advice}")
        if self._wide_gaps and not self._is_closed:
            gap, resumed = self._wide_gaps
            warn_of_reading(
                f"{self.source}: the rows before and after the gap at {self.word} {gap} were read as one table. If "
                f"they are two, set {CELLS_OPTION} to {self._range(None, gap - 1)} or "
                f"{self._range(resumed - 1, None)}; if they are one, to a range that ends in its last row."
            )
        self._leave_out("as text under the table", self._texts)
        self._texts, self._wide_gaps = [], []
        self._left_out.write_notes()

    def _fit(self, number: int, row: Row, asides: list[Numbered]) -> Row:
        width, beyond = self._width, row[self._width :]
        if not beyond:
            return [*row, *[""] * (width - len(row))]
        if filled_width(beyond) and not (is_comment(row) or is_rule(row)):
            is_data = any(holds_number(row[column]) for column in self.layout.numeric if column < width)
            if not is_data and filled_width(row[:width]):
                return [*row[: width - 1], row_text(row[width - 1 :])]
            if beyond[0] != "" and is_data and (self.word == "line" or holds_number(beyond[0])):
                raise InputError(
                    f"{self.source}, {self.word} {number}: {filled_width(row)} values, but the header names {width} "
                    "columns. Name every column, and put quotes around a value that holds the separator; or read "
                    f"only the named ones with {CELLS_OPTION} = {self._range(None, None)}."
                )
            asides.append((number, beyond))
        return row[:width]

    def _is_data(self, number: int, row: Row, commented: list[Numbered]) -> bool:
        cells = filled(row)
        if not cells:
            self._gap.append(number)
            return False
        values = [row[column] for column in self.layout.numeric if column < self._width]
        count = count_numbers(values)
        if is_rule(row):
            self._left_out.add("as ruled lines", number)
            return False
        if is_comment(row) and not (count and is_numbered(row[0]) and 0 not in self.layout.numeric):
            self._leave_out("as comments", [(number, row)])
            commented += [(number, row)] if count or holds_number(str(cells[0])[2:]) else []
            return False
        # A gap or a damaged number stays in, so that it is reported where its column is used.
        faulty = any(is_missing(cell) or _DAMAGED_NUMBER.match(cell_text(cell)) for cell in values)
        names_row = not count and any(row_text(row) == row_text(header) for header in self.layout.header_rows)
        is_text = not count and not faulty and (self._width > 1 or bool(self._gap or self._texts))
        is_setting = (self._gap or self._texts) and count <= 1 < len(values) and self._has_label_for_number(row)
        if names_row or is_text or is_setting:
            self._texts.append((number, row))
            return False
        if self._texts:
            self._cross_texts(number)
        elif self._gap:
            self._left_out.add("as empty, between rows that were read as one table", *self._gap)
            self._wide_gaps += [self._gap[0], number] if len(self._gap) > 1 and not self._wide_gaps else []
        self._gap = []
        return True

    def _has_label_for_number(self, row: Row) -> bool:
        column = next(column for column, cell in enumerate(row) if cell != "")
        label = cell_text(row[column])
        is_word = label[:1].isalpha() and not is_missing(label)
        return is_word and (column in self.layout.numeric or not any(map(str.isdigit, label)))

    def _cross_texts(self, resumed: int) -> None:
        """Data goes on after rows of text: the next block of a recording, another table, or a row without values."""
        texts, self._texts = self._texts, []
        headers = [row_text(row) for row in self.layout.header_rows]
        others = [(number, row) for number, row in texts if row_text(row) not in headers]
        repeats = bool(headers) and set(headers) <= {row_text(row) for _, row in texts}
        if repeats and (self._in_blocks or self._is_closed):
            self._left_out.add("as repeats of the header, between blocks that were joined", *(n for n, _ in texts))
            self._add_titles(row for _, row in others if not _MTS_BLOCK.match(row_text(row)))
            return
        if self._is_closed and all(len(filled(row)) == 1 and row[0] != "" for _, row in texts) and self._width > 1:
            self._leave_out("as headings", texts)
            return
        regions = self.layout.sample.regions()
        advice = range_advice(regions)
        if len(regions) < 2 or resumed > self.layout.sample.top + len(self.layout.sample.rows):
            ranges = f"{self._range(None, texts[0][0] - 1)} or {self._range(texts[0][0] - 1, None)}"
            advice = f"Name the table's range with {CELLS_OPTION}: {ranges}."
        joining = " A range that ends in a row number reads on across headings and repeated headers."
        raise InputError(
            f"{self._place(others or texts)} is not a row of numbers, so another table may begin there. Fill in the "
            f"values or remove the row. Or: {advice}{'' if self._is_closed else joining}"
        )

    def _report_asides(self, asides: list[Numbered]) -> None:
        if not asides:
            return
        self._left_out.add(f"the cells to the right of column {self._last_column}", *(number for number, _ in asides))
        self._add_titles(row for _, row in asides if count_numbers(row) < len(filled(row)))
        cells = [cell for _, row in asides for cell in filled(row)]
        if len(cells) > 1 or not holds_number(cells[0]) or cell_text(cells[0]) in ("0", "1"):
            warn_of_reading(
                f"{self._place(asides)} stands beside the table without a name, and was left out. Give its column a "
                f"header if it is data; if not, set {CELLS_OPTION} to {self._range(None, None)}."
            )

    def _report_comments(self, commented: list[Numbered]) -> None:
        if commented and not self._is_closed:
            warn_of_reading(
                f"{self._place(commented)} holds numbers, but begins with '#' and was left out as a comment. Remove "
                f"the '#' if it is data; if not, remove the row, or give the first and last row in {CELLS_OPTION}."
            )

    def _leave_out(self, reason: str, rows: Sequence[Numbered]) -> None:
        if rows:
            self._left_out.add(reason, *(number for number, _ in rows))
            self._add_titles(row for _, row in rows)

    def _add_titles(self, rows: Iterable[Row]) -> None:
        for text in map(row_text, rows):
            if len(self.titles) < _MOST_TITLES and text not in self.titles:
                self.titles.append(text)

    def _place(self, rows: Sequence[Numbered]) -> str:
        return f"{self.source}, {row_list(self.word, [number for number, _ in rows])}: {row_text(rows[0][1])[:60]!r}"

    @property
    def _last_column(self) -> str:
        return column_letters(self.layout.area.left + self._width - 1)

    def _range(self, top: int | None, bottom: int | None) -> CellRange:
        area = self.layout.area
        return replace(area, top=area.top if top is None else top, bottom=bottom)
