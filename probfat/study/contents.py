"""A study file with everything that it names, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress
from probfat.errors import InputError, warn
from probfat.fitting.result import Fit
from probfat.io.files import located
from probfat.io.rig_tables import read_reference_damage, read_unit_stresses
from probfat.io.settings import FileSection, read_settings
from probfat.io.signals import read_loads
from probfat.rig.parts import Rig, UnitStresses, positions
from probfat.rig.problem import Problem, Requirements, Uncertainty
from probfat.rig.reference import Loading, Reference
from probfat.study.damage_models import available_models
from probfat.study.inputs import InputFile, Inputs
from probfat.study.material import MaterialSource
from probfat.study.model_scores import Models
from probfat.study.notices import collected_warnings
from probfat.study.schema import ServiceSection, StudyFile
from probfat.study.verdict import listed


@dataclass(frozen=True, eq=False)
class StudyContents:
    """`fixations` holds the unit stresses of each way to hold the part, the one that the rig uses first."""

    path: Path
    settings: StudyFile
    text: str
    service: Loading | Reference
    fixations: dict[str, UnitStresses]
    rig: Rig
    material: MaterialSource
    weights: Array
    requirements: Requirements
    inputs: tuple[InputFile, ...]
    warnings: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> "StudyContents":
        settings, text = read_settings(path, StudyFile)
        inputs = Inputs(path.parent)

        def unit_stresses(role: str, source: FileSection) -> UnitStresses:
            table, notes = read_unit_stresses(inputs.path(source.file), **source.options)
            inputs.record(role, source.file, notes)
            return table

        with collected_warnings() as doubts:
            part = unit_stresses("unit stresses", settings.component.unit_stresses)
            fixations = {
                "rig": unit_stresses("unit stresses on the rig", settings.rig.unit_stresses)
                if settings.rig.unit_stresses
                else part
            }
            fixations |= {
                name: unit_stresses(f"fixation {name}", source) for name, source in settings.rig.fixations.items()
            }
            with located(f"{path}, [rig]"):
                for name, table in fixations.items():
                    positions(table.hotspots, part.hotspots, "hotspot", "the component's unit stresses")
                    fixations[name] = table.select(table.channels, part.hotspots)
                limits = settings.rig.load_limits
                rig = Rig(fixations["rig"].select(list(limits)), np.array([*limits.values()]), settings.rig.max_stress)
            material = MaterialSource.read(settings.material, inputs, path)
            service = _read_service(settings.service, part, material, inputs)
        with located(f"{path}, [design]"):
            weights = _by_hotspot(settings.design.weights, part, 1.0)
            requirements = _requirements(settings, part)
        return cls(
            path,
            settings,
            text,
            service,
            fixations,
            rig,
            material,
            weights,
            requirements,
            tuple(inputs.files),
            tuple(doubts),
        )

    def problem(self, seed: int, progress: Progress) -> tuple[Problem, Fit | None]:
        errors, needs = self.settings.uncertainty, self.requirements
        material, fit = self.material.resolve(seed, progress, certain=isinstance(self.service, Reference))
        uncertainty = Uncertainty(errors.gain_cov, errors.stress_cov, errors.hotspot_scatter == "independent")
        with located(self.path):
            if isinstance(self.service, Reference):
                reference, uncertainty = self.service, replace(uncertainty, stress_cov=0.0)
                warn(
                    "The service damages come from a table, without the amplitudes behind them. How they would change "
                    "with the slope or the unit stresses cannot be known, so every probability here leaves out the "
                    "uncertainty of both and understates the risk. The table must rest on this study's S-N curve."
                )
            else:
                progress("Counting the service loads", 0, 1)
                reference = Reference.of(self.service, material.curve)
                progress("Counting the service loads", 1, 1)
            problem = Problem(
                self.rig, reference, material, self.weights, self.settings.design.band, uncertainty, needs
            )
            if len(problem.active) == 0:
                raise InputError(
                    "service damages no hotspot that has a weight, so there is nothing to match. Check the "
                    "loads and the curve."
                )
            if errors.given("objective", "max_outside_band", "max_under_test") and not problem.is_uncertain:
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

    def damage_models(self, problem: Problem, fit: Fit | None, seed: int) -> Models:
        return available_models(
            self.settings.damage, problem.material.curve, fit, self.settings.material.correction, seed
        )


def _read_service(
    section: ServiceSection, part: UnitStresses, material: MaterialSource, inputs: Inputs
) -> Loading | Reference:
    if table := section.reference_damage:
        reference, notes = read_reference_damage(inputs.path(table.file), part.hotspots, **table.options)
        inputs.record("reference damage", table.file, notes)
        return replace(reference, damage=reference.damage * section.repeats)
    histories = []
    for source in section.loads:
        history, notes = read_loads(inputs.path(source.file), part.channels, **source.options)
        inputs.record("service loads", source.file, notes)
        histories.append(replace(history, repeats=history.repeats * section.repeats))
        if idle := [name for name in part.channels if name not in history.channels]:
            warn(f"{source.file} has no loads for {listed(idle)}. They are taken as zero in service.")
    return Loading(part, histories, material.section.correction)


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
    return Requirements(errors.robust, tail, *limits, np.radians(planes), np.radians(tolerances))
