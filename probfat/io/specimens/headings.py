"""A header, taken apart: remarks, unit, factors and known words are consumed, and the rest is left over."""

import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from probfat.io.specimens.vocabulary import SUBSCRIPTED, tags_of
from probfat.io.tables.table import Table
from probfat.io.units import conversion

LEVEL_KINDS = ("stress", "strain", "force", "moment", "length")
_LONGEST = 400  # characters that are parsed; more are a leftover
_START, _END = r"(?<![^\W_])", r"(?![^\W_])"  # as \b, but an underscore parts words
_NUMBER = r"\d+(?:[.,]\d+)?"
_CYCLE_WORD = r"(?:\s*(?:cycles|zyklen|lastspielen?|schwingspielen?|lastwechseln?|lw))?"
_LIFE = (
    rf"(?P<digits>\d{{1,3}}(?:[., ']\d{{3}}){{2,}}|{_NUMBER}(?!\^))?\s*(?:(?:[x×*·]?\s*10\^|e\+?)(?P<power>\d\d?))?"
    r"(?P<million>\s*(?:millions?|millionen|mio\.?|m\b))?(?![\d^])"
)
_STOP = r"(?:run[ _-]?outs?|durchl(?:ä|ae|a)ufer|grenz\w+|limit|stopped|stop|abbruch|censored|suspended|up to|max\.?)"
_LIMITS = (
    rf"{_START}{_STOP}(?:[\s_:=>≥@]|at|after|bei|nach|ab|limit|N\b)*(?=\d){_LIFE}{_CYCLE_WORD}",
    rf"[>≥]?=?\s*(?<![\w^.,])(?=\d){_LIFE}{_CYCLE_WORD}\s*[=:]?\s*{_STOP}",
)
_RATIO = (
    rf"(?:{_START}(?:(?-i:R)[σε]?(?:[ -]?(?:ratio|wert|value))?(?:\s*[=:]|[\s,;]*(?=-|0))|r\s*=)"
    rf"|(?:ratio|verhältnis)[\s=:,;]*)\s*(?P<ratio>[+-]?{_NUMBER}){_END}"
)
_CONDITIONS = (
    rf"(?:{_START}f\s*=\s*|@\s*)?{_NUMBER}\s*(?:k?hz|rpm){_END}",
    rf"(?:{_START}t\s*=\s*|@\s*)?-?{_NUMBER}\s*(?:°\s*[cf]|deg\s*[cf]){_END}",
    rf"{_START}kt\s*=?\s*{_NUMBER}",
    rf"{_START}(?:rt|room temperature|raumtemperatur|in air|an luft|(?:half|mid)[ _-]?life){_END}",
    rf"{_START}(?:stress|strain|load|force)[ _-]control(?:led)?{_END}",
)
_OTHER_UNIT = rf"(?:\[|\(|,|/|_|\bin\b)\s*(?:k?hz|rpm|°\s*[cf]|deg\s*[cf]|hv|hrc){_END}|[\[(]mm\^?2[\])]"
_DOUBLE = (
    rf"{_START}(?:(?:double|doppelte?|doppel)(?=.*(?:ampl|ausschlag))|"
    rf"(?:peak|pk|p)[ _-]*(?:to|2)?[ _-]*(?:peak|pk|p){_END}"
    rf"|peak[ _-]*(?:to)?[ _-]*valley|spitze[ -]spitze|max\s*-\s*min|2\s*[x×*·]?\s*(?=(?:[σsετf]|sigma)[_ ]?a{_END}))"
)
_HALF = rf"/\s*2(?![\d.,^])|(?<![\d.,])(?:1/2|0[.,]5)(?!\d)\s*[x×*·]?|{_START}(?:half|semi|halbe?r?)"
_POWER = (
    r"(?:(?<![^\W\d_])(?:x|in)|[×*·/]|(?<=N)x|(?<=[sfn])x)?\s*(?<![\d.,^])"
    r"(?:(?:1\s*[x×*·]\s*)?10\^(?P<caret>[+-]?\d\d?)|(?:1(?:\.0+)?|(?P<ten>10))e(?P<exponent>[+-]?\d\d?)"
    r"|1(?P<zeros>(?:[., ']?000){1,3}|0{2,9})|(?<!\w)'?(?P<bare>000))(?![\d.,]?\d)(?:'?s\b|er\b)?"
)
_MULTIPLES = {
    **dict.fromkeys(("thousand", "thousands", "tausend", "tausenden", "tsd", "k", "kilo"), 1e3),
    **dict.fromkeys(("million", "millions", "millionen", "mio", "mega"), 1e6),
}
# With a units library nearly any short word is a unit, so only these are looked for outside brackets.
_FAMILIAR_UNIT = (
    r"(?<![^\W\d_])(?:(?:[km]?n|dan|kgf?|kp|lbf?)\s*/\s*(?:[mc]?m|in)\^?2|[kmg]pa|(?-i:Pa)|pa$|k?psi|ksi|bar$"
    r"|k?n[ ·*.-]?mm?|kn|dan|(?-i:[mM]N)|mn$|(?:lbf?|kip)[ ·*.-]?(?:in|ft)|(?:in|ft)[ ·*.-]?(?:lb[fs]?|kips?)|lb[fs]?"
    r"|kips?|kgf|(?:(?<=[,/])|(?<=[,/] )|(?<=in ))(?-i:N)$|percent|pct|prozent|promille|micro ?strains?|[μu]strain"
    r"|[mμu]?m/mm?|in/in|με|ue|[mμuc]m|inch)(?![^\W\d_]|/|\^?\d)|[%‰]"
)
_UNIT_SPELLINGS = {"prozent": "%", "promille": "‰", "μstrain": "με", "ustrain": "με", "microstrains": "με"}
_BRACKET = r"\[([^\[\]]*)\]|\(([^()]*)\)"
_TOKEN = r"[^\W\d_]+|\d+(?:[.,]\d+)*|[^\w\s\[\](),;:./='\"‘’“”|?-]"


def normalized(text: str) -> str:
    """One spelling for powers, dashes, deltas and the like."""
    text = re.sub(r"⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text.replace("º", "°").replace("**", "^"))
    text = unicodedata.normalize("NFKC", text.replace("½", " 1/2 ")).translate(str.maketrans("−–—⋅∙∆△", "---··ΔΔ"))
    text = re.sub(r"[${}\\]", "", text)
    text = re.sub(r"\b(k?N|MN)[ ·*.]?(mm?)\^?-2|(?<![^\W_])(N)(?:_per)?_(mm)2", r"\1\3/\2\4^2", text)
    return re.sub(r"Δ|δ(?=[σεsS])|(?i:delta)", " delta ", text)


def known_unit(unit: str) -> tuple[str, float] | None:
    """The kind and factor of a unit that a level can have."""
    unit = normalized(unit).strip()
    known = conversion(_UNIT_SPELLINGS.get(unit.casefold(), unit)) if unit else None
    return known if known and known[0] in LEVEL_KINDS else None


@dataclass
class Heading:
    """`words` pairs each token with its tags, which are empty if it is unknown. `factors` pairs each stated power of
    ten with its text. `limit` is a stated life at which tests were stopped.
    """

    text: str
    words: list[tuple[str, tuple[str, ...]]] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    factors: list[tuple[str, float]] = field(default_factory=list)
    ratios: list[float] = field(default_factory=list)
    limit: float | None = None

    @property
    def tags(self) -> set[str]:
        return {tag for _, tags in self.words for tag in tags}

    @property
    def tokens(self) -> set[str]:
        return {word for word, _ in self.words}

    @property
    def kind(self) -> str | None:
        """That of its unit."""
        return next((known[0] for unit in self.units if (known := known_unit(unit))), None)

    @property
    def unknown(self) -> list[str]:
        return [word for word, tags in self.words if not tags]

    def beyond(self, expected: Collection[str]) -> list[str]:
        """The tokens that are unknown, or have no place among these tags."""
        return [word for word, tags in self.words if not tags or any(tag not in expected for tag in tags)]


def headings_of(table: Table) -> list[Heading]:
    """With each column's cell in the row of units."""
    below = [unit.strip() for unit in table.unit_row or [""] * len(table.headers)]
    below = [unit if not unit or re.fullmatch(_BRACKET, unit) else f"[{unit}]" for unit in below]
    return [parse_heading(f"{name} {unit}".strip()) for name, unit in zip(table.labels_as_written, below, strict=True)]


def parse_heading(text: str) -> Heading:
    heading, rest = Heading(text), normalized(text[:_LONGEST]).strip()

    def take(pattern: str, use: Callable[[re.Match[str]], object] | None = None) -> None:
        nonlocal rest
        rest = re.sub(
            pattern, lambda match: " " if use is None or use(match) is not False else match[0], rest, flags=re.I
        )

    def tagged(tag: str) -> Callable[[re.Match[str]], None]:
        return lambda match: heading.words.append((match[0].strip(" [(,_"), (tag,)))

    plain = all(tags_of(word) and len(word) > 2 for word in re.split(r"[ _]", rest.casefold()))
    if not plain:  # most headers are plain words, which spares compiling the patterns
        if re.search(r"\d", rest):
            for pattern in _LIMITS:
                take(pattern, lambda match: _take_limit(heading, match))
            take(_RATIO, lambda match: heading.ratios.append(float(match["ratio"].replace(",", "."))))
            take(rf"{_START}2\s*[·*]?\s*N_?f?{_END}", tagged("reversals"))
        take("|".join(_CONDITIONS))
        take(_OTHER_UNIT, tagged("aside"))
        take(rf"{_START}(?:n\s*°|s\s*[./]\s*no?|s[rl]\.?\s*no){_END}(?!\s*/)|#", tagged("number"))
        take(r"[\[(]\s*(?:1|-+|(?:0/1|1/0|y/n|j/n|yes/no|ja/nein))\s*[\])]|±|\+/-")
        take(_DOUBLE, tagged("double"))
        take(_HALF, tagged("half"))
        if re.search(r"\d", rest):
            take(_POWER, lambda match: heading.factors.append((match[0].strip(), _power(match))))
        take(_BRACKET, lambda match: _take_bracket(heading, (match[1] or match[2] or "").strip()))
        rest = rest.strip()
        take(_FAMILIAR_UNIT, lambda match: heading.units.append(match[0]) if known_unit(match[0]) else False)
    rest = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", rest).casefold()
    rest = re.sub(r"run[ _-]?out|ran out", "runout", re.sub(r"(?<![^\W_])n[_ ](?=[fb](?![^\W_]))", "n", rest))
    for token in re.findall(_TOKEN, re.sub(SUBSCRIPTED, r"\1\2 ", rest)):
        if token in _MULTIPLES:
            heading.factors.append((token, _MULTIPLES[token]))
        else:
            heading.words.append((token, tags_of(token)))
    if len(text) > _LONGEST:
        heading.words.append(("...", ()))
    return heading


def _take_limit(heading: Heading, match: re.Match[str]) -> bool:
    digits = match["digits"] or "1"
    grouped = len(re.findall(r"\D", digits)) > 1
    limit = float(re.sub(r"\D", "", digits) if grouped else digits.replace(",", "."))
    limit *= 10.0 ** int(match["power"] or 0) * (1e6 if match["million"] else 1)
    if limit < 1e4:  # no test is stopped so early: the number means something else
        return False
    heading.limit = limit
    return True


def _power(match: re.Match[str]) -> float:
    exponent = int(match["caret"] or match["exponent"] or (match["zeros"] or match["bare"]).count("0"))
    return 10.0**exponent


def _take_bracket(heading: Heading, content: str) -> bool:
    content = re.sub(r"^in\s+(?=\w)(?!lb|kip)", "", content.strip(" ,;"))
    tokens = re.findall(_TOKEN, content.casefold())
    is_wording = all(tags_of(token) or token in _MULTIPLES for token in tokens) and content not in ("N", "in")
    if is_wording or content == "M" or not known_unit(content):  # M is a million
        return False
    heading.units.append(content)
    return True
