"""What a cell says about how a test ended."""

import re
from functools import lru_cache
from typing import Literal

from probfat.io.specimens.vocabulary import tags_of
from probfat.io.units import words

Status = Literal["runout", "failure", "blank", "remark", "unknown"]
_NEGATIONS = {"no", "didn", "didnt"}
_LINKS = {"did", "t", "was", "is", "has", "specimen", "sample", "probe", "found", "detected", "observed", "visible",
          "right", "yet"}  # fmt: skip
_STOPPED = {"stopped", "discontinued", "terminated", "gestoppt", "beendet"}
_NOTHING = {"", "ok", "io", "none", "na", "keine", "valid", "gültig", "good", "gut"}
# Where and how a specimen broke, and how it was made.
_DETAILS = {"surface", "subsurface", "internal", "interior", "inclusion", "pore", "defect", "gauge", "gage", "length",
            "section", "center", "centre", "middle", "edge", "corner", "fillet", "radius", "shoulder", "weld", "toe",
            "root", "base", "metal", "hole", "thread", "grip", "near", "from", "origin", "initiated", "single",
            "multiple", "fisheye", "fish", "eye", "ductile", "brittle", "oberfläche", "oberflächen", "innen",
            "einschluss", "mitte", "rand", "kante", "kerbe", "kerbgrund", "messlänge", "messbereich", "naht",
            "schweissnaht", "nahtübergang", "einspannung", "von", "vom", "dauerbruch", "polished", "ground", "machined",
            "turned", "as", "received", "smooth", "notched", "poliert", "geschliffen", "gedreht"}  # fmt: skip
# These are harmless alone, but "machine failure" is no failure of the specimen.
_ASIDES = {"see", "photo", "report", "new", "first", "second", "repeat", "repeated", "checked", "batch", "lot", "heat",
           "machine", "rig", "lab", "operator", "air", "rt", "room", "temperature", "hz", "series", "standard", "siehe",
           "foto", "bild", "bericht", "neue", "charge", "maschine", "prüfstand", "wiederholung", "serie",
           "ok"}  # fmt: skip


def key_of(text: str) -> str:
    """The same for all spellings of an entry. Empty for a blank or a dash."""
    if re.match(r"-?\d", text):
        return re.sub(r"^(-?\d+)[.,]0+$", r"\1", text)
    return "".join(words(text)) or text.strip("-–—_. ")


@lru_cache(maxsize=4096)
def status_of(text: str) -> Status:
    """A cell counts only if all of it is understood: "no crack" does, "no crack at the grip" does not."""
    key = key_of(text)
    if key in _NOTHING:
        return "blank"
    if tags_of(key) == ("runout",) or key in ("didnotfail", "nofailure", "notfailed", "keinbruch", "ohnebruch"):
        return "runout"
    named = words(re.sub(r"r[ua]n[ _-]?out", "runout", text, flags=re.IGNORECASE))
    tags = [tag for word in named for tag in _tags(word)]
    said = set(tags) - {"filler"}
    if not named or re.search(r"[^\w\s,;:.()/'’-]", text):
        return "unknown"
    if said - {"stopped"} in ({"negation", "failure"}, {"negation", "failure", "runout"}):
        return "runout" if tags.count("negation") == tags.count("failure") == 1 else "unknown"
    if "runout" in said and said <= {"runout", "stopped", "digits"}:
        return "runout"
    if "failure" in said and said <= {"failure", "detail"}:
        return "failure"
    return "remark" if said - {"digits"} and said <= {"detail", "aside", "digits"} else "unknown"


def _tags(word: str) -> tuple[str, ...]:
    for tag, known in (
        ("negation", _NEGATIONS),
        ("filler", _LINKS),
        ("stopped", _STOPPED),
        ("detail", _DETAILS),
        ("aside", _ASIDES),
    ):
        if word in known:
            return (tag,)
    if word[0].isdigit():
        return ("digits",)
    tags = tags_of(word)
    return tags if tags and set(tags) <= {"filler", "negation", "failure", "runout"} else ("unknown",)
