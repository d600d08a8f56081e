"""Design under uncertainty, by sample average."""

from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress
from probfat.rig.design.constraints import BandChance, Constraint, FailureChance, State
from probfat.rig.design.matcher import Matcher
from probfat.rig.design.objective import MatchObjective
from probfat.rig.risk.draws import Draws, Sampler

DESIGN_DRAWS = 2048
_SEARCH_DRAWS = 32
_CHECK_SETS = 8


class DesignDraws:
    """The draws that a design may see, and the probabilities to aim at so that fresh draws confirm the limits."""

    def __init__(self, sampler: Sampler, rng: np.random.Generator, count: int = DESIGN_DRAWS) -> None:
        self.sampler, self.problem, self._rng = sampler, sampler.problem, rng
        self.uniforms = sampler.uniforms(count if self.problem.is_uncertain else 1, rng)
        self.draws = self._draws(self.uniforms)

    def _draws(self, uniforms: Array) -> Draws:
        draws = self.sampler.draws(uniforms, fresh=False).only(self.problem.active)
        return replace(
            draws, service=np.maximum(draws.service, 1e-12 * self.problem.reference.damage[self.problem.active])
        )

    def aim(self, limit: float) -> float:
        """Below the limit by about two sampling errors of design and score together."""
        error = np.sqrt(limit * (1 - limit) * (1 / 100_000 + 2 / self.problem.material.fresh_draws))
        return float(max(limit - 2 * error, limit / 2)) if self.problem.is_uncertain else limit * 0.99

    def band_chances(self) -> list[BandChance]:
        needs, hotspots = self.problem.requirements, len(self.problem.active)
        limits = (((-1, 1), needs.max_outside_band), ((-1,), needs.max_under_test))
        return [
            BandChance(self.problem.band, sides, np.full(hotspots, self.aim(limit)), len(self.draws) < 256)
            for sides, limit in limits
            if limit is not None
        ]

    def failure_chances(self, loads: Array, cycles: Array) -> list[FailureChance]:
        limit = self.problem.requirements.max_test_failure
        state = State.of(self.draws, loads, cycles)
        return (
            []
            if limit is None
            else [FailureChance.near(np.array([self.aim(limit)]), self.sampler, self.uniforms, state)]
        )

    def recount(self, chances: list[BandChance], loads: Array, cycles: Array) -> list[Array]:
        """The probabilities on many more draws, which shows how far those of the design draws are off."""
        if not chances:
            return []
        sets = (self._draws(self.sampler.uniforms(DESIGN_DRAWS, self._rng)) for _ in range(_CHECK_SETS))
        states = (State.of(draws, loads, cycles) for draws in sets)
        return list(np.mean([[chance.counted(state) for chance in chances] for state in states], axis=0))


def corrected_aim(aim: Array, seen: Array, recounted: Array) -> Array:
    """Shifted, by at most a factor of 2, as far as the design's draws have `seen` too much or too little."""
    return np.asarray(aim * np.clip((seen + aim / 10) / (recounted + aim / 10), 0.5, 2))


def robust_loads(
    sampler: Sampler,
    cycles: Array,
    nominal: Array,
    planes: list[Constraint],
    rng: np.random.Generator,
    starts: int,
    progress: Progress,
) -> Array:
    """Search widely on a few draws, then meet the constraints on many."""
    problem = sampler.problem

    def matcher(sample: DesignDraws, chances: list[BandChance], failures: list[FailureChance]) -> Matcher:
        return Matcher(
            problem,
            MatchObjective(
                sample.draws, cycles, problem.shares, problem.requirements.tail, [*chances, *failures, *planes]
            ),
        )

    few = DesignDraws(sampler, rng, _SEARCH_DRAWS if problem.requirements.tail == 1 else 4 * _SEARCH_DRAWS)
    wide = matcher(few, few.band_chances(), few.failure_chances(nominal, cycles))
    loads = wide.solve(rng, starts, progress, "Designing under uncertainty", nominal)
    many = DesignDraws(sampler, rng)
    chances, failures = many.band_chances(), many.failure_chances(loads, cycles)
    aims, close = [chance.target for chance in chances], matcher(many, chances, failures)
    for step in range(3):
        progress("Meeting the constraints", step, 3)
        state = close.objective.state(loads)
        for chance, aim, counted in zip(chances, aims, many.recount(chances, loads, cycles), strict=True):
            chance.target = corrected_aim(aim, chance.probability(state)[0], counted)
        if step and failures:
            failures[0].scatter = many.failure_chances(loads, cycles)[0].scatter
        loads = close.search.polish(close.objective, loads, 100) if step == 0 else close.enforce(loads, 3, 80)
        if not close.objective.constraints:
            break
    progress("Meeting the constraints", 1, 1)

    def merits(trial: Array) -> Array:
        state = close.objective.state(trial)
        excess = np.r_[0, *(chance.counted(state) / aim for chance, aim in zip(chances, aims, strict=True))]
        return np.array([excess.max(), (excess > 1).sum(), close.objective.mismatch(state)[0]])

    # A hopeless chance has no gradient to go by, and chasing it can spoil the match for nothing.
    if (reached := merits(loads))[0] > 1.5:
        plain = matcher(many, [], failures)
        other = plain.enforce(plain.search.polish(plain.objective, nominal, 100), 3, 80)
        if np.all(merits(other) <= reached):
            return other
    return loads
