"""From a problem and a goal to a program."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.errors import InputError
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.loading.projection import largest_principal
from probfat.rig.constraints import Constraint, CrackPlanes
from probfat.rig.draws import Sampler
from probfat.rig.match import STARTS, Matcher
from probfat.rig.objective import MatchObjective
from probfat.rig.problem import Problem
from probfat.rig.reach import UNREACHABLE, largest_ratios, screen, spoiler, without
from probfat.rig.robust import robust_loads
from probfat.rig.shortest import OutOfReachError, Shortest, ShortestSearch

_LONGEST_TEST = 1e9


@dataclass(frozen=True, eq=False)
class Design:
    """`problem` gives no weight to the hotspots that were `left_out`, each for the reason given.

    `nominal` is the program that ignores uncertainty, if this one does not. If no program meets the band, `narrowest`
    is the narrowest band that the search could meet, and `at_fault` lists the hotspots that keep it that wide.
    """

    problem: Problem
    program: Program | TimeSeries
    left_out: dict[int, str]
    nominal: Program | None = None
    narrowest: float | None = None
    at_fault: tuple[int, ...] = ()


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
        nominal = _program(problem, loads, cycles)
        if not (found := spoiler(problem, problem.ratios(problem.exact_damage(nominal).damage))):
            break
        left_out |= found
    if not problem.requirements.robust:
        return Design(problem, nominal, left_out)
    loads = robust_loads(sampler, cycles, loads, matcher.objective.constraints, rng, starts, progress)
    return Design(problem, _program(problem, loads, cycles), left_out, nominal)


def design_shortest(
    problem: Problem, *, multiple: int = 1, seed: int = 0, progress: Progress = silent, compare: bool = True
) -> Design:
    left_out = screen(problem, _LONGEST_TEST)
    while True:
        problem = without(problem, list(left_out))
        try:
            found = _shortest_programs(problem, multiple, seed, progress, compare)
            break
        except OutOfReachError as error:
            if len(problem.active) == 1:
                raise InputError("The rig cannot damage any hotspot. Check its limits and unit stresses.") from None
            lowest = int(problem.active[error.ratios[problem.active].argmin()])
            left_out |= spoiler(problem, error.ratios) or {lowest: UNREACHABLE}
    program, *nominal = (_program(problem, one.loads, one.cycles) for one in found)
    return Design(problem, program, left_out, next(iter(nominal), None), found[0].narrowest, tuple(found[0].at_fault))


def _shortest_programs(problem: Problem, multiple: int, seed: int, progress: Progress, compare: bool) -> list[Shortest]:
    """The program that was asked for and then, to `compare` it with, the one that ignores uncertainty."""
    fewest = float(
        np.clip(1 / np.maximum(largest_ratios(problem, 1.0)[problem.active].min(), 1e-300), 1e-3, _LONGEST_TEST)
    )
    sampler = Sampler(problem, problem.grid(2 * problem.rig.largest_stress, 100 * fewest))
    searches = [problem.requirements.robust, *([False] if problem.requirements.robust and compare else [])]
    return [
        ShortestSearch(sampler, fewest, np.random.default_rng([seed, 0]), progress).solve(multiple, risk)
        for risk in searches
    ]


def _program(problem: Problem, loads: Array, cycles: Array) -> Program:
    """The severest block first. A block and its negative are the same cycles, so its largest load is positive."""
    order = np.argsort(-largest_principal(problem.rig.stresses(loads)).max(axis=0))
    largest = np.take_along_axis(loads, np.abs(loads).argmax(axis=1)[:, None], axis=1)
    return Program(problem.rig.channels, cycles[order], np.where(largest < 0, -loads, loads)[order] + 0.0)
