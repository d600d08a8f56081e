"""Which column holds what: as the user names it, else by its header and its values."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.specimens.headings import Heading, headings_of, normalized
from probfat.io.specimens.options import Column, SpecimenOptions, listed, spelled
from probfat.io.tables.cell_ranges import column_index
from probfat.io.tables.numbers import parse_number
from probfat.io.tables.table import Table

_OTHER_NUMBER = r"[1-9][0-9]+|[3-9]"
_SHOWN = 5  # entries of a list in a message


@dataclass(eq=False)
class Columns:
    """A table, and the account of its columns: `used`, `partly_used` for some of their cells, `ignored` by the user,
    or `settled` in another way, which is by an option or by a warning that has been given.
    """

    table: Table
    headings: list[Heading]
    used: set[int] = field(default_factory=set)
    partly_used: set[int] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)
    settled: set[int] = field(default_factory=set)
    _texts: dict[int, list[str]] = field(default_factory=dict)
    _wordings: dict[int, list[str]] = field(default_factory=dict)
    _values: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, options: SpecimenOptions) -> "Columns":
        """Of the rows that `where` picks."""
        picked_by = set()
        for name, wanted in (options.where or {}).items():
            picked_by.add(column := named_column(table, name))
            table = _rows_where(table, column, listed(wanted))
        ignored = {named_column(table, name) for name in listed(options.ignore_columns)}
        return cls(table, headings_of(table), ignored=ignored, settled=picked_by)

    @property
    def free(self) -> list[int]:
        return [column for column in range(len(self.headings)) if column not in self.used | self.ignored]

    @property
    def are_numbered(self) -> bool:
        """The table has no header."""
        return all(header.isdigit() for header in self.table.headers)

    def take(self, name: Column | None) -> int | None:
        """The column that an option names, if it does."""
        if name is None or name == "":
            return None
        column = named_column(self.table, name)
        if column in self.used | self.ignored:
            raise InputError(f"{self.place(column)} is given two roles by the options. Name another column.")
        self.used.add(column)
        return column

    def name(self, column: int) -> str:
        header = self.table.headers[column]
        return f"'{header}'" if header and self.table.headers.count(header) == 1 else f"'{header}' (no. {column + 1})"

    def place(self, column: int) -> str:
        return f"{self.table.source}, column {self.name(column)}"

    def rows(self, which: Array) -> str:
        numbers = self.table.rows[which]
        more = f" and {len(numbers) - _SHOWN} more" if len(numbers) > _SHOWN else ""
        return f"{self.table.row_word} {', '.join(map(str, numbers[:_SHOWN]))}{more}"

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = self.table.texts(column)
        return self._texts[column]

    def wordings(self, column: int) -> list[str]:
        """The texts with a 2 for every number but 0 and 1, which leaves few to judge among thousands of names."""
        if column not in self._wordings:
            joined = "\n".join(self.texts(column))
            whole = joined.count("\n") == len(self.table) - 1
            self._wordings[column] = re.sub(_OTHER_NUMBER, "2", joined).split("\n") if whole else self.texts(column)
        return self._wordings[column]

    def values(self, column: int) -> Array:
        """To judge a column by: NaN where a cell is no number, and never a refusal."""
        if column not in self._values:
            cells = self.table.columns[column]
            if cells.dtype.kind != "f":
                mark = self.table.decimal or ("," if self.table.marks == {","} else ".")
                numbers = {cell: _number(cell, mark) for cell in set(cells.tolist())}
                cells = np.array([numbers.get(cell, np.nan) for cell in cells.tolist()], dtype=float)
            self._values[column] = cells
        return self._values[column]

    def has_numbers(self, column: int) -> bool:
        return any(np.isfinite(_number(cell, ".")) for cell in self.table.columns[column])

    def counts_rows(self, column: int) -> bool:
        """A running number, in any order, of which a few may be missing."""
        values = np.sort(self.values(column))
        steps = np.diff(values)
        whole = len(values) > 2 and bool(np.isfinite(values).all() and (values % 1 == 0).all())
        return whole and bool(steps.min() >= 1 and np.median(steps) == 1)

    def counts_groups(self, column: int) -> bool:
        """1, 2, 3, ..., each any number of times."""
        values = np.unique(self.values(column))
        return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    def only(self, found: list[int], what: str, option: str) -> int:
        if len(found) == 1:
            self.used.add(found[0])
            return found[0]
        problem = f"{' and '.join(map(self.name, found))} may each hold" if found else "no column is known to hold"
        raise InputError(
            f"{self.table.source}: {problem} the {what}. The columns are {', '.join(map(repr, self.table.headers))}. "
            f"Give its name or number as {spelled(option)}; in Python, to pf.read_tests."
        )

    def warn_of_rivals(self, column: int, rivals: list[int], what: str, option: str) -> None:
        rivals = [rival for rival in rivals if not np.array_equal(self.values(rival), self.values(column))]
        if rivals:
            self.settled.update(rivals)
            warn_of_reading(
                f"{self.place(column)} was taken for the {what}, but {' or '.join(map(self.name, rivals))} may hold "
                f"it too. Say which with {spelled(option)}."
            )


def quoted(texts: Any) -> str:
    distinct = [text if len(text) <= 40 else f"{text[:37]}..." for text in dict.fromkeys(texts)]
    return ", ".join(f"'{text}'" for text in distinct[:_SHOWN]) + (", ..." if len(distinct) > _SHOWN else "")


def named_column(table: Table, name: Column) -> int:
    """By its name, else by its number from 1 or its letter."""
    if isinstance(name, str):
        if table.headers.count(name) > 1:
            numbers = [str(column + 1) for column, header in enumerate(table.headers) if header == name]
            raise InputError(f"{table.source}: columns {' and '.join(numbers)} are called '{name}'. Give the number.")
        if not re.fullmatch(r"[0-9]{1,5}|[A-Z]{1,2}", name) or name in table.headers or name in table.names:
            return table.column(name)
        if name.isalpha() and (found := table.find(name)) is not None:
            return found
    elif isinstance(name, bool) or not isinstance(name, int | np.integer):
        raise InputError(f"A column is given by its name, its number or its letter, not by {name!r}.")
    column = int(name) - 1 if str(name).lstrip("-").isdigit() else column_index(str(name)) - table.area.left
    if not 0 <= column < len(table.headers):
        raise InputError(
            f"{table.source}: there is no column '{name}'. The columns are {', '.join(map(repr, table.headers))}, "
            f"or 1 to {len(table.headers)}."
        )
    return column


def _number(cell: object, mark: str) -> float:
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float | np.number) else np.nan
    if cell[:1].isalpha():
        return np.nan
    if cell.isascii() and cell.isdigit():
        return float(cell)
    text = cell.lstrip(">≥= ").rstrip("+ ")
    value = parse_number(text, mark)
    value = parse_number(text, "." if mark == "," else ",") if value is None else value
    return np.nan if value is None else value


def _rows_where(table: Table, column: int, wanted: list[Any]) -> Table:
    texts, values = table.texts(column), Columns(table, []).values(column)
    keys = np.array([normalized(text).casefold() for text in texts])
    kept = np.zeros(len(table), dtype=bool)
    for value in wanted:
        matches = (keys == normalized(str(value)).strip().casefold()) | np.isclose(
            values, _number(value, "."), rtol=1e-9, atol=0
        )
        if not matches.any():
            raise InputError(
                f"{table.source}: no row has '{value}' in the column '{table.headers[column]}', which holds "
                f"{quoted(texts)}. Check {spelled('where')}."
            )
        kept |= matches
    table.note(
        f"{(~kept).sum()} rows were left out, whose '{table.headers[column]}' is not {quoted(map(str, wanted))}."
    )
    picked = replace(table, columns=[cells[kept] for cells in table.columns], rows=table.rows[kept])
    picked.marks = table.marks  # a row that is left out may be the one that proves the decimal mark
    return picked
