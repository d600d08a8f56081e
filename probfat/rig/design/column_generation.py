"""The fewest cycles that put every hotspot in the band, by column generation."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import brentq

from probfat._checks import Array
from probfat._compute import Progress
from probfat.rig.design.constraints import CrackPlanes, State
from probfat.rig.design.cycle_program import OTHER, Cut, CycleProgram, Solution
from probfat.rig.design.load_search import LoadSearch
from probfat.rig.design.matcher import Matcher
from probfat.rig.design.objective import MatchObjective
from probfat.rig.design.robust import DesignDraws, corrected_aim
from probfat.rig.risk.draws import Sampler

_ROUNDS = 40
_FEWER_BLOCKS = 1.004  # the share of cycles that a simpler program is worth

# The match that gives the first planes: its most blocks, its length over the least possible, and its starts.
_MATCH_BLOCKS, _MATCH_LENGTH, _MATCH_STARTS = 30, 30, 4
_ANCHOR_ROUNDS, _ANCHOR_GAIN = 6, 0.999  # planes are anchored anew until the cost falls by less than this

# Candidates for new blocks are neighbors of those in use, and random loads. Their radius is a share of the severity.
_NEIGHBORS, _RANDOM_LOADS = 700, 300
_WIDE, _NEAR, _NEAREST, _SHRINK = 0.5, 0.15, 0.1, 0.92
_GENTLEST = 0.2  # of the limits
_BEST_CANDIDATES = 60  # every second one joins the pool, since the best are much alike
_KEPT_LOADS = 60
_CUTS_PER_HOTSPOT = 40
_LEAST_ROUNDS, _PATIENCE, _STALLED = 9, 5, 1.0003  # it ends once this many rounds have gained less than this

_RISK_ROUNDS, _WIDE_RISK_ROUNDS, _RECOUNTED_ROUNDS = 6, 2, (3, 5)
_RISK_MARGIN = 0.97  # the cuts hold a quantile only roughly
_INSISTING = 100  # the factor on the penalty, before the band is taken to be out of reach
_BLAMED_SHARE = 0.05  # of the largest blame
_BAND_MARGIN, _BAND_DIGITS = 1.002, 1000  # the narrowest band is rounded up, so that it works when it is typed in
_TRIALS = 3  # of merging, and of dropping a block
_ROUNDING_MARGIN, _ROUNDING_STIFFNESS = 1e-4, 30  # in ln y


class OutOfReachError(Exception):
    """The hotspots' damages lie too far apart for the linear program. `ratios` are those of the best match."""

    def __init__(self, ratios: Array) -> None:
        super().__init__("The rig cannot damage every hotspot.")
        self.ratios = ratios


@dataclass(frozen=True, eq=False)
class Shortest:
    """If the band cannot be met, the program is the shortest for the `narrowest` band that can."""

    loads: Array
    cycles: Array
    narrowest: float | None
    at_fault: list[int]


class ShortestSearch:
    def __init__(self, sampler: Sampler, typical_cycles: float, rng: np.random.Generator, progress: Progress) -> None:
        self.problem, self.sampler, self.rng, self.progress = sampler.problem, sampler, rng, progress
        self.search = LoadSearch(self.problem, typical_cycles)
        self.nominal = sampler.nominal().only(self.problem.active)
        self.typical_cycles, self._matched_ratios = typical_cycles, np.ones(len(self.problem.hotspots))
        planes = CrackPlanes(sampler) if self.problem.steers_planes else None
        self.program = CycleProgram(self.nominal, self.problem.band, typical_cycles, planes)

    def solve(self, multiple: int, under_risk: bool) -> Shortest:
        """Cycle counts are whole multiples of `multiple`."""
        found = []
        for start in self._first_planes():
            with suppress(OutOfReachError):  # the rig may do no damage on a service plane
                found.append(self._from_planes(start))
        if not found:
            raise OutOfReachError(self._matched_ratios)
        solution, self.program.cuts = min(found, key=lambda pair: pair[0].cost)
        if under_risk:
            solution = self._with_risk(solution)
        narrowest, at_fault = None, []
        if not solution.feasible:
            self.program.penalty *= _INSISTING
            solution = self._generate(solution.loads)
        if solution.widening > 1 + 1e-6:
            blame = self.program.blame(solution)
            at_fault = self.problem.active[blame > _BLAMED_SHARE * blame.max()].tolist()
            needed = _BAND_MARGIN * self.program.band * np.sqrt(solution.widening)
            narrowest = self.program.band = float(np.ceil(_BAND_DIGITS * needed) / _BAND_DIGITS)
            solution = self._generate(solution.loads)
        return Shortest(*self._whole(self._simplify(solution), multiple), narrowest, at_fault)

    def _first_planes(self) -> list[tuple[Array, Array]]:
        """Where to hold the band's bottom: on the service planes, and on those of a match, which the rig can damage."""
        problem, blocks = self.problem, min(len(self.problem.active) + 2, _MATCH_BLOCKS)
        objective = MatchObjective(
            self.nominal, np.full(blocks, _MATCH_LENGTH * self.typical_cycles / blocks), problem.shares
        )
        loads = Matcher(problem, objective).solve(self.rng, _MATCH_STARTS)
        state = objective.state(loads)
        matched, self._matched_ratios[problem.active] = state.angle[0], state.ratios[0]
        wanted, tolerance = (values[problem.active] for values in problem.plane_windows)
        if problem.rule.counts_shear:  # the wanted plane is the crack's, which may have little of the damage
            wanted, tolerance = problem.reference.worst_angle[problem.active], np.full(len(wanted), np.inf)
        choices = np.where(tolerance < np.pi / 2, wanted, matched), np.where(np.isnan(wanted), matched, wanted)
        return [(angles, loads) for angles in choices]

    def _from_planes(self, start: tuple[Array, Array]) -> tuple[Solution, list[Cut]]:
        self.program.cuts = []
        self.program.anchor(start[0])
        solution = self._generate(start[1])
        for _ in range(_ANCHOR_ROUNDS):  # the program's own critical planes are a better anchor still
            self._anchor(solution)
            previous, solution = solution, self._generate(solution.loads, _NEAREST)
            if solution.cost > previous.cost * _ANCHOR_GAIN:
                break
        return solution, self.program.cuts

    def _anchor(self, solution: Solution) -> None:
        self.program.anchor(self.nominal.damage(np.ascontiguousarray(solution.loads), solution.cycles)[1][0])

    def _with_risk(self, solution: Solution) -> Solution:
        sample, needs = DesignDraws(self.sampler, self.rng), self.problem.requirements
        chances, program = sample.band_chances(), self.program
        aims = [chance.target for chance in chances]
        program.draws = sample.draws
        for step in range(_RISK_ROUNDS):
            self.progress("Meeting the constraints", step, _RISK_ROUNDS)
            loads = np.ascontiguousarray(solution.loads)
            state = State.of(sample.draws, loads, solution.cycles)
            if step in _RECOUNTED_ROUNDS and solution.feasible:
                for chance, aim, counted in zip(
                    chances, aims, sample.recount(chances, loads, solution.cycles), strict=True
                ):
                    chance.target = _RISK_MARGIN * corrected_aim(aim, chance.counted(state), counted)
            program.failure = next(iter(sample.failure_chances(loads, solution.cycles)), None)
            program.tails = np.ones((2, len(self.problem.active)))
            if needs.max_outside_band is not None:
                program.tails = _split_tails(state.ratios, chances[0].target, even=step == 0)
            if needs.max_under_test is not None:
                program.tails[0] = np.minimum(program.tails[0], chances[-1].target)
            self._anchor(solution)
            solution = self._generate(loads, _WIDE if step < _WIDE_RISK_ROUNDS else _NEAR)
        self.progress("Meeting the constraints", 1, 1)
        return solution

    def _candidates(self, near: Array, radius: float) -> Array:
        """Random admissible loads, and neighbors of those in use. Most are as large as the limits allow."""
        rig, rng = self.problem.rig, self.rng
        picks = near[rng.integers(len(near), size=_NEIGHBORS)]
        steps = self.search.random_loads(len(picks), rng) * self.search.severity(picks)[:, None]
        neighbors = picks + steps * radius * rng.uniform(size=(len(picks), 1)) ** 2
        loads = np.clip(
            np.r_[neighbors, self.search.random_loads(_RANDOM_LOADS, rng)], -rig.load_limits, rig.load_limits
        )
        full = loads / np.maximum(rig.usage(loads), 1e-30)[:, None]
        gentler = np.r_[loads[:_NEIGHBORS], full[_NEIGHBORS:] * rng.uniform(_GENTLEST, 1, (_RANDOM_LOADS, 1))]
        return rig.within_limits(np.r_[full, gentler[::2]])

    def _generate(self, loads: Array, radius: float = _WIDE) -> Solution:
        program, costs = self.program, []
        pool = np.r_[loads, self._candidates(loads, radius)[_NEIGHBORS : _NEIGHBORS + _RANDOM_LOADS : 3]]
        for step in range(_ROUNDS):
            self.progress("Finding the shortest program", step, _ROUNDS)
            solution = program.solve(pool)
            if solution is None:
                raise OutOfReachError(self._matched_ratios)
            priced = [cut for cut, price in zip(program.cuts, solution.prices, strict=True) if price > 0]
            candidates = self._candidates(solution.loads, radius * _SHRINK**step)
            columns = program.columns(candidates, priced)
            reduced = 1 / self.typical_cycles + solution.prices[solution.prices > 0] @ columns
            reduced /= np.maximum(np.abs(columns).max(axis=0), 1e-300)
            best = np.argsort(reduced)[:_BEST_CANDIDATES:2]
            pool = np.r_[
                solution.loads, candidates[best[reduced[best] < 0]], pool[: _KEPT_LOADS + 2 * len(solution.loads)]
            ]
            if len(program.cuts) > _CUTS_PER_HOTSPOT * len(
                self.problem.active
            ):  # old cuts that do not bind only slow the solver
                old = len(program.cuts) // 2
                program.cuts = [
                    c
                    for i, c in enumerate(program.cuts)
                    if i >= old or solution.prices[i] > 0 or (not c.on_draws and c.kind != OTHER)
                ]
            broken = program.add_broken(solution)
            costs.append(solution.cost)
            if step >= _LEAST_ROUNDS and not broken and costs[-_PATIENCE] < costs[-1] * _STALLED:
                break
        self.progress("Finding the shortest program", 1, 1)
        assert solution is not None
        return program.settle(pool) or solution

    def _simplify(self, best: Solution) -> Solution:
        """Merge the most alike blocks, or drop the least used, for as long as that costs next to nothing."""
        allowed = best.cost * _FEWER_BLOCKS
        while len(best.loads) > 1:
            loads, count = best.loads, len(best.loads)
            stress = self.problem.rig.stresses(loads).transpose(1, 0, 2).reshape(count, -1)
            signs = np.sign(stress @ stress.T)
            pairs = sorted(
                combinations(range(count), 2), key=lambda p: np.abs(stress[p[0]] - signs[p] * stress[p[1]]).max()
            )
            trials = []
            for pair in pairs[:_TRIALS]:
                merged = np.average(loads[list(pair)] * [[1], [signs[pair]]], axis=0, weights=best.cycles[list(pair)])
                usage = self.problem.rig.usage(np.r_[loads[list(pair)], [merged]])
                merged *= np.average(usage[:2], weights=best.cycles[list(pair)]) / usage[2]
                trials.append(self.problem.rig.within_limits(np.r_[np.delete(loads, pair, axis=0), [merged]]))
            trials += [np.delete(loads, j, axis=0) for j in np.argsort(best.cycles)[:_TRIALS]]
            promising = (trial for trial in trials if (rough := self.program.solve(trial)) and rough.cost <= allowed)
            found = next(
                (
                    s
                    for s in map(self.program.settle, promising)
                    if s and s.cost <= allowed and s.feasible >= best.feasible
                ),
                None,
            )
            if found is None:
                break
            best = found
        return best

    def _whole(self, solution: Solution, multiple: int) -> tuple[Array, Array]:
        """Round each count up, and lower that block's amplitude until its damage is as before."""
        cycles, loads = multiple * np.ceil(solution.cycles / multiple - 1e-9), solution.loads.copy()

        def damage(load: Array, count: float) -> float:
            return float((self.nominal.damage(load[None], np.array([count]))[0] / self.nominal.service).sum())

        for j, (load, count) in enumerate(zip(solution.loads, solution.cycles, strict=True)):
            if cycles[j] > count:
                loads[j] *= brentq(
                    lambda s, j=j, load=load, count=count: damage(s * load, cycles[j]) - damage(load, count), 0, 1
                )
        edge = np.log(self.program.band) - _ROUNDING_MARGIN

        def outside(trial: Array) -> tuple[float, Array]:
            state = State.of(self.nominal, trial, cycles)
            excess = _ROUNDING_STIFFNESS * (np.log(state.ratios) - np.clip(np.log(state.ratios), -edge, edge))
            return float((excess**2).sum()), state.gradient(2 * _ROUNDING_STIFFNESS * excess)

        # With more than one slope, hotspots do not all follow the amplitude alike.
        return (self.search.polish(outside, loads, 200) if outside(loads)[0] > 0 else loads), cycles


def _split_tails(ratios: Array, allowed: Array, even: bool) -> Array:
    """The shares under and over the band, summing to `allowed`, that leave the narrowest range of y between them."""
    shares = np.array([0.5]) if even else np.linspace(0.1, 0.9, 17)
    under = np.empty(len(allowed))
    for h, total in enumerate(allowed):
        low, high = np.quantile(ratios[:, h], [shares * total, 1 - (1 - shares) * total])
        under[h] = total * shares[np.argmin(high / low)]
    return np.array([under, allowed - under])
