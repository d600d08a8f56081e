"""The names of channels and hotspots."""

from collections import Counter
from collections.abc import Sequence

from probfat.errors import InputError, suggest

_RESERVED = {"block", "cycles", "history", "repeats"}


def distinct(names: Sequence[str], what: str) -> tuple[str, ...]:
    counted = Counter(map(str, names))
    if not counted:
        raise InputError(f"At least one {what} is needed.")
    name, times = counted.most_common(1)[0]
    if times > 1:
        raise InputError(f"The {what} '{name}' appears {times} times. Give each its own name.")
    if what == "channel" and _RESERVED & {name.lower() for name in counted}:
        raise InputError(
            f"A channel cannot be called {' or '.join(sorted(_RESERVED))}, as program.csv has such columns. Rename it."
        )
    return tuple(counted)


def positions(wanted: Sequence[str], known: Sequence[str], what: str, where: str) -> list[int]:
    index = {name: place for place, name in enumerate(known)}
    for name in wanted:
        if name not in index:
            raise InputError(f"The {what} '{name}' is not in {where}. {suggest(name, known)}")
    return [index[name] for name in wanted]
