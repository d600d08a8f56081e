"""The global search for the block amplitudes."""

from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.rig.design.allowances import Allowances
from probfat.rig.design.constraints import Constraint, CrackPlanes, DamageCaps
from probfat.rig.design.load_search import LoadSearch
from probfat.rig.design.objective import FLOOR, MatchObjective
from probfat.rig.design.rows import Row, per_cycle
from probfat.rig.problem import Problem
from probfat.rig.risk.draws import Sampler

STARTS = 8
_ITERATIONS = 60
_VIOLATION, _SLACK, _PROGRESS = (
    2e-3,
    1e-2,
    0.97,
)  # of a constraint; a round must leave less of a violation than the last
_ROOM, _ROOM_WITH_MEANS = 2, 6  # a table reaches this far beyond the largest stress, for trial steps and corrections


class Matcher:
    """Several starts, then kicks from the best of them.

    A block whose amplitude has shrunk has no gradient left to grow by, which is what most local minima are. A kick
    swaps weak blocks for the load vectors that would lower the objective fastest, or for random ones.
    """

    def __init__(self, problem: Problem, objective: MatchObjective, allowed: Allowances) -> None:
        self.problem, self.objective = problem, objective
        self.search = LoadSearch(problem, objective.cycles.sum(), allowed.watched)
        self.shape = self.search.shape

    def start(self, rng: np.random.Generator, iterations: int = _ITERATIONS) -> tuple[Array, float]:
        """One descent from random loads, scaled so that the damages are right on average."""
        loads = self.search.random_loads(len(self.objective.cycles), rng)
        for _ in range(6):
            log_ratio = np.log(self.objective.state(loads).ratios).mean(axis=0) @ self.objective.shares
            loads = self.shape.within_limits(self.shape.swung(loads, np.exp(np.clip(-log_ratio / 12, -0.3, 0.3))))
        return self.search.descend(self.objective, loads, iterations)

    def kick(self, loads: Array, rng: np.random.Generator, priced: bool) -> Array:
        blocks = len(loads)
        severity = self.search.severity(loads)
        count = max(1, round(blocks * (rng.uniform(0.1, 0.4) if priced else rng.uniform(0.3, 0.7))))
        swapped = np.argsort(severity * rng.uniform(0.6 if priced else 0.0, 1.0, blocks))[:count]
        typical = np.interp(0.75 * (blocks - 1), np.arange(blocks), np.sort(severity))  # quicker than np.quantile
        candidates = self.shape.within_limits(
            self.shape.swung(self.search.random_loads(400 if priced else count, rng), typical)
        )
        if priced:
            state = self.objective.state(loads)
            weights = self.objective.mismatch(state)[1].sum(axis=0) / state.damage[0]
            price = per_cycle(state.draws, [Row.of(0, np.arange(len(weights)), state.angle[0], weights)], candidates)[0]
            candidates = candidates[rng.choice(np.argsort(price)[: max(count, 20)], count)]
        kicked = loads.copy()
        kicked[swapped] = candidates
        return kicked

    def explore(
        self, rng: np.random.Generator, starts: int, progress: Progress, stage: str, known: Array | None = None
    ) -> list[Array]:
        """Rough optima, the best first. `known` is one more start."""
        kicks = 3 * starts
        found = [] if known is None else [self.search.descend(self.objective, known, _ITERATIONS)]
        for step in range(starts + kicks):
            progress(stage, step, starts + kicks)
            if step < starts:
                found.append(self.start(rng))
            elif found[0][1] > np.log(FLOOR + 1e-6):
                # The field of contenders narrows from half of the starts to the best two.
                rank = step % max(min(2, starts), round(starts / 2 * (1 - (step - starts) / kicks)))
                trial = self.search.descend(self.objective, self.kick(found[rank][0], rng, step % 3 > 0), _ITERATIONS)
                found[rank] = min(found[rank], trial, key=lambda pair: pair[1])
            found.sort(key=lambda pair: pair[1])
        progress(stage, 1, 1)
        return [loads for loads, _ in found]

    def solve(
        self,
        rng: np.random.Generator,
        starts: int = STARTS,
        progress: Progress = silent,
        stage: str = "Designing the program",
        known: Array | None = None,
    ) -> Array:
        iterations = min(50 * starts, 400)
        best = self.explore(rng, starts, progress, stage, known)[: 1 + (starts > 2)]
        return min(
            (self.search.polish(self.objective, loads, iterations) for loads in best),
            key=lambda x: self.objective(x)[0],
        )

    def enforce(self, loads: Array, rounds: int = 8, iterations: int = 200, allowed_slack: float = _SLACK) -> Array:
        """Tighten the constraints until they just hold, or stop getting better."""
        previous, holding = np.inf, None
        for step in range(rounds):
            violation, slack = self.objective.tighten(loads)
            if violation < _VIOLATION:
                if slack < allowed_slack:
                    return loads
                holding = loads
            elif step > 3 and violation > _PROGRESS * previous > 0:
                break
            loads, previous = self.search.polish(self.objective, loads, iterations), violation
        return loads if holding is None or self.objective.tighten(loads)[0] < _VIOLATION else holding


def design_sampler(problem: Problem, total_cycles: float) -> Sampler:
    room = _ROOM_WITH_MEANS if problem.rig.means or problem.rig.rest.any() else _ROOM
    return Sampler(problem, problem.grid(room * problem.rig.largest_stress, total_cycles))


def nominal_constraints(sampler: Sampler, allowed: Allowances) -> list[Constraint]:
    planes: list[Constraint] = [CrackPlanes(sampler)] if sampler.problem.steers_planes else []
    caps = allowed.cap_draws(sampler)
    return planes if caps is None else [*planes, DamageCaps(caps, sampler.problem.band)]


def nominal_matcher(
    problem: Problem, cycles: Array, method: str = "exact", allowed: Allowances | None = None
) -> tuple[Matcher, Sampler]:
    sampler, allowed = design_sampler(problem, cycles.sum()), allowed or Allowances.none(problem)
    draws = sampler.nominal(method).only(problem.active)
    draws = replace(draws, service=draws.service / np.sqrt(allowed.least * allowed.most)[problem.active])
    objective = MatchObjective(draws, cycles, problem.shares, constraints=nominal_constraints(sampler, allowed))
    return Matcher(problem, objective, allowed), sampler
