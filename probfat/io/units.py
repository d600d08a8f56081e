"""Units in column headers, and their factors to MPa, N, mm and plain strain."""

import re
from functools import cache, lru_cache
from typing import Any

from probfat.io.unit_spellings import Term, spelled

BASE_UNITS = {"stress": "MPa", "force": "N", "moment": "N·mm", "strain": "mm/mm", "length": "mm"}
_BASE_IN_PINT = {"stress": "MPa", "force": "N", "moment": "N * mm", "strain": "dimensionless", "length": "mm"}
_BASE_POWER_OF_TEN = {"stress": 6, "force": 0, "moment": -3, "strain": 0, "length": -3}
_COHERENT = ("newton", "meter", "pascal", "dimensionless")
_BRACKETS = re.compile(r"^(.*?\S)\s*(?:\[([^\]]*)\]|\(([^)]*)\))\s*$")
_SUFFIX = re.compile(r"^(.*?\S)(\s+in\s+|\s*[/,]\s*|[\s_]+|(?=%))(\S+)$")
_LOAD_SUFFIX = re.compile(r"^(.*?\S)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)(kN|daN|lbf|Nm|Nmm|kNm)$", re.IGNORECASE)
# After a mere space or underscore, these are more likely words or initials, as in "strut_ft" for the front one.
_RATHER_WORDS = re.compile(r"ft|foot|feet|yd|mils?|thou|[dk]m|kp|tf|oz|atm|[cghuμ]n|m_n|(?:m|in|ft)_.*", re.IGNORECASE)
_MAY_BE_IN_BAR = re.compile(r"press|druck|stress|spannung|level|ampl|range|sigma|^[ps][\dxyz]*$", re.IGNORECASE)


@lru_cache(maxsize=4096)
def conversion(unit: str) -> tuple[str, float] | None:
    """The dimension of a unit and its factor to ours, if we know it."""
    if (found := spelled(unit)) is None:
        return None
    kind, terms = found
    if all(term.unit in _COHERENT for term in terms):  # loading pint takes longer than reading most files
        return kind, float(f"1e{sum(term.prefix * term.power for term in terms) - _BASE_POWER_OF_TEN[kind]}")
    return kind, factor_by_pint(kind, terms)


def factor_by_pint(kind: str, terms: tuple[Term, ...]) -> float:
    quantity = _registry().Quantity(1.0)
    for term in terms:
        quantity = quantity * _registry().Quantity(10.0**term.prefix, term.unit) ** term.power
    return float(f"{quantity.m_as(_BASE_IN_PINT[kind]):.14g}")  # so that all spellings of a unit are equal


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def split_header(header: str) -> tuple[str, str]:
    """A column's name and its unit, as in `Stress [MPa]`, `load (kN)`, `stress_mpa`, `S / ksi` or `strain %`."""
    if match := _BRACKETS.match(header):
        return match[1], (match[2] or match[3] or "").strip()
    if (match := _SUFFIX.match(header)) is None:
        return header, ""
    name, gap, unit = match.groups()
    too_short = len(unit) == 1 and unit != "%"
    is_word = unit.lower() == "in" or (not gap.strip(" _") and _is_rather_a_word(name, unit))
    return (header, "") if too_short or is_word or not spelled(unit) else (name, unit)


def _is_rather_a_word(name: str, ending: str) -> bool:
    if ending.lower() == "bar":
        return not _MAY_BE_IN_BAR.search(name)
    return bool(_RATHER_WORDS.fullmatch(ending)) and not re.search("lb|kip", ending, re.IGNORECASE)


def unit_in_name(channel: str) -> str:
    """That of a channel called "Fx [kN]" or "Mz_Nm". The endings of "roll_bar" and "wheel_lb" are only words."""
    unit = split_header(channel)[1] if channel.endswith(("]", ")")) else split_load_unit(channel)[1]
    return unit if conversion(unit) else ""


def split_load_unit(name: str) -> tuple[str, str]:
    """As `split_header`, after any number of words, as in `Fx_min_kN`; but only for units that are no words."""
    match = _LOAD_SUFFIX.match(name)
    return (match[1], match[2]) if match else (name, "")


def words(name: str) -> list[str]:
    """The lower-case words of a header, whether it uses spaces, underscores or camel case."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).casefold())
