"""Where on the whole surface the rig does more damage than service."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._words import listed
from probfat.criteria.rule import CycleRule
from probfat.errors import warn
from probfat.loading.base import Loading
from probfat.materials.curves import Curve
from probfat.surface.peaks import separated_peaks
from probfat.surface.point_damage import point_damage
from probfat.surface.scan import SurfaceDamage


@dataclass(frozen=True)
class OverTested:
    """A place on the mesh that the rig damages more than the band allows."""

    place: str
    position: tuple[float, ...] | None
    reference_damage: float
    test_damage: float


_NEGLIGIBLE = 1e-3  # of the largest service damage


def over_tested(
    scan: SurfaceDamage,
    unit: Array,
    program: Loading,
    curve: Curve,
    rule: CycleRule,
    band: float,
    max_stress: float,
) -> tuple[tuple[OverTested, ...], Array]:
    """The worst such places, and the test damage everywhere. `unit` has the rig's channels."""
    stresses, damage = scan.stresses, point_damage(program, unit, curve, rule)
    peak = float(program.peak_stresses(unit)[~scan.excluded].max(initial=0))
    worst = scan.hotspots[0].reference_damage
    over = (damage > band * scan.damage) & (damage > _NEGLIGIBLE * worst) & ~scan.excluded
    where = stresses.positions
    places = tuple(
        OverTested(
            stresses.label(row),
            None if where is None else tuple(where[row].tolist()),
            float(scan.damage[row]),
            float(damage[row]),
        )
        for row in separated_peaks(np.where(over, damage, 0), where, 10, scan.spacing)
    )
    if places:
        first = (
            " The first of them outdoes the worst place in service, so the part may fail there instead."
            if places[0].test_damage > worst
            else ""
        )
        warn(
            f"The rig does over {band:g} times the service damage at {over.sum()} points of the mesh, "
            f"most at {listed((p.place for p in places), 3)}.{first}"
        )
    if peak > max_stress * (1 + 1e-3):
        warn(f"Away from the hotspots the test reaches {peak:.0f} MPa, more than max_stress.")
    return places, damage
