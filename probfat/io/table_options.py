"""What a user can say about where a table lies in its file, and how it is written."""

from dataclasses import dataclass

from probfat._checks import choice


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


NO_OPTIONS = TableOptions()
