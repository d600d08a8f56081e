"""The damage that a loading does at each hotspot. That of service is the reference that a program has to match."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from probfat._checks import Array
from probfat._compute import slices
from probfat.criteria.rule import CycleRule
from probfat.errors import InputError
from probfat.loading.base import Loading
from probfat.loading.names import positions
from probfat.loading.projection import wrap_angle
from probfat.loading.stresses import PointStresses
from probfat.loading.unit_stresses import UnitStresses
from probfat.materials.curves import Curve
from probfat.planes.points import find_planes, plane_cycles

_HOTSPOTS_AT_ONCE = 16  # a long history takes much memory at each


@dataclass(frozen=True, eq=False)
class LoadedPart:
    unit_stresses: UnitStresses
    loading: Loading
    rule: CycleRule = field(default_factory=CycleRule)

    def unit(self, hotspot: int) -> Array:
        """(channels, 3), for the loading's channels."""
        table = self.unit_stresses
        return np.asarray(
            table.values[hotspot, positions(self.loading.channels, table.channels, "channel", "the unit stresses")]
        )

    def at(self, hotspot: int, gains: Array | float = 1.0) -> PointStresses:
        return self.loading.at((self.unit(hotspot).T * gains).T)


@dataclass(frozen=True, eq=False)
class Reference:
    """Each hotspot's `damage`, and the `angle` of the normal stress's critical plane (NaN if not known).

    If the loads are known, `worst_angle` is the plane that has that damage, and `spectra` are the cycles on it.
    """

    damage: Array
    angle: Array
    part: LoadedPart | None = None
    spectra: Sequence[tuple[Array, Array]] = ()
    _worst_angle: Array | None = None

    @classmethod
    def of(cls, part: LoadedPart, curve: Curve) -> "Reference":
        names, found, spectra = part.unit_stresses.hotspots, [], []
        for piece in slices(len(names), _HOTSPOTS_AT_ONCE):
            points = [part.at(hotspot) for hotspot in range(len(names))[piece]]
            found.append(find_planes(points, curve, part.rule))
            spectra += [
                plane_cycles(point, angle, part.rule) for point, angle in zip(points, found[-1][:, 1], strict=True)
            ]
        damage, worst_angle, angle = np.concatenate(found).T.copy()
        if np.isinf(damage).any():
            raise InputError(
                f"Static failure at hotspot '{names[int(np.argmax(damage))]}': a mean stress reaches the ultimate "
                "strength. Check the units of the loads and of the unit stresses, and ultimate_strength."
            )
        return cls(damage, wrap_angle(angle), part, spectra, wrap_angle(worst_angle))

    @property
    def worst_angle(self) -> Array:
        return self.angle if self._worst_angle is None else self._worst_angle

    @property
    def largest_amplitudes(self) -> Array:
        return np.array([amplitudes.max(initial=0.0) for amplitudes, _ in self.spectra])

    @property
    def total_cycles(self) -> float | None:
        """The mean over the hotspots."""
        return float(np.mean([counts.sum() for _, counts in self.spectra])) if self.spectra else None
