"""A rig: its actuators and their limits."""

import math
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array, positive, store
from probfat.loading.projection import largest_principal
from probfat.loading.unit_stresses import UnitStresses


@dataclass(frozen=True, eq=False)
class Rig:
    """One fixation with its actuators. `max_stress` bounds the principal stress, in magnitude, at every hotspot."""

    unit_stresses: UnitStresses
    load_limits: Array
    max_stress: float = math.inf

    def __post_init__(self) -> None:
        store(self, load_limits=positive(self.load_limits, "A load limit", allow_inf=True))
        positive(self.max_stress, "max_stress", allow_inf=True)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.unit_stresses.channels

    @property
    def largest_stress(self) -> float:
        """No admissible load gives more."""
        per_load = largest_principal(self.unit_stresses.values)
        return float(min(self.max_stress, (per_load @ np.minimum(self.load_limits, 1e30)).max()))

    def stresses(self, loads: Array) -> Array:
        """(hotspots, loads, 3)."""
        return np.asarray(loads @ self.unit_stresses.values)

    def usage(self, loads: Array) -> Array:
        """For each load vector, the largest share of any limit that it takes."""
        by_stress = largest_principal(self.stresses(loads)).max(axis=0) / self.max_stress
        return np.asarray(np.maximum(by_stress, np.abs(loads / self.load_limits).max(axis=1)))

    def within_limits(self, loads: Array) -> Array:
        """The loads, with any vector that exceeds a limit scaled back to just inside it."""
        return np.asarray(loads / np.maximum(1.0, self.usage(loads) * (1 + 1e-12))[:, None])

    def exceeded(self, loads: Array) -> list[str]:
        largest = np.abs(loads).max(axis=0)
        found = [
            f"Channel '{name}' reaches {load:.6g}, which is {load / limit - 1:.1%} over its limit of {limit:g}."
            for name, load, limit in zip(self.channels, largest, self.load_limits, strict=True)
            if load > limit * (1 + 1e-9)
        ]
        stress = largest_principal(self.stresses(loads)).max(axis=1)
        if stress.max() > self.max_stress * (1 + 1e-9):
            found.append(
                f"Hotspot '{self.unit_stresses.hotspots[int(stress.argmax())]}' reaches {stress.max():.5g} MPa, "
                "which is "
                f"{stress.max() / self.max_stress - 1:.1%} over max_stress ({self.max_stress:g} MPa)."
            )
        return found
