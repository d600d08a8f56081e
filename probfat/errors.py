"""The exceptions and warnings."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message says what is wrong, where, and what to do."""


class ProbfatWarning(UserWarning):
    """The result is doubtful: not converged, on a bound, extrapolated, or beyond the model."""


class ReadingWarning(ProbfatWarning):
    """A file may have been misread, as by a wrong unit. The message names the option that settles it."""


class ReadingDoubt(str):
    """The text of a `ReadingWarning`. It stays one through `collected_warnings` and `warn`."""


def warn(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, ReadingWarning if isinstance(message, ReadingDoubt) else ProbfatWarning, stacklevel=3)


def warn_of_reading(message: str) -> None:
    warnings.warn(message, ReadingWarning, stacklevel=3)


def suggest(word: object, known: Iterable[str]) -> str:
    """Advice for an unknown name: the nearest known one, or else the list."""
    names = list(known)
    lowered = {name.lower(): name for name in names}
    nearest = get_close_matches(str(word).lower(), lowered, n=1)
    if nearest:
        return f"Did you mean '{lowered[nearest[0]]}'?"
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else ''}."


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back our warnings and list them once the block ends. Those of other packages pass."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProbfatWarning)
        yield messages
    text_types: dict[type[Warning], type[str]] = {ProbfatWarning: str, ReadingWarning: ReadingDoubt}
    messages += dict.fromkeys(text_types[item.category](item.message) for item in caught if item.category in text_types)
    for item in caught:
        if item.category not in text_types:
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
