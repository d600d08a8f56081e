"""A signal's columns as loads on named channels, or as a history of stress, in our units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, suggest
from probfat.io.column_units import (
    ColumnUnit,
    given_unit,
    is_own_unit,
    load_unit,
    note_conversion,
    parts_of,
    report_doubts,
    stated_unit,
    with_pressures,
)
from probfat.io.files import PathLike, located
from probfat.io.signals.reading import open_signals
from probfat.io.signals.service_loads import FileUnit, ServiceLoads, beside_scale, by_channel, is_load_factor
from probfat.io.tables.options import NO_OPTIONS, TableOptions
from probfat.io.tables.table import Table
from probfat.loading.histories import LoadHistory
from probfat.loading.names import positions


def read_loads(
    path: PathLike | Table,
    known: Sequence[str],
    repeats: float = 1.0,
    columns: Mapping[str, str] | None = None,
    options: TableOptions = NO_OPTIONS,
    timed: bool = False,
    *,
    units: str | Mapping[str, str] | None = None,
    scale: float | Mapping[str, float] | None = None,
) -> ServiceLoads:
    """The loads on the `known` channels in N and N·mm, and how they were read.

    `columns` maps channels to the file's columns. Without it every column must be a channel or the time. `units`
    replace the file's. `scale` is not applied here, but settles the doubts about its channels. The sample rate costs a
    second reading, and is looked for only if `timed`.
    """
    file = open_signals(path, options)
    file = file if columns else replace(file, head=with_pressures(file.head, known))
    head = file.head
    if columns is None:
        cure = " (rename it, or map it with 'columns')"
        found = match_channels(head, known, file.channels, "the unit stresses", cure)
        file.report_axes(list(found.values()), "Map the channels with 'columns'.")
    else:
        with located(head.source):
            positions(list(columns), known, "channel", "the unit stresses")
        found = {channel: file.pick(column) for channel, column in columns.items()}
    if not found:
        raise InputError(
            f"{head.source}: there is no column of loads. Name the columns after the channels: {', '.join(known)}."
        )
    given = by_channel(units, tuple(found), f"{head.source}, units")
    scales = by_channel(scale, tuple(found), f"{head.source}, scale")
    used = {name: _service_unit(head, name, at, given.get(name), scales.get(name)) for name, at in found.items()}
    samples = file.samples(list(found.values()), [(columns or {}).get(name) for name in found])
    values = np.concatenate(list(samples)) * [unit.factor for unit in used.values()]
    for (name, column), loads in zip(found.items(), values.T, strict=True):
        note_load(head, column, f"the load '{name}'", loads, used[name])
    came_in = {
        name: FileUnit(unit.name, unit.kind, unit.factor)
        for name, unit in used.items()
        if unit.name and (name in given or not is_own_unit(head, name, found[name]))
    }
    rate = file.sample_rate(list(found.values())) if timed else None
    return ServiceLoads(LoadHistory(tuple(found), values, repeats), head.notes, came_in, rate)


def _service_unit(head: Table, channel: str, column: int, given: str | None, scale: float | None) -> ColumnUnit:
    if given is not None:
        return given_unit(given, f"{head.source}, units")
    unit = load_unit(head, channel, column)
    if scale is not None:
        return beside_scale(unit, scale, f"{head.source}: '{channel}'")
    cure = (
        f'On this entry of \'loads\', give its unit, as in units = {{ "{channel}" = "kN" }}, or the load for a value '
        f'of 1, as in scale = {{ "{channel}" = 1 }}.'
    )
    report_doubts(head, column, unit, cure)
    return unit


def note_load(table: Table, column: int, meaning: str, loads: Array, unit: ColumnUnit) -> None:
    note_conversion(table, column, unit)
    table.understood(column, meaning, loads, unit.ours or table.units[column].strip("-1") or "(no unit stated)")


def match_channels(
    table: Table, known: Sequence[str], columns: Sequence[int], where: str, cure: str = ""
) -> dict[str, int]:
    """The column of each known channel that has one. Each of `columns` with numbers must be some channel's."""
    found: dict[str, int] = {}
    for channel in sorted(known, key=lambda name: name not in table.labels_as_written):
        column = table.find(channel)
        if column is not None and column not in found.values():
            found[channel] = column
    for column in columns:
        name = table.names[column]
        if column not in found.values() and not table.has_numbers(column):
            table.note(f"'{name}' holds no numbers and was passed over.")
        elif column not in found.values():
            raise InputError(
                f"{table.source}: the column '{name}' is not a channel of {where}{cure}. {suggest(name, known)}"
            )
    return {channel: found[channel] for channel in known if channel in found}


def read_stress_history(
    path: PathLike | Table, channels: Sequence[str] | None, options: TableOptions, unit: str | None, scale: float | None
) -> tuple[Array, list[str]]:
    """Stresses (samples, channels) in MPa, and how they were read. Without `unit`, `scale` replaces the header's."""
    file = open_signals(path, options)
    asked: Sequence[str | None] = channels or [None]
    head, columns = file.head, [file.pick(name) for name in asked]
    units = [_stress_unit(head, column, unit, scale) for column in columns]
    values = np.concatenate(list(file.samples(columns, asked))) * [one.factor for one in units]
    values *= 1.0 if scale is None else scale
    meanings = ["the stress"] if len(columns) != 3 else ["sxx", "syy", "sxy"]
    for place, (column, one) in enumerate(zip(columns, units, strict=True)):
        note_conversion(head, column, one)
        scaled = "" if scale is None else f", scaled by {scale:g}"
        head.understood(column, meanings[place % len(meanings)] + scaled, values[:, place], "MPa")
    return values, head.notes


def _stress_unit(head: Table, column: int, given: str | None, scale: float | None) -> ColumnUnit:
    if given is not None:
        return given_unit(given, f"{head.source}, unit", ["stress"])
    unit = stated_unit(head, column, parts_of(head, column), ["stress", "force", "strain"])
    cure = "Give the history its unit, as in unit = \"ksi\", or its segment a 'scale' in MPa for a value of 1."
    if scale is not None:
        if unit.kind == "stress" and unit.factor != 1 and is_load_factor(scale):
            doubt = ColumnUnit(doubts=(f"the scale of {scale:g} takes the place of the conversion from {unit.name}",))
            report_doubts(head, column, doubt, f'To have both, give the history unit = "{unit.name}".')
        return ColumnUnit()
    try:
        head.factor(column, ["stress"])
    except InputError as error:
        raise InputError(f"{error} Or: {cure[0].lower()}{cure[1:]}") from None
    if unit.name and unit.kind != "stress":
        unit = ColumnUnit(doubts=(*unit.doubts, f"{unit.name} is no stress"))
    report_doubts(head, column, unit, cure)
    return unit
