"""Whether text that is not UTF-8 makes sense as Windows-1252."""

import re
from collections.abc import Iterable

from probfat.errors import warn_of_reading
from probfat.io.tables.options import ENCODING_OPTION

_ACCENTED = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœÀÁÂÃÄÅÆÇÈÉÊËÍÎÑÓÔÕÖØÚÜ"
# What Western text does with the upper half of the code page. Anything else is left over, and raises the doubt.
_ORDINARY = re.compile(
    "|".join(
        [
            rf"(?<=[A-Za-z])[{_ACCENTED}]{{1,2}}(?![{_ACCENTED}])",
            r"[ÄÖÜÉÅÀÁÍäöüéêáíú]ß?(?=[a-z]{2})|[ÄÖÜÉ](?=[A-Z]{2})|Öl|\b[àèØ]\b|[Øø](?= ?\d)",
            r"(?<![^\0-\x7f])[µ°²³¹±×·€‰–—\xa0½¼¾º©®™•…’]{1,2}(?![^\0-\x7f\xa0°µ])",
            r"(?<![^\s\d(;,\"])[„“‘«§](?=[\s\w])|(?<=[\w.!?\s])[“”»](?![^\s).;,\"])",
        ]
    )
)


def check_code_page(lines: Iterable[str], first: int, source: object) -> bool:
    """Warn of the first line that looks garbled, and say whether there was one."""
    for number, line in enumerate(lines, first):
        if not line.isascii() and not _ORDINARY.sub("", line).isascii():
            warn_of_reading(
                f"{source}, line {number}: the file is not UTF-8, and as Windows-1252 it reads {line.strip()[:60]!r}, "
                f"so a name or a unit may be garbled. State its code page with {ENCODING_OPTION}: cp1252 if this is "
                "right, or one such as cp1250, cp1251, shift_jis, gbk, mac_roman or cp850."
            )
            return True
    return False
