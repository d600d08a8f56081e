"""A program under any damage model: how many service lives it is worth, and how to order and correct its blocks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat.damage.clock import Clock
from probfat.damage.model import DamageModel
from probfat.damage.sequences import Run
from probfat.damage.two_scale import TwoScaleDamage
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.loading.projection import largest_principal
from probfat.loading.segment import Segment
from probfat.rig.design.match import nominal_matcher
from probfat.rig.problem import Problem

ORDERS = ("rising", "falling", "mixed")


def reordered(problem: Problem, program: Program, order: str | Array) -> Program:
    if isinstance(order, str):
        severity = largest_principal(problem.rig.stresses(program.amplitudes)).max(axis=0)
        order = np.argsort(severity if order == "rising" else -severity, kind="stable")
    return Program(program.channels, program.cycles[order], program.amplitudes[order])


class ModelRatios:
    """The number of service lives that do as much damage, under the model, as the test.

    That is Miner's ratio for a linear model, and does not depend on how a model scales its damage. Uniaxial models see
    the critical planes of Miner's rule. NaN marks a hotspot that the model finds undamaged by service.
    """

    def __init__(self, problem: Problem, model: DamageModel, hotspots: Sequence[int]) -> None:
        loading = problem.reference.loading
        assert loading is not None
        self.problem, self.model, self.hotspots = problem, model, list(hotspots)
        self._service: list[Clock] = []
        for h in self.hotspots:
            history = loading.at(h)
            segments = [Segment(stresses.T, n) for stresses, n in zip(history.passes, history.repeats, strict=True)]
            self._service.append(model.clock(self._prepared(segments, problem.reference.angle[h])))

    def _prepared(self, segments: list[Segment], angle: float) -> list[Segment]:
        multiaxial = isinstance(self.model, TwoScaleDamage)
        return self.model.prepare(segments if multiaxial else [segment.on_plane(angle) for segment in segments])

    def runs(self, program: Program | TimeSeries, angles: Array, passes: int = 1) -> list[Run]:
        rig = self.problem.rig

        def segments(h: int) -> list[Segment]:
            unit = rig.unit_stresses.values[h]
            if isinstance(program, TimeSeries):
                return [Segment(history.values @ unit, history.repeats) for history in program.histories]
            return [
                Segment.block(stress, n / passes)
                for stress, n in zip(program.amplitudes @ unit, program.cycles, strict=True)
            ]

        return [Run(self.model, self._prepared(segments(h), angles[h])) for h in self.hotspots]

    def ratios(self, clocks: Sequence[Sequence[Clock]], passes: int = 1) -> Array:
        """For each hotspot's clocks, played in order `passes` times."""
        found = []
        for service, sequence in zip(self._service, clocks, strict=True):
            u, steps = -np.inf, min(passes, 100)
            for clock in list(sequence) * steps:
                u = clock.advance(u, passes / steps)
            found.append(service.runs(-np.inf, u) if service.runs(-np.inf, 0.0) < np.inf else np.nan)
        return np.array(found)

    def of(self, program: Program | TimeSeries, angles: Array, passes: int = 1, mixed: bool = False) -> Array:
        return self.ratios([[run.mixed] if mixed else run.clocks for run in self.runs(program, angles, passes)], passes)

    def mismatch(self, ratios: Array) -> float:
        known = ~np.isnan(ratios)
        y = np.clip(ratios[known], 1e-6, 1e6)
        return (
            float(np.average(y + 1 / y, weights=self.problem.weights[self.hotspots][known])) if known.any() else np.inf
        )


def best_order(under: ModelRatios, program: Program) -> Program:
    """From the better of this order and its reverse, move single blocks for as long as the match improves."""
    clocks = [run.clocks for run in under.runs(program, under.problem.exact_damage(program).angle)]
    count = len(program.cycles)

    def mismatch(order: list[int]) -> float:
        return under.mismatch(under.ratios([[own[j] for j in order] for own in clocks]))

    order = min(list(range(count)), list(range(count))[::-1], key=mismatch)
    best = mismatch(order)
    for block in [*range(count), *range(count)][:60]:
        rest = [j for j in order if j != block]
        for place in np.unique(np.linspace(0, count - 1, 5).astype(int)):
            if (value := mismatch(trial := [*rest[:place], block, *rest[place:]])) < best - 1e-6:
                order, best = trial, value
    return reordered(under.problem, program, np.array(order))


def corrected(under: ModelRatios, program: Program, passes: int) -> Program:
    """Shift each hotspot's target by what the model finds amiss, and descend again from the present amplitudes."""
    problem, best, least = under.problem, program, np.inf
    shift = np.zeros(len(problem.hotspots))
    for step in range(14):
        found = problem.exact_damage(program)
        ratios = under.of(program, found.angle, passes)
        if (value := under.mismatch(ratios)) < least:
            best, least = program, value
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = np.nan_to_num(
                np.log(problem.ratios(found.damage)[under.hotspots] / ratios), nan=0.0, posinf=20, neginf=-20
            )
        shift[under.hotspots] += np.clip(wanted - shift[under.hotspots], -1, 1) * (0.8 if step < 6 else 0.4)
        shifted = replace(
            problem, reference=replace(problem.reference, damage=problem.reference.damage * np.exp(shift))
        )
        matcher = nominal_matcher(shifted, program.cycles)[0]
        program = replace(
            program, amplitudes=matcher.enforce(matcher.search.polish(matcher.objective, program.amplitudes, 60))
        )
    return best
