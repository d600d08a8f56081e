"""From the way that engineers write a unit to the names that pint has for its parts.

pint cannot be given a header as it stands: to it "Nm" is a yarn count, "lb" a mass, "mil" an angle and "a" a year.
"""

import re
import unicodedata
from typing import NamedTuple


class Term(NamedTuple):
    """(10^prefix unit)^power."""

    unit: str
    prefix: int = 0
    power: int = 1


def _named(unit: str, spellings: str, prefix: int = 0) -> dict[str, Term]:
    return dict.fromkeys(spellings.split(), Term(unit, prefix))


def _prefixed(unit: str, symbol: str, names: str, prefixes: str) -> dict[str, Term]:
    found = _named(unit, f"{symbol} {names}")
    for word in prefixes.split():
        letters, power = _PREFIXES[word]
        found |= {letter + symbol: Term(unit, power) for letter in letters.split()}
        found |= {word + name: Term(unit, power) for name in names.split()}
    return found


# In lower case, since headers come in any case. The one m that needs its case, that of mN, is rewritten first.
_PREFIXES = {
    "micro": ("μ u", -6), "milli": ("m", -3), "centi": ("c", -2), "deca": ("da", 1), "hecto": ("h", 2),
    "kilo": ("k", 3), "mega": ("m", 6), "giga": ("g", 9),
}  # fmt: skip
_METRIC_FORCES = {
    **_prefixed("newton", "n", "newton newtons", "micro centi deca kilo mega"),
    **_named("newton", "millinewton millinewtons", -3),
    **_named("force_kilogram", "kgf kp kilopond"),
    **_named("force_metric_ton", "tf"),
}
_CUSTOMARY_FORCES = {
    **_named("force_pound", "lbf lb lbs lbsf pound pounds poundforce poundsforce"),
    **_named("kip", "kip kips kipf klbf klb klbs"),
    **_named("force_ounce", "ozf oz"),
}
_METRIC_LENGTHS = _prefixed("meter", "m", "meter meters metre metres", "micro milli centi")
_CUSTOMARY_LENGTHS = {
    **_named("inch", "in inch inches"),
    **_named("inch", "μin uin microinch", -6),
    **_named("foot", "ft foot feet"),
}
_FORCES, _LENGTHS = _METRIC_FORCES | _CUSTOMARY_FORCES, _METRIC_LENGTHS | _CUSTOMARY_LENGTHS
_STRESSES = {
    **_prefixed("pascal", "pa", "pascal pascals", "hecto kilo mega giga"),
    **_named("pascal", "bar", 5),
    **_named("pascal", "mbar", 2),
    **_named("psi", "psi"),
    **_named("ksi", "ksi kpsi"),
    **_named("psi", "msi mpsi", 6),
    **_named("atmosphere", "atm"),
}
_STRAINS = {
    **_named("dimensionless", "% percent pct prozent", -2),
    **_named("dimensionless", "‰ permille promille mε millistrain", -3),
    **_named("dimensionless", "με uε ue μe microstrain microstrains μstrain ustrain μeps", -6),
}
_SIMPLE = {"force": _FORCES, "length": _LENGTHS, "stress": _STRESSES, "strain": _STRAINS}
_FORCES_ON_AN_AREA = _FORCES | _named("force_kilogram", "kg")
_LONGEST_UNIT = 40
_CYRILLIC = str.maketrans({**dict(zip("кКНнМмПпаАгГсд", "kKNnMmPpaAgGfd", strict=True)), "ϵ": "ε"})
_GAPS = r"[\s^*·⋅∙•×._‐‑–-]"


def plain_spelling(unit: str) -> str:
    """Without case, gaps and superscripts."""
    return re.sub(_GAPS, "", unicodedata.normalize("NFKC", unit).translate(_CYRILLIC)).lower()


def spelled(unit: str) -> tuple[str, tuple[Term, ...]] | None:
    """The kind of quantity and the terms of the product, or None if this is no unit of ours."""
    unit = unit.strip().translate(_CYRILLIC)
    if len(unit) > _LONGEST_UNIT or unit in ("nm", "mnm"):  # nanometers, or newton meters in lower case
        return None
    unit = re.sub(rf"^(m(?=.N)|[cm]m){_GAPS}*N$", r"N\1", unit)  # the length first, as in France
    unit = re.sub(r"^mN", "millinewton", re.sub(r"\s+(?:per|pro)\s+", "/", unit))
    unit = re.sub(rf"{_GAPS}*(mm|cm|m|in)\^?(?:-2|⁻²)$", r"/\g<1>2", unit)
    above, slash, below = plain_spelling(unit).partition("/")
    if slash:
        return _quotient(above, below)
    for kind, units in _SIMPLE.items():
        if above in units:
            return kind, (units[above],)
    return _moment(above)


def _quotient(above: str, below: str) -> tuple[str, tuple[Term, ...]] | None:
    if above in _LENGTHS and below in _LENGTHS:
        return "strain", (_LENGTHS[above], _LENGTHS[below]._replace(power=-1))
    side = re.fullmatch(r"(.+)2|(?:sq|square)(.+)", below)
    if side and above in _FORCES_ON_AN_AREA and (length := _LENGTHS.get(side[1] or side[2])):
        return "stress", (_FORCES_ON_AN_AREA[above], length._replace(power=-2))
    return None


def _moment(text: str) -> tuple[str, tuple[Term, ...]] | None:
    """Both parts must be of one system, or else "inn" would be a moment."""
    for forces, lengths in ((_METRIC_FORCES, _METRIC_LENGTHS), (_CUSTOMARY_FORCES, _CUSTOMARY_LENGTHS)):
        for cut in range(1, len(text)):
            first, second = text[:cut], text[cut:]
            if first in forces and second in lengths:
                return "moment", (forces[first], lengths[second])
            if first in lengths and second in forces and second not in ("n", "mn"):  # "mmn" can be cut in two ways
                return "moment", (forces[second], lengths[first])
    return None
