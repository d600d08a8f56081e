"""`goal = "match"`: the block amplitudes that minimize the mean of y + 1/y on the nominal curve."""

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.materials.curves import cycle_damage
from probfat.planes.stress import normal_stress
from probfat.rig.draws import Sampler
from probfat.rig.load_search import LoadSearch
from probfat.rig.problem import Problem

STARTS = 8
_ITERATIONS = 60
_FLOOR = 0.01  # the objective is ln(mean(y + 1/y) - 2 + floor): steady far from the optimum, and keen near it
_TINY = 1e-30


class Matcher:
    """Several starts, then kicks from the best of them.

    A block whose amplitude has shrunk has no gradient left to grow by, which is what most local minima are. A kick
    swaps weak blocks for the load vectors that would lower the objective fastest, or for random ones.
    """

    def __init__(self, problem: Problem, cycles: Array) -> None:
        self.problem, self.cycles = problem, cycles
        self.search = LoadSearch(problem, cycles.sum())
        self.sampler = Sampler(problem, problem.grid(2 * problem.rig.largest_stress, cycles.sum()))
        self.draws = self.sampler.nominal().only(problem.active)
        self._shares = problem.shares
        self._inverse = 1 / self.draws.service

    def ratios(self, loads: Array) -> tuple[Array, Array]:
        damage, angle = self.draws.damage(loads, self.cycles)
        return np.maximum(damage * self._inverse, _TINY), angle

    def objective(self, loads: Array) -> tuple[float, Array]:
        y, angle = self.ratios(loads)
        reciprocal = 1 / y
        excess = float((y + reciprocal)[0] @ self._shares) - 2 + _FLOOR
        weight = (1 - reciprocal * reciprocal) * (self._inverse * self._shares / excess)
        return float(np.log(excess)), self.draws.gradient(loads, self.cycles, angle, weight)

    def start(self, rng: np.random.Generator, iterations: int = _ITERATIONS) -> tuple[Array, float]:
        """One descent from random loads, scaled so that the damages are right on average."""
        loads = self.search.random_loads(len(self.cycles), rng)
        for _ in range(6):
            y = self.ratios(loads)[0][0]
            step = np.clip(-np.log(y) @ self._shares / 12, -0.3, 0.3)
            loads = self.search.rig.within_limits(loads * np.exp(step))
        return self.search.descend(self.objective, loads, iterations)

    def kick(self, loads: Array, rng: np.random.Generator, priced: bool) -> Array:
        blocks = len(loads)
        severity = self.search.severity(loads)
        count = max(1, round(blocks * (rng.uniform(0.1, 0.4) if priced else rng.uniform(0.3, 0.7))))
        swapped = np.argsort(severity * rng.uniform(0.6 if priced else 0.0, 1.0, blocks))[:count]
        typical = np.quantile(severity, 0.75)
        candidates = self.search.rig.within_limits(self.search.random_loads(400 if priced else count, rng) * typical)
        if priced:
            y, angle = self.ratios(loads)
            stresses = self.problem.rig.stresses(candidates)[self.problem.active]
            damage = cycle_damage(self.problem.material.curve, np.abs(normal_stress(stresses, angle[0])))
            price = ((1 - y**-2) * self._inverse * self._shares)[0] @ damage
            candidates = candidates[rng.choice(np.argsort(price)[: max(count, 20)], count)]
        kicked = loads.copy()
        kicked[swapped] = candidates
        return kicked

    def solve(self, rng: np.random.Generator, starts: int = STARTS, progress: Progress = silent) -> Array:
        kicks = 3 * starts
        found = []
        for step in range(starts + kicks):
            progress("Designing the program", step, starts + kicks + 1)
            if step < starts:
                found.append(self.start(rng))
                found.sort(key=lambda pair: pair[1])
            elif found[0][1] > np.log(_FLOOR + 1e-6):
                # The field of contenders narrows from half of the starts to the best two.
                rank = step % max(min(2, starts), round(starts / 2 * (1 - (step - starts) / kicks)))
                trial = self.search.descend(self.objective, self.kick(found[rank][0], rng, step % 3 > 0), _ITERATIONS)
                found[rank] = min(found[rank], trial, key=lambda pair: pair[1])
                found.sort(key=lambda pair: pair[1])
        polished = [self.search.polish(self.objective, loads, 400) for loads, _ in found[:2]]
        progress("Designing the program", 1, 1)
        return min(polished, key=lambda loads: self.objective(loads)[0])
