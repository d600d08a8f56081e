"""Where on the whole surface the rig does more damage than service."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._compute import slices, thread_map
from probfat._words import listed
from probfat.criteria.mean_stress import MeanStressCorrection
from probfat.errors import warn
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.loading.projection import largest_principal, mohr
from probfat.materials.curves import Curve
from probfat.materials.damage_table import tabulate_curve
from probfat.planes.table_search import program_damage
from probfat.surface.job import scan_job
from probfat.surface.peaks import separated_peaks
from probfat.surface.scan import SurfaceDamage
from probfat.surface.workers import Workers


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
    program: Program | TimeSeries,
    curve: Curve,
    mean_stress: MeanStressCorrection | None,
    band: float,
    max_stress: float,
    workers: Workers,
) -> tuple[tuple[OverTested, ...], Array]:
    """The worst such places, and the test damage everywhere. `unit` has the rig's channels."""
    stresses, peak = scan.stresses, 0.0
    if isinstance(program, Program):
        damage, peak = _block_damage(unit, program, curve, ~scan.excluded)
    else:
        damage = workers.run(
            scan_job(unit, program.channels, list(program.histories), mean_stress, curve), unit, "Scanning the program"
        )[:, 1]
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


def _block_damage(unit: Array, program: Program, curve: Curve, kept: Array) -> tuple[Array, float]:
    """On a table of the curve, which is as quick for a fitted one; and the largest stress at the `kept` points."""
    loads, cycles, parts = (
        np.ascontiguousarray(program.amplitudes),
        np.ascontiguousarray(program.cycles),
        slices(len(unit), 4096),
    )
    peaks = np.concatenate([largest_principal(loads @ unit[part]).max(axis=1) for part in parts])
    grid, table = tabulate_curve(curve, peaks.max(), octaves=30)

    def damage(part: slice) -> Array:
        ones, gains = np.ones((1, len(unit[part]))), np.ones((1, loads.shape[1]))
        found, angle = np.empty((2, *ones.shape))
        program_damage(mohr(unit[part]) / grid.unit, loads, cycles, table[None], gains, ones, found, angle)
        return np.asarray(found[0])

    return np.concatenate(thread_map(damage, parts)), float(peaks[kept].max(initial=0))
