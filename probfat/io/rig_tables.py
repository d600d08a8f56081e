"""Unit stresses and service damages as tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from probfat.errors import InputError
from probfat.io.files import PathLike, located, write_files
from probfat.io.table import Table
from probfat.io.table_options import NO_OPTIONS, TableOptions
from probfat.io.tables import read_table, to_csv
from probfat.io.units import conversion
from probfat.loading.names import distinct, positions
from probfat.loading.projection import wrap_angle
from probfat.loading.unit_stresses import UnitStresses
from probfat.rig.reference import Reference


def stress_column(table: Table, component: str) -> int | None:
    """The column of a component such as "xy", under any of its usual names."""
    digits = component.translate(str.maketrans("xyz", "123"))
    prefixes = ("s", "sigma", "σ", "S.S", "stress", "t", "tau", "τ", "")
    suffixes = dict.fromkeys((component, component[::-1], digits, digits[::-1]))
    short = [f"s{component[0]}", f"sigma{component[0]}"] if component[0] == component[1] else []
    return table.find(*(prefix + suffix for prefix in prefixes for suffix in suffixes), *short)


def stress_per_load(table: Table, column: int) -> np.ndarray:
    unit = table.units[column]
    stress, _, load = (unit, "", "") if conversion(unit) else unit.replace(" per ", "/").rpartition("/")
    per = table.factor(column, ["force", "moment"], load) if stress and load else 1.0
    return table.numbers(column) * table.factor(column, ["stress"], stress or unit) / per


def read_unit_stresses(path: PathLike | Table, options: TableOptions = NO_OPTIONS) -> tuple[UnitStresses, list[str]]:
    """From the columns hotspot, channel, sxx, syy, sxy. Also says how the table was read."""
    table = read_table(path, options)
    hotspots, channels = table.labels(table.column("hotspot")), table.labels(table.column("channel", "load case"))
    columns = [
        table.column(f"s{name}") if (found := stress_column(table, name)) is None else found
        for name in ("xx", "yy", "xy")
    ]
    stresses = np.column_stack([stress_per_load(table, column) for column in columns])
    for name in ("zz", "yz", "xz"):
        if (extra := stress_column(table, name)) is not None:
            table.require(
                table.numbers(extra) == 0, extra, "is not plane stress. Give full tensors under [component.mesh]"
            )
    row_of, column_of = ({name: i for i, name in enumerate(dict.fromkeys(names))} for names in (hotspots, channels))
    values = np.full((len(row_of), len(column_of), 3), np.nan)
    for row, (hotspot, channel) in enumerate(zip(hotspots, channels, strict=True)):
        if not np.isnan(values[row_of[hotspot], column_of[channel], 0]):
            raise table.error(
                row, table.column("hotspot"), f"'{hotspot}' has a second row for '{channel}'. Remove one."
            )
        values[row_of[hotspot], column_of[channel]] = stresses[row]
    for spot, load in np.argwhere(np.isnan(values[..., 0])):
        raise InputError(
            f"{table.source}: hotspot '{list(row_of)[spot]}' has no row for channel '{list(column_of)[load]}'. "
            "Add it, with zeros if that load does not stress it."
        )
    with located(table.source):
        return UnitStresses(tuple(row_of), tuple(column_of), values), table.notes


def read_reference_damage(
    path: PathLike | Table, hotspots: Sequence[str], options: TableOptions = NO_OPTIONS
) -> tuple[Reference, list[str]]:
    """From the columns hotspot, damage and, if it is known, plane_deg."""
    table = read_table(path, options)
    names, column = table.labels(table.column("hotspot")), table.column("damage", "reference_damage")
    damage, plane = table.numbers(column), table.find("plane_deg", "reference_plane_deg")
    table.require(damage >= 0, column, "is not a damage: it must be zero or greater")
    with located(table.source):
        positions(names, hotspots, "hotspot", "the unit stresses")
        rows = positions(hotspots, distinct(names, "hotspot"), "hotspot", "this table")
    if plane is None and (vague := table.find("plane", "angle")) is not None:
        raise InputError(
            f"{table.source}: the unit of '{table.headers[vague]}' is ambiguous. Give degrees, and call it 'plane_deg'."
        )
    angle = np.full(len(damage), np.nan) if plane is None else wrap_angle(np.radians(table.numbers(plane)))
    return Reference(damage[rows], angle[rows]), table.notes


def unit_stresses_csv(table: UnitStresses) -> str:
    rows = (
        (spot, channel, *table.values[h, c].tolist())
        for h, spot in enumerate(table.hotspots)
        for c, channel in enumerate(table.channels)
    )
    return to_csv(["hotspot", "channel", "sxx", "syy", "sxy"], rows)


def save_unit_stresses(table: UnitStresses, path: PathLike) -> None:
    """Write unit stresses as the CSV that a study reads."""
    write_files({Path(path): unit_stresses_csv(table)})
