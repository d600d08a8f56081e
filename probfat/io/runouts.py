"""Which tests of a table are run-outs: by a flag, a word, a mark on the life, or a cycle limit."""

import itertools
import re

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.table import Table
from probfat.io.units import words

_RUNOUT = {"runout", "runouts", "ro", "censored", "rightcensored", "suspended", "suspension", "dnf", "didnotfail",
           "nofailure", "notfailed", "unbroken", "survived", "survivor", "durchläufer", "durchlaeufer", "durchlaufer",
           "dl", "swr", "keinbruch", "ohnebruch"}  # fmt: skip
_FAILURE = {"failure", "failed", "fail", "fracture", "fractured", "broken", "broke", "bruch", "rupture", "cracked",
            "uncensored"}  # fmt: skip
_YES = {"1", "true", "yes", "y", "t", "x", "ja", "j", "wahr", "vrai", "oui"}
_NO = {"0", "false", "no", "n", "f", "nein", "falsch", "faux", "non"}
_STATUS = {"status", "state", "result", "outcome", "event", "censoring", "censor", "indicator", "flag"}
_MARKED = re.compile(r"(?:>=?|≥)\s*(.+)|(.+?)\s*\+")


def _key(text: str) -> str:
    return re.sub(r"^([01])[.,]0+$", r"\1", text) if text[:1].isdigit() else "".join(words(text))


def find_runouts(
    table: Table,
    life: int,
    levels: set[int],
    name: str | None,
    value: str | None,
    limit: float | None,
    in_multiples: bool,
) -> tuple[Array, Array]:
    """The numbers in the column of lives, and which of them are run-outs."""
    cells, runout = table.columns[life].tolist(), np.zeros(len(table), dtype=bool)
    for row, cell in enumerate(cells):
        if isinstance(cell, str) and (marked := _MARKED.fullmatch(cell.strip())):
            cells[row], runout[row] = marked[1] or marked[2], True
        elif isinstance(cell, str) and _key(cell) in _RUNOUT:
            if limit is None:
                raise table.error(row, life, f"'{cell}' does not say how long the test ran. Give runout_cycles.")
            cells[row], runout[row] = limit, True
    cycles = table.numbers(life, cells) if in_multiples else table.cycles(life, cells)
    if limit is not None:
        runout |= cycles >= limit
    column = (
        table.column(name) if name else _status_column(table, {life, *levels}, limit is not None or bool(runout.any()))
    )
    if column is None:
        if value is not None:
            raise InputError(f"{table.source}: runout_value needs runout_column to say where to look.")
        return cycles, runout
    table.note(f"Run-outs from '{table.headers[column]}'.")
    flags = _flags(table, column, value, bool(name))
    filled = np.array([text != "" for text in table.texts(column)])
    table.require(flags | ~runout | ~filled, column, "marks a failure, but the life marks a run-out. Make them agree")
    return cycles, runout | flags


def _header_sense(table: Table, column: int) -> bool | None:
    """Whether a true flag in this column means a run-out, if its header says."""
    named = words(table.names[column])
    keys = {*named, "".join(named), *map("".join, itertools.pairwise(named))}
    if ({"not", "no", "kein"} & keys and "".join(named) not in _RUNOUT) or table.units[column] not in (
        "",
        "-",
        "0/1",
        "y/n",
    ):
        return None
    if "".join(named) in _RUNOUT or (keys & _RUNOUT and not keys & _FAILURE):
        return True
    return False if keys & _FAILURE and not keys & _RUNOUT else None


def _status_column(table: Table, taken: set[int], marked_otherwise: bool) -> int | None:
    others = {c: {_key(text) for text in table.texts(c)} - {""} for c in range(len(table.headers)) if c not in taken}
    mentions = re.compile(r"run.?out|durchl|censored|no failure|not fail", re.IGNORECASE)
    found = [
        c
        for c, keys in others.items()
        if _header_sense(table, c) or (_header_sense(table, c) is False and keys <= _YES | _NO and keys)
    ]
    found = found or [c for c, keys in others.items() if keys & _RUNOUT or any(map(mentions.search, table.texts(c)))]
    if not found and not marked_otherwise:
        found = [
            column
            for column, keys in others.items()
            if (len(keys) > 1 and keys <= _YES | _NO) or (keys and _STATUS & set(words(table.names[column])))
        ]
    if len(found) > 1:
        raise InputError(
            f"{table.source}: {' and '.join(repr(table.headers[c]) for c in found)} may each mark the run-outs. "
            "Name one with the option 'runout_column'."
        )
    return found[0] if found else None


def _flags(table: Table, column: int, value: str | None, named: bool) -> Array:
    keys = [_key(text) for text in table.texts(column)]
    if value is not None:
        flags = np.array([key == _key(str(value)) for key in keys])
        if not flags.any() and len(set(keys)) > 1:
            raise InputError(f"{table.source}: no cell of '{table.headers[column]}' is '{value}'. Check runout_value.")
        return flags
    sense = _header_sense(table, column)
    if sense is None and named and set(keys) <= _YES | _NO | {""} and not _STATUS & set(words(table.names[column])):
        sense = True
    meaning = dict.fromkeys(_RUNOUT, True) | dict.fromkeys(_FAILURE, False)
    if sense is not None:
        meaning |= dict.fromkeys(_YES, sense) | dict.fromkeys(_NO, not sense)
    stated = {meaning[key] for key in keys if key in meaning}
    if (stated <= {True} and sense is not False) or (stated == {False} and sense is None):
        meaning[""] = False  # only the exceptions are marked
    table.require(
        np.array([key in meaning for key in keys]),
        column,
        "does not say whether the test failed or ran out, so the column is ambiguous. Write 'failure' or 'runout', "
        "call the column 'runout' (1 for a run-out), or give runout_column and runout_value",
    )
    return np.array([meaning[key] for key in keys])
