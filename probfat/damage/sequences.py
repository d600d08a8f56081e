"""Damage and life under a sequence of segments, for any model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, non_negative, positive, require, unwrap
from probfat.damage.clock import Clock
from probfat.damage.model import DamageModel, count_cycles
from probfat.errors import InputError
from probfat.loading.segment import Segment

_MOST_STEPS = 3000  # past this many segments each does so little that their order no longer counts


def log_damage(damage: float) -> float:
    return float(np.log(damage)) if non_negative(damage, "damage") > 0 else -np.inf


def cycles_in(segment: Segment) -> float:
    """Counted on the component that varies most. A segment that does not vary counts as its repeats."""
    columns = segment.stresses.reshape(len(segment.stresses), -1)
    counted = count_cycles([Segment(columns[:, np.ptp(columns, axis=0).argmax()], segment.repeats)]).count.sum()
    return float(counted) or segment.repeats


class Run:
    """Prepared segments in their order, played again and again. Time is in runs, of which each takes its cycles'
    share.
    """

    def __init__(self, model: DamageModel, segments: Sequence[Segment]) -> None:
        self._model, self._segments = model, [segment for segment in segments if segment.repeats > 0]
        if not self._segments:
            raise InputError("The loading is empty. Give it a segment with at least one repeat.")
        cycles = np.array([cycles_in(segment) for segment in self._segments])
        self.cycles, self._shares = float(cycles.sum()), cycles / cycles.sum()

    @cached_property
    def clocks(self) -> list[Clock]:
        return [self._model.clock([segment]) for segment in self._segments]

    @cached_property
    def mixed(self) -> Clock:
        return self.clocks[0] if len(self._segments) == 1 else self._model.clock(self._segments)

    def _steps(self, expected_runs: float) -> list[tuple[Clock, float]]:
        """The segments of the runs that are worth playing in order."""
        if len(self._segments) == 1 or not expected_runs * len(self._segments) < 100 * _MOST_STEPS:
            return []
        return list(zip(self.clocks, self._shares, strict=True)) * max(1, _MOST_STEPS // len(self._segments))

    def advance(self, u: float, runs: float) -> float:
        for clock, share in self._steps(runs):
            if runs <= share:
                return clock.advance(u, runs / share)
            u, runs = clock.advance(u, 1.0), runs - share
        return self.mixed.advance(u, runs)

    def runs(self, u: float, end: float) -> float:
        done = 0.0
        for clock, share in self._steps(self.mixed.runs(u, end)):
            if (left := clock.runs(u, end)) <= 1:
                return float(done + left * share)
            u, done = clock.advance(u, 1.0), done + share
        return float(done + self.mixed.runs(u, end))


def damage_after(model: DamageModel, loading: Sequence[Segment], runs: ArrayLike = 1, *, damage: float = 0.0) -> Floats:
    """The median specimen's damage after `runs` of the loading, from a present `damage`. 1 or more is failure."""
    run = Run(model, model.prepare(loading))
    return unwrap(
        np.exp(
            np.minimum(np.vectorize(run.advance, otypes=[float])(log_damage(damage), non_negative(runs, "runs")), 700)
        )
    )


@dataclass(frozen=True, eq=False)
class Scenario:
    """With this `probability`, the `disruption` happens now; afterwards `loading`, if given, replaces the usual one."""

    name: str
    probability: float
    disruption: Sequence[Segment] = ()
    loading: Sequence[Segment] | None = None


@dataclass(frozen=True, eq=False)
class RemainingLife:
    """In `cycles` and in `runs` of the loading. With scenarios, these are the means of those in `by_scenario`
    (cycles).
    """

    cycles: Floats
    runs: Floats
    by_scenario: dict[str, Floats]


def remaining_life(
    model: DamageModel,
    loading: Sequence[Segment],
    probability: ArrayLike = 0.5,
    *,
    damage: float = 0.0,
    limit: float = 1.0,
    scenarios: Sequence[Scenario] = (),
) -> RemainingLife:
    """How long the repeated loading takes to carry the present `damage` to `limit`, for the share `probability` of
    parts.

    What the scenarios leave of a total probability of 1 goes to the case that nothing happens.
    """
    start, end = log_damage(damage), float(np.log(positive(limit, "limit")))
    weights = non_negative([scenario.probability for scenario in scenarios], "A scenario's probability")
    require(weights.sum() <= 1 + 1e-9, weights.sum(), "The sum of the scenarios' probabilities", "at most 1")
    cases = [*scenarios, *([Scenario("undisturbed", 1 - weights.sum())] if weights.sum() < 1 - 1e-9 else [])]
    if len({case.name for case in cases}) < len(cases):
        raise InputError("Give each scenario its own name, other than 'undisturbed'.")

    def life(case: Scenario) -> tuple[Array, float]:
        segments = model.prepare([*case.disruption, *(case.loading or loading)])
        first, rest = segments[: len(case.disruption)], segments[len(case.disruption) :]

        def runs(specimen: DamageModel) -> float:
            return Run(specimen, rest).runs(Run(specimen, first).advance(start, 1.0) if first else start, end)

        return model.percentiles(runs, probability), Run(model, rest).cycles

    lives = [life(case) for case in cases]
    likely = [(case.probability, *found) for case, found in zip(cases, lives, strict=True) if case.probability > 0]
    return RemainingLife(
        unwrap(sum(weight * runs * cycles for weight, runs, cycles in likely)),
        unwrap(sum(weight * runs for weight, runs, _ in likely)),
        {case.name: unwrap(runs * cycles) for case, (runs, cycles) in zip(cases, lives, strict=True)},
    )
