"""The load ratio R of the tests, from wherever the table states it, and the amplitudes that follow."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.specimens.columns import Columns, quoted
from probfat.io.specimens.headings import parse_heading
from probfat.io.specimens.level_columns import quantity_of
from probfat.io.specimens.levels import Level
from probfat.io.specimens.options import spelled

_SAME_RATIO = 0.05  # rounded or measured loads give it no better
_RATIO_TAGS = {"ratio", "stress", "strain", "load", "filler", "minimum", "maximum"}
_LOAD_TAGS = {"stress", "strain", "load", "level", "filler", "n"}


@dataclass(frozen=True, eq=False)
class _Statement:
    """`ratios` has one for each test, which is NaN where it cannot be told."""

    where: str
    ratios: Array
    column: int | None = None

    @property
    def varies(self) -> bool:
        return not _same(self.ratios, self.ratios[0]).all()


def _same(ratios: Array, ratio: float) -> Array:
    return np.isclose(ratios, ratio, rtol=_SAME_RATIO, atol=_SAME_RATIO / 2)


def role_of(columns: Columns, column: int) -> str | None:
    """Whether the column holds the "ratio", the "mean", the "minimum" or the "maximum" of the load."""
    tags = columns.headings[column].tags
    if columns.headings[column].kind == "length" and "ratio" in tags:  # a radius
        return None
    if "ratio" in tags and tags <= _RATIO_TAGS:
        return "ratio"
    return next((role for role in ("mean", "minimum", "maximum") if tags - _LOAD_TAGS == {role}), None)


def amplitudes(columns: Columns, level: Level, load_ratio: float | None, check: bool = True) -> Array:
    """With `check`, warns of tests that are not all fully reversed."""
    table, values = columns.table, level.values
    statements = _statements(columns, level)
    if check:
        _check(columns, statements, level, load_ratio)
    measure, how = level.measure, ""
    if measure == "range":
        values, how = values / 2, ", halved to an amplitude"
    elif measure == "maximum" and (load_ratio is not None or level.options.measure):
        source = _source(columns, level, statements, load_ratio)
        table.require(source.ratios < 1, level.column, "is a maximum above zero, so its load ratio must be below 1")
        values, how = values * (1 - source.ratios) / 2, f", turned into an amplitude by the R of {source.where}"
        table.require(np.isfinite(values), level.column, "is a maximum above zero, so its load ratio must be finite")
    elif measure == "maximum":
        how = ", taken as the amplitude"
        if not statements or not all(_same(statement.ratios, -1).all() for statement in statements):
            advice = spelled(f"{level.options.prefix}_measure", *([] if statements else ["load_ratio"]))
            warn_of_reading(
                f"{table.source}: {columns.name(level.column)} is a maximum. It equals the amplitude only in fully "
                f"reversed tests, and was taken for it. To convert it, give {advice}, with the measure 'maximum'."
            )
    name = {"swt": "SWT parameter", "level": f"load {measure}"}.get(level.quantity, f"{level.quantity} {measure}")
    unit = level.unit or ("" if level.quantity == "strain" else "(no unit stated)")
    table.understood(level.column, f"the {name}{how}", values, unit)
    return values


def _source(columns: Columns, level: Level, statements: list[_Statement], load_ratio: float | None) -> _Statement:
    if load_ratio is not None:
        return _Statement(f"load_ratio, {load_ratio:g}", np.full(len(level.values), load_ratio))
    known = [statement for statement in statements if not np.isnan(statement.ratios).any()]
    if not known or not all(np.allclose(s.ratios, known[0].ratios, _SAME_RATIO, _SAME_RATIO) for s in known):
        raise InputError(
            f"{columns.place(level.column)}: a maximum gives an amplitude only with the load ratio R, which the table "
            f"does not state clearly for every test. Give {spelled('load_ratio')}."
        )
    if known[0].column is not None:
        columns.used.add(known[0].column)
    return known[0]


def _statements(columns: Columns, level: Level) -> list[_Statement]:
    count, found = len(level.values), []
    for column in columns.free:
        if (role := role_of(columns, column)) and (ratios := _ratios(columns, column, role, level)) is not None:
            found.append(_Statement(f"the column {columns.name(column)}", ratios, column))
    found.sort(key=lambda statement: role_of(columns, statement.column or 0) != "ratio")
    headers = [columns.headings[column] for column in sorted(columns.used)]
    for place, headings in (("the header", headers), ("the title", map(parse_heading, columns.table.titles))):
        for heading in headings:
            found += [_Statement(f"{place} {quoted([heading.text])}", np.full(count, r)) for r in heading.ratios]
    return found


def _ratios(columns: Columns, column: int, role: str, level: Level) -> Array | None:
    heading, values = columns.headings[column], columns.values(column)
    if role == "ratio":
        if np.isnan(values).any():  # written as "R = 0.1", or in words
            texts = columns.texts(column)
            stated = {text: parse_heading(text).ratios or [np.nan] for text in set(texts)}
            values = np.where(np.isnan(values), [stated[text][0] for text in texts], values)
            return values if any(texts) else None
        return values
    if np.isnan(values).all() or (role == "maximum" and level.measure == "maximum"):
        return None
    own = quantity_of(heading)
    if own not in (None, "level", level.quantity) and (level.quantity != "level" or level.values.max() < 1):
        return _ratios_of_other_quantity(columns, column, role)
    values = values * level.scale_beside(heading)
    with np.errstate(all="ignore"):
        if level.measure == "maximum":
            return np.asarray((2 * values - level.values if role == "mean" else values) / level.values)
        amplitude = level.values / (2 if level.measure == "range" else 1)
        mean = values + {"mean": 0, "minimum": 1, "maximum": -1}[role] * amplitude
        return np.asarray((mean - amplitude) / (mean + amplitude))


def _ratios_of_other_quantity(columns: Columns, column: int, role: str) -> Array | None:
    """Beside a stress, R follows from a force only by a mean of zero, or by its minimum and maximum."""
    heading, values = columns.headings[column], columns.values(column)
    if role == "mean":
        return np.where(values == 0, -1.0, np.nan)
    for other in columns.free if role == "minimum" else ():
        its = columns.headings[other]
        if role_of(columns, other) == "maximum" and (quantity_of(its), its.units) == (
            quantity_of(heading),
            heading.units,
        ):
            with np.errstate(all="ignore"):
                return np.asarray(values / columns.values(other))
    return None


def _check(columns: Columns, statements: list[_Statement], level: Level, load_ratio: float | None) -> None:
    source, picked = columns.table.source, any(statement.column in columns.settled for statement in statements)
    columns.settled.update(
        s.column for s in statements if s.column is not None and not columns.headings[s.column].unknown
    )
    for statement in statements:
        if statement.varies and statement.column is not None and not picked:
            texts = columns.texts(statement.column)
            problem = "differs between the tests" if len(set(texts)) > 1 else "may mean that R is not -1"
            columns.settled.add(statement.column)
            if len(set(texts)) == 1 and load_ratio is not None:
                continue
            warn_of_reading(
                f"{source}: {statement.where} ({quoted(texts)}) {problem}, yet all are fitted as one series, without a "
                f"mean stress correction. Pick rows with {spelled('where')}, or accept it with "
                f"{spelled('ignore_columns')}."
            )
            return
    for statement in statements:
        ratio = float(statement.ratios[0])
        if statement.varies or _same(np.array(ratio), -1 if load_ratio is None else load_ratio):
            continue
        if load_ratio is not None:
            warn_of_reading(
                f"{source}: load_ratio is {load_ratio:g}, but {statement.where} gives R = {ratio:.3g}. Check both."
            )
        elif picked or level.measure == "maximum":
            columns.table.note(f"The tests have R = {ratio:.3g}.")
        else:
            warn_of_reading(
                f"{source}: {statement.where} gives R = {ratio:.3g}, so the fit holds for that load ratio, and not for "
                f"fully reversed loads. Confirm it with {spelled('load_ratio')}."
            )
        return
