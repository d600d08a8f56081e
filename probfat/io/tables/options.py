"""What a user can say about where a table lies in its file, and how it is written."""

from dataclasses import dataclass
from numbers import Integral

from probfat._checks import choice
from probfat.errors import InputError
from probfat.io.tables.cell_ranges import CellRange

HEADER_OPTION = "'header_row' (--header-row)"
ENCODING_OPTION = "'encoding' (--encoding)"


@dataclass(frozen=True)
class TableOptions:
    """`header_row` is the line or row that names the columns, from 1, or 0 for none. `cells` is a range such as
    "B3:F40", whose letters count a text file's columns too. `encoding` is a text file's.
    """

    decimal: str | None = None
    header_row: int | None = None
    cells: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choice(self.decimal, (".", ","), "decimal mark")
        row, bottom = self.header_row, self.area.bottom
        if row is not None and (isinstance(row, bool) or not isinstance(row, Integral) or row < 0):
            raise InputError(f"{HEADER_OPTION} must be the number of a row, from 1, or 0 for no header, not {row!r}.")
        if row and bottom and row >= bottom:
            raise InputError(f"{HEADER_OPTION} is {row}, which leaves no data in the cells {self.cells}.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"{ENCODING_OPTION} must name an encoding such as utf-8, cp1251, shift_jis, gbk, mac_roman or "
                    f"cp850, not {self.encoding!r}."
                ) from None

    @property
    def area(self) -> CellRange:
        return CellRange() if self.cells is None else CellRange.parse(self.cells)

    def refuse_encoding(self, source: object) -> None:
        if self.encoding is not None:
            raise InputError(f"{source}: {ENCODING_OPTION} is for text files, and this is none. Leave it out.")


NO_OPTIONS = TableOptions()
