"""Finding the hotspots of a surface, with as few searches as will do."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.surface.job import DAMAGE
from probfat.surface.peaks import ANY_DAMAGE, damage_to_displace, separated_peaks
from probfat.surface.stresses import SurfaceStresses
from probfat.surface.surface_job import SurfaceBound, SurfaceJob
from probfat.surface.workers import Workers

_USUAL_SPACING = 0.05  # of the part's size
_FEWEST_SEARCHES, _FEWEST_COUNTS = 8, 96  # points in one batch
_WORTH_A_COUNT = 1.1  # the factor by which further counts must be able to lower a bound


@dataclass(frozen=True)
class HotspotChoice:
    """How many hotspots, how far apart, outside which spheres (center, radius), and the specimens' stressed area.

    `named` points are hotspots too: each a label of the FE result, or a position.
    """

    count: int
    spacing: float | None
    exclude: Sequence[tuple[Sequence[float], float]]
    reference_area: float | None
    named: Mapping[str, str | Sequence[float]] = field(default_factory=dict)


class HotspotSearch:
    """A table `found` has a row for each point, as a job gives it, with NaN where the point was not searched."""

    def __init__(self, stresses: SurfaceStresses, wanted: HotspotChoice, workers: Workers) -> None:
        self.where, self.count, self.workers = stresses.positions, wanted.count, workers
        if self.where is None and (wanted.spacing or wanted.exclude):
            raise InputError("'spacing' and 'exclude' need the points' coordinates, which this result does not have.")
        self.excluded = np.zeros(len(stresses.unit), bool)
        for center, radius in wanted.exclude:
            self.excluded |= np.linalg.norm(np.asarray(self.where) - center, axis=1) <= radius
        size = 0.0 if self.where is None else float(np.linalg.norm(np.ptp(self.where, axis=0)))
        self.spacing = wanted.spacing or _USUAL_SPACING * size
        self.named = {name: self._sides(stresses, name, place) for name, place in wanted.named.items()}

    def _sides(self, stresses: SurfaceStresses, name: str, place: str | Sequence[float]) -> Array:
        """The rows of a named point: several for a shell's sides, or for the free faces of one cell."""
        if isinstance(place, str):
            rows = np.flatnonzero(
                np.repeat(stresses.result.labels[stresses.surface.places].astype(str) == place, stresses.sides)
            )
            if len(rows) == 0:
                raise InputError(
                    f"The point '{name}' has the label {place}, which is not on the surface. Check it, or give "
                    "its position."
                )
        elif self.where is None:
            raise InputError(
                f"The point '{name}' is given by its position, but this result has no coordinates. Give its label."
            )
        else:
            distances = np.linalg.norm(self.where - place, axis=1)
            rows = np.flatnonzero(distances == distances.min())
            if distances.min() > self.spacing:
                raise InputError(
                    f"The point '{name}' is {distances.min():.3g} mm from the nearest point of the surface. "
                    "Check its position."
                )
        if self.excluded[rows].all():
            raise InputError(f"The point '{name}' lies in an excluded sphere. Move one of them.")
        return rows

    def hotspots(self, found: Array) -> dict[str, int]:
        """The rows by name, the worst first. A named point takes the place of a hotspot that was found right there."""
        named = {name: int(rows[found[rows, DAMAGE].argmax()]) for name, rows in self.named.items()}
        automatic = {f"H{number}": row for number, row in enumerate(self.peaks(found), 1) if row not in named.values()}
        for name in automatic.keys() & named.keys():
            raise InputError(f"'{name}' is the name of a hotspot that the scan finds. Give your point another.")
        return dict(sorted((automatic | named).items(), key=lambda pair: -found[pair[1], DAMAGE]))

    def peaks(self, found: Array) -> list[int]:
        return separated_peaks(np.where(self.excluded, 0, found[:, DAMAGE]), self.where, self.count, self.spacing)

    def everywhere(self, job: SurfaceJob, stage: str = "Scanning the surface") -> Array:
        return self._settled(job, job.run(self.workers, np.arange(len(self.excluded)), stage))

    def contenders(self, job: SurfaceJob, stage: str = "Searching for hotspots") -> Array:
        """Skips the points that are proved not to be hotspots."""
        return self._settled(job, self.quick_contenders(job, stage, ~self.excluded))

    def quick_contenders(self, job: SurfaceJob, stage: str, among: Array) -> Array:
        """The same within a mask of points, and without the thorough search that settles close calls."""
        if (bound := job.bound(among)) is None:
            return job.run(self.workers, np.arange(len(among)), stage)
        return self._above(self._needed, job, bound, among.copy(), stage)

    def mattering(self, job: SurfaceJob, negligible: float, stage: str = "Scanning the surface") -> Array:
        """Skips the points that are proved to lie below the last hotspot, and below this share of the worst one."""

        def least(found: Array) -> Array:
            damages = found[self.peaks(found), DAMAGE]
            is_complete = len(damages) == self.count
            return np.full(len(found), min(damages[-1], negligible * damages[0]) if is_complete else 0.0)

        if self.count == 0 or (bound := job.bound(candidates := np.ones(len(self.excluded), bool))) is None:
            return self.everywhere(job, stage)
        return self._settled(job, self._above(least, job, bound, candidates, stage))

    def _above(
        self, needed_for: Callable[[Array], Array], job: SurfaceJob, bound: SurfaceBound, waiting: Array, stage: str
    ) -> Array:
        """Searches the `waiting` points whose bound reaches what is needed, given all that has been found so far."""
        found, searched, counted = job.empty(len(waiting)), 0, 0
        (values, floors), needed = np.zeros((2, len(waiting))), needed_for(found)
        values[waiting] = bound.values(np.flatnonzero(waiting))
        while (is_contender := waiting & (values >= needed)).any():
            is_bound_to_stay = (floors >= needed) & (needed > ANY_DAMAGE)
            is_loose = is_contender & (values > _WORTH_A_COUNT * floors) & ~is_bound_to_stay
            rows = _highest(values, is_contender, batch := max(_FEWEST_SEARCHES, searched // 4))
            if is_loose[rows].any():
                bound.tighten(rows := _highest(values, is_loose, max(_FEWEST_COUNTS, 4 * batch, counted // 8)))
                values[rows], floors[rows], counted = bound.values(rows), bound.floors(rows), counted + len(rows)
            else:
                found[rows], waiting[rows] = job.run(self.workers, rows, stage), False
                searched, needed = searched + batch, needed_for(found)
        return found

    def _needed(self, found: Array) -> Array:
        if self.count == 0:
            return np.full(len(found), np.nan)
        return damage_to_displace(found[:, DAMAGE], self.peaks(found), self.where, self.count, self.spacing)

    def _settled(self, job: SurfaceJob, found: Array) -> Array:
        """The points that could be hotspots are searched again, thoroughly. So are the named ones."""
        thorough, waiting = job.thorough, ~self.excluded & (job.shortfall > 1)
        for rows in self.named.values():
            found[rows], waiting[rows] = thorough.run(self.workers, rows, "Refining the hotspots"), False
        while len(rows := np.flatnonzero(waiting & (job.shortfall * found[:, DAMAGE] >= self._needed(found)))):
            found[rows], waiting[rows] = thorough.run(self.workers, rows, "Refining the hotspots"), False
        return found


def _highest(values: Array, among: Array, count: int) -> Array:
    """The `count` rows of this mask that have the highest values. Of equal ones, the first are taken."""
    rows = np.flatnonzero(among)
    if len(rows) > count:  # sorting all the points of a fine mesh, round after round, would be slow
        rows = rows[values[rows] >= np.partition(values[rows], -count)[-count]]
    return rows[np.argsort(-values[rows], kind="stable")[:count]]
