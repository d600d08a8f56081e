"""The scan of a whole surface: damage, failure probability and hotspots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from probfat._checks import Array
from probfat.errors import InputError, warn
from probfat.loading.projection import wrap_angle
from probfat.loading.unit_stresses import UnitStresses
from probfat.materials.curve_draws import RigMaterial
from probfat.settings.inputs import InputFile
from probfat.settings.mesh_source import ComponentMeshSection
from probfat.study.result import document
from probfat.surface.bound import DamageBound
from probfat.surface.job import ScanJob
from probfat.surface.peaks import damage_to_displace, separated_peaks
from probfat.surface.scan import _USUAL_AREA, ScanHotspot, _failure_scores, _warn_of
from probfat.surface.stresses import SurfaceStresses
from probfat.surface.workers import Workers


@dataclass(frozen=True, eq=False)
class Scan:
    """`damage`, `angle` and `failure_probability` have an entry for each side of each point; NaN if it was skipped.

    A point's failure probability is that of a specimen of `reference_area` under its stresses.
    """

    title: str
    hotspots: tuple[ScanHotspot, ...]
    points: int
    searched: int
    spacing: float | None
    reference_area: float | None
    part_failure_probability: float | None
    damage: Array = field(repr=False)
    angle: Array = field(repr=False)
    failure_probability: Array | None = field(repr=False)
    _stresses: SurfaceStresses = field(repr=False)
    _rows: list[int] = field(repr=False)
    _excluded: Array = field(repr=False)
    warnings: tuple[str, ...] = ()
    seed: int = 0
    inputs: tuple[InputFile, ...] = field(default=(), repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    study: str = field(default="", repr=False)

    @property
    def _unit_stresses(self) -> UnitStresses:
        return UnitStresses(
            tuple(spot.name for spot in self.hotspots), self._stresses.channels, self._stresses.unit[self._rows]
        )

    def to_dict(self) -> dict[str, Any]:
        """The contents of scan.json; the values at each point are in files of their own."""
        return {"format": 1, "kind": "scan", **document(self, skip=("damage", "angle", "failure_probability"))}


def scan_surface(
    title: str,
    stresses: SurfaceStresses,
    section: ComponentMeshSection,
    job: ScanJob,
    material: RigMaterial,
    workers: Workers,
    hotspots_only: bool,
) -> Scan:
    where, excluded = stresses.positions, np.zeros(len(stresses.unit), bool)
    if where is None and section.given("spacing", "exclude"):
        raise InputError("'spacing' and 'exclude' need the points' coordinates, which this result does not have.")
    if where is None:
        warn("The result has no coordinates, so the hotspots are simply the worst points, and may be neighbors.")
    for sphere in section.exclude:
        excluded |= np.linalg.norm(np.asarray(where) - sphere.center, axis=1) <= sphere.radius
    spacing = section.spacing or (0.0 if where is None else 0.05 * float(np.linalg.norm(np.ptp(where, axis=0))))

    def peaks(found: Array) -> list[int]:
        return separated_peaks(np.where(excluded, 0, found[:, 1]), where, section.hotspots, spacing)

    if hotspots_only:
        found = np.full((len(excluded), 1 + len(job.tables)), np.nan)
        slopes = (
            getattr(material.curve, "slope", None) or 3,
            getattr(material.curve, "slope_after_knee", None) or np.inf,
        )
        bound, waiting, batch = DamageBound(job, stresses.unit, min(slopes)), ~excluded, 64
        while True:
            needed = damage_to_displace(found[:, 1], peaks(found), where, section.hotspots, spacing)
            values = bound.values()
            rows = np.flatnonzero(waiting & (values >= needed))
            if len(rows) == 0:
                break
            rows = rows[np.argsort(-values[rows], kind="stable")]
            if (loose := bound.counted[rows] < bound.COMPONENTS)[:batch].any():
                bound.tighten(rows[loose][: 2 * batch])
                continue
            found[rows[:batch]] = workers.run(job, stresses.unit[rows[:batch]], "Searching for hotspots")
            waiting[rows[:batch]], batch = False, max(64, int((~waiting & ~excluded).sum()) // 8)
    else:
        found = workers.run(job, stresses.unit, "Scanning the surface")
    rows_found, damage = peaks(found), found[:, 1]
    if not rows_found:
        raise InputError("Service damages no point of the surface. Check the loads, the units and the curve.")
    scores = _failure_scores(found, material)
    area, part = section.reference_area, None
    if scores is not None and (areas := stresses.per_row(stresses.surface.areas)) is not None and not hotspots_only:
        if area is None:
            area = _USUAL_AREA
            warn(
                f"The part's failure probability takes the specimens' stressed area as {area:g} mm². Give "
                "reference_area."
            )
        counts = ~excluded & (areas > 0)
        part = float(0.0 - np.expm1(log_ndtr(-scores[counts]) @ areas[counts] / area))
    probability = None if scores is None else ndtr(scores)
    spots = tuple(
        ScanHotspot(
            f"H{number}",
            stresses.label(row),
            None if where is None else tuple(where[row].tolist()),
            float(damage[row]),
            float(wrap_angle(found[row, 0])),
            None if probability is None else float(probability[row]),
            float(stresses.out_of_plane[row]),
        )
        for number, row in enumerate(rows_found, 1)
    )
    if (left_out := np.nan_to_num(damage[excluded], posinf=np.inf).max(initial=0)) > spots[0].reference_damage:
        warn(f"The excluded points have a damage of up to {left_out:.3g}, more than any hotspot.")
    _warn_of(spots, stresses, damage[~excluded], stresses.out_of_plane[~excluded])
    return Scan(
        title,
        spots,
        len(damage),
        int((~np.isnan(damage)).sum()),
        spacing or None,
        area,
        part,
        damage,
        found[:, 0],
        probability,
        stresses,
        rows_found,
        excluded,
    )
