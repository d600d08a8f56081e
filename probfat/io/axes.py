"""Which columns of a signal are its time or index, and no channel."""

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.sample_rates import SECONDS, even_rate, is_called_a_time
from probfat.io.table import Table
from probfat.io.unit_spellings import spelled
from probfat.io.units import words

_AXES = {"t", "time", "zeit", "timestamp", "datetime", "date", "index", "sample", "unnamed"}
_AXIS_UNITS = {"s", "sec", "seconds", "ms", "0", "stamp"}
_FEWEST_SAMPLES = 4  # fewer may rise evenly by chance
_SAMPLES_LOOKED_AT = 200


def is_named_axis(name: str) -> bool:
    """Such a column does not count where channels are numbered."""
    found = set(words(name))
    return not found or (bool(found & _AXES) and found <= _AXES | _AXIS_UNITS)


def is_time(head: Table, column: int) -> bool:
    """By its unit, or by a word in its name and values that do not fall."""
    unit = head.units[column]
    if unit.casefold() in SECONDS and unit != "min":  # "Fx (min)" is no time
        return True
    if spelled(unit) or not (is_called_a_time(head.names[column]) or unit == "min"):
        return False
    values = _first_values(head, column)
    return len(values) > 1 and values[-1] > values[0] and bool((np.diff(values) >= 0).all())


def looks_like_axis(head: Table, column: int) -> bool:
    """By its values alone. A column in a unit of load is a ramp."""
    return not spelled(head.units[column]) and rises_evenly(_first_values(head, column))


def rises_evenly(values: Array) -> bool:
    return len(values) >= _FEWEST_SAMPLES and even_rate(values) is not None


def _first_values(head: Table, column: int) -> Array:
    cells = head.columns[column][:_SAMPLES_LOOKED_AT]
    if cells.dtype.kind == "f":
        return cells if np.isfinite(cells).all() else np.empty(0)
    # On a table of its own, which leaves no notes and does not go through all the other columns.
    alone = Table(head.source, [""], [cells], head.rows[: len(cells)], decimal=head.decimal)
    try:
        return alone.numbers(0)
    except InputError:
        alone.decimal = ","  # times such as 0,001 are ambiguous, but rise either way
    try:
        return alone.numbers(0)
    except InputError:
        return np.empty(0)
