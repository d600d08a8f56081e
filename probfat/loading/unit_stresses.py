"""The stress that a unit of each load causes at each hotspot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array, finite, store
from probfat.errors import InputError
from probfat.loading.names import distinct, positions


@dataclass(frozen=True, eq=False)
class UnitStresses:
    """`values` (hotspots, channels, 3): plane stress in MPa per unit load."""

    hotspots: tuple[str, ...]
    channels: tuple[str, ...]
    values: Array

    def __post_init__(self) -> None:
        store(self, hotspots=distinct(self.hotspots, "hotspot"), channels=distinct(self.channels, "channel"))
        store(self, values=finite(self.values, "A unit stress"))
        if self.values.shape != (len(self.hotspots), len(self.channels), 3):
            raise InputError(f"Unit stresses must have shape (hotspots, channels, 3), not {self.values.shape}.")

    def select(self, channels: Sequence[str], hotspots: Sequence[str] | None = None) -> "UnitStresses":
        hotspots = self.hotspots if hotspots is None else hotspots
        rows = positions(hotspots, self.hotspots, "hotspot", "the unit stresses")
        columns = positions(channels, self.channels, "channel", "the unit stresses")
        return UnitStresses(tuple(hotspots), tuple(channels), self.values[np.ix_(rows, columns)])
