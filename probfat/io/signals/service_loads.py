"""Service loads as they came in, and their scale and offset."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from probfat.errors import InputError, warn_of_reading
from probfat.io.column_units import ColumnUnit
from probfat.io.files import located
from probfat.io.units import BASE_UNITS, conversion
from probfat.loading.histories import LoadHistory
from probfat.loading.names import positions

# A scale within this factor of 1 is a sign or a load factor. Beyond it, it may be a calibration or a lever arm, and
# the header no longer says what the load is.
_LOAD_FACTOR = 3.0
_LIKE_THE_CONVERSION = 0.05  # 4.4 for lbf, or 10 for kgf
Value = TypeVar("Value", str, float)


class FileUnit(NamedTuple):
    """A unit that a file states and that we know, and the factor that its numbers were multiplied by."""

    name: str
    kind: str
    factor: float


class ServiceLoads(NamedTuple):
    """`notes` say how they were read. `units` has the channels whose unit is known."""

    history: LoadHistory
    notes: list[str]
    units: dict[str, FileUnit]
    sample_rate: float | None


def file_unit(name: str, factor: float) -> FileUnit | None:
    return FileUnit(name, known[0], factor) if (known := conversion(name)) else None


def scaled(
    loads: ServiceLoads, scale: float | Mapping[str, float], offset: float | Mapping[str, float], place: str
) -> ServiceLoads:
    """scale × value + offset, where a force or moment is already in N or N·mm."""
    channels, values = loads.history.channels, loads.history.values.copy()
    scales, offsets = by_channel(scale, channels, f"{place}, scale"), by_channel(offset, channels, f"{place}, offset")
    notes, units = list(loads.notes), dict(loads.units)
    for column, channel in enumerate(channels):
        times, plus, unit = scales.get(channel, 1.0), offsets.get(channel, 0.0), loads.units.get(channel)
        if (times, plus) == (1, 0):
            continue
        value = "value"
        if unit and unit.kind not in ("force", "moment") and abs(times) != 1:
            value = f"value in {unit.name}"
            values[:, column] /= unit.factor
            del units[channel]
            if unit.factor != 1:
                notes = [note for note in notes if f"converted from {unit.name} " not in note]
                warn_of_reading(
                    f"{place}: the scale of '{channel}' is taken as the load for 1 {unit.name}, the file's own unit."
                )
        elif unit and unit.factor != 1:
            value = f"value in {BASE_UNITS[unit.kind]}"
            _check_after_conversion(f"{place}: '{channel}'", unit, times, plus, np.abs(values[:, column]).max())
        if not is_load_factor(times):
            units.pop(channel, None)
        values[:, column] = times * values[:, column] + plus
        notes.append(f"The load '{channel}' is {times:g} × its {value} {'-' if plus < 0 else '+'} {abs(plus):g}.")
    with located(place):
        return ServiceLoads(replace(loads.history, values=values), notes, units, loads.sample_rate)


def is_load_factor(scale: float) -> bool:
    return 1 / _LOAD_FACTOR <= abs(scale) <= _LOAD_FACTOR


def _is_the_conversion(scale: float, factor: float) -> bool:
    return abs(abs(scale) / factor - 1) < _LIKE_THE_CONVERSION


def beside_scale(unit: ColumnUnit, scale: float, subject: str) -> ColumnUnit:
    """The unit to convert from before the scale. None, where the scale was written to do that."""
    if not unit.yields_to_scale or unit.factor == 1 or is_load_factor(scale):
        return unit
    if scale and not _is_the_conversion(scale, unit.factor):
        warn_of_reading(
            f"{subject} is in {unit.name}, and its scale of {scale:g} is taken as the load for 1 {unit.name}. To have "
            f"it converted to {unit.ours} first, give that unit in 'units'."
        )
    return ColumnUnit()


def by_channel(given: Value | Mapping[str, Value] | None, channels: tuple[str, ...], place: str) -> Mapping[str, Value]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return dict.fromkeys(channels, given)
    with located(place):
        positions(list(given), channels, "channel", "these loads")
    return given


def _check_after_conversion(subject: str, unit: FileUnit, scale: float, offset: float, peak: float) -> None:
    base = BASE_UNITS[unit.kind]
    converted = f"{subject} is in {unit.name}, and is converted to {base} before its scale and offset"
    if _is_the_conversion(scale, unit.factor):
        raise InputError(f"{converted}. A scale of {scale:g} would convert it twice. Remove it for this channel.")
    if scale and not is_load_factor(scale):
        warn_of_reading(
            f"{converted}. With the scale of {scale:g}, 1 {unit.name} in the file is a load of {scale * unit.factor:g}."
        )
    if unit.factor > 100 and 0 < abs(offset) <= peak / unit.factor:
        warn_of_reading(f"{converted}. So the offset is {offset:g} {base}, and not {offset:g} {unit.name}.")
