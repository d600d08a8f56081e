"""Columns that were not asked for, but may change the result: a count of specimens, a status, or anything unknown."""

import re

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.specimens.columns import Columns, quoted
from probfat.io.specimens.level_columns import quantity_of
from probfat.io.specimens.lives import is_life
from probfat.io.specimens.options import spelled
from probfat.io.specimens.statuses import status_of

MOST_TESTS = 1_000_000
_LARGEST_GROUP = 1000  # a larger "count" is rather one of cycles
_USUAL_GROUP = 12  # a constant up to this may be a number of specimens
ABOUT_STATUS = {"status", "remark", "failure", "runout", "negation"}
_MARK_OR_WORD = r"[^\w\s./:,#-]|(?<![^\W_])[^\W\d_][^\W\d_A-Z]+(?![^\W_])"
_TIME_UNITS = {"hr", "hrs", "hours", "std", "sec"}
_PLURALS = {"specimens", "samples", "coupons", "tests", "proben", "prüflinge", "versuche"}


def names_a_count(columns: Columns, column: int) -> bool:
    heading = columns.headings[column]
    if heading.beyond({"count", "number", "n", "specimen", "filler"}) or heading.units or heading.factors:
        return False
    numbered = heading.tokens & _PLURALS and heading.tags & {"number", "n"}
    return bool("count" in heading.tags or numbered or "probenzahl" in heading.tokens)


def specimen_counts(columns: Columns, column: int | None) -> Array | None:
    """How many specimens each row stands for, if `column` or a header says so."""
    if column is None:
        found = [c for c in columns.free if names_a_count(columns, c) and _holds_counts(columns, c)]
        if len(found) != 1:
            return None
        columns.used.add(column := found[0])
    table, counts = columns.table, columns.table.numbers(column)
    table.require((counts >= 0) & (counts % 1 == 0), column, "is not a number of specimens")
    if not 0 < counts.sum() <= MOST_TESTS:
        raise InputError(
            f"{columns.place(column)} counts {counts.sum():g} specimens, but there must be from 1 to {MOST_TESTS:,}."
        )
    table.understood(column, "the number of specimens in each row", counts, "")
    return counts.astype(int)


def _holds_counts(columns: Columns, column: int) -> bool:
    values = columns.values(column)
    whole = bool(((values >= 1) & (values <= _LARGEST_GROUP)).all() and (values % 1 == 0).all())
    # Under "Specimens no." there may as well be their numbers, of which none would come twice.
    named = "count" in columns.headings[column].tags or len(np.unique(values)) < len(values)
    return whole and named and not columns.counts_rows(column)


def is_harmless(columns: Columns, column: int) -> bool:
    """The header is understood, and names nothing that bears on the fit."""
    heading = columns.headings[column]
    if heading.tags & ABOUT_STATUS:
        return False
    if "aside" in heading.tags:
        by_unit = re.search(r"(?i)hz|°|rp\s*0", heading.text)
        return bool(by_unit) or all(len(word) == 1 or word in _TIME_UNITS for word in heading.unknown)
    return heading.kind == "length" and not heading.tags & {"mean", "minimum"}


def check_unused(columns: Columns, cycles: Array, runout: Array, status_is_known: bool) -> None:
    """`status_is_known` says that a column or an option has told the run-outs from the failures."""
    for column in columns.free:
        if column in columns.settled or is_harmless(columns, column):
            continue
        values, texts = columns.values(column), np.array(columns.texts(column))
        filled = texts != ""
        if filled.any() and 2 * np.isfinite(values).sum() > filled.sum():
            _check_numbers(columns, column, texts, runout, status_is_known)
        elif len(set(re.findall(r"\bR *= *\S+", "\n".join(columns.texts(column))))) > 1:
            warn_of_reading(
                f"{columns.place(column)} states several load ratios ({quoted(texts)}), yet all tests are fitted as "
                f"one series. Pick rows with {spelled('where')}, or accept it with {spelled('ignore_columns')}."
            )
        elif not status_is_known:
            _check_texts(columns, column, texts, cycles, ~runout)
    used = columns.used | columns.partly_used
    unused = [column for column, header in enumerate(columns.table.headers) if header and column not in used]
    if unused:
        columns.table.note(f"Not used: {', '.join(map(columns.name, unused))}.")


def _names_specimens(columns: Columns, column: int) -> bool:
    heading = columns.headings[column]
    named = heading.tags & {"specimen", "number"} or heading.tokens & {"test", "tests", "versuch"}
    return bool(named) and not heading.beyond({"specimen", "number", "filler"}) and not names_a_count(columns, column)


def _check_numbers(columns: Columns, column: int, texts: Array, runout: Array, status_is_known: bool) -> None:
    heading, values = columns.headings[column], columns.values(column)
    distinct = np.unique(values[np.isfinite(values)])
    complete = bool(np.isfinite(values).all())
    if _names_specimens(columns, column) and 2 * len(distinct) > len(values):
        if not complete and not status_is_known:
            _check_names(columns, column, texts, ~runout)
        return
    another_measure = quantity_of(heading) or is_life(heading) or heading.tokens in ({"nf"}, {"nb"})
    if another_measure and not heading.unknown and not heading.tags & {"mean", "minimum", "ratio", "count"}:
        return
    if (heading.tokens == {"n"} and distinct.max() > _LARGEST_GROUP) or heading.tokens & {"log", "lg", "ln"}:
        return
    if columns.counts_rows(column) and not names_a_count(columns, column):
        return
    if complete and len(distinct) == 1:
        if not (1 < distinct[0] <= _USUAL_GROUP and distinct[0] % 1 == 0) or heading.units:
            return
    elif set(distinct) == {0, 1} and len(set(texts[runout])) == len(set(texts[~runout])) == 1:
        return  # it only repeats which tests ran out
    elif status_is_known and set(distinct) == {0, 1} and heading.tags & ABOUT_STATUS:
        return
    warn_of_reading(
        f"{columns.place(column)} ({quoted(texts)}) was not understood, and was not used. If it marks run-outs, give "
        f"{spelled('runout_column', 'runout_value')}; if it counts specimens, {spelled('count_column')}; if it tells "
        f"series apart, as R or a mean does, pick one with {spelled('where')}. Otherwise list it in "
        f"{spelled('ignore_columns')}."
    )


def _check_texts(columns: Columns, column: int, texts: Array, cycles: Array, failed: Array) -> None:
    entries = set(texts[failed].tolist())
    if len(entries) < 2:
        return
    heading = columns.headings[column]
    wordings = columns.wordings(column)
    numbered = all(re.search(r"\d", text) or status_of(text) == "blank" for text in set(wordings))
    distinct = 2 * len(entries) > failed.sum() and len(entries) > 2
    if distinct and (_names_specimens(columns, column) or (numbered and not heading.tags & ABOUT_STATUS)):
        _check_names(columns, column, texts, failed)
        return
    statuses = np.array([status_of(text) for text in wordings])
    unknown, blank = failed & (statuses == "unknown"), failed & (statuses == "blank")
    if unknown.any():
        # The rarer entries are the likelier to mark run-outs, so they are shown first.
        found, counts = np.unique(texts[unknown], return_counts=True)
        _ask(columns, column, f"{quoted(found[np.argsort(counts, kind='stable')])} was not understood", unknown)
        return
    others = failed & ~blank
    if blank.any() and others.any() and not (~failed).any():
        outlast = cycles[blank].max() >= cycles.max()
        called_failures = (statuses[others] == "failure").any() or "failure" in heading.tags
        if outlast and called_failures and (others.sum() >= blank.sum() or cycles[blank].min() >= cycles[others].max()):
            _ask(columns, column, "other tests are called failures, but the longest is not", blank)
    elif blank.all() and len({text for text in entries if re.search(r"\w", text)}) == 1:
        # "OK" on the longest tests alone may mean that they survived.
        marked = np.array([bool(re.search(r"\w", text)) for text in texts])
        if not marked.all() and cycles[marked].min() >= cycles[~marked].max():
            _ask(columns, column, f"only the longest tests have {quoted(texts[marked])}", marked)


def _check_names(columns: Columns, column: int, texts: Array, failed: Array) -> None:
    """Names differ in their digits and capitals. A mark or a word on some of them says something else."""
    extras = {text: set(re.findall(_MARK_OR_WORD, text)) for text in set(columns.wordings(column))}
    named = [extra for text, extra in extras.items() if re.search(r"\w", text)]
    usual = set.intersection(*named) if named else set()
    unusual = {text for text, extra in extras.items() if extra - usual}
    odd = failed & np.array([text in unusual for text in columns.wordings(column)])
    if odd.any() and not (odd.all() and _names_specimens(columns, column)):
        _ask(columns, column, f"{quoted(texts[odd])} is unlike the other names", odd)


def _ask(columns: Columns, column: int, problem: str, rows: Array) -> None:
    warn_of_reading(
        f"{columns.place(column)}, {columns.rows(rows)}: {problem}. These tests were taken for failures. If the column "
        f"marks run-outs, give {spelled('runout_column', 'runout_value')}; if it tells series apart, pick one with "
        f"{spelled('where')}. Otherwise list it in {spelled('ignore_columns')}."
    )
