"""The unit of a column of loads or stresses, and what is doubtful about it."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from probfat._words import listed
from probfat.errors import InputError, warn_of_reading
from probfat.io.header_parts import NO_UNIT, HeaderParts, header_parts, stated_in_titles
from probfat.io.tables.table import Table
from probfat.io.unit_spellings import plain_spelling
from probfat.io.units import BASE_UNITS, conversion, split_header, unit_in_name, words

LOAD_KINDS = ("force", "moment", "stress")  # a pressure is a load too
_USUAL_NAMES = {"force": {"fx", "fy", "fz", "force"}, "moment": {"mx", "my", "mz", "moment", "torque"}}
# At the end of a header these come before any scale. A study may hold the factor of any other unit as its scale.
_ALWAYS_CONVERTED = re.compile(
    r"[kmg]?pa|k?n/mm2|n/m2|[pk]si|kgf?/mm2|bar|(da|k|m)?n|lbf?|kips?|kgf|k?nmm?|lbf(in|ft)"
    r"|%|percent|pct|‰|[mμu]?m/m|mm/mm|in/in|με|ue|microstrain|[mcμu]?m|in|inch"
)
_WEIGHTS = {"t": "tf", "kg": "kgf"}


class ColumnUnit(NamedTuple):
    """`name` is empty if the unit is not known. `doubts` are clauses about the column, for `report_doubts`.

    `yields_to_scale` says that a scale beside this unit may be meant as its conversion.
    """

    name: str = ""
    kind: str = ""
    factor: float = 1.0
    doubts: tuple[str, ...] = ()
    yields_to_scale: bool = False

    @property
    def ours(self) -> str:
        """The unit of the column's values times `factor`."""
        return BASE_UNITS[self.kind] if conversion(self.name) == (self.kind, self.factor) else self.name


def given_unit(unit: str, option: str, kinds: Collection[str] = tuple(BASE_UNITS)) -> ColumnUnit:
    known = conversion(unit)
    if known is None or known[0] not in kinds:
        weight = f" For the weight of 1 {unit}, give '{_WEIGHTS[unit]}'." if unit in _WEIGHTS else ""
        ours = listed(BASE_UNITS[kind] for kind in kinds).replace(" and ", " or ")
        raise InputError(f"{option}: '{unit}' is no unit that probfat can convert to {ours}.{weight}")
    return ColumnUnit(unit, *known)


def usual_kind(channel: str) -> str | None:
    """Force or moment, where the name says so."""
    kinds = [kind for kind, names in _USUAL_NAMES.items() if names & set(words(channel))]
    return kinds[0] if len(kinds) == 1 else None


def parts_of(table: Table, column: int) -> HeaderParts:
    return header_parts(table.labels_as_written[column], table.unit_row[column] if table.unit_row else "")


def with_pressures(table: Table, channels: Collection[str]) -> Table:
    """The "bar" of "cylinder_bar" is a unit where the channel is "cylinder", though that of "roll_bar" is a word."""
    stems = [words(channel) for channel in channels]

    def marked(header: str) -> str:
        match = re.fullmatch(r"(.+?)[\s_]+(bar)", header, re.IGNORECASE)
        is_unit = match and words(header) not in stems and words(match[1]) in stems
        return f"{match[1]} [{match[2]}]" if match and is_unit else header

    headers = list(map(marked, table.headers))
    return table if headers == table.headers else replace(table, headers=headers)


def is_own_unit(table: Table, channel: str, column: int) -> bool:
    """A unit that is part of the channel's own name is the unit of its unit stresses too, so it is kept."""
    in_name = bool(unit_in_name(channel)) or table.units[column] == split_header(channel)[1]
    return in_name and table.labels_as_written[column] == channel != table.names[column]


def load_unit(table: Table, channel: str, column: int) -> ColumnUnit:
    """From the header, the row of units and the titles."""
    label, last = table.labels_as_written[column], table.units[column]
    if is_own_unit(table, channel, column):
        return ColumnUnit(last, known[0]) if (known := conversion(last)) else ColumnUnit()
    parts = header_parts("", last) if label == channel else parts_of(table, column)
    unit = stated_unit(table, column, parts, LOAD_KINDS)
    doubts = list(unit.doubts)
    if unit.name and unit.kind not in LOAD_KINDS:
        unit = unit._replace(factor=1.0) if unit.yields_to_scale else unit
        doubts.append("100% was read as 1, which is no load" if unit.name == "%" else f"{unit.name} is no load")
    if unit.factor != 1 and unit_in_name(channel):
        doubts.append(
            f"the unit stresses of '{channel}' may be per {unit_in_name(channel)}; if so, give it that header"
        )
    if label != channel and re.search(r"[\s_](bar|lb)$", label) and " in " not in label and unit.kind in ("", "force"):
        doubts.append(f"'{words(label)[-1]}' may be a unit or a word")
    if label.startswith(("-", "−")) and not channel.startswith(("-", "−")):
        doubts.append("its minus sign was not applied")
    return unit._replace(doubts=tuple(doubts))


def stated_unit(table: Table, column: int, parts: HeaderParts, kinds: Collection[str]) -> ColumnUnit:
    """The header's one known unit. `kinds` are those that a title might state for the column."""
    last, doubts = table.units[column], []
    meanings = {conversion(unit): unit for unit in parts.units}
    name = next(iter(meanings.values())) if len(meanings) == 1 else last if conversion(last) else ""
    if len(meanings) > 1:
        doubts.append(f"it has the units {listed(meanings.values())}")
    unknown = parts.changes or ([] if name else parts.unknown) or [one for one in parts.unknown if one == last]
    doubts += [_not_understood(text) for text in unknown[:1]]
    doubts += title_doubts(table, () if name else kinds)
    if (known := conversion(name)) is None:
        return ColumnUnit(doubts=tuple(doubts))
    is_settled = known == conversion(last) and _ALWAYS_CONVERTED.fullmatch(plain_spelling(last))
    return ColumnUnit(name, *known, tuple(doubts), not is_settled)


def title_doubts(table: Table, kinds: Collection[str]) -> list[str]:
    found = stated_in_titles(table.titles, kinds)
    return [f"'{found[0]}' in the text '{found[1][:80]}' was not applied"] if found else []


def _not_understood(text: str) -> str:
    if text in _WEIGHTS:
        return f"'{text}' is a mass, and its weight would be the unit '{_WEIGHTS[text]}'"
    return f"'{text}' is no unit that probfat can convert, and was not applied"


def report_doubts(table: Table, column: int, unit: ColumnUnit, cure: str) -> None:
    if unit.doubts:
        taken = "are used as they are" if unit.factor == 1 else f"were converted from {unit.name} to {unit.ours}"
        warn_of_reading(
            f"{table.source}, column '{table.headers[column]}': {'; '.join(unit.doubts)}. Its numbers {taken}. {cure}"
        )


def note_conversion(table: Table, column: int, unit: ColumnUnit) -> None:
    if unit.factor != 1:
        table.note(f"'{table.names[column]}' was converted from {unit.name} to {unit.ours}.")
    stated = table.units[column]
    if unit.name and stated not in NO_UNIT and conversion(stated) != conversion(unit.name):
        table.note(f"'{table.headers[column]}' was read in {unit.name}, and not in {stated}.")
