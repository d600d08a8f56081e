"""Measured signals, a channel a column, read in chunks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, suggest
from probfat.io.files import PathLike, file_suffix, located
from probfat.io.recordings import OPENERS, SampleRate
from probfat.io.sample_rates import rate_of_column, time_column
from probfat.io.service_loads import ServiceLoads, file_unit
from probfat.io.table import Table
from probfat.io.table_options import NO_OPTIONS, TableOptions
from probfat.io.tables import table_chunks
from probfat.io.units import conversion, split_header, unit_in_name, words
from probfat.loading.histories import LoadHistory
from probfat.loading.names import positions

_AXES = {"t", "time", "zeit", "timestamp", "datetime", "date", "index", "sample", "unnamed"}
_AXIS_UNITS = {"s", "sec", "seconds", "ms", "0", "stamp"}


@dataclass(frozen=True, eq=False)
class SignalFile:
    """`head` has the channels' names and units; `chunks` gives the samples (samples, columns) of chosen columns."""

    head: Table
    chunks: Callable[[Sequence[int]], Iterator[Array]]
    stated_rate: SampleRate = lambda _: None

    @property
    def channels(self) -> list[int]:
        """The columns other than the time axis."""
        named = [set(words(name)) for name in self.head.names]
        return [i for i, name in enumerate(named) if name and not (name & _AXES and name <= _AXES | _AXIS_UNITS)]

    def sample_rate(self, columns: Sequence[int]) -> float | None:
        """In Hz, from the file's time base or else its time column."""
        axes = [column for column in range(len(self.head.names)) if column not in (*self.channels, *columns)]
        if (rate := self.stated_rate(columns)) or (column := time_column(self.head, axes)) is None:
            return rate
        try:
            times = np.concatenate(list(self.chunks([column])))[:, 0]
        except InputError:  # dates, or gaps: the loads are good all the same
            self.head.note(f"'{self.head.headers[column]}' is not all numbers, so it gives no sample rate.")
            return None
        return rate_of_column(self.head, column, times)

    def pick(self, channel: str | None) -> int:
        """By name, or by number from 1 among the channels."""
        channels = self.channels
        if channel is None and len(channels) == 1:
            return channels[0]
        names = [self.head.names[column] for column in channels]
        if channel is None:
            raise InputError(
                f"{self.head.source}: there are {len(names)} channels; name one with --channel, or with 'channels' in "
                f"a case file. {suggest('', names)}"
            )
        if self.head.find(channel) is None and channel.isdecimal() and 1 <= int(channel) <= len(channels):
            return channels[int(channel) - 1]
        return self.head.column(channel)


def _recording(path: PathLike) -> SignalFile:
    names, units, read, rate = OPENERS[file_suffix(path)](path)

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        start = 0
        for values in read(columns):
            for row, column in np.argwhere(~np.isfinite(values))[:1]:
                place = f"{path}, channel '{names[columns[column]]}', index {start + row}"
                raise InputError(f"{place}: {values[row, column]} is not a finite number. Fill or cut out the gap.")
            start += len(values)
            yield np.asarray(values, dtype=float)
        if start == 0:
            raise InputError(f"{path}: this channel has no samples. Pick another.")

    notes = [f"Read as a {file_suffix(path)} file with {len(names)} channels."]
    return SignalFile(
        Table(str(path), names, [np.zeros(1)] * len(names), np.zeros(1), units, notes=notes), chunks, rate
    )


def read_signal(
    path: PathLike,
    channel: str | int | None = None,
    *,
    decimal: str | None = None,
    header_row: int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
) -> Array:
    """One channel, by name or by number from 1, in the file's own unit: from a table, NumPy, RPC III, MDF or TDMS."""
    file = open_signals(path, TableOptions(decimal, header_row, cells, encoding))
    return np.concatenate(list(file.chunks([file.pick(None if channel is None else str(channel))])))[:, 0]


def open_signals(path: PathLike | Table, options: TableOptions = NO_OPTIONS) -> SignalFile:
    if not isinstance(path, Table) and file_suffix(path) in OPENERS:
        return _recording(path)

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        for table in table_chunks(path, options):
            table.notes = head.notes
            yield np.column_stack([table.numbers(column) for column in columns])

    head = next(table_chunks(path, options))
    return SignalFile(head, chunks)


def read_loads(
    path: PathLike | Table,
    known: Sequence[str],
    repeats: float = 1.0,
    columns: Mapping[str, str] | None = None,
    options: TableOptions = NO_OPTIONS,
    timed: bool = False,
) -> ServiceLoads:
    """The loads on the `known` channels in N and N·mm, and how they were read.

    `columns` maps channels to the file's columns. Without it every column must be a channel or the time. The
    sample rate costs a second reading, and is looked for only if `timed`.
    """
    file = open_signals(path, options)
    head = file.head
    if columns is None:
        found = match_channels(
            head, known, file.channels, "the unit stresses", " (rename it, or map it with 'columns')"
        )
    else:
        with located(head.source):
            positions(list(columns), known, "channel", "the unit stresses")
        found = {channel: file.pick(column) for channel, column in columns.items()}
    if not found:
        raise InputError(
            f"{head.source}: there is no column of loads. Name the columns after the channels: {', '.join(known)}."
        )
    factors = [load_factor(head, channel, column) for channel, column in found.items()]
    values = np.concatenate(list(file.chunks(list(found.values())))) * factors
    units = {
        channel: unit
        for (channel, column), factor in zip(found.items(), factors, strict=True)
        if not _is_own_unit(head, channel, column) and (unit := file_unit(head.units[column], factor))
    }
    rate = file.sample_rate(list(found.values())) if timed else None
    return ServiceLoads(LoadHistory(tuple(found), values, repeats), head.notes, units, rate)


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


def load_factor(table: Table, channel: str, column: int) -> float:
    """A unit that is part of the channel's own name is the unit of its unit stresses too, so it is kept."""
    known = conversion(table.units[column])
    if known is None or _is_own_unit(table, channel, column):
        return 1.0
    return table.factor(column, [known[0]])


def _is_own_unit(table: Table, channel: str, column: int) -> bool:
    in_name = bool(unit_in_name(channel)) or table.units[column] == split_header(channel)[1]
    return in_name and table.labels_as_written[column] == channel != table.names[column]
