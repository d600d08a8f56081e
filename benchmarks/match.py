"""goal = "match" against the recipe of Buchasia's thesis, and its results over many seeds."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from benchmarks.common import Row, knuckle_problem, race, speedup, threads
from probfat.loading.program import Program
from probfat.loading.projection import plane_weights
from probfat.rig.design.match import design_match
from probfat.rig.design.matcher import nominal_matcher
from probfat.rig.problem import Problem

BLOCKS, CYCLES, RUNS = 15, 5, 10


def thesis_start(problem: Problem, seed: int) -> np.ndarray:
    """18 planes, SLSQP, finite differences, and bounds on the stress components."""
    unit = problem.rig.unit_stresses.values * problem.rig.highest[:, None]
    weights = plane_weights(np.pi * np.arange(18) / 18).T / 250

    def objective(x: np.ndarray) -> float:
        y = (
            (np.abs(x.reshape(BLOCKS, -1) @ unit @ weights) ** 5).sum(axis=1).max(axis=1)
            * CYCLES
            / 1e6
            / problem.reference.damage
        )
        return np.mean(y + 1 / y)

    start = np.random.default_rng(seed).uniform(-0.5, 0.5, 3 * BLOCKS)
    stress = {
        "type": "ineq",
        "fun": lambda x: 1 - np.abs(x.reshape(BLOCKS, -1) @ unit).ravel() / problem.rig.max_stress,
    }
    found = minimize(
        objective, start, method="SLSQP", bounds=[(-1, 1)] * len(start), constraints=stress, options={"maxiter": 500}
    )
    return found.x.reshape(BLOCKS, -1) * problem.rig.highest


def run() -> Iterator[Row]:
    problem, cycles = knuckle_problem("one_slope"), np.full(BLOCKS, float(CYCLES))
    matcher = nominal_matcher(problem, cycles)[0]
    ours, theirs = [], []

    def median(found: list[np.ndarray]) -> str:
        damages = (problem.exact_damage(Program(problem.rig.channels, cycles, loads)).damage for loads in found)
        return f"{np.median([problem.objective(damage) for damage in damages]):.5f}"

    with threads(1):
        times = race(
            lambda: theirs.extend(thesis_start(problem, seed) for seed in range(RUNS)),
            lambda: ours.extend(matcher.start(np.random.default_rng(seed), 150)[0] for seed in range(RUNS)),
            lambda: [design_match(problem, BLOCKS, CYCLES, seed=seed) for seed in range(RUNS)],
            rounds=4,
        )
        peer, start, whole = (time / RUNS for time in times)
        yield speedup("Match, one start of 150 iterations", start, "one start of the thesis's recipe", peer, 20)
        yield Row("Its median objective, by the exact search", median(ours), f"the thesis's recipe: {median(theirs)}")
        yield speedup("Match, the whole many-start design", whole, "one start of the thesis's recipe", peer, 1)
        for name, blocks, target in (("one_slope", 15, 2.002), ("two_slopes", 50, 2.002), ("awkward_rig", 15, 2.053)):
            case = knuckle_problem(name)
            programs = [design_match(case, blocks, CYCLES, seed=seed).program for seed in range(40)]
            worst = max(case.objective(case.exact_damage(program).damage) for program in programs)
            yield Row(
                f"Worst objective of 40 seeds, {name}",
                f"{worst:.5f}",
                target=f"≤ {target}{'' if worst <= target else ' MISSED'}",
            )
