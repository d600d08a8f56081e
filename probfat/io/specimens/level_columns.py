"""Finding the column of load levels."""

import numpy as np

from probfat.errors import warn_of_reading
from probfat.io.specimens.columns import Columns
from probfat.io.specimens.headings import Heading
from probfat.io.specimens.lives import is_life
from probfat.io.specimens.options import LevelOptions, spelled
from probfat.io.units import words

QUANTITIES = ("swt", "strain", "stress", "load")
QUANTITY_OF_KIND = {"stress": "stress", "strain": "strain", "force": "load", "moment": "load"}
_LARGEST_STRAIN = 0.1
_OTHER_ROLES = {"mean", "minimum", "ratio", "aside", "number", "specimen", "count", "status", "remark", "runout"}
# A column with one of these is preferred to those that are found in other ways, which then only lead to a warning.
_USUAL_QUANTITIES = {"swt", "strain", "dehnung", "dehnungsamplitude", "ε", "εa", "δε", "eps", "epsilon", "ea",
                     "stress", "spannung", "spannungsamplitude", "σ", "σa", "δσ", "sigma", "s", "sa", "δs", "smax",
                     "σmax", "load", "force", "last", "kraft", "fa"}  # fmt: skip
_USUAL = {*_USUAL_QUANTITIES, "level", "amplitude", "amp", "range"}
_UNUSUAL = {"mean", "m", "min", "minimum", "ratio", "rate", "plastic", "elastic", "yield", "ultimate", "type", "case"}


def quantity_of(heading: Heading) -> str | None:
    """As the header names it; "level" if it only names some level."""
    named = [quantity for quantity in QUANTITIES if quantity in heading.tags]
    by_unit = QUANTITY_OF_KIND.get(heading.kind or "")
    if named and (named[0] == "swt" or (by_unit not in named and (named[0], by_unit) != ("load", "stress"))):
        return named[0]
    some_level = heading.tags & {"level", "amplitude", "range", "double"}
    if not named and by_unit == "strain":  # a percentage may be one of anything
        return "level" if some_level else None
    return by_unit or ("level" if some_level else None)


def is_peak(heading: Heading) -> bool:
    return "maximum" in heading.tags and "swt" not in heading.tags


def names_usual_quantity(columns: Columns, column: int) -> bool:
    named = set(words(columns.table.names[column]))
    return bool(named & _USUAL_QUANTITIES) and quantity_of(columns.headings[column]) in QUANTITIES


def _is_usual(columns: Columns, column: int) -> bool:
    named = set(words(columns.table.names[column]))
    return bool(named & _USUAL) and not named & _UNUSUAL


def _has_other_role(heading: Heading) -> bool:
    return bool(heading.tags & _OTHER_ROLES) or (is_life(heading) and not heading.tags & {"amplitude", "range"})


def _is_index(columns: Columns, column: int) -> bool:
    heading = columns.headings[column]
    return not heading.units and (columns.counts_groups(column) or columns.counts_rows(column))


def level_candidates(columns: Columns) -> dict[int, str]:
    """The free columns that may hold a level, with its quantity."""
    found = {}
    for column in columns.free:
        heading = columns.headings[column]
        quantity = quantity_of(heading)
        numbered = heading.tags & {"number", "specimen"} and _is_index(columns, column)
        if quantity and not numbered and (_is_usual(columns, column) or not _has_other_role(heading)):
            found[column] = quantity
    return {column: quantity for column, quantity in found.items() if columns.has_numbers(column)} or found


def level_column(columns: Columns, options: LevelOptions, wanted: str | None, peak: bool = False) -> int:
    """`wanted` is a quantity. With `peak`, a maximum is preferred to an amplitude."""
    option, kinds = f"{options.prefix}_column", level_candidates(columns)
    plain = [column for column in kinds if words(columns.table.names[column]) == ["level"]]
    fitting = [column for column, kind in kinds.items() if wanted in (None, kind)]
    if not any(_is_usual(columns, column) for column in fitting):
        fitting += [column for column in plain if column not in fitting]
    if wanted and not fitting:
        fitting = [column for column, kind in kinds.items() if kind == "level"]
    fitting = _without_indexes(columns, fitting)
    as_peak = peak or options.measure == "maximum"
    found = fitting
    for preferred in (
        lambda column: column in plain and wanted is None,
        lambda column: _is_usual(columns, column) and not _has_other_role(columns.headings[column]),
        lambda column: is_peak(columns.headings[column]) == as_peak,
        lambda column: not _has_other_role(columns.headings[column]),
    ):
        found = list(filter(preferred, found)) or found
    if len(found) == 2 and _agree(columns, *found):
        found = found[:1]
    what = "load level" if options.prefix == "level" else "stress"
    column = columns.only(found, what, option)

    rivals = [other for other in fitting if other != column and _is_rival(columns, column, other, as_peak)]
    columns.warn_of_rivals(column, rivals, what, option)
    if not rivals and _is_index(columns, column):
        warn_of_reading(
            f"{columns.place(column)} was taken for the {what}, but its values look like a running number. Name the "
            f"right column, or this one, with {spelled(option)}."
        )
    return column


def _is_rival(columns: Columns, chosen: int, other: int, as_peak: bool) -> bool:
    heading, its = columns.headings[chosen], columns.headings[other]
    if _has_other_role(its) or _agree(columns, chosen, other):
        return False
    if heading.tokens == {"level"} and quantity_of(its) == "stress":
        # Our own layout has the strain in 'level', and the stress beside it.
        return bool(np.nanmax(columns.values(chosen), initial=0) >= _LARGEST_STRAIN)
    stress_beside_force = (quantity_of(heading), quantity_of(its)) == ("load", "stress")
    return bool(its.unknown) or stress_beside_force or is_peak(its) in (as_peak, is_peak(heading))


def _without_indexes(columns: Columns, found: list[int]) -> list[int]:
    """1, 2, 3 is an index beside another level, unless that is in proportion, as a stress is to 1, 2, 3 kN."""
    real = [column for column in found if not _is_index(columns, column)]
    if not real:
        return found
    with np.errstate(all="ignore"):
        ratios = {column: columns.values(real[0]) / columns.values(column) for column in found if column not in real}
    return [c for c in found if c in real or np.allclose(ratios[c], ratios[c][0], rtol=0.01)]


def _agree(columns: Columns, *pair: int) -> bool:
    """An amplitude and its range, in one unit."""
    first, second = (columns.headings[column] for column in pair)
    halved = ["range" in heading.tags and "half" not in heading.tags for heading in (first, second)]
    amplitudes = [columns.values(column) / (2 if half else 1) for column, half in zip(pair, halved, strict=True)]
    understood = not first.unknown and not second.unknown and len({*first.units, *second.units}) < 2
    return understood and halved[0] != halved[1] and bool(np.allclose(amplitudes[0], amplitudes[1], rtol=0.01))
