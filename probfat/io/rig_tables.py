"""Unit stresses and block programs as tables."""

import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from probfat._checks import positive
from probfat.errors import InputError
from probfat.io import rpc
from probfat.io.files import PathLike, file_suffix, located, write_files
from probfat.io.signals import load_factor, match_channels
from probfat.io.table import Table
from probfat.io.tables import read_table, to_csv
from probfat.io.units import conversion
from probfat.loading.base import Loading
from probfat.loading.histories import LoadHistory, TimeSeries
from probfat.loading.names import distinct, positions
from probfat.loading.program import MEAN_SUFFIX, PHASE_SUFFIX, Program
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


def read_unit_stresses(path: PathLike | Table, decimal: str | None = None) -> tuple[UnitStresses, list[str]]:
    """From the columns hotspot, channel, sxx, syy, sxy. Also says how the table was read."""
    table = read_table(path, decimal)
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
    path: PathLike | Table, hotspots: Sequence[str], decimal: str | None = None
) -> tuple[Reference, list[str]]:
    """From the columns hotspot, damage and, if it is known, plane_deg."""
    table = read_table(path, decimal)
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


def program_from_table(table: Table, channels: Sequence[str] | None = None) -> Program | TimeSeries:
    """With `channels`, the table must have just those. A column `repeats`, not `cycles`, makes it a time series."""
    is_series = table.find("cycles") is None and table.find("repeats") is not None
    count, index = (
        (table.column("repeats"), table.find("history")) if is_series else (table.column("cycles"), table.find("block"))
    )
    others = [column for column in range(len(table.headers)) if column not in (count, index) and table.headers[column]]
    extras = {
        suffix: {table.names[c].removesuffix(suffix): c for c in others if table.names[c].endswith(suffix)}
        for suffix in (() if is_series else (MEAN_SUFFIX, PHASE_SUFFIX))
    }
    others = [column for column in others if not any(column in named.values() for named in extras.values())]
    found = match_channels(
        table, channels or [table.names[c] for c in others if table.has_numbers(c)], others, "the rig"
    )
    for channel in channels or ():
        if channel not in found:
            raise InputError(
                f"{table.source}: there is no column for the channel '{channel}'. Add it, with zeros if it is idle."
            )
    if not found:
        raise InputError(f"{table.source}: there are no amplitudes. Add a column for each channel.")
    counts = table.cycles(count)
    table.require(counts >= 0, count, "is not a count: it must be zero or greater")
    loads = np.column_stack(
        [table.numbers(column) * load_factor(table, channel, column) for channel, column in found.items()]
    )
    with located(table.source):
        if not is_series:
            means, phases = (np.zeros(loads.shape) if named else None for named in extras.values())
            for values, named in zip((means, phases), extras.values(), strict=True):
                for (channel, column), place in zip(
                    named.items(), positions(list(named), list(found), "channel", "the amplitudes"), strict=True
                ):
                    assert values is not None
                    factor = np.pi / 180 if values is phases else load_factor(table, channel, column)
                    values[:, place] = table.numbers(column) * factor
            return Program(tuple(found), counts, loads, means, phases)
        breaks = (
            np.flatnonzero((np.diff(counts) != 0) | (False if index is None else np.diff(table.numbers(index)) != 0))
            + 1
        )
        parts = zip(np.split(loads, breaks), counts[np.r_[0, breaks]], strict=True)
        return TimeSeries(tuple(LoadHistory(tuple(found), values, repeats) for values, repeats in parts))


def load_program(path: PathLike, *, decimal: str | None = None) -> Program | TimeSeries:
    """A program from a table with the columns block, cycles, and one amplitude a channel; or a tracked signal."""
    return program_from_table(read_table(path, decimal))


def program_csv(program: Loading) -> str:
    """Loads keep every digit, so that the program that is read back is the one that was scored."""
    return to_csv(*program.table())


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


def save_signal(signal: LoadHistory, path: PathLike, sample_rate: float) -> None:
    """Write a drive signal: as RPC III for a name that ends in .rsp, .drv, .rpc, .tim or .des, and else as CSV."""
    write_files(
        {
            Path(path): (drive_rpc if file_suffix(path) in rpc.SUFFIXES else drive_csv)(
                signal, float(positive(sample_rate, "sample_rate"))
            )
        }
    )


def drive_rpc(signal: LoadHistory, sample_rate: float) -> bytes:
    """The units stay blank, since a channel may be a force in N or a moment in N·mm."""
    return rpc.rpc_bytes(signal.channels, signal.values, sample_rate, [""] * len(signal.channels))


def drive_csv(signal: LoadHistory, sample_rate: float | None) -> str:
    axis = np.arange(len(signal.values)) / (sample_rate or 1)
    text = io.StringIO()
    np.savetxt(text, np.column_stack([axis, signal.values]), "%.12g", ",")
    return to_csv(["time_s" if sample_rate else "sample", *signal.channels], []) + text.getvalue()


def save_program(program: Program | TimeSeries, path: PathLike) -> None:
    """Write a program as CSV."""
    write_files({Path(path): program_csv(program)})
