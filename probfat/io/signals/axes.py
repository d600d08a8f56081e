"""Which columns of a signal are its time or index, and no channel."""

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.signals.sample_rates import SECONDS, even_rate, is_called_a_time
from probfat.io.tables.table import Table
from probfat.io.unit_spellings import spelled
from probfat.io.units import words

_AXES = {"t", "time", "zeit", "timestamp", "datetime", "date", "index", "sample", "unnamed"}
_AXIS_UNITS = {"s", "sec", "seconds", "ms", "0", "stamp"}
_FEWEST_SAMPLES = 4  # fewer may rise evenly by chance
_FIRST_LOOK = 200  # samples


def is_named_axis(name: str) -> bool:
    """Such a column does not count where channels are numbered."""
    found = set(words(name))
    return not found or (bool(found & _AXES) and found <= _AXES | _AXIS_UNITS)


def is_time(head: Table, column: int) -> bool:
    """By two of its name, its unit, and values that do not fall. "Fx (min)" and "Fx (h)" have only the unit."""
    unit = head.units[column]
    is_named, has_unit = is_called_a_time(head.names[column]), unit.casefold() in SECONDS
    if spelled(unit) or is_named == has_unit:
        return is_named and has_unit
    values = _values(head, column, _FIRST_LOOK)
    return len(values) > 1 and values[-1] > values[0] and bool((np.diff(values) >= 0).all())


def looks_like_axis(head: Table, column: int) -> bool:
    """By its values alone. A column in a unit of load is a ramp."""
    looks = (_values(head, column, count) for count in (_FIRST_LOOK, len(head)))
    return not spelled(head.units[column]) and all(map(rises_evenly, looks))


def rises_evenly(values: Array) -> bool:
    return len(values) >= _FEWEST_SAMPLES and even_rate(values) is not None


def _values(head: Table, column: int, count: int) -> Array:
    cells = head.columns[column][:count]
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
