"""Where the normal stress is too hopeful: a second look by the combined criterion."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from probfat._checks import Array
from probfat._words import factor, listed
from probfat.criteria.combined import Combined
from probfat.loading.base import Loading
from probfat.surface.excerpt import LONG_FOR_SHEAR, excerpt, mises_variances
from probfat.surface.hotspots import HotspotSearch
from probfat.surface.job import DAMAGE, QUICK_SHORTFALL, ScanJob
from probfat.surface.makeup import Makeup
from probfat.surface.scan import SurfaceDamage
from probfat.surface.surface_job import SurfaceJob

NOTABLE_FACTOR = 1.5
_CLEARLY_MORE = 1.05  # less would be within the error of the search
_NEGLIGIBLE = 1e-4  # of the largest damage
_FINE_MESH = 10_000  # points
_CUBES_PER_SPACING = 4
_STAGE = "Checking for shear"


@dataclass(frozen=True)
class ShearFinding:
    """At `place`, the `loading` ("service" or "test") does much more damage by the combined criterion, or is worse
    than at a place that the normal stress puts ahead, which makes it `another_hotspot`.
    """

    place: str
    loading: str
    normal_damage: float
    combined_damage: float
    another_hotspot: bool


def check_hotspots(
    names: Sequence[str], units: Array, loading: Loading, role: str, normal: Array, makeup: Makeup
) -> list[ShearFinding]:
    """`normal` is the damage at the hotspots `units`. Another hotspot is one that becomes the worst."""
    with_shear = makeup.changed(lambda rule: replace(rule, criterion=Combined()))
    combined = with_shear.damage(loading, units)
    rival = combined[normal.argmax()] * _CLEARLY_MORE
    if (near := QUICK_SHORTFALL * combined > np.minimum(NOTABLE_FACTOR * normal, rival * QUICK_SHORTFALL)).any():
        near[normal.argmax()] = True
        combined[near] = with_shear[near].damage(loading, units[near], thorough=True)
    another = (combined == combined.max()) & (combined > combined[normal.argmax()] * _CLEARLY_MORE)
    return _findings(names, role, normal, combined, another)


def check_surface(scan: SurfaceDamage, search: HotspotSearch, job: SurfaceJob) -> list[ShearFinding]:
    """At the hotspots of both criteria. Another hotspot lies apart from those of the scan, and outdoes one of them."""
    normal_job = job.changed(lambda one: replace(one, tables=one.tables[:1]))
    shear_job = normal_job.changed(lambda one: replace(one, rule=replace(one.rule, criterion=Combined())))
    # A search under shear is dear. On a long history, an excerpt finds the places, and a quick search judges them.
    is_long = job.jobs[0].samples > LONG_FOR_SHEAR and isinstance(job.jobs[0], ScanJob)
    finding = shear_job
    if is_long:
        finding = shear_job.changed(lambda one: excerpt(cast(ScanJob, one), job.unit[~search.excluded]))
    if (sample := _sample_of(job, search)) is None:
        own = search.peaks(search.contenders(finding, _STAGE))
    else:  # a sample misses the very peak anyway
        own = search.peaks(search.quick_contenders(finding, _STAGE, sample))
    rows = np.array([*scan.rows, *(row for row in own if row not in scan.rows)])
    normal, combined = (
        one.run(search.workers, rows, _STAGE)[:, DAMAGE]
        for one in (normal_job.thorough, shear_job if is_long else shear_job.thorough)
    )
    count = len(scan.rows)
    apart = np.arange(len(rows)) >= count
    if search.where is not None:
        apart &= np.linalg.norm(search.where[rows, None] - search.where[scan.rows], axis=-1).min(axis=1) > scan.spacing
    another = apart & (combined > (_CLEARLY_MORE * combined[:count].min() if count >= search.count else 0))
    another[combined.argmax()] |= combined.max() > _CLEARLY_MORE * combined[0] and combined.argmax() < count
    names = [f"{spot.name} ({spot.place})" for spot in scan.hotspots] + [
        scan.stresses.label(row) for row in rows[count:]
    ]
    return _findings(names, "service", normal, combined, another)


def _sample_of(job: SurfaceJob, search: HotspotSearch) -> Array | None:
    """On a fine mesh, the points whose von Mises stress varies most within their small cube."""
    signal = job.jobs[0]
    if search.where is None or len(job.unit) <= _FINE_MESH or not isinstance(signal, ScanJob) or not search.spacing:
        return None
    repeats = np.repeat(signal.repeats, np.diff(signal.ends, prepend=0))
    covariance = np.atleast_2d(np.cov(signal.loads, aweights=repeats, bias=True))
    variances = mises_variances(job.unit, covariance)
    order = np.argsort(np.where(search.excluded, np.inf, -variances), kind="stable")
    cubes = np.floor(search.where[order] * (_CUBES_PER_SPACING / search.spacing))
    chosen = np.zeros(len(order), bool)
    chosen[order[_first_of_each(cubes)]] = True
    return np.asarray(chosen & ~search.excluded)


def _first_of_each(rows: Array) -> Array:
    """As `np.unique` along the first axis finds them, but several times as fast."""
    order = np.lexsort(rows.T)
    return np.asarray(order[np.r_[True, np.diff(rows[order], axis=0).any(axis=1)]])


def _findings(names: Sequence[str], role: str, normal: Array, combined: Array, another: Array) -> list[ShearFinding]:
    notable = (another | (combined > NOTABLE_FACTOR * normal)) & (combined > _NEGLIGIBLE * combined.max())
    return [
        ShearFinding(names[i], role, float(normal[i]), float(combined[i]), bool(another[i]))
        for i in np.argsort(-combined, kind="stable")
        if notable[i]
    ]


def shear_sentences(findings: Sequence[ShearFinding]) -> list[str]:
    lines = []
    for role in ("service", "test"):
        own = [one for one in findings if one.loading == role]
        if more := [one for one in own if one.combined_damage > NOTABLE_FACTOR * one.normal_damage]:
            places = listed((f"{one.place} [{_factor(one)}]" for one in more), 5)
            lines.append(
                f"Shear matters: the combined criterion gives over {NOTABLE_FACTOR:g} times the {role} damage at "
                f"{places}."
            )
        if others := [one for one in own if one.another_hotspot]:
            places = listed((f"{one.place} [damage {one.combined_damage:.2g}]" for one in others), 5)
            lines.append(
                f"The combined criterion puts another hotspot ahead in {'the test' if role == 'test' else role}: "
                f"{places}."
            )
    if lines:
        lines[-1] += ' The normal stress is unsafe there: set criterion = "combined" in [material].'
    return lines


def _factor(one: ShearFinding) -> str:
    return f"{factor(one.combined_damage / one.normal_damage if one.normal_damage else np.inf, 3)} times"
