"""What a single cell or row looks like: a number, a unit, a comment or a ruled line."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from probfat.io.tables.numbers import is_number

Row: TypeAlias = Sequence[object]

_MISSING = {"nan", "inf", "-inf", "na", "n/a", "#n/a", "null"}
_THOUSANDS = ("'000", "’000")
_RULE = re.compile(r"[-=_*]{3,}")
_NUMBERED = re.compile(r"# \d+")
# Only the look of a unit matters here, to tell a row of units from one of names. What it means is up to `units`.
_UNIT = re.compile(
    r"[kmg]?pa|[kp]si|bar|(?:k|m|da)?n(?:mm?)?|(?:in|ft)?(?:k?lb[fs]?|kips?)(?:in|ft)?|kgf?|kp|[mcuμ]?m|in|inch|"
    r"[%‰]|percent|pct|με|ue|microstrain|sec|ms|[km]?cycles|zyklen|deg|°c?|k?hz|g|m?v|rpm|[x×]?10(?:00|[3-6³⁶])"
)
_PER_UNIT = re.compile(r"/ ?(?:mm?|in|s)\^?[2²]?[\])]?$")
_TIME = re.compile(r"(?<![a-z])(?:time|zeit|timestamp|date|datum|temps|tiempo)(?![a-z])|^t\s*(?:$|[\[(/])", re.I)


def filled(row: Row) -> list[object]:
    return [cell for cell in row if cell != ""]


def filled_width(row: Row) -> int:
    width = len(row)
    while width and row[width - 1] == "":
        width -= 1
    return width


def cell_text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    return str(cell).strip()


def row_text(row: Row) -> str:
    return " ".join(map(cell_text, filled(row)))


def holds_number(cell: object) -> bool:
    if isinstance(cell, str):
        return cell != "" and cell not in _THOUSANDS and is_number(cell.lstrip(">≥ "))
    return isinstance(cell, int | float)


def count_numbers(row: Row) -> int:
    return sum(map(holds_number, row))


def is_missing(cell: object) -> bool:
    return str(cell).lower() in _MISSING


def is_rule(row: Row) -> bool:
    """A row that is named "---" and holds numbers is none."""
    cells = filled(row)
    return bool(cells) and bool(_RULE.fullmatch(str(cells[0]))) and not count_numbers(cells)


def is_numbered(cell: object) -> bool:
    """ "# 3" may be a name as well as a comment."""
    return bool(_NUMBERED.fullmatch(str(cell)))


def is_comment(row: Row) -> bool:
    first = next((cell for cell in row if cell != ""), "")
    return isinstance(first, str) and first.startswith(("# ", "```"))


def is_blank(row: Row) -> bool:
    """Empty, a comment, or a ruled line."""
    cells = filled(row)
    return not cells or is_rule(cells) or (is_comment(cells) and not (is_numbered(cells[0]) and count_numbers(cells)))


def is_bare_unit(cell: object) -> bool:
    """One that is hardly a column's name as well, as "N" and "cycles" are."""
    key = re.sub(r"[\s^*·.\-\[\]()]", "", str(cell).partition("/")[0].replace("µ", "μ")).lower()
    named = key in ("n", "m", "g", "v", "in", "bar", "cycles", "zyklen", "mn") and not _PER_UNIT.search(str(cell))
    return bool(_UNIT.fullmatch(key)) and not named and not holds_number(cell)


def is_unit(cell: object) -> bool:
    text = str(cell)
    plain = text in ("-", "–", "1", "s", *_THOUSANDS) or bool(_UNIT.fullmatch(text.lower()))
    return plain or text[:1] + text[-1:] in ("[]", "()") or is_bare_unit(text)


def is_units(row: Row) -> bool:
    cells = filled(row)
    return (
        not any(holds_number(cell) and cell != "1" for cell in cells)
        and 2 * sum(map(is_unit, cells)) > len(cells) > 0
        and not all(map(holds_number, cells))
    )


def names_time(header: object) -> bool:
    return bool(_TIME.search(str(header)))
