"""The sample rate of a signal, from its times."""

import re

import numpy as np

from probfat._checks import Array
from probfat.io.tables.table import Table
from probfat.io.units import words

_TIME_NAMES = re.compile(
    r"t|tout|time(stamp)?|elapsed(time)?|runtime|\w*zeit|temps|tiempo|tempo|tijd|czas|время|时间|時間"
)
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec"), 1e-3),
    **dict.fromkeys(("μs", "us"), 1e-6),
    "min": 60.0,
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_JITTER = 0.4  # of a step. Rounded times stay within it; one missing sample moves some time by about half a step


def even_rate(times: Array) -> float | None:
    """Samples for each unit of time, if they are evenly spaced."""
    if len(times) < 2 or not times[-1] > times[0]:
        return None
    step = (times[-1] - times[0]) / (len(times) - 1)
    steps, drift = np.diff(times), np.abs(times - times[0] - step * np.arange(len(times)))
    is_even = drift.max() <= _JITTER * step and np.ptp(steps) <= 1.5 * _JITTER * step
    return float(f"{1 / step:.9g}") if is_even else None


def is_called_a_time(name: str) -> bool:
    return any(map(_TIME_NAMES.fullmatch, words(name)))


def time_column(head: Table, axes: list[int]) -> int | None:
    """The first of the columns `axes` that is called a time, or else has the unit of one."""
    named = [column for column in axes if is_called_a_time(head.names[column])]
    return next(iter(named or [column for column in axes if head.units[column].casefold() in SECONDS]), None)


def rate_of_column(head: Table, column: int, times: Array) -> float | None:
    """In Hz. The table's notes say why there is none."""
    header, rate = head.headers[column], even_rate(times)
    unit = head.units[column].casefold() or next((word for word in words(header) if word in SECONDS), "")
    if rate is None:
        head.note(f"'{header}' does not rise evenly, so it gives no sample rate.")
    elif unit in SECONDS:
        return rate / SECONDS[unit]
    elif not unit and rate > 1:  # whole steps may as well be milliseconds, or a count
        head.note(f"'{header}' was taken to be in seconds.")
        return rate
    else:
        head.note(f"'{header}' gives no sample rate, as its unit is not known. Add [s] or [ms] to it.")
    return None
