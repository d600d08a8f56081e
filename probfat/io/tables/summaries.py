"""Whether a row's numbers are the mean, sum, deviation or extremes of the rows above it."""

from collections.abc import Collection
from enum import Enum

import numpy as np

from probfat._checks import Array
from probfat.io.tables.cells import cell_text
from probfat.io.tables.numbers import parse_number, proven_marks
from probfat.io.tables.table import Table

_ROUNDING = 0.005  # of a summary that was rounded to three digits
_TELLING_DIGITS = 3  # with fewer, a row of data equals a mean too easily
_TELLING_DIGITS_ALONE = 6
_LARGEST_GROUP = 12


class Summary(Enum):
    NONE = 0
    POSSIBLE = 1  # a row of data could have these numbers too
    SURE = 2


def numbers_in(table: Table) -> Array:
    """All cells (rows, columns), with NaN for what is no number."""
    return np.column_stack([_numbers(cells, table.decimal) for cells in table.columns])


def summary_in(values: Array, row: int, dropped: Collection[int], is_labeled: bool, in_groups: bool) -> Summary:
    """Of all rows above, or `in_groups` of the last few. It takes less to convince where the row `is_labeled` oddly."""
    above = np.delete(values[:row], [other for other in dropped if other < row], axis=0)
    sizes = range(2, min(len(above), _LARGEST_GROUP + 1)) if in_groups else ()
    groups = [above, *(above[-size:] for size in sizes)] if len(above) > (1 if is_labeled else 2) else []
    found = [_match(values[row], group, is_labeled) for group in groups]
    return max(found, key=lambda summary: summary.value, default=Summary.NONE)


def _numbers(cells: Array, decimal: str | None) -> Array:
    if cells.dtype.kind == "f":
        return cells
    items = cells.tolist()
    mark = decimal or ("," if proven_marks(items) == {","} else ".")
    parsed = (cell if type(cell) is float else parse_number(cell_text(cell).lstrip(">≥ "), mark) for cell in items)
    return np.array([np.nan if value is None else value for value in parsed])


def _match(row: Array, group: Array, is_labeled: bool) -> Summary:
    telling, varied = 0, 0
    for value, column in zip(row, group.T, strict=True):
        column = column[np.isfinite(column)]
        if not np.isfinite(value) or len(column) < 2:
            continue
        mantissa, exponent = f"{value:.11e}".split("e")
        digits = len(mantissa.lstrip("-").replace(".", "").rstrip("0"))
        last_digit = 10.0 ** (int(exponent) + 1 - digits)
        tolerance = 0.51 * min(last_digit, max(1, 2 * _ROUNDING * abs(value) * is_labeled)) + 1e-9 * abs(value)
        with np.errstate(all="ignore"):
            computed = [column.mean(), column.sum(), column.std(), column.std(ddof=1), np.exp(np.log(column).mean())]
        picked = [column.min(), column.max(), np.median(column), len(column)] if is_labeled else []
        is_computed, is_picked = (bool((abs(np.array(x) - value) <= tolerance).any()) for x in (computed, picked))
        if not (is_computed or is_picked):
            return Summary.NONE
        varied += bool(np.ptp(column))
        if is_computed and np.ptp(column) > 20 * tolerance and value not in column:
            telling += max(digits, 1)
    if telling >= (_TELLING_DIGITS if is_labeled else _TELLING_DIGITS_ALONE):
        return Summary.SURE
    return Summary.POSSIBLE if varied and is_labeled else Summary.NONE
