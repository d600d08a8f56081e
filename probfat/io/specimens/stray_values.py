"""Levels and lives that are wildly unlike the others, as after a slipped decimal mark or unit."""

import numpy as np

from probfat._checks import Array
from probfat.errors import warn_of_reading
from probfat.io.specimens.columns import Columns, quoted

_LEVEL_GAP = 5.0  # between neighboring levels of a series
_SURE_LEVEL_GAP = 30.0
_LIFE_FACTOR = 50.0  # off the line; the fit itself reports lesser outliers
_LIFE_SCATTERS = 5.0
_RESIDUAL_GAP = 25.0  # to the next test off the line; real series have tails with gaps of 20
_SCATTER_FACTOR = 10.0  # off the line, as ordinary scatter may be
_LIFE_GAP = 200.0  # between neighboring lives, whatever the line
_FEWEST_FOR_A_LINE = 5
_MOST_FOR_A_LINE = 200  # the repeated median takes their square in time
_MEDIAN_DEVIATIONS_PER_SIGMA = 0.6745


def check_strays(
    columns: Columns, level_column: int, life_column: int, level: Array, cycles: Array, runout: Array
) -> None:
    x, y = np.log(level), np.log(cycles)
    off_line = _off_line(x, y, runout)
    if off_line is None:
        levels, lives = _beyond_gap(x, _LEVEL_GAP) & (len(x) > 3), _beyond_gap(y, _LIFE_GAP) & (np.ptp(x) < 1)
    else:
        levels, lives = _beyond_gap(x, _LEVEL_GAP) & (off_line | runout), off_line
    levels |= _beyond_gap(x, _SURE_LEVEL_GAP)
    advice = "Check for a slipped decimal mark or another unit. The tests were kept as they are."
    table = columns.table
    if levels.any():
        shown = quoted(np.array(table.texts(level_column))[levels])
        warn_of_reading(
            f"{columns.place(level_column)}, {columns.rows(levels)}: {shown} is far from the other levels. {advice}"
        )
    if (lives := lives & ~levels).any():
        row = int(np.argmax(lives))
        warn_of_reading(
            f"{table.source}, {columns.rows(lives)}: a life of '{table.texts(life_column)[row]}' at the level "
            f"'{table.texts(level_column)[row]}' is far from the other tests. {advice}"
        )


def _beyond_gap(logs: Array, factor: float) -> Array:
    """The values that such a gap parts from the most."""
    ordered = np.sort(logs)
    group = np.searchsorted(ordered[1:][np.diff(ordered) > np.log(factor)], logs, side="right")
    return np.asarray(group != np.argmax(np.bincount(group)))


def _off_line(x: Array, y: Array, runout: Array) -> Array | None:
    """Far from a line through the failures that strays do not pull (Siegel's repeated median); None without one."""
    failures = np.flatnonzero(~runout)
    if len(failures) < _FEWEST_FOR_A_LINE:
        return None
    sample = failures[:: -(-len(failures) // _MOST_FOR_A_LINE)]
    across, along = x[sample, None] - x[sample], y[sample, None] - y[sample]
    apart = np.abs(across) > 0.01  # levels that are nearly the same give any slope
    slopes = np.sort(np.where(apart, along / np.where(apart, across, 1), np.inf), axis=1)
    medians = slopes[np.arange(len(sample)), (apart.sum(axis=1) - 1) // 2][apart.any(axis=1)]
    slope = min(_median(medians), 0.0) if len(medians) else 0.0
    residuals = y - slope * x
    residuals -= _median(residuals[failures])
    scatter = _median(np.abs(residuals[failures])) / _MEDIAN_DEVIATIONS_PER_SIGMA
    far = np.abs(residuals) > max(np.log(_LIFE_FACTOR), _LIFE_SCATTERS * scatter)
    far[failures] &= _beyond_gap(residuals[failures], _RESIDUAL_GAP)
    # Near the endurance limit a run-out may lie on either side of the line, but it is seldom among the short tests.
    far &= ~runout | ((residuals < 0) & (y < _median(y[failures])))
    return np.asarray(far | (_beyond_gap(y, _LIFE_GAP) & (np.abs(residuals) > np.log(_SCATTER_FACTOR))))


def _median(values: Array) -> float:
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2
