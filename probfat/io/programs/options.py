"""What a user can say about the columns of a program, where its headers do not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from probfat._checks import positive
from probfat.errors import InputError
from probfat.io.column_units import parts_of
from probfat.io.tables.table import Table


@dataclass(frozen=True)
class ProgramOptions:
    """`columns` maps a header that we know, such as "Fx max", to the table's; the table's other columns are left out.

    `units` replace those of the table, for all channels or by channel. `cycles_factor` replaces the count's unit.
    """

    columns: Mapping[str, str] | None = None
    units: str | Mapping[str, str] | None = None
    cycles_factor: float | None = None

    def __post_init__(self) -> None:
        if self.cycles_factor is not None:
            positive(self.cycles_factor, "cycles_factor")


NO_PROGRAM_OPTIONS = ProgramOptions()


def with_named_columns(table: Table, columns: Mapping[str, str]) -> Table:
    """Only these columns, under their new names. Whatever their headers said of units and factors goes along."""
    found = [table.column(header) for header in columns.values()]
    if len(set(found)) < len(found):
        raise InputError(f"{table.source}: 'columns' names a column twice. Give each one meaning.")
    units = []
    for name, column in zip(columns, found, strict=True):
        parts = parts_of(table, column)
        units.append(" ".join(dict.fromkeys([*(parts.units or parts.unknown), *parts.changes])))
        table.note(f"'{table.headers[column]}' was read as '{name}'.")
    headers = [f"{name} [{unit}]" if unit else name for name, unit in zip(columns, units, strict=True)]
    return replace(table, headers=headers, columns=[table.columns[column] for column in found], unit_row=None)
