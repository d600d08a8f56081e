"""One channel's amplitudes, means and phases, from whichever of its quantities a program gives."""

import re
from collections.abc import Mapping

import numpy as np

from probfat._checks import Array
from probfat._words import listed
from probfat.errors import InputError, warn_of_reading
from probfat.io.column_units import LOAD_KINDS, ColumnUnit, given_unit, load_unit, report_doubts, title_doubts
from probfat.io.programs.columns import PLAIN, Column
from probfat.io.signals.loads import note_load
from probfat.io.tables.table import Table
from probfat.io.units import conversion, split_header, unit_in_name

# What rounding explains where a table gives more than it needs: R to two decimals, and loads to 1% of the range.
_RATIO_ROUNDING, _LOAD_ROUNDING = 0.005, 0.01
_NOT_AS_IT_STANDS = ("peak", "pk", "pp", "p-p", "pk-pk", "rms", "t", "ton", "tons", "tonne", "tonnes", "kg")
_DEGREES, _RADIANS = ("deg", "degree", "degrees", "°"), ("rad", "radian", "radians")


def amplitudes_and_means(table: Table, channel: str, columns: Mapping[str, Column]) -> tuple[Array, Array | None]:
    """The means are None where the columns say nothing of them."""
    given = _loads(table, channel, columns)
    if "R" in columns:
        given["R"] = _ratios(table, channel, columns)
    if "range" in given:
        table.require(given["range"] >= 0, columns["range"].index, "is not a range: it must be zero or greater")
    if "min" in given and "max" in given:
        table.require(given["min"] <= given["max"], columns["min"].index, "is above the max. Swap or correct them")
    amplitudes = _amplitudes(table, channel, columns, given)
    means = _means(table, columns, given, amplitudes)
    _check_agreement(table, channel, columns, given, amplitudes, 0 * amplitudes if means is None else means)
    return amplitudes, means


def phases_of(table: Table, column: Column) -> Array:
    values, unit, header = table.numbers(column.index), column.unit.lower(), table.headers[column.index]
    if unit in _RADIANS:
        table.require(np.abs(values) <= 2.001 * np.pi, column.index, "is more than a turn in radians. Check the unit")
    elif unit and unit not in _DEGREES:
        raise InputError(f"{table.source}, column '{header}': '{column.unit}' is no unit of phase. Give deg or rad.")
    elif not unit and (values % 1).any() and np.abs(values).max() <= 2.001 * np.pi:
        warn_of_reading(
            f"{table.source}: '{header}' was read in degrees, but looks like radians. Add [rad] or [deg] to it."
        )
    table.understood(column.index, "a phase", values, "radians" if unit in _RADIANS else "degrees")
    table.note(
        f"'{header}' was read as a lag in {'radians' if unit in _RADIANS else 'degrees'}: the load is "
        "mean + amplitude sin(ωt - phase)."
    )
    angles = values if unit in _RADIANS else np.radians(values)
    return np.where(np.abs(angles) > 2 * np.pi, np.fmod(angles, 2 * np.pi), angles)


def _loads(table: Table, channel: str, columns: Mapping[str, Column]) -> dict[str, Array]:
    loads = {quantity: one for quantity, one in columns.items() if quantity not in ("R", "phase")}
    units = {quantity: _unit(table, channel, one) for quantity, one in loads.items()}
    kinds = {quantity: known[0] for quantity, one in loads.items() if (known := conversion(one.unit))}
    if len(set(kinds.values())) > 1 or (len(kinds) < len(loads) and any(unit.factor != 1 for unit in units.values())):
        raise InputError(
            f"{table.source}: {_headers(table, loads)} belong to one channel, but only some state a unit, or their "
            "units are of different kinds. Give each its unit, or all one with 'units' (--unit)."
        )
    return {
        "amplitude" if quantity == PLAIN else quantity: column_loads(table, channel, one, units[quantity])
        for quantity, one in loads.items()
    }


def column_loads(table: Table, channel: str, column: Column, unit: ColumnUnit, meaning: str = "") -> Array:
    cure = f"Give its unit with 'units' (--unit \"{channel}=kN\"); N keeps the numbers as they are."
    report_doubts(table, column.index, unit, cure)
    loads = table.numbers(column.index) * unit.factor
    meaning = meaning or ("amplitude" if column.quantity == PLAIN else column.quantity)
    note_load(table, column.index, f"the {meaning} of '{channel}'", loads, unit)
    return loads


def _unit(table: Table, channel: str, column: Column) -> ColumnUnit:
    if column.unit_is_given:
        return given_unit(column.unit, f"{table.source}, units")
    if column.quantity == PLAIN:
        _check_plain_unit(table, channel, column)
        return load_unit(table, channel, column.index)
    if column.unit in ("", split_header(channel)[1]):
        return ColumnUnit(doubts=tuple(title_doubts(table, () if column.unit else LOAD_KINDS)))
    known, own_unit = conversion(column.unit), unit_in_name(channel)
    place = f"{table.source}, column '{table.headers[column.index]}'"
    if own_unit and conversion(own_unit) != known:
        raise InputError(f"{place}: the channel '{channel}' is in {own_unit}. Convert the column to that.")
    if known is None or known[0] == "strain":
        raise InputError(
            f"{place}: the unit '{column.unit}' is no unit of load that probfat knows. Give one with 'units' (--unit)."
        )
    doubts = title_doubts(table, ()) + ([] if own_unit or known[0] in LOAD_KINDS else [f"{column.unit} is no load"])
    return ColumnUnit(column.unit, known[0], 1.0 if own_unit else known[1], tuple(doubts))


def _check_plain_unit(table: Table, channel: str, column: Column) -> None:
    """An unknown unit may be that of the unit stresses, such as V. But "kN pp" or "peak" changes the number."""
    unit = column.unit
    if conversion(unit) or f"[{unit}]" in channel or f"({unit})" in channel:
        return
    if any(conversion(part) or part.lower() in _NOT_AS_IT_STANDS for part in re.split(r"\+/-|[\s,;_±]+", unit)):
        raise InputError(
            f"{table.source}, column '{table.headers[column.index]}': '{unit}' is not understood. Give a quantity "
            f"and a known unit, as in '{channel} amplitude [kN]', or use 'columns' (--column) and 'units' (--unit)."
        )


def _ratios(table: Table, channel: str, columns: Mapping[str, Column]) -> Array:
    column = columns["R"]
    if column.unit:
        raise InputError(
            f"{table.source}, column '{table.headers[column.index]}': R is min / max, and has no unit. Remove it."
        )
    if PLAIN in columns and not {"mean", "min", "max"} & set(columns):
        raise InputError(
            f"{table.source}: beside R, the column '{table.headers[columns[PLAIN].index]}' may be the amplitude or "
            f"the maximum. Call it '{channel} amplitude' or '{channel} max'."
        )
    ratios = table.numbers(column.index)
    table.require(ratios != 1, column.index, "is a load that does not cycle. Give a mean and an amplitude instead")
    return ratios


def _amplitudes(table: Table, channel: str, columns: Mapping[str, Column], given: Mapping[str, Array]) -> Array:
    if "amplitude" in given:
        return given["amplitude"]
    if "range" in given:
        return given["range"] / 2
    lowest, highest, mean, ratio = (given.get(quantity) for quantity in ("min", "max", "mean", "R"))
    if highest is not None and lowest is not None:
        return np.asarray((highest - lowest) / 2)
    if highest is not None and mean is not None:
        amplitudes, blamed = highest - mean, "mean"
    elif lowest is not None and mean is not None:
        amplitudes, blamed = mean - lowest, "mean"
    elif highest is not None and ratio is not None:
        amplitudes, blamed = highest * (1 - ratio) / 2, "R"
    elif lowest is not None and ratio is not None:
        table.require(ratio != 0, columns["R"].index, "leaves the max open. Give the max instead of the min")
        amplitudes, blamed = lowest * (1 / ratio - 1) / 2, "R"
    elif mean is not None and ratio is not None:
        table.require(ratio != -1, columns["R"].index, "leaves the amplitude open. Give that instead of the mean")
        amplitudes, blamed = mean * (1 - ratio) / (1 + ratio), "R"
    else:
        raise InputError(
            f"{table.source}: {_headers(table, columns)} alone cannot define the cycles of '{channel}'. Give its "
            "amplitude or range (0 for a steady load), or two of min, max, mean and R. If that is a channel's own "
            "name, the rig or the argument 'channels' must have it."
        )
    advice = "R is min / max with their signs, so it is above 1 in pure compression" if blamed == "R" else "Correct it"
    table.require(amplitudes >= 0, columns[blamed].index, f"puts the min of '{channel}' above its max. {advice}")
    return amplitudes


def _means(table: Table, columns: Mapping[str, Column], given: Mapping[str, Array], amplitudes: Array) -> Array | None:
    if "mean" in given:
        return given["mean"]
    if "max" in given:
        return np.asarray(given["max"] - np.abs(amplitudes))
    if "min" in given:
        return np.asarray(given["min"] + np.abs(amplitudes))
    if "R" not in given:
        return None
    table.require(
        (amplitudes >= 0) | (given["R"] == -1),
        columns["R"].index,
        "leaves the sign of the mean open, as the amplitude is negative. Give the mean, or a phase of 180",
    )
    return np.asarray(np.abs(amplitudes) * (1 + given["R"]) / (1 - given["R"]))


def _check_agreement(
    table: Table, channel: str, columns: Mapping[str, Column], given: Mapping[str, Array], swings: Array, means: Array
) -> None:
    lowest, highest = means - np.abs(swings), means + np.abs(swings)
    peak, span = np.abs(means) + np.abs(swings), highest - lowest
    misses = {
        quantity: np.abs(given[quantity] - implied) > _LOAD_ROUNDING * span + 1e-12 * peak
        for quantity, implied in (("min", lowest), ("max", highest), ("range", span))
        if quantity in given
    }
    if "R" in given:
        misses["R"] = np.abs(given["R"] * highest - lowest) > _RATIO_ROUNDING * peak
    for quantity, missed in misses.items():
        for row in np.flatnonzero(missed)[:1]:
            raise table.error(
                row,
                columns[quantity].index,
                f"this disagrees with the other columns of '{channel}', by which the load runs from {lowest[row]:g} "
                f"to {highest[row]:g}. Correct one of them, or remove the column.",
            )


def _headers(table: Table, columns: Mapping[str, Column]) -> str:
    return listed(f"'{table.headers[one.index]}'" for one in columns.values())
