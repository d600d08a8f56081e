"""The column that states how each test ended: which it is, and what its entries mean."""

import itertools
import re

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.specimens.columns import Columns, quoted
from probfat.io.specimens.options import spelled
from probfat.io.specimens.statuses import key_of, status_of
from probfat.io.specimens.unused_columns import is_harmless, names_a_count
from probfat.io.units import words

# These make a column that of the status, in which every cell must be understood. Other wordings of a run-out count
# wherever they stand, and the cells beside them only lead to a warning.
_RUNOUT = {"runout", "runouts", "ro", "censored", "rightcensored", "suspended", "suspension", "dnf", "didnotfail",
           "nofailure", "notfailed", "unbroken", "survived", "survivor", "durchläufer", "durchlaeufer", "durchlaufer",
           "dl", "swr", "keinbruch", "ohnebruch"}  # fmt: skip
_FAILURE = {"failure", "failed", "fail", "fracture", "fractured", "broken", "broke", "bruch", "rupture", "cracked",
            "uncensored"}  # fmt: skip
_YES = {"1", "true", "yes", "y", "t", "x", "ja", "j", "wahr", "vrai", "oui"}
_NO = {"0", "false", "no", "n", "f", "nein", "falsch", "faux", "non"}
_STATUS = {"status", "state", "result", "outcome", "event", "censoring", "censor", "indicator", "flag"}
_FLAG_UNITS = ("", "-", "0/1", "1/0", "y/n", "yes/no", "j/n", "ja/nein")
_MENTION = r"(?i)run.?out|durchl|censored|no failure|not fail"
_SETTLE = spelled("runout_column", "runout_value")


def saying_runout(columns: Columns, column: int) -> Array:
    texts = columns.wordings(column)
    runouts = {text for text in set(texts) if not text[:1].isdigit() and status_of(text) == "runout"}
    return np.array([text in runouts for text in texts], dtype=bool)


def header_sense(columns: Columns, column: int) -> bool | None:
    """Whether a true flag in this column means a run-out, if its header says."""
    name = columns.table.names[column]
    named = words(name)
    if columns.table.units[column].lower() not in _FLAG_UNITS:
        return None
    keys = {*named, "".join(named), *map("".join, itertools.pairwise(named))}
    if "".join(named) in _RUNOUT:
        return True
    if {"not", "no", "kein", "non", "nicht", "ohne", "without"} & keys:
        return None
    if keys & _RUNOUT and not keys & _FAILURE:
        return True
    return False if keys & _FAILURE and not keys & _RUNOUT else None


def _keys(columns: Columns, column: int) -> dict[str, str]:
    """By each distinct wording of the column."""
    keys = {text: key_of(text) for text in set(columns.wordings(column))}
    true_is_minus_one = "-1" in keys.values() and "1" not in keys.values()  # as in Basic and Access
    return {text: "1" if key == "-1" and true_is_minus_one else key for text, key in keys.items()}


def status_column(columns: Columns, marked_otherwise: bool) -> int | None:
    texts = {column: _keys(columns, column) for column in columns.free}
    others = {column: {key for key in keys.values() if re.search(r"\w", key)} for column, keys in texts.items()}
    senses = {column: header_sense(columns, column) for column in others}
    found = [c for c, keys in others.items() if senses[c] or (senses[c] is False and keys and keys <= _YES | _NO)]
    found = found or [c for c, keys in others.items() if keys & _RUNOUT or re.search(_MENTION, "\n".join(texts[c]))]
    if not found and not marked_otherwise:
        for column, keys in others.items():
            heading = columns.headings[column]
            has_role = heading.tags & {"ratio", "mean", "minimum", "specimen"} or column in columns.settled
            flags = len(keys) > 1 and keys <= _YES | _NO and "-1" not in texts[column]
            flags = flags and not (has_role or is_harmless(columns, column) or names_a_count(columns, column))
            if flags or (keys and _STATUS & set(words(columns.table.names[column]))):
                found.append(column)
    if len(found) > 1:
        raise InputError(
            f"{columns.table.source}: {' and '.join(map(columns.name, found))} may each mark the run-outs. "
            f"Name one with {spelled('runout_column')}."
        )
    return found[0] if found else None


def given_flags(columns: Columns, column: int, values: list[object]) -> Array:
    texts = columns.texts(column)
    keys = np.array([key_of(text) for text in texts])
    wanted = [key_of(str(value).strip()) for value in values]
    if columns.table.columns[column].dtype.kind == "f":  # a DataFrame's truth values have become numbers
        wanted = [{"true": "1", "false": "0"}.get(key, key) for key in wanted]
    for value, key in zip(values, wanted, strict=True):
        if key not in keys and len(set(keys)) > 1:
            raise InputError(
                f"{columns.table.source}: no cell of {columns.name(column)} is '{value}'; it holds {quoted(texts)}. "
                f"Check {spelled('runout_value')}."
            )
    flags = np.isin(keys, wanted)
    if (missed := saying_runout(columns, column) & ~flags).any():
        warn_of_reading(
            f"{columns.place(column)}, {columns.rows(missed)}: {quoted(np.array(texts)[missed])} speaks of a run-out, "
            f"but the test was taken for a failure. If it ran out, add that to {spelled('runout_value')}."
        )
    return flags


def read_flags(columns: Columns, column: int, named: bool, cycles: Array) -> Array:
    table, heading, keys = columns.table, columns.headings[column], _keys(columns, column)
    sense, texts = header_sense(columns, column), columns.wordings(column)
    yes_or_no = {key for key in keys.values() if re.search(r"\w", key)} <= _YES | _NO
    if sense is None and yes_or_no and status_of(table.labels_as_written[column]) in ("runout", "failure"):
        sense = status_of(table.labels_as_written[column]) == "runout"
    assumed = sense is None and named and yes_or_no and not _STATUS & set(words(table.names[column]))
    sense = True if assumed else sense
    meaning = {text: status_of(text) == "runout" for text in keys if status_of(text) in ("runout", "failure")}
    footnoted = [text for text, key in keys.items() if key in _FAILURE and text not in meaning]  # as in "failure*"
    meaning |= dict.fromkeys(footnoted, False)
    if sense is not None:
        meaning |= {text: (key in _YES) == sense for text, key in keys.items() if key in _YES | _NO}
    stated, is_remark = set(meaning.values()), "remark" in heading.tags
    if (stated <= {True} and sense is not False) or (stated == {False} and sense is None) or is_remark:
        # Only the exceptions are marked.
        meaning |= {text: False for text, key in keys.items() if not re.search(r"\w", key)}
    if sense is None and True in stated:
        harmless = {text for text, key in keys.items() if key and status_of(text) in ("blank", "remark")}
        meaning = dict.fromkeys(harmless if is_remark or False not in stated else (), False) | meaning
    table.require(
        np.array([text in meaning for text in texts]),
        column,
        "does not say whether the test failed or ran out, so the column is ambiguous. Write 'failure' or 'runout', "
        f"call the column 'runout' (1 for a run-out), give {_SETTLE}, or list it in {spelled('ignore_columns')}",
    )
    flags = np.array([meaning[text] for text in texts])
    if footnoted:
        warn_of_reading(
            f"{columns.place(column)}, {columns.rows(np.isin(texts, footnoted))}: {quoted(sorted(footnoted))} was "
            f"taken for a failure, though its mark was not understood. Settle it with {_SETTLE}."
        )
    _check_flags(columns, column, flags, cycles, by_header=sense is not None and yes_or_no, assumed=assumed)
    return flags


def _check_flags(columns: Columns, column: int, flags: Array, cycles: Array, by_header: bool, assumed: bool) -> None:
    texts, heading = np.array(columns.wordings(column)), columns.headings[column]
    keys = _keys(columns, column)
    left = heading.beyond({"runout", "failure", "negation", "number", "status", "specimen", "filler"})
    left = [word for word in left if word != "right"]
    marks = np.isin(texts, [text for text, key in keys.items() if key and not re.search(r"\w", key)])
    blank = np.isin(texts, [text for text, key in keys.items() if not key])
    if marks.any():
        problem = f", {columns.rows(marks)}: {quoted(texts[marks])} was not understood, and was taken for a failure"
    elif (
        by_header and flags.any() and ((left and not assumed) or (assumed and not flags[cycles == cycles.max()].any()))
    ):
        cause = "it does not mark the longest test" if assumed else f"{quoted(left)} in its header was not understood"
        problem = f": {quoted(texts[flags])} was taken for a run-out, but {cause}"
    elif not flags.any() and not by_header and blank.any() and not blank.all():
        problem = f", {columns.rows(blank)}: other tests are called failures, and these were taken for failures too"
    else:
        return
    warn_of_reading(f"{columns.place(column)}{problem}. Settle it with {_SETTLE}.")
