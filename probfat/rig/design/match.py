"""`goal = "match"`: the best match with blocks of a given number and length."""

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.rig.design.constraints import Constraint, CrackPlanes
from probfat.rig.design.matcher import STARTS, Matcher
from probfat.rig.design.objective import MatchObjective
from probfat.rig.design.reach import screen, spoiler, without
from probfat.rig.design.result import Design, ordered_program
from probfat.rig.design.robust import robust_loads
from probfat.rig.problem import Problem
from probfat.rig.risk.draws import Sampler


def nominal_matcher(problem: Problem, cycles: Array, method: str = "exact") -> tuple[Matcher, Sampler]:
    sampler = Sampler(problem, problem.grid(2 * problem.rig.largest_stress, cycles.sum()))
    draws = sampler.nominal(method).only(problem.active)
    planes: list[Constraint] = [CrackPlanes(problem, draws)] if problem.steers_planes else []
    return Matcher(problem, MatchObjective(draws, cycles, problem.shares, constraints=planes)), sampler


def design_match(
    problem: Problem,
    blocks: int,
    cycles_per_block: int,
    *,
    method: str = "exact",
    starts: int = STARTS,
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    cycles = np.full(blocks, float(cycles_per_block))
    left_out = screen(problem, cycles.sum())
    rng = np.random.default_rng([seed, 0])
    while True:
        problem = without(problem, list(left_out))
        matcher, sampler = nominal_matcher(problem, cycles, method)
        loads = matcher.enforce(matcher.solve(rng, starts, progress))
        nominal = ordered_program(problem, loads, cycles)
        if not (found := spoiler(problem, problem.ratios(problem.exact_damage(nominal).damage))):
            break
        left_out |= found
    if not problem.requirements.robust:
        return Design(problem, nominal, left_out)
    loads = robust_loads(sampler, cycles, loads, matcher.objective.constraints, rng, starts, progress)
    return Design(problem, ordered_program(problem, loads, cycles), left_out, nominal)
