"""The score of a design, hotspot by hotspot."""

import math
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, thread_map
from probfat.fitting.result import Fit
from probfat.planes.blocks import damage_on_planes
from probfat.planes.stress import PlaneDamage, largest_principal, normal_stress
from probfat.rig.design import Design
from probfat.rig.draws import Sampler
from probfat.rig.risk import BandRisk, FailureRisk, assess
from probfat.study.result import HotspotResult, PartResult, PlotData
from probfat.study.verdict import listed

_PLOTTED_HOTSPOTS = 12


class Score:
    def __init__(self, design: Design, seed: int, progress: Progress) -> None:
        self.design, self.problem = design, design.problem
        program = design.program
        self.stresses = self.problem.rig.stresses(program.amplitudes)
        self.test: PlaneDamage = self.problem.exact_damage(program)
        self.ratios = self.problem.ratios(self.test.damage)
        self.peak = float(largest_principal(self.stresses[:, program.cycles > 0]).max())
        sampler = Sampler(self.problem, self.problem.grid(self.peak, program.total_cycles))
        loads, cycles = np.ascontiguousarray(program.amplitudes), np.ascontiguousarray(program.cycles)
        self.band, self.failure = assess(sampler, lambda draws: draws.damage(loads, cycles)[0], seed, progress)

    def hotspots(self) -> tuple[HotspotResult, ...]:
        reference, band = self.problem.reference, self.problem.band
        return tuple(
            HotspotResult(
                name,
                float(reference.damage[h]),
                _number(reference.angle[h]) if reference.damage[h] > 0 else None,
                float(self.test.damage[h]),
                float(self.test.angle[h]),
                _number(self.ratios[h]),
                bool(1 / band <= self.ratios[h] <= band),
                self.design.left_out.get(h),
                **(_band_fields(self.band, h) if self.band and reference.damage[h] > 0 else {}),
                **(_failure_fields(self.failure, h) if self.failure else {}),
            )
            for h, name in enumerate(self.problem.hotspots)
        )

    def part(self) -> PartResult | None:
        scatter = "independent" if self.problem.uncertainty.independent_hotspots else "shared"
        return PartResult(scatter, **_failure_fields(self.failure, -1)) if self.failure else None

    def doubts(self, fit: Fit | None, ultimate_strength: float | None) -> list[str]:
        problem, names = self.problem, np.array(self.problem.hotspots)
        doubts = [
            f"Hotspot '{names[h]}' is left out of the design: {why}." for h, why in sorted(self.design.left_out.items())
        ]
        doubts += problem.material.doubts()
        missed = [h for h in problem.active if not 1 / problem.band <= self.ratios[h] <= problem.band]
        if missed:
            doubts.append(f"Outside the band of {problem.band:g}: {listed(names[missed])}.")
        if (problem.reference.damage >= 1).any():
            doubts.append(f"Service alone uses up the median life of {listed(names[problem.reference.damage >= 1])}.")
        peaks = {"service": problem.reference.largest_amplitudes.max(initial=0.0), "the test": self.peak}
        for where, peak in peaks.items():
            if ultimate_strength and peak >= ultimate_strength:
                doubts.append(f"The amplitude in {where} reaches {peak:.0f} MPa, beyond the ultimate strength.")
            if fit and peak > fit.tests.level.max():
                doubts.append(
                    f"Extrapolated: the amplitude in {where} reaches {peak:.0f} MPa, but the highest tested level is "
                    f"{fit.tests.level.max():.0f} MPa."
                )
        return doubts + (self._below_tests(fit) if fit else [])

    def _below_tests(self, fit: Fit) -> list[str]:
        reference, lowest = self.problem.reference, fit.tests.level.min()
        shares = [
            float(counts[small] @ (1 / self.problem.material.curve.life(amplitudes[small]))) / damage
            for (amplitudes, counts), damage in zip(reference.spectra, reference.damage, strict=False)
            if damage > 0 and (small := amplitudes < lowest).any()
        ]
        if max(shares, default=0) < 0.1:
            return []
        return [
            f"Extrapolated: up to {max(shares):.0%} of a hotspot's service damage comes from amplitudes below "
            "the lowest "
            f"tested level ({lowest:.0f} MPa), where the curve rests on the model and on the rule past the knee."
        ]

    def plot_data(self, fit: Fit | None) -> PlotData:
        reference, curve, cycles = self.problem.reference, self.problem.material.curve, self.design.program.cycles
        shown = sorted(np.argsort(-reference.damage, kind="stable")[:_PLOTTED_HOTSPOTS].tolist())
        angles = np.radians(np.arange(0, 181, 3))

        def service(hotspot: int) -> Array:
            assert reference.loading is not None
            history = reference.loading.at(hotspot)
            return np.array([history.damage(curve, angle) for angle in angles])

        amplitudes = np.abs(normal_stress(self.stresses, self.test.angle))
        return PlotData(
            curve,
            fit,
            self.problem.rig.load_limits,
            shown,
            angles,
            thread_map(service, shown),
            list(damage_on_planes(self.stresses[shown], cycles, curve, angles)),
            [reference.spectra[h] for h in shown],
            [(amplitudes[h], cycles) for h in shown],
        )


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _band_fields(risk: BandRisk, h: int) -> dict[str, Any]:
    points = {"ratio": risk.ratio, "reference_damage": risk.service, "test_damage": risk.test}
    return {
        **{f"{name}_interval": (_number(values[0, h]), _number(values[2, h])) for name, values in points.items()},
        "outside_band_probability": float(risk.outside.value[h]),
        "outside_band_error": float(risk.outside.error[h]),
        "under_test_probability": float(risk.under.value[h]),
        "under_test_error": float(risk.under.error[h]),
    }


def _failure_fields(risk: FailureRisk, h: int) -> dict[str, Any]:
    return {
        f"{where}_failure_{name}": float(values[h])
        for where, estimate in (("service", risk.service), ("test", risk.test))
        for name, values in (("probability", estimate.value), ("error", estimate.error))
    }
