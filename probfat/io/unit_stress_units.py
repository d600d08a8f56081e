"""The unit of unit stresses: a stress, and the load that causes it."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from probfat._checks import Array
from probfat._words import listed
from probfat.errors import InputError, warn_of_reading
from probfat.io.column_units import parts_of, title_doubts, usual_kind
from probfat.io.header_parts import NO_UNIT, stated_in_titles
from probfat.io.signals.service_loads import by_channel
from probfat.io.tables.table import Table
from probfat.io.units import conversion, words

_CURE = (
    'Give the unit stresses their unit, as in unit = "MPa/kN", or by channel, as in '
    'unit = { Fx = "ksi/kip", Mz = "MPa/Nm" }.'
)
_SIZE_AND_UNIT = re.compile(r"(\d+(?:\.\d+)?(?:e\d+)?)?\s*(.+)")
_HARMLESS_COLUMNS = re.compile(
    r"[xyz]|id|no|nr|index|unnamed|node|knoten|element|point|punkt|area|s?mises|von|s[123]|description|comment|remark|note"
)


class StressPerLoad(NamedTuple):
    """`load_kind` is empty where only the stress is stated."""

    factor: float
    load_kind: str


def stress_per_load_unit(unit: str) -> StressPerLoad | None:
    """Of "ksi", "MPa/kN", "(N/mm²)/Nm" or "MPa per 10 kN"."""
    unit = re.sub(r"[()\[\]]", "", re.sub(r"\s+(?:per|pro|je)\s+", "/", unit))
    unit = unit.removesuffix("/-").removesuffix("/1")
    if known := conversion(unit):
        return StressPerLoad(known[1], "") if known[0] == "stress" else None
    above, _, below = unit.rpartition("/")
    stress, match = conversion(above), _SIZE_AND_UNIT.fullmatch(below.strip())
    if not stress or stress[0] != "stress" or not match:
        return None
    load, size = conversion(match[2]), float(match[1] or 1)
    is_load = load and load[0] in ("force", "moment") and 0 < size < math.inf
    return StressPerLoad(stress[1] / (size * load[1]), load[0]) if load and is_load else None


def unit_stress_factors(
    table: Table, columns: Sequence[int], channels: Sequence[str], unit: str | Mapping[str, str] | None
) -> Array:
    """To MPa per N or N·mm, for each row and each of `columns`. `channels` has the channel of each row."""
    names = tuple(dict.fromkeys(channels))
    given = by_channel(unit, names, f"{table.source}, unit")
    factors = {name: (_given(table, name, text),) * len(columns) for name, text in given.items()}
    if rest := [name for name in names if name not in given]:
        stated = [_stated(table, column) for column in columns]
        factors |= dict.fromkeys(rest, tuple(one.factor if one else 1.0 for one in stated))
        for doubt in dict.fromkeys(_doubts(table, columns, stated, rest)):
            warn_of_reading(f"{table.source}: {doubt}. {_CURE}")
    return np.array([factors[name] for name in channels])


def warn_of_unused(table: Table, used: Sequence[int | None]) -> None:
    """Another column may give the size or the unit of each row's load."""
    for column, header in enumerate(table.headers):
        if column in used or any(map(_HARMLESS_COLUMNS.fullmatch, words(table.names[column]))):
            continue
        texts = set(table.texts(column)) - {"", "1"}
        if texts and (table.has_numbers(column) or stated_in_titles(texts, ["stress", "force", "moment"])):
            warn_of_reading(
                f"{table.source}: the column '{header}' was passed over, though it may scale the stresses. If it does "
                f"not, name the others with 'columns'. {_CURE}"
            )


def _given(table: Table, channel: str, unit: str) -> float:
    if (known := stress_per_load_unit(unit)) is None:
        raise InputError(f"{table.source}, unit: '{unit}' is no stress per force or moment. {_CURE}")
    table.note(f"The stresses of '{channel}' were read in {unit}.")
    return known.factor


def _unit_text(table: Table, column: int) -> str:
    """The header's last unit, else one that stands elsewhere in it."""
    parts = parts_of(table, column)
    others = [text for text in parts.unknown if stress_per_load_unit(text)] + [" per ".join(parts.units)]
    return table.units[column] if table.units[column] not in NO_UNIT and len(parts.units) < 2 else others[0]


def _stated(table: Table, column: int) -> StressPerLoad | None:
    if not (unit := _unit_text(table, column)):
        return None
    if (known := stress_per_load_unit(unit) or stress_per_load_unit(table.units[column])) is None:
        raise InputError(
            f"{table.source}, column '{table.headers[column]}': the unit '{unit}' is not one that probfat knows for "
            f"this column. {_CURE}"
        )
    if known.factor != 1:
        table.note(f"'{table.names[column]}' was converted from {unit} to MPa per N or N·mm.")
    return known


def _doubts(
    table: Table, columns: Sequence[int], stated: Sequence[StressPerLoad | None], channels: Sequence[str]
) -> list[str]:
    doubts = []
    for column, known in zip(columns, stated, strict=True):
        unit, parts = _unit_text(table, column), parts_of(table, column)
        left = [text for text in parts.changes if text.strip("/") not in unit]
        left += [one for one in parts.units + parts.unknown if stress_per_load_unit(one) and one not in unit]
        doubts += [f"'{text}' in '{table.headers[column]}' was not applied" for text in left[:1]]
        if known is None and any(one and one.factor != 1 for one in stated) and table.numbers(column).any():
            doubts.append(f"'{table.headers[column]}' has no unit, unlike the others, and was not converted")
        if known is None or known.factor == 1:
            continue
        of_other_kind = [name for name in channels if usual_kind(name) not in (None, known.load_kind or "force")]
        if known.load_kind and of_other_kind:
            doubts.append(f"{unit} is per {known.load_kind}, but was also applied to {listed(of_other_kind)}")
        elif not known.load_kind and (of_other_kind or not math.log10(known.factor).is_integer()):
            doubts.append(f"the stresses in {unit} were taken to be for a load of 1 N or 1 N·mm")
    unstated = [] if any(stated) else ["stress"]
    unstated += [] if any(one and one.load_kind for one in stated) else ["force", "moment"]
    return doubts + title_doubts(table, unstated)
