"""Where on the whole surface the rig does more damage than it may."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat.surface.peaks import separated_peaks
from probfat.surface.scan import SurfaceDamage

_MOST_PLACES = 10


@dataclass(frozen=True)
class OverTested:
    """A place on the mesh whose test damage is over its cap."""

    place: str
    position: tuple[float, ...] | None
    reference_damage: float
    test_damage: float


def over_tested(scan: SurfaceDamage, damage: Array, over: Array) -> tuple[OverTested, ...]:
    """Of the points that are `over`, those with the most test `damage` that lie apart."""
    where = scan.stresses.positions
    return tuple(
        OverTested(
            scan.stresses.label(row),
            None if where is None else tuple(where[row].tolist()),
            float(scan.damage[row]),
            float(damage[row]),
        )
        for row in separated_peaks(np.where(over, damage, 0), where, _MOST_PLACES, scan.spacing)
    )
