"""What each column of a block program holds: the count, the block's number, or one quantity of one channel."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from probfat._words import listed
from probfat.errors import InputError, suggest, warn_of_reading
from probfat.io.column_units import parts_of
from probfat.io.tables.table import Table
from probfat.io.units import conversion, split_header, split_load_unit, unit_in_name, words
from probfat.loading.program import MEAN_SUFFIX, PHASE_SUFFIX

PLAIN = "plain"  # a column with only the channel's name; it holds the amplitude
_SPELLINGS = {
    "amplitude": ("amplitude", "ampl", "amp"),
    "mean": ("mean", "mittelwert", "mittellast"),
    "min": ("min", "minimum", "unterlast"),
    "max": ("max", "maximum", "oberlast"),
    "range": ("range", "peak to peak", "schwingbreite"),
    "R": ("r", "r ratio", "load ratio", "stress ratio", "ratio r", "load ratio r", "stress ratio r"),
    "phase": ("phase", "phase angle", "phase lag", "phase shift"),
}
_SURE = {spelling: quantity for quantity, spellings in _SPELLINGS.items() for spelling in spellings}
# Without the rig's channels, "lower arm" or "strut_a" is more likely a channel's name.
_BESIDE_A_KNOWN_CHANNEL = {"a": "amplitude", "m": "mean", "lower": "min", "upper": "max", "pp": "range", "p p": "range"}
_ANY_LOAD = ("", "load", "force", "moment", "torque", "f")
_UNNAMED_CHANNEL = "load"
_COUNTS = (
    "cycles", "cycle count", "number of cycles", "no of cycles", "num cycles", "n cycles", "load cycles", "count",
    "n", "ni", "repetitions", "zyklen", "lastwechsel", "schwingspiele", "schwingspielzahl",
)  # fmt: skip
_BLOCK_NUMBER = re.compile(r"(block|step|stage|level|stufe|seq|sequence|index|unnamed0)?(no|nr|number|id)?")
_COUNT_MULTIPLE = re.compile(r"\d\d|\de|%|\b(k|m|mio|thousands?|millions?|tsd|per|reversals|log)\b|/", re.IGNORECASE)
_BRACKETED = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)")
_ANGLE_UNIT = re.compile(r"(.*?)(?:\s+in\s+|[\s_./,]+)(deg|degrees?|rad|radians?|°)$", re.IGNORECASE)
_NEWTONS = re.compile(r"(.*(?i:amplitude|ampl?|mean|min|max|range))(?:\s+in\s+|[\s_/,]+)(N)$")
_SYMBOL = re.compile(r"^([FMT][xyz]?)(?=(?i:max|min|mean|amp)\b)")  # as in Fmax


@dataclass(frozen=True)
class Column:
    """`channel` is empty where the header names none. `unit_is_given` says that the unit is the user's."""

    index: int
    channel: str
    quantity: str
    unit: str
    unit_is_given: bool = False


def count_column(table: Table, channels: Collection[str]) -> int:
    taken = {_squashed(name) for name in channels}
    found = [at for name in _COUNTS if _squashed(name) not in taken and (at := table.find(name)) is not None]
    if not found:
        raise InputError(f"{table.source}: there is no column 'cycles'. Name it with 'columns' (--column cycles=NAME).")
    if len(set(found)) > 1 and table.find("cycles") is None:
        names = listed(f"'{table.headers[at]}'" for at in dict.fromkeys(found))
        raise InputError(f"{table.source}: {names} may each be the count. Call the right one 'cycles'.")
    return found[0]


def check_plain_count(table: Table, column: int) -> None:
    unit, cure = table.units[column], "Give the cycles for a count of 1 with 'cycles_factor' (--cycles-factor)."
    if _COUNT_MULTIPLE.search(unit):
        raise _refusal(table, column, f"is not a plain count. {cure}")
    parts = parts_of(table, column)
    plain = {_squashed(name) for name in (*_COUNTS, "repeats", "cycle", "lw", "ssp", "")}
    left = [text for text in (*parts.changes, *parts.units, *parts.unknown) if _squashed(text) not in plain]
    for text in left[:1]:
        warn_of_reading(f"{table.source}: '{text}' in '{table.headers[column]}' was not applied. {cure}")


def load_columns(
    table: Table, count: int, channels: Sequence[str] | None, held: Collection[str]
) -> dict[str, dict[str, Column]]:
    """The columns of each channel that has any, by quantity. `held` channels need none."""
    left = [at for at, header in enumerate(table.headers) if at != count and header]
    for at, header in enumerate(table.headers):
        if not header and table.has_numbers(at) and not _counts_rows(table, at):
            warn_of_reading(f"{table.source}: column {at + 1} has numbers but no header, and was passed over.")
    block = _block_column(table, left, channels or ())
    left = [at for at in left if at != block]
    columns = _as_we_write(table, left, channels)
    if columns is None:
        columns = _by_headers(table, left, channels) if channels else _without_a_rig(table, left)
    return _by_channel(table, columns, [name for name in channels or () if name not in held])


def _squashed(name: str) -> str:
    return "".join(words(name))


def _refusal(table: Table, column: int, problem: str) -> InputError:
    return InputError(f"{table.source}: the column '{table.headers[column]}' {problem}")


def _block_column(table: Table, columns: Sequence[int], channels: Collection[str]) -> int | None:
    """Under any name but "block", it must count the rows: "level" may as well be a load."""
    if (found := table.find("block")) is not None:
        return found
    taken = {_squashed(name) for name in channels}
    for at in columns:
        name = _squashed(table.names[at])
        if name in taken or table.units[at] not in ("", "-") or not _BLOCK_NUMBER.fullmatch(name):
            continue
        if name.startswith("block") or _counts_rows(table, at):
            table.note(f"'{table.headers[at]}' was read as the block number.")
            return at
    return None


def _counts_rows(table: Table, at: int) -> bool:
    return any(table.texts(at) == [str(first + row) for row in range(len(table))] for first in (0, 1))


def _as_we_write(table: Table, columns: Sequence[int], channels: Sequence[str] | None) -> list[Column] | None:
    """In our own order of columns, the place tells a mean from a channel that is called "Fx.mean"."""
    labels = [table.labels_as_written[at] for at in columns]
    suffixes = {PLAIN: "", "mean": MEAN_SUFFIX, "phase": PHASE_SUFFIX}
    for quantities in ((PLAIN, "mean", "phase"), (PLAIN, "mean"), (PLAIN, "phase")):
        names = labels[: len(labels) // len(quantities)]
        ours = labels == [name + suffixes[quantity] for quantity in quantities for name in names]
        if not ours or table.unit_row or (channels and sorted(names) != sorted(channels)):
            continue
        named = [(name, "") if channels else split_header(name) for name in names]
        meanings = [(name, one, "deg" if one == "phase" else unit) for one in quantities for name, unit in named]
        return [Column(at, *meaning) for at, meaning in zip(columns, meanings, strict=True)]
    return None


def _by_headers(table: Table, columns: Sequence[int], channels: Sequence[str]) -> list[Column]:
    found: dict[int, Column] = {}
    for channel in sorted(channels, key=lambda name: name not in table.labels_as_written):
        # "Fx (max)" is not the channel Fx in a unit called max.
        free = [
            at
            for at in columns
            if at not in found
            and (table.labels_as_written[at] == channel or " ".join(words(table.units[at])) not in _SURE)
        ]
        rest = replace(table, headers=[header if at in free else "" for at, header in enumerate(table.headers)])
        if (at := rest.find(channel)) is not None:
            found[at] = Column(at, channel, PLAIN, table.units[at])
    for at in columns:
        if at in found:
            continue
        column = _of_known_channel(table, at, channels)
        if column and _is_filled(table, at):
            found[at] = column
        elif table.has_numbers(at):
            _refuse_frequency(table, at)
            raise _refusal(
                table,
                at,
                "is not a channel of the rig, nor the amplitude, mean, min, max, range, R or phase of one. Rename it "
                f"(as in '{channels[0]} mean'), or name the columns to use with 'columns' (--column). "
                f"{suggest(table.names[at], channels)}",
            )
        else:
            table.note(f"'{table.names[at]}' holds no numbers and was passed over.")
    return list(found.values())


def _of_known_channel(table: Table, at: int, channels: Sequence[str]) -> Column | None:
    label, unit = _label_and_unit(table, at)
    meanings = set()
    for channel in channels:
        # A channel's own name may hold a unit, or differ from another's only in case or by a sign.
        bare = split_header(channel)[0] if channel.endswith(("]", ")")) else split_load_unit(channel)[0]
        for text, name in ((label, bare), (label, channel), (table.labels_as_written[at], channel)):
            for quantity in _quantities_beside(text, name, _SURE | _BESIDE_A_KNOWN_CHANNEL):
                meanings.add((channel, quantity))
    meanings = {one for one in meanings if one[0] in table.labels_as_written[at]} or meanings
    if len(meanings) > 1:
        options = " or ".join(f"the {quantity} of '{channel}'" for channel, quantity in sorted(meanings))
        raise _refusal(table, at, f"may be {options}. Spell out the channel and the quantity.")
    for name in _ANY_LOAD:
        meanings = meanings or {("", quantity) for quantity in _quantities_beside(label, name, _SURE)}
    return Column(at, *meanings.pop(), unit) if meanings else None


def _quantities_beside(label: str, name: str, spellings: dict[str, str]) -> set[str]:
    stem = _squashed(name)
    return {
        quantity
        for spelling, quantity in spellings.items()
        for word in (_squashed(spelling), _squashed(spelling) + "load")
        if _squashed(label) in (stem + word, word + stem)
    }


def _without_a_rig(table: Table, columns: Sequence[int]) -> list[Column]:
    """The channels are what is left of the headers without their quantities."""
    found = []
    for at in columns:
        column = _of_any_channel(table, at)
        if table.has_numbers(at) if column.quantity == PLAIN else _is_filled(table, at):
            found.append(column)
        else:
            table.note(f"'{table.names[at]}' holds no numbers and was passed over.")
    spelled_out = {one.channel for one in found if one.quantity not in (PLAIN, "R", "phase")}
    named = {one.channel for one in found if one.quantity == PLAIN}
    for place, one in enumerate(found):
        if one.quantity == PLAIN and spelled_out:
            _refuse_frequency(table, one.index)
        # With nothing that they could belong to, these are names, like "wheel_R" beside "wheel_L".
        stray_ratio = one.quantity == "R" and not (one.channel in spelled_out if one.channel else spelled_out)
        only_amplitude = (one.channel, one.quantity) == ("", "amplitude") and len(found) == 1
        if stray_ratio or only_amplitude:
            found[place] = Column(one.index, table.names[one.index], PLAIN, table.units[one.index])
        if stray_ratio and (one.channel in named or not one.channel):
            warn_of_reading(
                f"{table.source}: '{table.headers[one.index]}' was read as a channel. If it is a load ratio, say "
                "what the loads are, as in 'Fx max' or 'Fx amplitude'."
            )
    return _as_released(table, found) or found


def _as_released(table: Table, found: Sequence[Column]) -> list[Column] | None:
    """In a program.csv of fully reversed blocks, a header such as "Fmax" or "strut_amp" is a channel's name."""
    named = [one.channel for one in found]
    each_alone = len(set(named)) == len(named) and all(one.quantity != "R" for one in found)
    if table.headers[:2] != ["block", "cycles"] or not each_alone or any(one.unit for one in found):
        return None
    if doubtful := [f"'{table.headers[one.index]}'" for one in found if one.quantity not in (PLAIN, "amplitude")]:
        warn_of_reading(
            f"{table.source}: each of {listed(doubtful)} was read as the amplitude of a channel of that name. If it is "
            "not, give 'channels'."
        )
    return [Column(one.index, table.names[one.index], PLAIN, "") for one in found]


def _of_any_channel(table: Table, at: int) -> Column:
    label, unit = _label_and_unit(table, at)
    label = _SYMBOL.sub(r"\1 ", label)
    for spelling in sorted(_SURE, key=len, reverse=True):
        word, gap = spelling.replace(" ", r"[\s_-]*"), r"[\s_.,:-]+"
        for pattern in (rf"(){word}", rf"(.+?){gap}{word}\.?", rf"{word}{gap}(.+)"):
            if match := re.fullmatch(pattern, label, re.IGNORECASE):
                name, unit_of_name = split_header(match[1]) if unit_in_name(match[1]) else (match[1], "")
                return Column(at, name, _SURE[spelling], unit or unit_of_name)
    return Column(at, table.names[at], PLAIN, table.units[at])


def _label_and_unit(table: Table, at: int) -> tuple[str, str]:
    """The unit may stand anywhere, as in "Fx [kN] max", and brackets may hold the quantity, as in "Fx (max)"."""
    label, units = table.labels_as_written[at], [table.unit_row[at].strip("[]() ")] if table.unit_row else []
    for match in _BRACKETED.finditer(label):
        inside = (match[1] or match[2] or "").strip()
        is_quantity = " ".join(words(inside)) in _SURE
        label = label.replace(match[0], f" {inside} " if is_quantity else " ")
        units += [] if is_quantity else [inside]
    label = " ".join(label.split())
    label, suffix = _split_suffix(label)
    stated = [unit for unit in (*units, suffix) if unit not in ("", "-", "1")]
    if len({conversion(unit) or unit.lower()[:3].replace("°", "deg") for unit in stated}) > 1:
        # All but the last may be part of a name, as in "Fx (left) [kN]". If they are not, no channel will fit.
        return f"{label} {' '.join(stated[:-1])}", stated[-1]
    return label, stated[0] if stated else ""


def _split_suffix(label: str) -> tuple[str, str]:
    if match := _ANGLE_UNIT.match(label) or _NEWTONS.match(label):
        return match[1], match[2]
    return split_header(label) if split_header(label)[1] else split_load_unit(label)


def _is_filled(table: Table, at: int) -> bool:
    """A cell such as "5 kN" is no number, but must be refused and not passed over."""
    if any(re.search(r"\d", text) for text in table.texts(at)):
        return True
    warn_of_reading(f"{table.source}: the column '{table.headers[at]}' holds no numbers and was passed over.")
    return False


def _refuse_frequency(table: Table, at: int) -> None:
    if {"frequency", "freq", "frequenz", "hz"} & {*words(table.headers[at]), table.units[at].lower()}:
        raise _refusal(
            table, at, "is a frequency, and all blocks are played at one. Remove it, and give 'frequency' in [rig]."
        )


def _by_channel(table: Table, columns: Sequence[Column], needed: Sequence[str]) -> dict[str, dict[str, Column]]:
    names = list(dict.fromkeys([*needed, *(one.channel for one in columns if one.channel)])) or [_UNNAMED_CHANNEL]
    found: dict[str, dict[str, Column]] = {}
    shared_ratios = [one for one in columns if not one.channel and one.quantity == "R" and len(names) > 1]
    for one in columns:
        if one in shared_ratios[:1]:
            continue
        if not one.channel and len(names) > 1:
            advice = f"Name the channel, as in '{names[0]} {one.quantity}'."
            raise _refusal(table, one.index, f"may belong to any of {listed(names)}. {advice}")
        channel = one.channel or names[0]
        for other in found.setdefault(channel, {}).values():
            if other.quantity == one.quantity or {other.quantity, one.quantity} == {PLAIN, "amplitude"}:
                raise _refusal(table, one.index, f"gives the same as '{table.headers[other.index]}'. Remove one.")
        found[channel][one.quantity] = one
    for given in found.values():
        if shared_ratios:
            given.setdefault("R", shared_ratios[0])
    return found
