"""Numbers as people write them, with either decimal mark and any usual thousands separator."""

import re
from collections.abc import Iterable

_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " "})
_POWER = re.compile(r"\s*[x×*·]\s*10\^([+-]?\d+)$|[dD]([+-]?\d+)$")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d{{0,2}}(?: \d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}


def parse_number(text: str, decimal: str) -> float | None:
    """The value with this decimal mark, or None if the text is no such number."""
    if not _PATTERNS[decimal].fullmatch(text):
        text = _POWER.sub(lambda match: f"e{match[1] or match[2]}", text.translate(_SPELLINGS).strip())
        if not _PATTERNS[decimal].fullmatch(text):
            return None
    group = "," if decimal == "." else "."
    if group in text and "e" in text.lower():
        return None  # nobody groups thousands in front of an exponent
    return float(text.replace(" ", "").replace(group, "").replace(",", "."))


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def proven_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in marks)):
            text = cell.lstrip(">≥= ").rstrip("+% ")
            fitting = [mark for mark in ".," if parse_number(text, mark) is not None]
            marks.update(fitting if len(fitting) == 1 else [])
    return marks
