"""The jobs of a whole surface: one for each group of points that share a material and a rule."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from probfat._checks import Array
from probfat.loading.histories import TimeSeries
from probfat.loading.spectra import RandomLoads
from probfat.surface.bound import DamageBound
from probfat.surface.job import ScanJob, scan_job
from probfat.surface.makeup import Makeup
from probfat.surface.spectral_job import SpectralJob
from probfat.surface.workers import Job, Workers


@dataclass(frozen=True, eq=False)
class SurfaceJob:
    """`unit` holds all points' unit stresses as their curves see them, and `group` the number of each point's job."""

    unit: Array
    group: Array
    jobs: tuple[Job, ...]

    @classmethod
    def of(
        cls, unit: Array, channels: tuple[str, ...], service: TimeSeries | RandomLoads, makeup: Makeup
    ) -> "SurfaceJob":
        unit, group, jobs = makeup.scaled(unit), np.empty(len(unit), int), list[Job]()
        by_material: dict[int, Job] = {}  # groups of one material share its tables
        for number, (rows, material, rule) in enumerate(makeup.groups()):
            if id(material) not in by_material:
                given = (rule, material.curve, material)
                by_material[id(material)] = (
                    scan_job(unit, channels, service, *given)
                    if isinstance(service, TimeSeries)
                    else SpectralJob.of(unit, channels, service, *given)
                )
            group[rows] = number
            jobs.append(replace(by_material[id(material)], rule=rule))
        return cls(unit, group, tuple(jobs))

    def changed(self, change: Callable[[Job], Job]) -> "SurfaceJob":
        return replace(self, jobs=tuple(map(change, self.jobs)))

    @property
    def thorough(self) -> "SurfaceJob":
        return self.changed(lambda job: replace(job, thorough=True))

    @property
    def shortfall(self) -> float:
        """A thorough search finds at most this times the damage."""
        return self.jobs[0].shortfall if isinstance(self.jobs[0], ScanJob) else 1.0

    def empty(self, points: int) -> Array:
        return np.full((points, 1 + max(len(job.tables) for job in self.jobs)), np.nan)

    def run(self, workers: Workers, rows: Array, stage: str) -> Array:
        """A row for each of these points, as its job gives it."""
        found, groups = self.empty(len(rows)), self.group[rows]
        for number in np.unique(groups).tolist():
            own = groups == number
            found[own, : 1 + len(self.jobs[number].tables)] = workers.run(
                self.jobs[number], self.unit[rows[own]], stage
            )
        return found

    def bound(self, among: Array) -> "SurfaceBound | None":
        """For the points of this mask. None for random loads, whose search costs no more than a bound would."""
        return SurfaceBound(self, among) if isinstance(self.jobs[0], ScanJob) else None


class SurfaceBound:
    """As `DamageBound`, over all groups."""

    def __init__(self, surface: SurfaceJob, among: Array) -> None:
        self._group, self._place, self._bounds = surface.group, np.empty(len(surface.group), int), []
        for number, job in enumerate(surface.jobs):
            assert isinstance(job, ScanJob)
            rows = np.flatnonzero((surface.group == number) & among)
            self._place[rows] = np.arange(len(rows))
            self._bounds.append(DamageBound(job, surface.unit[rows]))

    def _by_group(self, points: Array) -> Iterator[tuple[DamageBound, Array, Array]]:
        """Each group's bound, the mask of its own among these points, and their places in it."""
        groups = self._group[points]
        for number in np.unique(groups).tolist():
            own = groups == number
            yield self._bounds[number], own, self._place[points[own]]

    def _gathered(self, points: Array, of: Callable[[DamageBound, Array], Array]) -> Array:
        found = np.empty(len(points))
        for bound, own, places in self._by_group(points):
            found[own] = of(bound, places)
        return found

    def values(self, points: Array) -> Array:
        return self._gathered(points, DamageBound.values)

    def floors(self, points: Array) -> Array:
        return self._gathered(points, DamageBound.floors)

    def tighten(self, points: Array) -> None:
        for bound, _, places in self._by_group(points):
            bound.tighten(places)
