"""Rows with numbers that are unlike their neighbors: averages and totals, and settings among the samples.

A row is left out where it is surely no data. Where it may be, it stays in and is warned of.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat.errors import warn_of_reading
from probfat.io.tables.cell_ranges import CELLS_OPTION, CellRange
from probfat.io.tables.cells import cell_text, holds_number, is_missing, is_numbered, names_time, row_text
from probfat.io.tables.left_out import LeftOut, row_list
from probfat.io.tables.numbers import parse_number
from probfat.io.tables.summaries import Summary, numbers_in, summary_in
from probfat.io.tables.table import Table

_SUMMARY_WORD = re.compile(
    r"(?:average|avg|mean|median|sum|subtotal|total|st\.?d\.?(?: ?dev\w*)?|stdev|standard ?(?:deviation|abweichung)|"
    r"mittel(?:wert)?|durchschnitt|summe|gesamt|[øσ∑μ])(?: values?)?\W*"
)
_EXTREME_WORD = re.compile(r"(?:min|max)(?:imum)?\W*")
_WORD = re.compile(r"[^\W\d_]{3}|[^\0-\x7f]")
_SHARE_OF_PATTERN = 0.5
_MOST_JUDGED = 200  # with more odd labels than this, they are the rule
_PROBED_ROWS = 2000
_PROBED_TIMES = 20
_PROBED_LABELS = 50
_LAST_ROWS = 6
_MOST_UNIQUE = 20


def without_odd_rows(table: Table, left_out: LeftOut, is_whole: bool, is_closed: bool) -> Table:
    """`is_closed` says that the user has named the last row, which answers the doubts."""
    if len(table) < 3:
        return table
    label = _label_column(table)
    odd, named = _odd_labels(table.columns[label])
    on_axis = bool(odd) and _is_axis(table, label, odd)
    values = numbers_in(table) if is_whole and (odd or named or len(table) <= _PROBED_ROWS) else None
    # Where the labels do not give a summary away, it is most likely at the end, or has a name of its own kind.
    unique = set() if values is None else _unique_labels(table.columns[label])
    last = set() if values is None else set(range(max(len(table) - _LAST_ROWS, 0), len(table)))
    dropped: dict[int, str] = {}
    unsure, doubts = [], []
    for row in sorted(odd | named | unique | last):
        text, is_labeled = cell_text(table.columns[label][row]), row in odd or row in named
        if not any(holds_number(cells[row]) for cells in table.columns):
            continue
        summary = Summary.NONE
        if values is not None:
            summary = summary_in(values, row, dropped, is_labeled, in_groups=is_labeled or row in unique)
        is_word = bool(_SUMMARY_WORD.fullmatch(text.lower()))
        follows_summary = row - 1 in dropped
        is_alone = row in odd or (row in named and table.texts(label).count(text) == 1)
        if row in named and summary is not Summary.NONE and (is_word or follows_summary or row in odd):
            dropped[row] = "as a summary of other rows"
            is_sure = summary is Summary.SURE or follows_summary or (is_word and row in odd)
            unsure += [] if is_sure else [row]
        elif row in odd and (summary is Summary.SURE or (summary is Summary.POSSIBLE and follows_summary)):
            dropped[row] = "as a summary of other rows"
            unsure.append(row)
        elif row in odd and (on_axis or is_word) and text and not any(map(str.isdigit, text)) and not is_closed:
            dropped[row] = "for text in place of a time" if on_axis else "as a summary of other rows"
            unsure.append(row)
        elif summary is Summary.SURE or (row in odd and text) or (summary is Summary.POSSIBLE and is_alone):
            doubts.append(row)
    kept = np.setdiff1d(np.arange(len(table)), list(dropped)) if dropped else np.arange(len(table))
    for row, reason in dropped.items():
        left_out.add(reason, int(table.rows[row]))
        table.titles += [row_text([cells[row] for cells in table.columns])] if on_axis and row not in named else []
    if unsure and not is_closed:
        warn_of_reading(
            f"{_place(table, unsure)} is unlike the other rows and was left out. {_advice(table, unsure, is_whole)}"
        )
    if doubts and not is_closed:
        warn_of_reading(
            f"{_place(table, doubts)} is unlike the other rows, and may be a summary or a setting, but was read as "
            f"data. {_advice(table, [*doubts, *dropped], is_whole)}"
        )
    return replace(table, columns=[cells[kept] for cells in table.columns], rows=table.rows[kept]) if dropped else table


def _label_column(table: Table) -> int:
    """The one that names a summary at the end, or else the first that is filled."""
    texts = [(column, cells) for column, cells in enumerate(table.columns) if cells.dtype.kind != "f"]
    for column, cells in texts:
        if any(type(cell) is str and _SUMMARY_WORD.fullmatch(cell.lower()) for cell in cells[-_LAST_ROWS:]):
            return column
    return next(
        (column for column, cells in enumerate(table.columns) if any(map(cell_text, cells[:_PROBED_LABELS]))), 0
    )


def _odd_labels(cells: Array) -> tuple[set[int], set[int]]:
    """The rows whose first cell breaks a pattern of numbers or serial names, and those that name a summary."""
    if cells.dtype.kind == "f":
        return set(np.flatnonzero(np.isnan(cells))[-_MOST_JUDGED:].tolist()), set()
    labels = cells.tolist()
    worded = {row: cell for row, cell in enumerate(labels) if type(cell) is str and not cell[-1:].isdigit()}
    words = {text for text in set(worded.values()) if _is_summary_word(text.lower())}
    named = {row for row, text in worded.items() if text in words}
    odd = {row for row, text in worded.items() if not any(map(str.isdigit, text)) and _is_label(text)}
    if 2 * sum(map(holds_number, labels[-_PROBED_LABELS:])) > len(labels[-_PROBED_LABELS:]):  # "Gain 2" among numbers
        lettered = (row for row, cell in enumerate(labels) if type(cell) is str and cell[:1].isalpha())
        odd |= {row for row in lettered if _WORD.search(labels[row]) and not is_missing(labels[row])}
    elif len(labels) <= _PROBED_ROWS:
        numbered = {row for row, cell in enumerate(labels) if is_numbered(cell)}
        odd |= numbered if 2 * len(numbered) < len(labels) else set()
        counts = Counter(cell for row, cell in enumerate(labels) if row not in odd)
        if len(counts) < max(_SHARE_OF_PATTERN * counts.total(), 3):  # names of groups, which follow no pattern
            odd = {row for row in odd if row >= len(labels) - len(odd) and labels.count(labels[row]) == 1}
            odd = odd if len(counts) > 1 or counts.total() > 3 else set()
        elif min(counts.values()) > 1:  # each name has several rows, as a hotspot has one for each channel
            odd = {row for row in odd if labels.count(labels[row]) not in counts.values()}
    else:
        odd = set()
    if len(odd - named) > min(_SHARE_OF_PATTERN * len(labels), _MOST_JUDGED):
        odd = set()
    return odd, named if len(named) <= _MOST_JUDGED else set()


def _unique_labels(cells: Array) -> set[int]:
    """The last rows whose first cell has a word that few others have."""
    wordings = [re.sub(r"[\W\d_]", "", cell) if type(cell) is str else "" for cell in cells[:_PROBED_ROWS].tolist()]
    counts = Counter(wordings)
    rare = [row for row, text in enumerate(wordings) if _WORD.search(text) and 3 * counts[text] <= len(wordings)]
    return set(rare[-_MOST_UNIQUE:])


def _is_summary_word(text: str) -> bool:
    return bool(_SUMMARY_WORD.fullmatch(text) or _EXTREME_WORD.fullmatch(text))


def _is_label(text: str) -> bool:
    """Dashes and question marks stand for a name that is not known."""
    return text == "" or (any(map(str.isalpha, text)) and not is_missing(text))


def _is_axis(table: Table, column: int, odd: set[int]) -> bool:
    """A row whose time is a word is no sample."""
    others = [cell_text(cell) for row, cell in enumerate(table.columns[column][:_PROBED_ROWS]) if row not in odd]
    unit = table.unit_row[column] if table.unit_row else ""
    is_time = names_time(table.headers[column]) or unit.strip("[]()").lower() in ("s", "sec", "ms")
    is_date = bool(re.search("date|datum", table.headers[column], re.IGNORECASE))  # that of a test may be "unknown"
    times = [parse_number(text.replace(",", "."), ".") for text in others[:_PROBED_TIMES]]
    known = [time for time in times if time is not None]
    return is_time and not is_date and known == sorted(known) and all(text[:1] in "0123456789-+." for text in others)


def _place(table: Table, rows: list[int]) -> str:
    shown = row_text([cells[rows[0]] for cells in table.columns])[:60]
    return f"{table.source}, {row_list(table.row_word, table.rows[rows].tolist())}: {shown!r}"


def _advice(table: Table, odd: list[int], is_whole: bool) -> str:
    """The options that take in all rows, and those that leave out the odd ones at either end."""
    ordinary = np.setdiff1d(np.arange(len(table)), odd)
    area, numbers = table.area, table.rows + table.row_offset
    whole = (
        f"{CELLS_OPTION} = {replace(area, bottom=int(numbers[-1]))}" if is_whole else f"a last row in {CELLS_OPTION}"
    )
    if not len(ordinary) or ordinary[-1] - ordinary[0] >= len(ordinary):
        return f"Remove what is no data, or confirm the rows with {whole}."
    bottom = int(numbers[ordinary[-1]]) if is_whole else None
    if ordinary[0] == 0:
        without = f"{replace(area, bottom=bottom)}"
    else:
        without = f"{CellRange(int(numbers[ordinary[0]]) - 1, area.left, bottom, area.right)}"
        without += f" and 'header_row' (--header-row) = {area.top + 1}"
    return f"If it is no data, give {CELLS_OPTION} = {without}; if it is, {whole}."
