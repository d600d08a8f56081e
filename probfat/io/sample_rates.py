"""The sample rate of a signal, from its times."""

import numpy as np

from probfat._checks import Array
from probfat.io.table import Table
from probfat.io.units import words

_TIME_NAMES = {"t", "time", "zeit", "timestamp"}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "μs": 1e-6, "us": 1e-6, "min": 60.0}
_JITTER = 0.4  # of a step. Rounded times stay within it; one missing sample moves some time by about half a step


def even_rate(times: Array) -> float | None:
    """Samples for each unit of time, if they are evenly spaced."""
    if len(times) < 2 or not times[-1] > times[0]:
        return None
    step = (times[-1] - times[0]) / (len(times) - 1)
    steps, drift = np.diff(times), np.abs(times - times[0] - step * np.arange(len(times)))
    is_even = drift.max() <= _JITTER * step and np.ptp(steps) <= 1.5 * _JITTER * step
    return float(f"{1 / step:.9g}") if is_even else None


def time_column(head: Table, axes: list[int]) -> int | None:
    """The first of the columns `axes` that is called a time."""
    return next((column for column in axes if _TIME_NAMES & set(words(head.names[column]))), None)


def rate_of_column(head: Table, column: int, times: Array) -> float | None:
    """In Hz. The table's notes say why there is none."""
    header, rate = head.headers[column], even_rate(times)
    unit = head.units[column].casefold() or next((word for word in words(header) if word in _SECONDS), "")
    if rate is None:
        head.note(f"'{header}' does not rise evenly, so it gives no sample rate.")
    elif unit in _SECONDS:
        return rate / _SECONDS[unit]
    elif not unit and rate > 1:  # whole steps may as well be milliseconds, or a count
        head.note(f"'{header}' was taken to be in seconds.")
        return rate
    else:
        head.note(f"'{header}' gives no sample rate, as its unit is not known. Add [s] or [ms] to it.")
    return None
