"""Title lines that say something about the numbers which the headers do not."""

import re

from probfat._checks import Array
from probfat.errors import warn_of_reading
from probfat.io.specimens.columns import Columns
from probfat.io.specimens.headings import Heading, known_unit, normalized, parse_heading
from probfat.io.specimens.levels import KINDS, Level, measure_of
from probfat.io.specimens.lives import LONGEST_LIFE, is_life, stated_factor
from probfat.io.specimens.options import SpecimenOptions, spelled

_TIMES = {"hours", "hrs", "stunden", "minutes", "minuten", "seconds", "sekunden"}
_UNIT_PLACE = r"(?i)\b(?:in|units?\W|einheit\W)\s*(?P<after>[^\s,;.]+)|[\[(](?P<within>[^\])]+)"
_MULTIPLE_OF_A_UNIT = r"^\W*\d|\b(?:in|of|[x×*])\s*10+\b"  # "10 MPa", where "Rm = 900 MPa" is only a remark
_PER_AREA = r"/\s*\w+\^?2|\bsq\b"
_LONGEST_SHOWN = 100
_SHORT_LIFE = 2e4


def check_titles(
    columns: Columns, levels: list[Level], life: int, cycles: Array, runout: Array, options: SpecimenOptions
) -> None:
    """A load ratio in a title is looked at with the other load ratios."""
    for title in columns.table.titles:
        said = parse_heading(title)
        missing = [option for level in levels for option in _of_level(said, level, columns.headings[level.column])]
        # Words that are not understood may be a factor, if the lives are too short for a test by stress.
        short = bool(said.unknown) and cycles.max() <= _SHORT_LIFE and levels[0].quantity == "stress"
        unscaled = options.cycles_factor is None and stated_factor(columns.headings[life]) == 1
        if unscaled and (short or _scales_lives(said, cycles)):
            missing.append("cycles_factor")
        if said.limit and options.runout_cycles is None and not runout.any() and cycles.max() >= said.limit:
            missing.append("runout_cycles")
        if missing:
            warn_of_reading(
                f"{columns.table.source}: the line '{title[:_LONGEST_SHOWN]}' may say more about the numbers than "
                f"their headers do, but only the headers were used. Settle it with {spelled(*missing)}."
            )


def _of_level(said: Heading, level: Level, heading: Heading) -> list[str]:
    options, missing = level.options, []
    if options.unit is None and not heading.units and _may_state_unit(said, level):
        missing.append(f"{options.prefix}_unit")
    if options.measure is None and _may_state_measure(said, measure_of(heading)[0]):
        missing.append(f"{options.prefix}_measure")
    return missing


def _is_about_levels(said: Heading) -> bool:
    named = said.tags & {"stress", "strain", "load", "level"} or said.tokens & {"unit", "units", "einheit", "values"}
    return bool(named) and not said.ratios


def _may_state_unit(said: Heading, level: Level) -> bool:
    kinds = KINDS.get(level.quantity, ["stress", "strain", "force", "moment"])
    factors = [known[1] for known in map(known_unit, said.units) if known and known[0] in kinds]
    if any(factor != 1 for factor in factors) or (said.factors and _is_about_levels(said) and not is_life(said)):
        return True
    text = normalized(said.text).casefold()
    if factors and re.search(_MULTIPLE_OF_A_UNIT, text):
        return True
    places = " ".join(match["after"] or match["within"] for match in re.finditer(_UNIT_PLACE, text))
    unknown = set(re.findall(r"\w+", places)) & set(said.unknown)
    if unknown and (_is_about_levels(said) or text.startswith(("(", "["))):
        return True
    return not factors and bool(re.search(_PER_AREA, text))


def _may_state_measure(said: Heading, in_header: str | None) -> bool:
    if in_header is not None:
        return in_header == "amplitude" and "double" in said.tags
    in_title, contradicting = measure_of(said)
    return in_title is not None and (in_title != "amplitude" or bool(contradicting))


def _scales_lives(said: Heading, cycles: Array) -> bool:
    factor = stated_factor(said)
    if is_life(said) and said.tokens & _TIMES:
        return True
    # "Strength at 10^6 cycles" is no factor, as the lives that it would give show; nor is a bare "Instron 1000".
    bare = all(text.isdigit() or text == "k" for text, _ in said.factors) and bool(said.factors)
    about_lives = is_life(said) or "n" in said.tags
    return factor != 1 and cycles.max() * factor < LONGEST_LIFE / 10 and (about_lives or not bare)
