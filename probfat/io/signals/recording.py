"""What every binary signal format is opened as."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.files import PathLike

Chunks: TypeAlias = Callable[[Sequence[int]], Iterator[Array]]
SampleRate: TypeAlias = Callable[[Sequence[int]], float | None]
CHUNK = 1 << 20
MOST_CHANNELS = 4096
OTHER_TIME_BASE = "these channels differ in length or rate. Resample them to one time base first."


class Recording(NamedTuple):
    """`chunks` and `sample_rate` take the columns that are used together. `titles` is text that the file holds."""

    names: list[str]
    units: list[str]
    chunks: Chunks
    sample_rate: SampleRate = lambda _: None
    notes: Sequence[str] = ()
    titles: Sequence[str] = ()


def same_length(path: PathLike, lengths: Sequence[int]) -> int:
    if len(set(lengths)) > 1:
        raise InputError(f"{path}: {OTHER_TIME_BASE}")
    return lengths[0]


def within_limit(path: PathLike, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{path}: it has {count:,} {what}, and the limit is {limit:,}. Export only what is needed.")


def qualified(pairs: Sequence[tuple[str, str]], joint: str = "/") -> list[str]:
    """A name that several groups use gets its group in front."""
    uses = Counter(name for _, name in pairs)
    return [f"{group}{joint}{name}" if group and uses[name] > 1 else name for group, name in pairs]
