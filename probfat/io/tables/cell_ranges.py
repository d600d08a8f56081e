"""Ranges of cells, written as in a spreadsheet."""

import re
from dataclasses import dataclass

from probfat.errors import InputError

_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,11})?:([A-Z]{1,3})([1-9][0-9]{0,11})?")
CELLS_OPTION = "'cells' (--cells)"


def column_letters(index: int) -> str:
    """ "A" for 0, "AA" for 26."""
    before, last = divmod(index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


@dataclass(frozen=True)
class CellRange:
    """Indices from 0, as in a slice: `bottom` and `right` lie just outside, and None leaves that side open."""

    top: int = 0
    left: int = 0
    bottom: int | None = None
    right: int | None = None

    @classmethod
    def parse(cls, text: object) -> "CellRange":
        match = _RANGE.fullmatch(re.sub(r"[\s$]", "", text).upper()) if isinstance(text, str) else None
        if match is None:
            raise InputError(f"{CELLS_OPTION} must be a range such as B3:F40, B3:F or B:F, not {text!r}.")
        top, bottom = int(match[2] or 1) - 1, int(match[4]) if match[4] else None
        left, right = column_index(match[1]), column_index(match[3]) + 1
        if right <= left or (bottom is not None and bottom <= top):
            raise InputError(f"{CELLS_OPTION} must name the top left cell first, as in B3:F40, not {text!r}.")
        return cls(top, left, bottom, right)

    @property
    def columns(self) -> slice:
        return slice(self.left, self.right)

    def __str__(self) -> str:
        last = column_letters((self.right or self.left + 1) - 1)
        return f"{column_letters(self.left)}{self.top + 1}:{last}{self.bottom or ''}"
