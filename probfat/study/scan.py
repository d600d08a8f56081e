"""The scan of a whole surface: damage, failure probability and hotspots."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from probfat._checks import Array
from probfat.errors import InputError, collected_warnings
from probfat.io.files import located
from probfat.loading.unit_stresses import UnitStresses
from probfat.settings.contents import StudyContents
from probfat.settings.inputs import InputFile
from probfat.study.provenance import versions
from probfat.study.result import document
from probfat.surface.job import scan_job
from probfat.surface.scan import ScanHotspot, SurfaceDamage, scan_surface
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
    _surface: SurfaceDamage = field(repr=False)
    warnings: tuple[str, ...] = ()
    seed: int = 0
    inputs: tuple[InputFile, ...] = field(default=(), repr=False)
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    study: str = field(default="", repr=False)

    @property
    def _unit_stresses(self) -> UnitStresses:
        stresses = self._surface.stresses
        names = tuple(spot.name for spot in self.hotspots)
        return UnitStresses(names, stresses.channels, stresses.unit[self._surface.rows])

    def to_dict(self) -> dict[str, Any]:
        """The contents of scan.json; the values at each point are in files of their own."""
        return {"format": 1, "kind": "scan", **document(self, skip=("damage", "angle", "failure_probability"))}


def run_scan(contents: StudyContents, workers: Workers, hotspots_only: bool, seed: int) -> Scan:
    """What `probfat scan` does."""
    settings, stresses, histories = contents.settings, contents.surface, contents.service
    if settings.component.mesh is None or stresses is None or not isinstance(histories, list):
        raise InputError(f"{contents.origin}: a scan needs FE results. Add [component.mesh].")
    with collected_warnings() as doubts, threadpool_limits(1):
        material, _ = contents.material.resolve(seed, workers.progress, certain=True)
        with located(contents.origin):
            job = scan_job(
                stresses.unit, stresses.channels, histories, settings.material.correction, material.curve, material
            )
            found = scan_surface(stresses, settings.component.mesh.choice, job, material, workers, hotspots_only)
    return Scan(
        title=contents.title,
        hotspots=found.hotspots,
        points=len(found.damage),
        searched=int((~np.isnan(found.damage)).sum()),
        spacing=found.spacing or None,
        reference_area=found.reference_area,
        part_failure_probability=found.part_failure_probability,
        damage=found.damage,
        angle=found.angle,
        failure_probability=found.failure_probability,
        _surface=found,
        warnings=(*contents.warnings, *doubts),
        seed=seed,
        inputs=contents.inputs,
        versions=versions(),
        study=contents.text,
    )
