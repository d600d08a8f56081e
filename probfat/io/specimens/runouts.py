"""Which tests of a table are run-outs: by a flag, a word, a mark on the life, or a cycle limit."""

import re

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.specimens.columns import Columns, quoted
from probfat.io.specimens.options import SpecimenOptions, listed, spelled
from probfat.io.specimens.status_column import given_flags, header_sense, read_flags, saying_runout, status_column
from probfat.io.specimens.statuses import status_of
from probfat.io.specimens.unused_columns import ABOUT_STATUS

_MARKED = r"(?:>=?|≥)\s*(.+)|(.+?)\s*\+"
_WORDED = r"(\d.*?)\s+\(?([^\W\d_][^\d()]+)\)?"


def marked_lives(columns: Columns, life: int, limit: float | None, in_multiples: bool) -> tuple[Array, Array]:
    """The numbers in the column of lives, and which of them that column or the `limit` shows to be run-outs."""
    table = columns.table
    cells, runout = table.columns[life].tolist(), np.zeros(len(table), dtype=bool)
    for row, cell in enumerate(cells):
        if not isinstance(cell, str) or (cell[:1].isdigit() and cell[-1].isdigit()):
            continue
        if marked := re.fullmatch(_MARKED, cell.strip()):
            cells[row], runout[row] = marked[1] or marked[2], True
        elif (worded := re.fullmatch(_WORDED, cell.strip())) and status_of(worded[2]) == "runout":
            cells[row], runout[row] = worded[1], True
        elif status_of(cell) == "runout" and not re.search(r"\d", cell):
            if limit is None:
                problem = f"'{cell}' does not say how long the test ran. Give {spelled('runout_cycles')}."
                raise table.error(row, life, problem)
            cells[row], runout[row] = limit, True
    cycles = table.numbers(life, cells) if in_multiples else table.cycles(life, cells)
    return cycles, runout if limit is None else runout | (cycles >= limit)


def status_runouts(
    columns: Columns, named: int | None, options: SpecimenOptions, cycles: Array, marked: Array
) -> tuple[Array, bool]:
    """The run-outs, those `marked` otherwise included, and whether a column states every test's status."""
    table, values = columns.table, listed(options.runout_value)
    column = status_column(columns, options.runout_cycles is not None or bool(marked.any())) if named is None else named
    if column is None:
        if values:
            raise InputError(f"{table.source}: runout_value needs {spelled('runout_column')} to say where to look.")
        runout = marked | _worded_runouts(columns)
        _check_contradictions(columns, runout)
        return runout, False
    columns.used.add(column)
    flags = given_flags(columns, column, values) if values else read_flags(columns, column, named is not None, cycles)
    filled = np.array([text != "" for text in columns.texts(column)])
    if not values and "remark" in columns.headings[column].tags:
        filled &= np.array([status_of(text) not in ("remark", "blank") for text in columns.texts(column)])
    table.require(flags | ~marked | ~filled, column, "marks a failure, but the life marks a run-out. Make them agree")
    marks = f", by {quoted(np.array(columns.texts(column))[flags])}" if flags.any() else ""
    table.note(f"Run-outs from {columns.name(column)}{marks}.")
    runout = marked | flags
    if named is None:
        _check_contradictions(columns, runout)
    return runout, named is not None or bool(filled.all() or header_sense(columns, column) is not None)


def _worded_runouts(columns: Columns) -> Array:
    runout = np.zeros(len(columns.table), dtype=bool)
    for column in columns.free:
        flags, heading = saying_runout(columns, column), columns.headings[column]
        if not flags.any() or flags.all():
            continue
        # Under "Coating", "intact" says nothing about the test.
        about_status = heading.tags & ABOUT_STATUS and not heading.unknown
        if about_status or (heading.tags <= {"specimen", "filler"} and not heading.unknown):
            shown = quoted(np.array(columns.texts(column))[flags])
            columns.table.note(f"Run-outs from {columns.name(column)}, by {shown}.")
            columns.partly_used.add(column)
            runout |= flags
    return runout


def _check_contradictions(columns: Columns, runout: Array) -> None:
    for column in columns.free:
        if (rows := saying_runout(columns, column) & ~runout).any():
            shown = quoted(np.array(columns.texts(column))[rows])
            columns.settled.add(column)
            warn_of_reading(
                f"{columns.place(column)}, {columns.rows(rows)}: {shown} speaks of a run-out, but the test was taken "
                f"for a failure. If it ran out, give {spelled('runout_column', 'runout_value')}; otherwise list the "
                f"column in {spelled('ignore_columns')}."
            )
