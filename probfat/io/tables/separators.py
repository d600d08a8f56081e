"""How the lines of a text table split into cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from probfat.errors import InputError, warn_of_reading
from probfat.io.tables.cells import count_numbers, filled_width, holds_number, is_bare_unit, is_blank, is_unit

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_UNIT_AFTER_NAME = re.compile(r"(?<=[^\s\])])\s+(?=[\[(])")
_COMMENT_MARK = re.compile(r"^\s*(?:[%#!;]+|//)\s+")
_NAME_WITH_UNIT = re.compile(r"[^\[\]()]+?(?:\[[^\]]*\]|\([^)]*\))|[^\[\]()\s]+(?=[^\[(]*$)")
_LONGEST_SYMBOL = 2
_ONLY_A_FRACTION = re.compile(r"-0,|,0\d")  # no whole number is written -0 or 05


def split(line: str, separator: str) -> list[str]:
    if not line.isascii() or "\x1a" in line:
        line = line.replace("\x1a", "").replace("\u200b", "").replace("\ufeff", "")
    if separator == " ":
        line = line.strip().replace("\t", " ")
        line = _UNIT_AFTER_NAME.sub("", line) if "(" in line or "[" in line else line
    if '"' not in line:
        cells = line.split(separator)
        return [cell.strip() for cell in cells if cell or separator != " "] if line.strip("\r\n") else []
    if line.strip() == '""':  # how a missing value is written in a single column
        return ["NaN"]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line.strip()]


def find_separator(lines: Sequence[str], decimal: str | None, source: str) -> str | None:
    """The first one that splits the data into numbers and the header into as many names; None for one column."""
    lines = [line for line in lines if line.strip()]
    fallback = None
    for separator in SEPARATORS:
        if not any(separator in line for line in lines):
            continue
        rows = [row for row in (split(line, separator) for line in lines) if not is_blank(row)]
        numeric = [any(map(holds_number, row)) for row in rows]
        data = [row for row, has_number in zip(rows, numeric, strict=True) if has_number][-50:]
        parted = [row for row in data if len(row) > 1]
        if not parted or len(parted) < 0.6 * len(data) or len(parted) < 0.3 * min(len(rows), 50):
            continue
        width = Counter(map(filled_width, parted)).most_common(1)[0][0]
        names = [row for row, has_number in zip(rows, numeric, strict=True) if not has_number]
        if separator in "\t;|":
            return separator
        # "1,5" and "1 234" may each be one number.
        single_numbers = all(holds_number(line.strip()) for line in lines[-len(parted) :])
        if any(len(row) >= max(width, 2) for row in names):
            if separator == "," and single_numbers and decimal != "." and _is_one_column(lines, decimal, source):
                return None
            return separator
        if not single_numbers:
            fallback = fallback or separator
        elif not names and separator == ",":
            if decimal is None:
                raise InputError(
                    f"{source}: without a header, the comma may separate columns or be a decimal mark. Add a header, "
                    "or state the decimal mark with the option 'decimal' (--decimal)."
                )
            return "," if decimal == "." else None
    return fallback


def _is_one_column(lines: Sequence[str], decimal: str | None, source: str) -> bool:
    """Whether lines such as "0,25" under a header such as "Kraft, kN" are one number each."""
    header = next(line.strip() for line in reversed(lines) if not holds_number(line.strip()))
    name, _, unit = (part.strip() for part in header.rpartition(","))
    if not name or is_unit(name):  # a row of units
        return False
    fractions = any(_ONLY_A_FRACTION.search(line) for line in lines if holds_number(line.strip()))
    reads_as_one = ", " in header and (unit != "N" or len(name) > _LONGEST_SYMBOL)  # "Sa, N" names the life
    if (decimal == "," and (is_bare_unit(unit) or fractions or reads_as_one)) or (fractions and is_bare_unit(unit)):
        return True
    if decimal == "," or is_bare_unit(unit) or (fractions and reads_as_one):
        warn_of_reading(
            f"{source}: {header[:60]!r} was read as two columns, but the comma may be the decimal mark of one. For two "
            "columns, give 'decimal' (--decimal) = '.'; for one, give ',' and put quotes around the header."
        )
    return False


def spaced_rows(lines: Sequence[str]) -> list[list[str]]:
    """Rows that are separated by spaces, where a name may hold spaces too, or follow a comment mark."""
    rows = [split(line, " ") for line in lines]
    widths = Counter(len(row) for row in rows if count_numbers(row) and not is_blank(row))
    if not widths:
        return rows
    width = widths.most_common(1)[0][0]
    for index, line in enumerate(lines):
        if len(rows[index]) > width and '"' not in line and 2 * count_numbers(rows[index]) < len(rows[index]):
            bare = _COMMENT_MARK.sub("", line).strip()
            names = [re.split(r"\s{2,}(?![\[(\s])|\t", bare), _NAME_WITH_UNIT.findall(bare), split(bare, " ")]
            names.append(_with_units_joined(names[-1]))
            fitting = [cells for cells in names if len(cells) == width and count_numbers(cells) == 0]
            wider = [cells for cells in names[:1] if width < len(cells) < len(rows[index])]
            if fitting or wider:
                rows[index] = [_UNIT_AFTER_NAME.sub("", cell.strip()) for cell in (wider or fitting)[0]]
    return rows


def _with_units_joined(words: Sequence[str]) -> list[str]:
    """As in "Time s Force kN"."""
    names: list[str] = []
    for word in words:
        if names and not names[-1].endswith("]") and (word == "s" or is_bare_unit(word)):
            names[-1] += f"[{word}]"
        else:
            names.append(word)
    return names
