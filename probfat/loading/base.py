"""What every loading of a part answers, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, Self

import numpy as np

from probfat._checks import Array
from probfat.loading.projection import largest_principal
from probfat.loading.segment import Segment
from probfat.loading.stresses import PointStresses

_VALUES_AT_ONCE = 2**20


class Loading(ABC):
    """Loads on named `channels`. In the methods, `unit` is the plane stress (channels, 3) per unit load at a point."""

    channels: tuple[str, ...]
    orders: ClassVar[tuple[str, ...]] = ()  # those that its parts can be played in

    @abstractmethod
    def select(self, channels: Sequence[str]) -> Self:
        """With these of its channels, in this order."""

    @abstractmethod
    def at(self, unit: Array) -> PointStresses: ...

    @abstractmethod
    def segments(self, unit: Array, passes: int = 1) -> list[Segment]:
        """For the damage models: one of `passes` equal passes, in the order in which it is played."""

    @property
    @abstractmethod
    def extreme_loads(self) -> Array:
        """(loads, channels). A limit that holds for these holds throughout."""

    @property
    @abstractmethod
    def most_cycles(self) -> float:
        """No stress goes through more cycles."""

    @abstractmethod
    def table(self) -> tuple[list[str], Iterable[Sequence[float]]]:
        """The headers and rows of program.csv."""

    def in_order(self, order: str, units: Array) -> Self:
        """One of its `orders`, by the stress at the points `units` (points, channels, 3)."""
        return self

    def peak_stresses(self, units: Array) -> Array:
        """The largest principal stress, in magnitude, at each of the points `units` (points, channels, 3)."""
        loads = self.extreme_loads
        pieces = np.array_split(units, min(len(units), 1 + len(units) * len(loads) // _VALUES_AT_ONCE))
        return np.concatenate([largest_principal(loads @ piece).max(axis=1) for piece in pieces])


def plain_count(count: float) -> float:
    return int(count) if float(count).is_integer() else float(count)
