"""A rig: its actuators and their limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from probfat._checks import Array, floats, positive, store
from probfat.loading.names import positions
from probfat.loading.peaks import principal_peaks
from probfat.loading.projection import largest_principal
from probfat.loading.unit_stresses import UnitStresses

ROUNDING = 1e-9  # a limit is not broken by less than this share
_UNLIMITED = 1e30


@dataclass(frozen=True, eq=False)
class Rig:
    """One fixation with its actuators. `max_stress` bounds the principal stress, in magnitude.

    `load_limits` holds each channel's lowest and highest load; a magnitude stands for both. `preload` is each
    channel's fixed mean, or NaN. `means` and `phases` say whether a design may choose those.
    """

    unit_stresses: UnitStresses
    load_limits: Array
    max_stress: float = math.inf
    preload: Array | float = np.nan
    means: bool = False
    phases: bool = False

    def __post_init__(self) -> None:
        limits = floats(self.load_limits, "A load limit")
        limits = np.outer(positive(limits, "A load limit", allow_inf=True), [-1, 1]) if limits.ndim == 1 else limits
        store(self, load_limits=np.clip(limits, -_UNLIMITED, _UNLIMITED))
        store(self, preload=np.where(self.lowest == self.highest, self.lowest, self.preload))
        positive(self.max_stress, "max_stress", allow_inf=True)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.unit_stresses.channels

    @property
    def lowest(self) -> Array:
        return self.load_limits[:, 0]

    @property
    def highest(self) -> Array:
        return self.load_limits[:, 1]

    @property
    def largest_loads(self) -> Array:
        return np.asarray(np.abs(self.load_limits).max(axis=1))

    @property
    def rest(self) -> Array:
        """The preload, or else the admissible load that is nearest to none."""
        return np.where(np.isnan(self.preload), np.clip(0, self.lowest, self.highest), self.preload)

    @property
    def largest_stress(self) -> float:
        """No admissible load gives more."""
        return float(min(self.max_stress, (largest_principal(self.unit_stresses.values) @ self.largest_loads).max()))

    def select(self, channels: Sequence[str]) -> "Rig":
        columns = positions(channels, self.channels, "channel", "the rig")
        limits, preload = self.load_limits[columns], np.asarray(self.preload)[columns]
        return replace(self, unit_stresses=self.unit_stresses.select(channels), load_limits=limits, preload=preload)

    def stresses(self, loads: Array) -> Array:
        """(hotspots, loads, 3)."""
        return np.asarray(loads @ self.unit_stresses.values)

    def exceeded(self, loads: Array) -> list[str]:
        """The limits that these loads break, on the channels and at the hotspots."""
        found = []
        for name, column, (low, high), size in zip(
            self.channels, loads.T, self.load_limits, self.largest_loads, strict=True
        ):
            load = column.max() if column.max() - high >= low - column.min() else column.min()
            if not low - ROUNDING * size <= load <= high + ROUNDING * size:
                found.append(
                    f"Channel '{name}' reaches {abs(load):.6g}, which is {abs(load) / high - 1:.1%} over its limit of "
                    f"{high:g}."
                    if -low == high > 0
                    else f"Channel '{name}' reaches {load:.6g}, which is outside its limits of {low:g} to {high:g}."
                )
        stress = principal_peaks(self.unit_stresses.values, loads)[0]
        return found + self.over_stress(f"Hotspot '{self.unit_stresses.hotspots[int(stress.argmax())]}'", stress.max())

    def over_stress(self, place: str, stress: float) -> list[str]:
        if stress <= self.max_stress * (1 + ROUNDING):
            return []
        return [
            f"{place} reaches {stress:.5g} MPa, which is {stress / self.max_stress - 1:.1%} over max_stress "
            f"({self.max_stress:g} MPa)."
        ]
