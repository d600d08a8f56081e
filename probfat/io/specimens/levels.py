"""From a column of levels to amplitudes in our units, with every part of its header accounted for."""

import re
from dataclasses import dataclass

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.specimens.columns import Columns, quoted
from probfat.io.specimens.headings import Heading, known_unit, normalized
from probfat.io.specimens.level_columns import QUANTITIES, QUANTITY_OF_KIND, names_usual_quantity, quantity_of
from probfat.io.specimens.options import MEASURES, LevelOptions, spelled
from probfat.io.units import BASE_UNITS

KINDS = {"swt": ["stress"], "strain": ["strain"], "stress": ["stress"], "load": ["force", "moment"]}
_EXPECTED = {*QUANTITIES, *MEASURES, "level", "double", "filler", "n"}
_PLAUSIBLE = {"stress": (1e-2, 1e4), "strain": (5e-5, 0.1)}  # of the largest level, in MPa and mm/mm
_AS_IT_IS = ("", "-", "1")


@dataclass(frozen=True, eq=False)
class Level:
    """`values` are in our `unit`, which is empty if none is stated, and are still the column's `measure`."""

    column: int
    options: LevelOptions
    values: Array
    quantity: str
    measure: str
    unit: str
    scale: float

    def scale_beside(self, heading: Heading) -> float:
        """The factor to our units for a mean or a minimum, which has this level's unit unless it states its own."""
        known = known_unit(heading.units[0]) if heading.units else None
        return known[1] * (heading.factors[0][1] if _factor_is_unit(heading) else 1.0) if known else self.scale


def measure_of(heading: Heading) -> tuple[str | None, list[str]]:
    """What the header says, if anything, and the words that contradict each other."""
    tags = set() if "swt" in heading.tags else heading.tags
    stated = {measure for measure in MEASURES if measure in tags}
    if "double" in tags:
        stated = stated - {"amplitude"} | {"range"}
    if "half" in tags and "range" in stated:
        stated, tags = stated - {"range"} | {"amplitude"}, tags - {"half"}
    clash = len(stated) > 1 or "half" in tags
    contradicting = [word for word, its in heading.words if clash and set(its) & {*MEASURES, "half", "double"}]
    return next((measure for measure in ("range", "amplitude", "maximum") if measure in stated), None), contradicting


def _factor_is_unit(heading: Heading) -> bool:
    """As in "[10^3 psi]". In "strain × 10^3" it may as well have been applied already."""
    if len(heading.factors) != 1:
        return False
    text, factor = heading.factors[0]
    in_brackets = re.search(rf"[\[(/,]\s*{re.escape(text.lstrip('/ '))}", normalized(heading.text))
    return factor < 1 if quantity_of(heading) == "strain" and not heading.units else bool(in_brackets and heading.units)


def read_level(columns: Columns, column: int, options: LevelOptions, wanted: str | None) -> Level:
    table, heading = columns.table, columns.headings[column]
    values = table.numbers(column)
    table.require(values > 0, column, "is not a load level: it must be greater than zero")
    quantity = quantity_of(heading) or "level"
    measure, about_measure = measure_of(heading)
    left = [] if columns.are_numbered else heading.beyond({*_EXPECTED, "half"})
    if quantity == "swt":
        left = [word for word in left if word not in "·*×"]
    elif {"stress", "strain"} <= heading.tags and not heading.units:
        left += [word for word, tags in heading.words if {"stress", "strain"} & set(tags)]
    if quantity != "strain" and re.search(r"(?i)total[ _]*ampl|gesamtampl", heading.text):
        left.append("total")  # some say so for the range
    in_unit_place = _in_last_bracket(heading, left)

    if options.unit is None:
        kind, scale, about_unit = _header_unit(columns, column, options, quantity, in_unit_place)
    else:
        kind, scale = _given_unit(options, wanted)
        about_unit, left = [], [word for word in left if word not in in_unit_place or heading.units]
        quantity = quantity if kind is None or kind in KINDS.get(quantity, ()) else QUANTITY_OF_KIND.get(kind, "level")
    if quantity == "load" and kind is None and not names_usual_quantity(columns, column):
        quantity = "level"  # "loading" and "Belastung" are said of stresses too
    # An unknown word may name a measure or a unit, and a number may be a factor.
    unit_is_sure = options.unit is not None or (kind is not None and not any(word[0].isdigit() for word in left))
    missing = []
    if about_unit or (left and not unit_is_sure):
        missing.append(f"{options.prefix}_unit")
    if options.measure is None and (left or about_measure):
        missing.append(f"{options.prefix}_measure")
    level = Level(
        column,
        options,
        values * scale,
        wanted or quantity,
        options.measure or measure or "amplitude",
        BASE_UNITS[kind] if kind else "",
        scale,
    )
    unit = options.unit or " ".join(heading.units[:1])
    if missing:
        doubtful = [*left, *about_unit, *(about_measure if options.measure is None else [])]
        warn_of_reading(
            f"{columns.place(column)}: {quoted(doubtful)} in its header was not understood. The values were taken as "
            f"the {level.measure}, {f'in {unit}' if kind else 'without conversion'}. "
            f"Settle it with {spelled(*missing)}."
        )
    elif options.unit is None:
        _check_size(columns, level, kind)
    if scale != 1:
        stated = f"{heading.factors[0][0]} {unit}".strip() if options.unit is None and heading.factors else unit
        table.note(f"'{table.names[column]}' was converted from {stated} to {level.unit or 'plain numbers'}.")
    return level


def _in_last_bracket(heading: Heading, left: list[str]) -> list[str]:
    bracket = re.search(r"[\[(]([^\[\]()]*)[\])]\s*$", heading.text)
    return [word for word in left if word in normalized(bracket[1]).casefold()] if bracket else []


def _header_unit(
    columns: Columns, column: int, options: LevelOptions, quantity: str, unknown: list[str]
) -> tuple[str | None, float, list[str]]:
    """The unit's kind, its factor, and the parts of the header that leave it in doubt."""
    heading = columns.headings[column]
    known = {unit: found for unit in heading.units if (found := known_unit(unit))}
    fitting = {unit: found for unit, found in known.items() if quantity == "level" or found[0] in KINDS[quantity]}
    stated = columns.table.units[column]
    unfit = not fitting and stated and (unknown or stated in known)
    if unfit and names_usual_quantity(columns, column) and options.measure is None:
        raise InputError(
            f"{columns.place(column)}: the unit '{stated}' is not one that probfat knows for this column. Give "
            f"{spelled(f'{options.prefix}_unit')}: a unit such as {BASE_UNITS[KINDS[quantity][0]]}, or 1 to take the "
            "values as they are."
        )
    kind, scale = list(fitting.values())[-1] if fitting else (None, 1.0)
    doubts = list(known) if len(set(known.values())) > 1 or (known and not fitting) else []
    if _factor_is_unit(heading):
        return kind or "strain", scale * heading.factors[0][1], doubts
    return kind, scale, doubts + [text for text, _ in heading.factors]


def _given_unit(options: LevelOptions, wanted: str | None) -> tuple[str | None, float]:
    """A unit, a number, or both, as in "10 MPa"."""
    text = normalized(str(options.unit)).strip().replace("10^", "1e")
    match = re.fullmatch(r"(\d+(?:\.\d+)?(?:[eE][+-]?\d\d?)?)?\s*\*?\s*(.*)", text, re.DOTALL)
    assert match is not None
    multiple, known = float(match[1] or 1), known_unit(match[2])
    if multiple > 0 and match[2] in _AS_IT_IS:
        return None, multiple
    if multiple == 0 or known is None or (wanted and known[0] not in KINDS[wanted]):
        raise InputError(
            f"{options.prefix}_unit: '{options.unit}' is no unit of a {wanted or 'load level'} that probfat knows. "
            "Give one such as MPa, ksi, % or kN, with a factor if need be ('10 MPa'), or a factor alone."
        )
    return known[0], multiple * known[1]


def _check_size(columns: Columns, level: Level, kind: str | None) -> None:
    low, high = _PLAUSIBLE.get(level.quantity, (0, float("inf")))
    largest = level.values.max(initial=low)
    if largest > high or (kind is not None and level.values.max() < low):
        unit = BASE_UNITS[level.quantity]
        warn_of_reading(
            f"{columns.place(level.column)}: a {level.quantity} of up to {level.values.max():.4g} {unit} is unlikely. "
            f"State the column's unit with {spelled(f'{level.options.prefix}_unit')}."
        )
