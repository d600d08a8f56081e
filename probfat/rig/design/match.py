"""`goal = "match"`: the best match with blocks of a given number and length."""

from dataclasses import replace
from typing import cast

import numpy as np

from probfat._compute import Progress, silent
from probfat.errors import InputError
from probfat.loading.program import Program
from probfat.rig.design.matcher import STARTS, nominal_matcher
from probfat.rig.design.reach import screen, spoiler, without
from probfat.rig.design.result import Design, DesignOptions, ordered_program
from probfat.rig.design.robust import robust_loads
from probfat.rig.design.sequence_effects import matched_under_model
from probfat.rig.problem import Problem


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


def design(problem: Problem, options: DesignOptions) -> Design:
    if options.blocks is None or options.cycles_per_block is None:
        raise InputError("in [design], goal = 'match' needs 'blocks' and 'cycles_per_block'. Add them.")
    found = design_match(
        problem,
        options.blocks,
        options.cycles_per_block,
        method=options.method,
        starts=options.starts,
        seed=options.seed,
        progress=options.progress,
    )
    program = found.program.in_order(options.order, problem.rig.unit_stresses.values)
    if options.chosen.name != "miner":
        program = matched_under_model(found.problem, cast(Program, program), options)
    return replace(found, program=program)
