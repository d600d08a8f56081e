"""From a problem and a goal to a program."""

from dataclasses import dataclass, field

import numpy as np

from probfat._compute import Progress, silent
from probfat.rig.match import STARTS, Matcher
from probfat.rig.parts import Program
from probfat.rig.problem import Problem
from probfat.rig.reach import screen, spoiler, without


@dataclass(frozen=True, eq=False)
class Design:
    """`problem` gives no weight to the hotspots that were `left_out`, each for the reason given."""

    problem: Problem
    program: Program
    left_out: dict[int, str]
    unmet: list[str] = field(default_factory=list)


def design_match(
    problem: Problem,
    blocks: int,
    cycles_per_block: int,
    *,
    starts: int = STARTS,
    seed: int = 0,
    progress: Progress = silent,
) -> Design:
    cycles = np.full(blocks, float(cycles_per_block))
    left_out = screen(problem, cycles.sum())
    rng = np.random.default_rng([seed, 0])
    while True:
        problem = without(problem, list(left_out))
        matcher = Matcher(problem, cycles)
        loads = matcher.solve(rng, starts, progress)
        program = Program(problem.rig.channels, cycles, tidy(loads[np.argsort(-matcher.search.severity(loads))]))
        found = spoiler(problem, problem.ratios(problem.exact_damage(program).damage))
        if not found:
            return Design(problem, program, left_out)
        left_out |= found


def tidy(loads: np.ndarray) -> np.ndarray:
    """A block and its negative are the same cycles: make each block's largest load positive."""
    largest = np.take_along_axis(loads, np.abs(loads).argmax(axis=1)[:, None], axis=1)
    return np.asarray(np.where(largest < 0, -loads, loads) + 0.0)
