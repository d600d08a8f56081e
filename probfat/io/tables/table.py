"""A table of cells with the places they came from, whatever the file format."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, suggest
from probfat.io.tables.cell_ranges import CellRange
from probfat.io.tables.cells import cell_text
from probfat.io.tables.numbers import is_number, parse_number, proven_marks
from probfat.io.units import BASE_UNITS, conversion, split_header, words

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def unescape(text: str) -> str:
    """Undo the apostrophe that keeps a name from being taken for a spreadsheet formula."""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


@dataclass(eq=False)
class Table:
    """Each column is an array of floats, or of raw cells. `notes` gathers how the table was read.

    `decimal` is the decimal mark if the user stated it or an earlier chunk proved it; `point_is_decimal` says that
    in this kind of file "1.234" is never a thousand. `titles` holds the text found around the table, a line each, which
    may say what its numbers mean.
    """

    source: str
    headers: list[str]
    columns: list[Array]
    rows: Array
    unit_row: list[str] | None = None
    row_word: str = "line"
    decimal: str | None = None
    point_is_decimal: bool = True
    notes: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    short_names: list[str] = field(default_factory=list)  # the lowest of several rows of names
    area: CellRange = field(default_factory=CellRange)  # where it lies in its file, from the header on
    row_offset: int = 0  # from `rows` to the row numbers of `area`

    @classmethod
    def from_frame(cls, frame: Any, source: str = "The table") -> "Table":
        columns = [frame.iloc[:, i] for i in range(frame.shape[1])]
        cells = [
            column.to_numpy(float, na_value=np.nan)
            if column.dtype.kind in "fiub"
            else column.to_numpy(object, na_value="")
            for column in columns
        ]
        return cls(source, [str(name) for name in frame.columns], cells, np.arange(len(frame)), row_word="row index")

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def labels_as_written(self) -> list[str]:
        return [unescape(header) for header in self.headers]

    @cached_property
    def names(self) -> list[str]:
        return [split_header(label)[0] for label in self.labels_as_written]

    @cached_property
    def units(self) -> list[str]:
        below = self.unit_row or [""] * len(self.headers)
        return [
            unit.strip("[]() ") or split_header(header)[1] for header, unit in zip(self.headers, below, strict=True)
        ]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def understood(self, column: int, meaning: str, values: Array, unit: str) -> None:
        """Note what a column was taken for. `meaning` reads as "the stress amplitude"; `values` are in `unit`."""
        text = f"'{self.labels_as_written[column]}' is {meaning}"
        if np.size(values):
            extremes = np.min(values), np.max(values)
            ends = dict.fromkeys(f"{end:,.0f}" if 1e3 <= abs(end) < 1e10 else f"{end:.4g}" for end in extremes)
            text += f": {' to '.join(ends)} {unit}".rstrip()
        self.note(f"{text}.")

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(
            f"{self.source}, {self.row_word} {self.rows[row]}, column '{self.headers[column]}': {problem}"
        )

    def find(self, *names: str) -> int | None:
        """The column with one of these names: as written, else without its unit, else in any case and spacing."""
        loose = ["".join(words(name)) for name in self.names]
        for name in names:
            key = "".join(words(name))
            for labels, wanted in ((self.labels_as_written, name), (self.names, name), (loose, key or None)):
                found = [index for index, label in enumerate(labels) if label == wanted]
                if len(found) > 1:
                    raise InputError(f"{self.source}: {len(found)} columns are called '{name}'. Rename all but one.")
                if found:
                    return found[0]
        if self.short_names:
            lowest = replace(self, headers=self.short_names, short_names=[])
            with suppress(InputError):
                return lowest.find(*names)
        return None

    def column(self, *names: str) -> int:
        found = self.find(*names)
        if found is None:
            raise InputError(f"{self.source}: there is no column '{names[0]}'. {suggest(names[0], self.names)}")
        return found

    def texts(self, column: int) -> list[str]:
        return [cell_text(cell) for cell in self.columns[column].tolist()]

    def has_numbers(self, column: int) -> bool:
        return any(map(is_number, map(cell_text, self.columns[column])))

    def labels(self, column: int) -> list[str]:
        """Names, none of which may be empty."""
        labels = [unescape(text) for text in self.texts(column)]
        if "" in labels:
            raise self.error(labels.index(""), column, "the cell is empty. Fill in the name.")
        return labels

    def numbers(self, column: int, cells: Sequence[object] | None = None) -> Array:
        """Finite floats. `cells` stands in for the column's own, when the caller has stripped marks from them."""
        raw = self.columns[column] if cells is None else np.array(cells, dtype=object)
        values = raw if raw.dtype.kind == "f" else self._parse(column, raw.tolist())
        self.require(np.isfinite(values), column, "is not a finite number. Fill in the value or remove the row")
        return np.asarray(values, dtype=float)

    def cycles(self, column: int, cells: Sequence[object] | None = None) -> Array:
        """As `numbers`, for counts of cycles, where "15.520" is more likely a thousand than a fraction."""
        values = self.numbers(column, cells)
        doubtful = self.decimal is None and bool((values % 1).any())
        doubtful = doubtful and all(isinstance(cell, str) for cell in self.columns[column])
        if doubtful and all(re.fullmatch(r"[>≥ ]*[1-9]\d{0,2}([.,]\d{3})*", text) for text in self.texts(column)):
            problem = (
                "is ambiguous: it may have a thousands separator. State the decimal mark with the option 'decimal'"
            )
            self.require(values % 1 == 0, column, problem)
        return values

    def require(self, valid: Array, column: int, problem: str) -> None:
        if not valid.all():
            row = int(np.argmin(valid))
            cell = self.columns[column][row]
            shown = "NaN" if cell != cell else cell_text(cell)
            raise self.error(row, column, f"{repr(shown) if shown else 'an empty cell'} {problem}.")

    def factor(self, column: int, dimensions: Iterable[str], unit: str | None = None) -> float:
        """What turns the column into our units. Its unit, if it states one, must have one of these dimensions."""
        unit = self.units[column] if unit is None else unit
        if unit in ("", "-", "1"):
            return 1.0
        known, dimensions = conversion(unit), list(dimensions)
        if known is None or known[0] not in dimensions:
            raise InputError(
                f"{self.source}, column '{self.headers[column]}': the unit '{unit}' is not one that probfat knows for "
                f"this column. Convert it to {' or '.join(BASE_UNITS[name] for name in dimensions)}."
            )
        if known[1] != 1:
            self.note(f"'{self.names[column]}' was converted from {unit} to {BASE_UNITS[known[0]]}.")
        return known[1]

    @cached_property
    def marks(self) -> set[str]:
        return set().union(*(proven_marks(column.tolist()) for column in self.columns if column.dtype.kind != "f"))

    def _parse(self, column: int, cells: list[object]) -> Array:
        if set(map(type, cells)) == {float}:
            return np.array(cells)
        marks = {self.decimal} if self.decimal else proven_marks(cells)
        if not marks and any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in cells):
            marks = self.marks if len(self.marks) == 1 else set()
        mark = "," if marks == {","} else "."
        if mark == ",":
            self.note("The comma was read as the decimal mark.")
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if isinstance(cell, int | float | np.number):
                values[row] = cell
            elif isinstance(cell, str) and (value := parse_number(cell, mark)) is not None:
                values[row] = value
                other = value if marks else parse_number(cell, ",")
                if other is not None and other != value and ("," in cell or not self.point_is_decimal):
                    raise self.error(
                        row,
                        column,
                        f"'{cell}' is ambiguous: it may mean {value:g} or {other:g}. State the decimal mark with the "
                        "option 'decimal', or save the numbers without thousands separators.",
                    )
            elif isinstance(cell, str) and parse_number(cell, "." if mark == "," else ",") is not None:
                raise self.error(
                    row, column, f"'{cell}' does not have the decimal mark '{mark}' of the others. Use one mark."
                )
        return values
