"""Everything in a header or a title that could change a load or a stress: units, wherever they stand, and factors."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from probfat.io.unit_spellings import spelled
from probfat.io.units import conversion

NO_UNIT = ("", "-", "1")
_BRACKETED = re.compile(r"\[([^\]]*)\]|\(([^)]*)\)|\{([^}]*)\}")
_AFTER_A_MARK = re.compile(r"(?:\s(?:in|en)\s+|\s/\s*|,\s*)([^\s,]+)$")
_TOKEN = re.compile(r"[^\s_,;:=()\[\]{}\"']+")
# Outside brackets these are as likely words, initials or numbers of things, as in "Fx in", "Fy m" and "roll bar".
_ALSO_WORDS = re.compile(r"n|[cu]n|m|in|ft|foot|feet|bar|pa|um|ue|dan|kp|tf|oz|atm|msi|pounds?|inch(es)?|met(er|re)s?")
_OTHER_UNITS = re.compile(
    r"[mkμµu]?V(/V)?|mA|(?i:volts?|kg|kgm|tonn?(e[ns]?|s)?|counts|digits|lsb|rms|p-?p|pk-?pk|m/s\^?[2²]|mv/v)"
)
_OTHER_UNITS_IF_LAST = ("t", "g")
_MULTIPLES = r"\b(?:thousands?|tausend|tsd|milliers?|millions?|millionen|mio)\b|[千万萬]|\bтыс"
_POWER_OF_TEN = r"10\s*(?:\^|\*\*)\s*[+-]?\d+|10[⁻⁰¹²³⁴-⁹]+"
_ROUND_NUMBER = rf"(?:{_POWER_OF_TEN}|1(?:\.0)?e[+-]?\d+|1(?:[.,' ]000)+|10+|0[.,]0*1)(?![\d.,]\d|\d)"
_FACTOR_IN_HEADER = re.compile(
    rf"(?:(?<![a-z])x|[×*/÷])\s*{_ROUND_NUMBER}|[×*÷]\s*\d[\d.,]*|(?<![a-z])x\s*\d+[.,]\d+|/\s*2\b|{_POWER_OF_TEN}"
    rf"|(?<![\w.])1e[+-]?\d+|[(\[]\s*(?:{_ROUND_NUMBER}|k\s*[)\]])|(?<![a-z\d])1[.,']?000(?!\d)|{_MULTIPLES}",
    re.IGNORECASE,
)
_FACTOR_IN_TITLE = re.compile(
    rf"(?<![\w.])(?<!\d\s)[x×*]\s*{_ROUND_NUMBER}|{_MULTIPLES}"
    r"|\b(?:scal(?:e|ed|ing)|skalier\w*|\w*fa[ck]tor|multipl\w+|divided|geteilt)\b[^\d\n]{0,12}(?!1(?:[.,]0*)?(?![\d.,e]))"
    r"\d[\d.,e+-]*",
    re.IGNORECASE,
)
_UNIT_IN_TITLE = re.compile(r"\b(?:units?|einheit(?:en)?|unités?|unidad(?:es)?)\s*[:=]\s*([^\s,;]+)", re.IGNORECASE)
_MOST_TOKENS_IN_A_UNIT = 3  # as in "ft lb f"


class HeaderParts(NamedTuple):
    """`units` are known, `unknown` stands where a unit would, and `changes` are factors or units that we cannot use."""

    units: list[str]
    unknown: list[str]
    changes: list[str]


def header_parts(label: str, below: str = "") -> HeaderParts:
    """`below` is the column's cell in a row of units."""
    below = below.strip("[]() ")
    marked = [next(filter(None, match.groups()), "").strip() for match in _BRACKETED.finditer(label)]
    rest = _BRACKETED.sub(" , ", label).strip(" ,")
    if (match := _AFTER_A_MARK.search(rest)) and (spelled(match[1]) or not match[0].startswith(",")):
        marked.append(match[1])
        rest = rest[: match.start()]
    marked = [text for text in (below, *marked) if text not in NO_UNIT]
    unknown = [text for text in marked if not spelled(text)]
    tokens = _tokens(rest)[1:]  # the first word is a name, even if it is "Nm"
    units = [text for text in marked if spelled(text)] + _units_among(tokens)
    changes = [match[0].strip("([ )]") for match in _FACTOR_IN_HEADER.finditer(f"{label} ({below})")]
    changes += [token for token in tokens + _tokens(" ".join(unknown)) if _OTHER_UNITS.fullmatch(token)]
    changes += [token for token in tokens[-1:] if token in _OTHER_UNITS_IF_LAST and not units]
    changes += [text for text in unknown if _units_among(_tokens(text))]
    return HeaderParts(units, unknown, list(dict.fromkeys(changes)))


def stated_in_titles(titles: Iterable[str], kinds: Collection[str]) -> tuple[str, str] | None:
    """The first factor, or unit of these kinds other than ours, with its line. Without `kinds`, only factors."""
    for line in titles:
        found = [match[0].strip() for match in _FACTOR_IN_TITLE.finditer(line)]
        if kinds:
            units = [unit for unit in _units_among(_tokens(line)) if (spelled(unit) or ("",))[0] in kinds]
            found += [unit for unit in units if (conversion(unit) or ("", 1))[1] != 1]
            named = _UNIT_IN_TITLE.findall(line) + re.findall(
                r"(?:\bin\s+|\[)(t|g|kg|m?V|ton\w*|Ton\w*|[Vv]olts?)\b", line
            )
            found += [text for text in named if text not in NO_UNIT and not _is_ours_or_other_kind(text, kinds)]
        if found:
            return found[0], line
    return None


def _is_ours_or_other_kind(text: str, kinds: Collection[str]) -> bool:
    parts = [text] if spelled(text) else text.split("/")
    return all(
        (known := conversion(part.strip("[]()."))) and (known[1] == 1 or known[0] not in kinds) for part in parts
    )


def _tokens(text: str) -> list[str]:
    """A slash parts words, unless it is within a unit. A number is parted from the unit after it."""
    tokens = []
    for token in _TOKEN.findall(text):
        token = re.sub(r"^[\d.±]+(?=\D)", "", token).rstrip(".")
        if spelled(token) or _OTHER_UNITS.fullmatch(token):
            tokens.append(token)
        else:
            above, _, below = token.rpartition("/")
            tokens += [above, below] if spelled(above) else re.split(r"[/.-]", token)
    return tokens


def _units_among(tokens: list[str]) -> list[str]:
    """The longest ones, as "ft lbf" is a moment, though "lbf" is a force."""
    units, at = [], 0
    while at < len(tokens):
        runs = (tokens[at : at + length] for length in range(_MOST_TOKENS_IN_A_UNIT, 0, -1))
        run = next((run for run in runs if _is_unit(run)), [])
        units += [" ".join(run)] if run else []
        at += len(run) or 1
    return units


def _is_unit(run: list[str]) -> bool:
    found = spelled(" ".join(run))
    if found is None or not all(run):
        return False
    if len(run) > 1:
        return found[0] == "moment" and run[0] != "in"  # "in lbf" is a force
    return run[0] in ("N", "Pa", "daN") or not _ALSO_WORDS.fullmatch(run[0].lower())
