"""Which actuators and which fixation to use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress
from probfat.errors import InputError
from probfat.rig.design.matcher import nominal_matcher
from probfat.rig.design.reach import HOPELESS, largest_ratios, without
from probfat.rig.limits import Rig
from probfat.rig.problem import Problem, Requirements

_MOST_SETS = 20_000
_SEARCHED_FULLY = 10


@dataclass(frozen=True)
class RigChoice:
    """`objective` covers the hotspots that are not `out_of_reach`; `matched` counts those within the band."""

    fixation: str
    channels: tuple[str, ...]
    objective: float
    matched: int
    out_of_reach: tuple[str, ...]


def rank_rigs(
    problem: Problem, fixations: Mapping[str, Rig], size: int, cycles: Array, seed: int, progress: Progress
) -> list[RigChoice]:
    """Every set of `size` channels of each fixation, by a quick nominal match; the best ones by a full one."""
    count = sum(comb(len(rig.channels), size) for rig in fixations.values())
    if not 0 < count <= _MOST_SETS:
        raise InputError(
            f"There are {count} sets of {size} channels; from 1 to {_MOST_SETS} can be ranked. Change the candidates."
        )
    problem = replace(problem, requirements=Requirements(), mesh=None)

    def attempt(name: str, channels: tuple[str, ...], starts: int) -> RigChoice:
        case = replace(problem, rig=fixations[name].select(channels))
        beyond = case.active[largest_ratios(case, cycles.sum())[case.active] < HOPELESS].tolist()
        case, unreached = without(case, beyond), tuple(case.hotspots[h] for h in beyond)
        if len(case.active) == 0:
            return RigChoice(name, channels, np.inf, 0, unreached)
        matcher = nominal_matcher(case, cycles)[0]
        loads = matcher.solve(np.random.default_rng([seed, 0]), starts)
        damage = case.exact_damage(matcher.shape.program(loads, cycles)).damage
        return RigChoice(
            name, channels, case.objective(damage), int(case.in_band(damage)[case.active].sum()), unreached
        )

    def merit(choice: RigChoice) -> tuple[int, float]:
        return len(choice.out_of_reach), choice.objective

    found: list[RigChoice] = []
    for name, rig in fixations.items():
        for channels in combinations(rig.channels, size):
            progress("Ranking the sets of actuators", len(found), count)
            found.append(attempt(name, channels, 2))
    found.sort(key=merit)
    found[:_SEARCHED_FULLY] = [min(c, attempt(c.fixation, c.channels, 8), key=merit) for c in found[:_SEARCHED_FULLY]]
    progress("Ranking the sets of actuators", 1, 1)
    return sorted(found, key=merit)
