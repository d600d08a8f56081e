"""The [material] section: a given curve, a saved fit, or tests that are fitted once and then remembered."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from probfat._compute import Progress
from probfat._version import __version__
from probfat.errors import InputError
from probfat.fitting.data import FatigueTests
from probfat.fitting.estimate import fit_tests
from probfat.fitting.result import Fit
from probfat.io.fatigue_tests import read_tests
from probfat.io.files import located
from probfat.io.fits import load_fit, save_fit
from probfat.materials.curve_draws import FieldDraws, GivenCurve, RigMaterial
from probfat.materials.curves import SNCurve
from probfat.materials.percentile_curve import KNEE_CYCLES
from probfat.settings.inputs import Inputs
from probfat.settings.schema import MaterialSection

CACHE_FOLDER = ".probfat-cache"


@dataclass(frozen=True, eq=False)
class MaterialSource:
    section: MaterialSection
    origin: Path
    cache: Path
    tests: FatigueTests | None = None
    saved: Fit | None = None

    @classmethod
    def read(cls, section: MaterialSection, inputs: Inputs, origin: Path) -> "MaterialSource":
        tests = saved = None
        if section.tests:
            origin = inputs.path(section.tests.file)
            tests = read_tests(origin, **section.tests.options)
            inputs.record("tests", section.tests.file, tests.notes)
        elif section.fit:
            origin = inputs.path(section.fit)
            saved = load_fit(origin)
            tests = saved.tests
            inputs.record("fit", section.fit)
        if tests and (tests.quantity in ("strain", "swt", "load") or tests.level.max() < 1):
            raise InputError(
                f"{origin}: the levels must be stress amplitudes in MPa here, as they meet the part's stresses."
            )
        return cls(section, origin, inputs.folder / CACHE_FOLDER, tests, saved)

    def resolve(self, seed: int, progress: Progress, certain: bool = False) -> tuple[RigMaterial, Fit | None]:
        """`certain` leaves out what is not known about the curve, but keeps the scatter of life."""
        section = self.section
        if self.tests is None:
            assert section.knee_stress and section.knee_cycles and section.slope
            curve = SNCurve(
                section.knee_stress, section.knee_cycles, section.slope, section.slope_after_knee, section.life_scatter
            )
            return GivenCurve(
                curve.with_rule(section.rule) if section.rule else curve, 0.0 if certain else section.slope_std
            ), None
        with located(self.origin):
            fit = self.saved or self._fit(self.tests, seed, progress)
            median = fit.curve(rule=section.rule or "haibach", knee_cycles=section.knee_cycles or KNEE_CYCLES)
            return FieldDraws(median, fit.material._at(np.newaxis) if certain else fit.draws), fit

    def _fit(self, tests: FatigueTests, seed: int, progress: Progress) -> Fit:
        key = hashlib.sha256(repr((__version__, self.section.model, self.section.method, seed)).encode())
        for column in (tests.level, tests.cycles, tests.runout):
            key.update(column.tobytes())
        path = self.cache / f"fit-{key.hexdigest()[:24]}.json"
        with suppress(InputError):  # not there yet, or damaged: fit again
            fit = load_fit(path)
            progress("Reusing the saved fit", 1, 1)
            return fit
        progress("Fitting the material", 0, 1)
        fit = fit_tests(tests, self.section.model, self.section.method, seed=seed)
        with suppress(InputError):  # a read-only folder only costs the time to fit again
            save_fit(fit, path)
        progress("Fitting the material", 1, 1)
        return fit
