"""The damage that load histories do at each hotspot: the reference that a rig program has to match."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._compute import thread_map
from probfat.criteria.mean_stress import MeanStressCorrection
from probfat.errors import InputError
from probfat.loading.histories import LoadHistory
from probfat.loading.projection import wrap_angle
from probfat.loading.unit_stresses import UnitStresses
from probfat.materials.curves import Curve
from probfat.planes.history import PlaneHistory


@dataclass(frozen=True, eq=False)
class Loading:
    """Load histories on a part."""

    unit_stresses: UnitStresses
    histories: Sequence[LoadHistory]
    mean_stress: MeanStressCorrection | None

    def at(self, hotspot: int, gains: Array | float = 1.0) -> PlaneHistory:
        name = [self.unit_stresses.hotspots[hotspot]]
        passes = [
            (self.unit_stresses.select(history.channels, name).values[0].T * gains) @ history.values.T
            for history in self.histories
        ]
        return PlaneHistory(passes, [history.repeats for history in self.histories], self.mean_stress)


@dataclass(frozen=True, eq=False)
class Reference:
    """Each hotspot's `damage` and critical plane (NaN if not known), and the counted cycles on that plane."""

    damage: Array
    angle: Array
    loading: Loading | None = None
    spectra: Sequence[tuple[Array, Array]] = ()

    @classmethod
    def of(cls, loading: Loading, curve: Curve) -> "Reference":
        def search(hotspot: int) -> tuple[float, float, tuple[Array, Array]]:
            history = loading.at(hotspot)
            damage, angle = history.critical_plane(curve)
            return damage, angle, history.cycles(angle)

        names = loading.unit_stresses.hotspots
        damage, angle, spectra = zip(*thread_map(search, range(len(names))), strict=True)
        if np.isinf(damage).any():
            raise InputError(
                f"Static failure at hotspot '{names[int(np.argmax(damage))]}': a mean stress reaches the ultimate "
                "strength. Check the units of the loads and of the unit stresses, and ultimate_strength."
            )
        return cls(np.array(damage), wrap_angle(angle), loading, spectra)

    @property
    def largest_amplitudes(self) -> Array:
        return np.array([amplitudes.max(initial=0.0) for amplitudes, _ in self.spectra])

    @property
    def total_cycles(self) -> float | None:
        """The mean over the hotspots."""
        return float(np.mean([counts.sum() for _, counts in self.spectra])) if self.spectra else None
