"""The scan of a whole surface: damage, failure probability and hotspots."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from probfat._checks import Array
from probfat._words import percent
from probfat.errors import InputError, collected_warnings
from probfat.io.files import located
from probfat.loading.unit_stresses import UnitStresses
from probfat.settings.contents import StudyContents
from probfat.settings.inputs import InputFile
from probfat.study.basis import Basis, basis_of
from probfat.study.provenance import versions
from probfat.study.result import document
from probfat.surface.hotspots import HotspotSearch
from probfat.surface.job import scan_job
from probfat.surface.scan import ScanHotspot, SurfaceDamage, scan_surface
from probfat.surface.shear_check import ShearFinding, check_surface, shear_sentences
from probfat.surface.workers import Workers


@dataclass(frozen=True, eq=False)
class Scan:
    """`damage`, `angle` and `failure_probability` have an entry for each side of each point; NaN if it was skipped.

    A point's failure probability is that of a specimen of `reference_area` under its stresses. `angle` is the normal
    stress's critical plane, whatever the criterion. Under the normal stress, `shear_check` lists where the combined
    criterion finds much more damage.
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
    verdict: tuple[str, ...] = ()
    basis: Basis | None = None
    shear_check: tuple[ShearFinding, ...] | None = None

    @property
    def _unit_stresses(self) -> UnitStresses:
        stresses = self._surface.stresses
        names = tuple(spot.name for spot in self.hotspots)
        return UnitStresses(names, stresses.channels, stresses.unit[self._surface.rows])

    def to_dict(self) -> dict[str, Any]:
        """The contents of scan.json; the values at each point are in files of their own."""
        return {"format": 1, "kind": "scan", **document(self, skip=("damage", "angle", "failure_probability"))}


def run_scan(
    contents: StudyContents, workers: Workers, hotspots_only: bool, seed: int, check_shear: bool = True
) -> Scan:
    """What `probfat scan` does."""
    mesh, stresses, service = contents.settings.component.mesh, contents.surface, contents.service
    if mesh is None or stresses is None or service is None:
        raise InputError(f"{contents.origin}: a scan needs FE results. Add [component.mesh].")
    with collected_warnings() as doubts, threadpool_limits(1):
        material, _ = contents.material.resolve(seed, workers.progress, certain=True)
        (rule, fitted), findings = contents.material.rule(material.curve), None
        with located(contents.origin):
            job = scan_job(stresses.unit, stresses.channels, service, rule, material.curve, material)
            found = scan_surface(stresses, mesh.choice, job, material, workers, hotspots_only)
            if check_shear and not rule.counts_shear:
                findings = tuple(
                    check_surface(found, HotspotSearch(stresses, mesh.choice, workers), job, material.curve)
                )
    scan = Scan(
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
        warnings=(*contents.warnings, *doubts, *shear_sentences(findings or ())),
        seed=seed,
        inputs=contents.inputs,
        versions=versions(),
        study=contents.text,
        basis=basis_of(rule, fitted),
        shear_check=findings,
    )
    return replace(scan, verdict=_verdict(scan))


def _verdict(scan: Scan) -> tuple[str, ...]:
    worst = scan.hotspots[0]
    lines = [
        f"The worst hotspot has a service damage of {worst.reference_damage:.3g}, at {worst.place}; 1 is the median "
        "life."
    ]
    lines += shear_sentences(scan.shear_check or ())
    if scan.part_failure_probability is None:
        lines.append(
            "The part's failure probability needs a full scan, the points' areas, and a material with scatter."
        )
    else:
        lines.append(
            f"The probability that the part fails in service is {percent(scan.part_failure_probability)}, by the "
            "weakest "
            f"link over its surface, for specimens of {scan.reference_area:g} mm² and the best estimate of the curve."
        )
    if scan.searched < scan.points:
        lines.append(
            f"{scan.searched:,} of {scan.points:,} points were searched. The others are excluded, or proved to have "
            "less damage than the last hotspot."
        )
    return tuple(lines)
