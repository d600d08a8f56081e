"""A program under any damage model: how many service lives it is worth, and how to order and correct its blocks."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from probfat._checks import Array
from probfat.damage.clock import Clock
from probfat.damage.model import DamageModel
from probfat.damage.plane_choice import PlaneChoice, severity_of_damage
from probfat.errors import InputError
from probfat.loading.base import Loading
from probfat.loading.program import Program
from probfat.loading.segment import Segment
from probfat.rig.design.allowances import Allowances
from probfat.rig.design.matcher import nominal_matcher
from probfat.rig.design.result import DesignOptions
from probfat.rig.problem import Problem
from probfat.rig.reference import Reference

_MOST_PASSES, _PASSES_FOR_A_PLANE = 100, 1  # more are played as this many longer ones


def _played(clocks: Sequence[Clock], passes: int) -> float:
    """ln D after the clocks, in order, `passes` times."""
    u, steps = -np.inf, min(passes, _MOST_PASSES)
    for clock in list(clocks) * steps:
        u = clock.advance(u, passes / steps)
    return u


class ModelRatios:
    """The number of service lives that do as much damage, under the model, as the test.

    That is Miner's ratio for a linear model, and does not depend on how a model scales its damage. Service and test
    are each taken on the plane that the model finds worst. NaN marks a hotspot that it finds undamaged by service.
    """

    def __init__(self, problem: Problem, model: DamageModel, hotspots: Sequence[int]) -> None:
        self.problem, self.model, self.hotspots = problem, model, list(hotspots)
        self._known: dict[tuple[bytes, float], Clock] = {}

    @cached_property
    def _service(self) -> list[Clock]:
        part = self.problem.reference.part
        assert part is not None
        planes = (self.model._planes(part.loading.segments(part.unit(h))) for h in self.hotspots)
        return [
            self._clocks(choice, self.problem.reference.worst_angle[h], 1, mixed=True)[0]
            for h, choice in zip(self.hotspots, planes, strict=True)
        ]

    def _clock_of(self, segment: Segment) -> Clock:
        """Blocks come up again in each order."""
        if (key := (hashlib.sha256(segment.stresses.tobytes()).digest(), segment.repeats)) not in self._known:
            self._known[key] = self.model.clock([segment])
        return self._known[key]

    def _clocks(self, planes: PlaneChoice, miner_angle: float, passes: int, mixed: bool) -> list[Clock]:
        def clocks(view: list[Segment], as_one: bool) -> list[Clock]:
            used = [segment for segment in view if segment.repeats > 0]
            return [self.model.clock(used)] if as_one else list(map(self._clock_of, used))

        def severity(view: list[Segment]) -> float:
            if mixed or passes > _PASSES_FOR_A_PLANE:
                return severity_of_damage(clocks(view, True)[0].advance(-np.inf, passes))
            return severity_of_damage(_played(clocks(view, False), passes))

        return clocks(planes.on(miner_angle) if self.model._is_linear else planes.worst(severity, miner_angle), mixed)

    def clocks(self, program: Loading, miner: Reference, passes: int = 1, mixed: bool = False) -> list[list[Clock]]:
        """For each hotspot, those of one pass. `miner` is the program's damage by Miner's rule."""
        units = self.problem.rig.unit_stresses.values
        return [
            self._clocks(self.model._planes(program.segments(units[h], passes)), miner.worst_angle[h], passes, mixed)
            for h in self.hotspots
        ]

    def ratios(self, clocks: Sequence[Sequence[Clock]], passes: int = 1) -> Array:
        """For each hotspot's clocks, played in order `passes` times."""
        return np.array(
            [
                service.runs(-np.inf, _played(sequence, passes)) if service.runs(-np.inf, 0.0) < np.inf else np.nan
                for service, sequence in zip(self._service, clocks, strict=True)
            ]
        )

    def of(self, program: Loading, miner: Reference, passes: int = 1, mixed: bool = False) -> Array:
        if self.model._is_linear:
            return np.asarray(self.problem.ratios(miner.damage)[self.hotspots])
        return self.ratios(self.clocks(program, miner, passes, mixed), passes)

    def mismatch(self, ratios: Array) -> float:
        known = ~np.isnan(ratios)
        y = np.clip(ratios[known], 1e-6, 1e6)
        return (
            float(np.average(y + 1 / y, weights=self.problem.weights[self.hotspots][known])) if known.any() else np.inf
        )


def best_order(under: ModelRatios, program: Program) -> Program:
    """From the better of this order and its reverse, move single blocks for as long as the match improves."""
    clocks = under.clocks(program, under.problem.exact_damage(program))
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
    return program._picked(np.array(order))


def corrected(under: ModelRatios, program: Program, allowed: Allowances, passes: int) -> Program:
    """Shift each hotspot's target by what the model finds amiss, and descend again from the present amplitudes."""
    problem, best, least = under.problem, program, np.inf
    shift = np.zeros(len(problem.hotspots))
    for step in range(14):
        found = problem.exact_damage(program)
        ratios = under.of(program, found, passes)
        if (value := under.mismatch(ratios)) < least:
            best, least = program, value
        with np.errstate(divide="ignore", invalid="ignore"):
            wanted = np.nan_to_num(
                np.log(problem.ratios(found.damage)[under.hotspots] / ratios), nan=0.0, posinf=20, neginf=-20
            )
        shift[under.hotspots] += np.clip(wanted - shift[under.hotspots], -1, 1) * (0.8 if step < 6 else 0.4)
        factors = np.exp(-shift)
        matcher = nominal_matcher(problem, program.cycles, allowed=replace(allowed, least=factors, most=factors))[0]
        loads = matcher.search.polish(matcher.objective, matcher.shape.loads_of(program), 60)
        program = matcher.shape.program(matcher.enforce(loads), program.cycles)
    return best


def matched_under_model(problem: Problem, program: Program, allowed: Allowances, options: DesignOptions) -> Program:
    """Correct the amplitudes for the chosen model and, for `order = "best"`, the order of the blocks too."""
    chosen = options.chosen
    options.progress("Matching under the damage model", 0, 1)
    under = ModelRatios(problem, chosen.models[chosen.name](), problem.active.tolist())

    def ratios(one: Program) -> Array:
        return under.of(one, problem.exact_damage(one))

    if np.isnan(ratios(program)).all():
        raise InputError(f"Under the model '{chosen.name}', service damages no hotspot. Check its constants.")
    program = corrected(under, program, allowed, chosen.passes)
    if options.order == "best":
        rising = corrected(under, program.in_order("rising", problem.rig.unit_stresses.values), allowed, 1)
        program = min(program, rising, key=lambda one: under.mismatch(ratios(one)))
        program = corrected(under, best_order(under, program), allowed, 1)
    options.progress("Matching under the damage model", 1, 1)
    return program
