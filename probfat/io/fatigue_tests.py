"""Tables of specimen tests."""

import os
import re
from typing import Any

import numpy as np

from probfat._checks import Array, choice, positive
from probfat.errors import InputError, warn
from probfat.fitting.data import FatigueTests
from probfat.io.runouts import find_runouts
from probfat.io.table import Table
from probfat.io.table_options import TableOptions
from probfat.io.tables import read_table
from probfat.io.units import conversion, words

_LIFE = {"cycles", "cycle", "life", "lives", "lifetime", "nf", "2nf", "2n", "reversals", "kilocycles", "kcycles",
         "megacycles", "zyklen", "lastspiele", "lastspielzahl", "schwingspiele",
         "schwingspielzahl", "lastwechsel"}  # fmt: skip
_QUANTITIES = {
    "swt": {"swt"},
    "strain": {"strain", "dehnung", "dehnungsamplitude", "ε", "εa", "δε", "eps", "epsilon", "ea"},
    "stress": {"stress", "spannung", "spannungsamplitude", "σ", "σa", "δσ", "sigma", "s", "sa", "δs", "smax", "σmax"},
    "load": {"load", "force", "last", "kraft", "fa"},
    "level": {"level", "amplitude", "amp", "range"},
}
_NOT_A_LEVEL = {
    "mean",
    "m",
    "min",
    "minimum",
    "ratio",
    "rate",
    "plastic",
    "elastic",
    "yield",
    "ultimate",
    "type",
    "case",
}
_PEAK = {"max", "maximum", "peak", "smax", "σmax"}
_RANGE = {"range", "delta", "δε", "δσ", "δs", "schwingbreite"}
_DIMENSIONS = {"swt": ["stress"], "strain": ["strain"], "stress": ["stress"], "load": ["force", "moment"]}
_MULTIPLES = {"thousand": 1e3, "thousands": 1e3, "kilocycles": 1e3, "kcycles": 1e3, "k": 1e3, "tsd": 1e3,
              "million": 1e6, "millions": 1e6, "megacycles": 1e6, "mio": 1e6, "mcycles": 1e6}  # fmt: skip
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def read_tests(
    source: Any,
    *,
    quantity: str | None = None,
    level_column: str | None = None,
    cycles_column: str | None = None,
    runout_column: str | None = None,
    runout_value: str | None = None,
    runout_cycles: float | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    cells: str | None = None,
    encoding: str | None = None,
) -> FatigueTests:
    """Test results from a file or a DataFrame, converted to amplitudes, MPa and cycles. `.notes` says how.

    Columns are found by their usual names unless named here. `quantity` picks `"stress"`, `"strain"` or `"swt"`
    (maximum stress times strain amplitude) from a table that has several. `runout_value` is the entry of
    `runout_column` that marks a run-out, and tests that reached `runout_cycles` are run-outs too.
    """
    table = _table(source, TableOptions(decimal, header_row, cells, encoding))
    life = table.column(cycles_column) if cycles_column else _life_column(table)
    if quantity is not None:
        choice(quantity, ("stress", "strain", "swt"), "quantity")
    level, quantity, used = _levels(table, quantity, level_column, life)
    limit = None if runout_cycles is None else float(positive(runout_cycles, "runout_cycles"))
    factor = _cycles_factor(table, life)
    cycles, runout = find_runouts(table, life, used, runout_column, runout_value, limit and limit / factor, factor > 1)
    table.require(cycles > 0, life, "is not a life: it must be greater than zero")
    longest = cycles == cycles.max()
    if not runout.any() and longest.sum() > 1 and float(f"{cycles.max():.2g}") == cycles.max() >= 1e6 / factor:
        warn(
            f"{table.source}: {longest.sum()} tests end at exactly {cycles.max() * factor:g} cycles and are read as "
            "failures. If they are run-outs, mark them or give runout_cycles."
        )
    table.note(f"Cycles from '{table.headers[life]}'{'' if factor == 1 else f', times {factor:g}'}.")
    table.note(f"{len(level)} tests, {runout.sum()} of them run-outs.")
    return FatigueTests(level, cycles * factor, runout, quantity, tuple(table.notes))


def _table(source: Any, options: TableOptions) -> Table:
    if isinstance(source, str | os.PathLike | Table):
        return read_table(source, options)
    import pandas as pd

    if not isinstance(source, pd.DataFrame | dict):
        raise InputError("tests must be a path, or a DataFrame with the columns level, cycles and runout.")
    table = Table.from_frame(pd.DataFrame(source), "The table of tests")
    if len(table) == 0:
        raise InputError("The table of tests has no rows.")
    table.decimal = options.decimal
    return table


def _only(table: Table, found: list[int], what: str, option: str) -> int:
    if len(found) == 1:
        return found[0]
    problem = "no column holds" if not found else f"{' and '.join(repr(table.headers[i]) for i in found)} may each hold"
    raise InputError(
        f"{table.source}: {problem} the {what}. The columns are {', '.join(map(repr, table.headers))}. "
        f"Call one '{option}', or name it with the option '{option}_column'."
    )


def _life_column(table: Table) -> int:
    named = [words(name) for name in table.names]
    found = (
        [i for i, name in enumerate(named) if name == ["cycles"]]
        or [i for i, name in enumerate(named) if _LIFE & set(name) and not {"stress", "strain"} & set(name)]
        or [
            i
            for i, name in enumerate(named)
            if "".join(name) in ("n", "nb", "nf") or table.units[i].lower() == "cycles"
        ]
    )
    return _only(table, found, "cycles", "cycles")


def _cycles_factor(table: Table, column: int) -> float:
    header = f"{table.names[column]} {table.units[column]}"
    header = re.sub(r"10([⁰¹²³⁴⁵⁶⁷⁸⁹]+)", lambda match: f"10^{match[1].translate(_SUPERSCRIPTS)}", header)
    named = set(words(header))
    if named & {"log", "log10", "lg", "ln", "h", "hours", "hrs", "min", "s", "km"} or re.search(r"10\^-|1e-", header):
        raise InputError(f"{table.source}, column '{table.headers[column]}': give the lives as plain cycles.")
    factor = max((_MULTIPLES[word] for word in named & set(_MULTIPLES)), default=1.0)
    if power := re.search(r"(?:10\^|10\*\*|1[eE]\+?)(\d)|(?<![\d.,])1(0{2,9})(?![\d.,])", header):
        factor = 10.0 ** (int(power[1]) if power[1] else len(power[2]))
    halved = named & {"2nf", "2n", "reversals"} or re.search(r"\b2[ ·*]N", header)
    return factor / 2 if halved else factor


def _quantity(table: Table, column: int) -> str | None:
    named = set(words(table.names[column]))
    quantity = next((quantity for quantity, known in _QUANTITIES.items() if named & known), None)
    dimension = (conversion(table.units[column]) or ("",))[0]
    if quantity in ("level", "load") and dimension in ("stress", "force"):
        return "stress" if dimension == "stress" else "load"
    return quantity


def _amplitude(table: Table, column: int) -> Array:
    values = table.numbers(column)
    table.require(values > 0, column, "is not a load level: it must be greater than zero")
    quantity = _quantity(table, column) or "level"
    if quantity != "level" or conversion(table.units[column]):
        values = values * table.factor(
            column, _DIMENSIONS.get(quantity, ["stress", "strain", "force", "moment", "length"])
        )
    if _RANGE & set(words(f"{table.names[column]} {table.units[column]}")):
        table.note(f"'{table.names[column]}' is a range, and was halved to an amplitude.")
        return values / 2
    return values


def _levels(table: Table, quantity: str | None, name: str | None, life: int) -> tuple[Array, str, set[int]]:
    kinds = {
        column: kind
        for column in range(len(table.headers))
        if column != life and (kind := _quantity(table, column)) and not _NOT_A_LEVEL & set(words(table.names[column]))
    }
    peaks = [column for column in kinds if _PEAK & set(words(table.names[column]))]

    def pick(wanted: str | None) -> int:
        if name:
            return table.column(name)
        found = [column for column, kind in kinds.items() if kind == wanted or wanted is None]
        plain = [column for column in kinds if words(table.names[column]) == ["level"]]
        found = (plain or found) if wanted is None else (found or plain)
        return _only(table, [column for column in found if column not in peaks] or found, "load level", "level")

    if quantity == "swt" and "swt" not in kinds.values():
        strain = pick("strain")
        return (
            _swt(table, strain, [c for c, kind in kinds.items() if kind == "stress" and c != strain], peaks),
            "swt",
            set(kinds),
        )
    column = pick(quantity)
    table.note(f"Levels from '{table.headers[column]}'.")
    if column in peaks:
        warn(
            f"{table.source}: '{table.headers[column]}' is a maximum. It equals the amplitude only in fully "
            "reversed tests."
        )
    return _amplitude(table, column), quantity or _quantity(table, column) or "level", {column, *kinds}


def _swt(table: Table, strain: int, stresses: list[int], peaks: list[int]) -> Array:
    stresses = [column for column in stresses if column in peaks] or stresses
    if len(stresses) != 1:
        raise InputError(
            f"{table.source}: SWT needs one column of maximum stress or of stress amplitude beside the strain."
        )
    stress, how = _amplitude(table, stresses[0]), f"'{table.headers[stresses[0]]}'"
    mean = table.find("mean stress", "stress mean", "sigma m", "sm")
    if stresses[0] not in peaks and mean is not None:
        stress = stress + table.numbers(mean) * table.factor(mean, ["stress"])
        table.require(stress > 0, mean, "leaves the cycle without tension, so it has no SWT")
        how += f" plus '{table.headers[mean]}'"
    elif stresses[0] not in peaks:
        how += ", taken as fully reversed"
    table.note(f"SWT is the strain amplitude from '{table.headers[strain]}' times the maximum stress from {how}.")
    return np.asarray(stress * _amplitude(table, strain))
