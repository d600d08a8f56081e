"""The settings of a study with everything that they name, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from probfat._checks import Array, positive
from probfat._compute import Progress
from probfat._words import listed
from probfat.criteria.rule import CycleRule
from probfat.errors import InputError, collected_warnings, warn
from probfat.fitting.result import Fit
from probfat.fitting.shear_ratio import ShearRatio
from probfat.io.files import located
from probfat.io.rig_tables import read_reference_damage
from probfat.io.service_loads import ServiceLoads
from probfat.io.settings import FROM_PYTHON, FileSection, read_settings, settings_from
from probfat.loading.histories import TimeSeries, joined_histories
from probfat.loading.names import positions
from probfat.loading.unit_stresses import UnitStresses
from probfat.materials.curves import Curve
from probfat.rig.design.result import DesignOptions, ModelChoice
from probfat.rig.limits import Rig
from probfat.rig.problem import Playing, Problem, Requirements, Uncertainty
from probfat.rig.reference import LoadedPart, Reference
from probfat.rig.whole_part import WholePart, least_damage
from probfat.settings.damage_models import available_models
from probfat.settings.inputs import InputFile, Inputs
from probfat.settings.material import MaterialSource
from probfat.settings.mesh_source import read_cases
from probfat.settings.schema import BAND_RISKS, StudyFile
from probfat.settings.signal_schema import ServiceSection
from probfat.settings.signals import SignalFacts
from probfat.settings.tables import loads_of, unit_stresses_of
from probfat.surface.hotspots import QUICK_SHORTFALL
from probfat.surface.peaks import separated_peaks
from probfat.surface.point_damage import point_damage
from probfat.surface.scan import SurfaceDamage
from probfat.surface.stresses import SurfaceStresses


@dataclass(frozen=True, eq=False)
class StudyContents:
    """`fixations` holds the unit stresses of each way to hold the part, the one that the rig uses first.

    Where the hotspots come from a mesh, `part` and `fixations` cover its whole surface until `at_hotspots` is called.
    """

    origin: str  # for messages
    title: str
    settings: StudyFile
    text: str
    part: UnitStresses
    service: TimeSeries | None
    given_damage: Reference | None  # instead of the service loads
    fixations: dict[str, UnitStresses]
    material: MaterialSource
    surface: SurfaceStresses | None
    surface_on_rig: UnitStresses | None
    inputs: tuple[InputFile, ...]
    warnings: tuple[str, ...]
    signals: SignalFacts
    scan: SurfaceDamage | None = field(default=None, kw_only=True)

    @classmethod
    def read(cls, path: Path) -> "StudyContents":
        settings, text = read_settings(path, StudyFile)
        return cls._of(settings, text, Inputs(path.parent), str(path), path.stem)

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "StudyContents":
        settings, text = settings_from(mapping, StudyFile)
        return cls._of(settings, text, Inputs(None), FROM_PYTHON, "Study")

    @classmethod
    def _of(cls, settings: StudyFile, text: str, inputs: Inputs, origin: str, default_title: str) -> "StudyContents":
        component, rig = settings.component, settings.rig

        def unit_stresses(role: str, source: FileSection) -> UnitStresses:
            return unit_stresses_of(source, inputs, role)

        with collected_warnings() as doubts:
            part = unit_stresses("unit stresses", component.unit_stresses) if component.unit_stresses else None
            material = MaterialSource.read(settings.material, inputs, origin)
            with located(origin):
                result, tensors = read_cases(component.mesh, inputs) if component.mesh else (None, {})
            given_damage = _read_damage(settings.service, part.hotspots if part else (), inputs)
            service, loads = _read_loads(settings, part.channels if part else tuple(tensors), inputs)
            surface = on_rig = None
            if result is not None and service:
                with located(f"{origin}, the mesh"):
                    peaks = dict(zip(service.channels, np.ptp(service.extreme_loads, axis=0), strict=True))
                    surface = SurfaceStresses.of(
                        result, tensors, {name: max(map(abs, ends)) for name, ends in rig.ranges.items()} | peaks
                    )
                    on_rig = whole = UnitStresses(
                        tuple(map(str, range(len(surface.unit)))), surface.channels, surface.unit
                    )
                    if rig.mesh:
                        other, tensors = read_cases(rig.mesh, inputs)
                        on_rig = UnitStresses(whole.hotspots, tuple(tensors), surface.like(other, tensors))
            fixations = {
                "rig": unit_stresses("unit stresses on the rig", rig.unit_stresses)
                if rig.unit_stresses
                else part or on_rig or whole
            }
            fixations |= {name: unit_stresses(f"fixation {name}", source) for name, source in rig.fixations.items()}
        part = part or whole
        with located(f"{origin}, [rig]"):
            for name, table in fixations.items():
                positions(table.hotspots, part.hotspots, "hotspot", "the component's unit stresses")
                fixations[name] = table if table is part else table.select(table.channels, part.hotspots)
            positions(list(rig.ranges), fixations["rig"].channels, "channel", "the unit stresses")
        with located(f"{origin}, [drive] units"):
            signals = SignalFacts.of(loads, settings.drive, fixations["rig"].channels)
        contents = cls(
            origin,
            settings.title or default_title,
            settings,
            text,
            part,
            service,
            given_damage,
            fixations,
            material,
            surface,
            on_rig,
            tuple(inputs.files),
            tuple(doubts),
            signals,
        )
        if component.unit_stresses:
            contents._wishes()
        return contents

    def at_hotspots(self, scan: SurfaceDamage) -> "StudyContents":
        """With the scan's service damage, and its hotspots unless the study lists its own."""

        def chosen(table: UnitStresses) -> UnitStresses:
            return UnitStresses(tuple(spot.name for spot in scan.hotspots), table.channels, table.values[scan.rows])

        if self.settings.component.unit_stresses:
            return replace(self, scan=scan)
        fixations = {name: chosen(table) for name, table in self.fixations.items()}
        return replace(self, part=chosen(self.part), fixations=fixations, scan=scan)

    @property
    def channels(self) -> tuple[str, ...]:
        """The rig's."""
        if not self.settings.rig.load_limits:
            raise InputError(f"{self.origin}: [rig] load_limits is missing. Add a limit for each actuator.")
        return tuple(self.settings.rig.ranges)

    def _wishes(self) -> tuple[Array, Requirements]:
        with located(f"{self.origin}, [design]"):
            weights = self.settings.design.weights
            return _by_hotspot({} if weights == "damage" else weights, self.part, 1.0), _requirements(
                self.settings, self.part
            )

    def uncertainty(self, shear_ratio: ShearRatio | None) -> Uncertainty:
        errors = self.settings.uncertainty
        independent = errors.hotspot_scatter == "independent"
        return Uncertainty(errors.gain_cov, errors.stress_cov, independent, shear_ratio, errors.mean_stress_cov)

    def _rig(self, table: UnitStresses, ranges: Mapping[str, tuple[float, float]]) -> Rig:
        section, design = self.settings.rig, self.settings.design
        preload = np.array([section.preload.get(name, np.nan) for name in ranges])
        limits = np.array([*ranges.values()])
        return Rig(table.select(list(ranges)), limits, section.max_stress, preload, design.means, design.phases)

    def _whole_part(self, reference: Reference, curve: Curve, rule: CycleRule) -> WholePart | None:
        if (scan := self.scan) is None or self.surface_on_rig is None:
            return None
        hotspots, link = reference.damage, scan.link
        if (
            link.count and not self.settings.component.unit_stresses
        ):  # a gauge in a quiet place must not lower every cap
            hotspots = scan.damage[
                separated_peaks(np.where(link.kept, scan.damage, 0), link.positions, link.count, link.spacing)
            ]
        service, least = scan.damage.copy(), least_damage(hotspots)
        own_cap = link.kept & (QUICK_SHORTFALL * service > least)
        if rule.counts_shear and self.service and own_cap.any():  # the quick search would set these caps too low
            units = scan.stresses.unit[own_cap][
                :, positions(self.service.channels, scan.stresses.channels, "channel", "the mesh")
            ]
            service[own_cap] = point_damage(self.service, units, curve, rule, thorough=True)
        allowance = np.maximum(service, least)
        return WholePart(
            self.surface_on_rig.select(self.channels).values, service, allowance, scan.stresses.label, link
        )

    def problem(self, seed: int, progress: Progress) -> tuple[Problem, Fit | None]:
        errors, design, (weights, needs) = self.settings.uncertainty, self.settings.design, self._wishes()
        rig = self._rig(self.fixations["rig"].select(self.channels), self.settings.rig.ranges)
        material, fit = self.material.resolve(seed, progress, certain=self.service is None)
        rule, shear_ratio = self.material.rule(material.curve)
        uncertainty = self.uncertainty(shear_ratio)
        with located(self.origin):
            if self.service is None:
                assert self.given_damage is not None
                reference, uncertainty = self.given_damage, replace(uncertainty, stress_cov=0.0, shear_ratio=None)
                warn(
                    "The service damages come from a table, without the amplitudes behind them. How they would change "
                    "with the slope or the unit stresses cannot be known, so every probability here leaves out the "
                    "uncertainty of both and understates the risk. The table must rest on this study's S-N curve "
                    "and criterion."
                )
            else:
                progress("Counting the service loads", 0, 1)
                reference = Reference.of(LoadedPart(self.part, self.service, rule), material.curve)
                progress("Counting the service loads", 1, 1)
            weights = reference.damage if design.weights == "damage" else weights
            mesh, drive = self._whole_part(reference, material.curve, rule), self.settings.drive
            playing = Playing(drive.passes, drive.samples_per_cycle, True) if drive else Playing()
            problem = Problem(rig, reference, material, weights, design.band, uncertainty, needs, rule, mesh, playing)
            if len(problem.active) == 0:
                raise InputError(
                    "service damages no hotspot that has a weight, so there is nothing to match. Check the "
                    "loads and the curve."
                )
            if errors.given("objective", *BAND_RISKS) and not problem.is_uncertain:
                raise InputError(
                    "[uncertainty] asks for a design under uncertainty, but nothing is uncertain. Give "
                    "slope_std, gain_cov or tests."
                )
            if needs.max_test_failure and material.log_scatter == 0:
                raise InputError(
                    "max_test_failure needs the scatter of life. Give life_scatter or tests in [material]."
                )
            wanted, tolerance = problem.plane_windows
            if np.isnan(wanted[tolerance < np.inf]).any():
                raise InputError(
                    "plane_tolerance_deg needs planes. Give plane_deg in the table of damages, or planes_deg."
                )
        return problem, fit

    def damage_models(self, problem: Problem, fit: Fit | None, seed: int) -> ModelChoice:
        settings = self.settings
        models = available_models(settings.damage, problem.material.curve, fit, problem.rule, seed)
        return ModelChoice(models, settings.damage.model, settings.drive.passes if settings.drive else 1)

    def design_options(self, chosen: ModelChoice, seed: int, progress: Progress) -> DesignOptions:
        section = self.settings.design
        return DesignOptions(
            chosen,
            section.blocks,
            section.cycles_per_block,
            section.method,
            section.starts,
            section.order,
            seed,
            progress,
            section.retain,
        )

    def candidate_rigs(self, load_limit: float | None) -> dict[str, Rig]:
        """Each fixation with the channels in `load_limits` and, with `load_limit`, all its others at that limit."""
        ranges, rigs = self.settings.rig.ranges, {}
        other = None if load_limit is None else float(positive(load_limit, "load_limit"))
        for name, table in self.fixations.items():
            usual = {} if other is None else dict.fromkeys(table.channels, (-other, other))
            if known := {c: (usual | ranges)[c] for c in table.channels if c in usual or c in ranges}:
                rigs[name] = self._rig(table, known)
        return rigs


def _read_damage(section: ServiceSection, hotspots: tuple[str, ...], inputs: Inputs) -> Reference | None:
    if (table := section.reference_damage) is None:
        return None
    reference, notes = read_reference_damage(inputs.table(table.file), hotspots, **table.options)
    inputs.record("reference damage", table.file, notes)
    return replace(reference, damage=reference.damage * section.repeats)


def _read_loads(
    settings: StudyFile, channels: tuple[str, ...], inputs: Inputs
) -> tuple[TimeSeries | None, list[ServiceLoads]]:
    section, timed = settings.service, settings.design.goal in ("track", "edit")
    histories, loads = [], []
    for source in section.loads:
        loads.append(loads_of(source, inputs, "service loads", channels, timed, section.sample_rate))
        history = loads[-1].history
        histories.append(replace(history, repeats=history.repeats * section.repeats))
        if idle := [name for name in channels if name not in history.channels]:
            name = source.file if isinstance(source.file, str) else source.file.place
            warn(f"{name} has no loads for {listed(idle)}. They are taken as zero in service.")
    return joined_histories(histories) if histories else None, loads


def _by_hotspot(given: Mapping[str, float], part: UnitStresses, default: float) -> Array:
    values = np.full(len(part.hotspots), default)
    values[positions(list(given), part.hotspots, "hotspot", "the unit stresses")] = list(given.values())
    return values


def _requirements(settings: StudyFile, part: UnitStresses) -> Requirements:
    errors, tolerance = settings.uncertainty, settings.design.plane_tolerance_deg
    tolerances = (
        _by_hotspot(tolerance, part, np.inf)
        if isinstance(tolerance, dict)
        else _by_hotspot({}, part, tolerance or np.inf)
    )
    planes = _by_hotspot(settings.design.planes_deg, part, np.nan)
    if np.isinf(tolerances[~np.isnan(planes)]).any():
        raise InputError("Every hotspot in planes_deg needs a tolerance in plane_tolerance_deg.")
    tail = 1 - errors.cvar_level if errors.objective == "cvar" else 1.0
    limits = errors.max_outside_band, errors.max_under_test, errors.max_test_failure
    return Requirements(
        errors.robust, tail, *limits, np.radians(planes), np.radians(tolerances), errors.max_any_outside_band
    )
