"""Title lines that say something about the numbers which the headers do not."""

from probfat._checks import Array
from probfat.errors import warn
from probfat.io.specimens.columns import Columns
from probfat.io.specimens.headings import Heading, known_unit, parse_heading
from probfat.io.specimens.levels import KINDS, Level, measure_of
from probfat.io.specimens.lives import LONGEST_LIFE, is_life, stated_factor
from probfat.io.specimens.options import SpecimenOptions, spelled

_TIMES = {"hours", "hrs", "stunden", "minutes", "minuten", "seconds", "sekunden"}
_LONGEST_SHOWN = 100


def check_titles(
    columns: Columns, levels: list[Level], life: int, cycles: Array, runout: Array, options: SpecimenOptions
) -> None:
    """A load ratio in a title is looked at with the other load ratios."""
    for title in columns.table.titles:
        said = parse_heading(title)
        missing = [option for level in levels for option in _of_level(said, level, columns.headings[level.column])]
        if options.cycles_factor is None and stated_factor(columns.headings[life]) == 1 and _scales_lives(said, cycles):
            missing.append("cycles_factor")
        if said.limit and options.runout_cycles is None and not runout.any() and cycles.max() >= said.limit:
            missing.append("runout_cycles")
        if missing:
            warn(
                f"{columns.table.source}: the line '{title[:_LONGEST_SHOWN]}' may say more about the numbers than their "
                f"headers do, but only the headers were used. Settle it with {spelled(*missing)}."
            )


def _of_level(said: Heading, level: Level, heading: Heading) -> list[str]:
    options, missing = level.options, []
    kinds = KINDS.get(level.quantity, ["stress", "strain", "force", "moment"])
    converts = any(known and known[0] in kinds and known[1] != 1 for known in map(known_unit, said.units))
    scales = bool(said.factors) and not is_life(said) and bool(said.tags & {"stress", "strain", "load", "level"})
    if options.unit is None and not heading.units and (converts or scales):
        missing.append(f"{options.prefix}_unit")
    in_title, in_header = measure_of(said)[0], measure_of(heading)[0]
    if options.measure is None and (
        (in_header is None and said.tags & {"range", "maximum", "double"} and in_title != "amplitude")
        or (in_header is None and measure_of(said)[1] and "range" in said.tags)
        or (in_header == "amplitude" and "double" in said.tags)
    ):
        missing.append(f"{options.prefix}_measure")
    return missing


def _scales_lives(said: Heading, cycles: Array) -> bool:
    factor = stated_factor(said)
    if is_life(said) and said.tokens & _TIMES:
        return True
    # "Strength at 10^6 cycles" is no factor, as the lives that it would give show; nor is a bare "Instron 1000".
    bare = all(text.isdigit() or text == "k" for text, _ in said.factors) and bool(said.factors)
    about_lives = is_life(said) or "n" in said.tags
    return factor != 1 and cycles.max() * factor < LONGEST_LIFE / 10 and (about_lives or not bare)
