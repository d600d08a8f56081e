"""`goal = "shortest"`: the fewest cycles that put every hotspot in the band."""

from dataclasses import replace

import numpy as np

from probfat._compute import Progress, silent
from probfat.errors import InputError
from probfat.rig.design.column_generation import OutOfReachError, Shortest, ShortestSearch
from probfat.rig.design.reach import UNREACHABLE, largest_ratios, screen, spoiler, without
from probfat.rig.design.result import Design, DesignOptions, ordered_program
from probfat.rig.problem import Problem
from probfat.rig.risk.draws import Sampler

_LONGEST_TEST = 1e9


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
    program, *nominal = (ordered_program(problem, one.loads, one.cycles) for one in found)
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


def design(problem: Problem, options: DesignOptions) -> Design:
    found = design_shortest(problem, multiple=options.chosen.passes, seed=options.seed, progress=options.progress)
    return replace(found, program=found.program.in_order(options.order, problem.rig.unit_stresses.values))
