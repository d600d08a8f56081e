"""`goal = "shortest"`: the fewest cycles that put every hotspot in the band."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.errors import InputError
from probfat.loading.program import Program
from probfat.rig.design.allowances import Allowances
from probfat.rig.design.block_shape import BlockShape
from probfat.rig.design.column_generation import OutOfReachError, Shortest, ShortestSearch
from probfat.rig.design.holding import first_allowances, softened, with_band_risk, with_failure, with_surface
from probfat.rig.design.matcher import design_sampler
from probfat.rig.design.reach import UNREACHABLE, largest_ratios, screen, spoiler, without
from probfat.rig.design.result import Design, DesignOptions
from probfat.rig.design.settable import settable
from probfat.rig.problem import Problem
from probfat.rig.trial import Trial

_LONGEST_TEST = 1e9
_ROUNDS, _ROUNDS_UNDER_RISK = 12, 5
_FIRST_MARGIN, _MARGIN_GROWTH = 6e-4, 1.6  # for rounding; it grows with each program that misses the band
_LARGEST_STEP = 0.02  # of the margin
_BOTH_WAYS = 5  # for so many rounds the blocks alone are held in the band too, and not only the program as played
_SETTLED_JOINING = 3e-3
_TRIMS = 0.008, 0.004, 0.002, 0.001  # shares of the cycles that a finished program may turn out not to need


@dataclass(frozen=True, eq=False)
class _Attempt:
    """A program that was `found` under what was `allowed`, and its `trial`."""

    found: Shortest
    trial: Trial
    allowed: Allowances
    margin: float = _FIRST_MARGIN
    keeps_risk: bool = True
    is_settled: bool = True

    @property
    def program(self) -> Program:
        return cast(Program, self.trial.program)

    @property
    def band_of_blocks(self) -> float:
        return self._band_needed(self.trial.blocks.damage)

    @property
    def band_as_played(self) -> float:
        return self._band_needed(self.trial.played)

    @property
    def band_of_caps(self) -> float:
        return float(self.trial.cap_shares.max() * self.trial.problem.band)

    def _band_needed(self, damage: Array) -> float:
        ratios = self.trial.problem.ratios(damage)[self.trial.problem.active]
        return float(max(ratios.max(), 1 / max(ratios.min(), 1e-300)))

    @property
    def faults(self) -> tuple[float, ...]:
        """Of two attempts, that with the smaller is the better."""
        band = self.trial.problem.band
        return (
            not self.trial.keeps_stress,
            max(self.band_as_played, self.band_of_caps, band),
            self.found.narrowest or 0,
            not self.keeps_risk,
            not self.is_settled,
            self.band_of_blocks > band,
            self.program.total_cycles,
        )


def design_shortest(problem: Problem, *, order: str = "falling", seed: int = 0, progress: Progress = silent) -> Design:
    left_out = screen(problem, _LONGEST_TEST)
    while True:
        problem = without(problem, list(left_out))
        try:
            nominal = best = _held(problem, None, order, seed, progress)
            if problem.requirements.robust:
                with suppress(OutOfReachError):  # the score then says which risks the nominal program breaks
                    best = _held(problem, nominal, order, seed, progress)
            break
        except OutOfReachError as error:
            if len(problem.active) == 1:
                raise InputError("The rig cannot damage any hotspot. Check its limits and unit stresses.") from None
            lowest = int(problem.active[error.ratios[problem.active].argmin()])
            left_out |= spoiler(problem, error.ratios) or {lowest: UNREACHABLE}
    compared = None if best is nominal else nominal.program
    at_fault = tuple(dict.fromkeys(best.found.at_fault))
    return Design(problem, best.program, left_out, compared, best.found.narrowest, at_fault, tried=best.trial)


def _held(problem: Problem, nominal: _Attempt | None, order: str, seed: int, progress: Progress) -> _Attempt:
    """The program that ignores uncertainty or, starting from that `nominal` one, the program under risk."""
    weakest = np.maximum(largest_ratios(problem, 1.0)[problem.active].min(), 1e-300)
    fewest = float(np.clip(1 / weakest, 1e-3, _LONGEST_TEST))
    sampler, rng = design_sampler(problem, 100 * fewest), np.random.default_rng([seed, 0])
    margin = nominal.margin if nominal else _FIRST_MARGIN

    def search_under(allowed: Allowances) -> ShortestSearch:
        return ShortestSearch(sampler, allowed, fewest, rng, progress)

    if nominal:
        allowed = with_failure(nominal.allowed, nominal.trial, sampler, rng)[0]
        allowed = replace(allowed.with_joins_in_risk(nominal.trial, sampler), failure_share=1.0)
    else:
        allowed = first_allowances(problem, 3 * fewest)
        allowed = replace(allowed, least=allowed.least * (1 - margin), most=allowed.most * (1 + margin))
    attempts, known = [], nominal.found if nominal else None
    for step in range(_ROUNDS_UNDER_RISK if nominal else _ROUNDS):
        search = search_under(allowed)
        known = search.solve(problem.playing.passes, nominal is not None, known)
        attempt = replace(_tried(search, known, order), margin=margin)
        trial, band, both_ways = attempt.trial, known.narrowest or problem.band, step < _BOTH_WAYS
        if nominal:
            shift = np.abs(np.log(trial.joining_in_risk / allowed.in_risk)[problem.active]).max()
            allowed, keeps_failure = with_failure(allowed.with_joins_in_risk(trial, sampler), trial, sampler, rng)
            allowed, keeps_band = (allowed, True) if known.narrowest else with_band_risk(allowed, trial, sampler, rng)
            attempt = replace(attempt, keeps_risk=keeps_failure and keeps_band, is_settled=shift < _SETTLED_JOINING)
        attempts.append(attempt)
        in_band = max(attempt.band_as_played, attempt.band_of_blocks if both_ways else 0) <= band
        if in_band and attempt.band_of_caps <= band and trial.keeps_stress:
            if known.narrowest is None and attempt.keeps_risk and attempt.is_settled:
                break
            # A band that only the allowances put out of reach is worth another try.
            reach = problem.band * allowed.most.max() / allowed.least.min()
            if known.narrowest and (step == 0 or not both_ways or known.narrowest > reach):
                break
        if not in_band:  # where joining cycles are not the cause, the same miss will come again
            unexplained = attempt.band_as_played / band - 1 - trial.joining_share
            margin = max(margin * _MARGIN_GROWTH, margin + min(unexplained, _LARGEST_STEP))
        allowed = _learned(allowed, trial, band, margin, step + 1 < _BOTH_WAYS)
    best = min(attempts, key=lambda attempt: attempt.faults)
    if best.found.narrowest or len(attempts) == 1:
        return best
    return _within_caps(best if nominal else _trimmed(best, search_under, order))


def _within_caps(best: _Attempt) -> _Attempt:
    """What the last round has left over a cap is scaled away, if the band allows."""
    problem, factor = best.trial.problem, softened(best.trial)
    if factor == 1:
        return best
    program = settable(best.program.scaled(factor), BlockShape(problem, best.allowed.watched))
    return min(best, replace(best, trial=Trial(problem, program)), key=lambda attempt: attempt.faults)


def _tried(search: ShortestSearch, found: Shortest, order: str) -> _Attempt:
    program = settable(search.shape.program(found.loads, found.cycles), search.shape)
    played = program.in_order(order, search.problem.rig.unit_stresses.values)
    return _Attempt(found, Trial(search.problem, played), search.allowed)


def _learned(allowed: Allowances, trial: Trial, band: float, margin: float, both_ways: bool) -> Allowances:
    joining = np.clip(trial.joining, 1 / trial.problem.band, 100)
    least, most = (np.minimum(joining, 1), np.maximum(joining, 1)) if both_ways else (joining, joining)
    return replace(with_surface(allowed, trial, band, margin), least=least * (1 - margin), most=most * (1 + margin))


def _trimmed(best: _Attempt, search_under: Callable[[Allowances], ShortestSearch], order: str) -> _Attempt:
    """Each round allowed for the joining cycles of the program before. Its own, it keeps if the blocks only shift."""
    problem, passes = best.trial.problem, best.trial.problem.playing.passes
    is_at_fault = max(best.band_as_played, best.band_of_caps) > problem.band
    for trim in (0.0, *(-trim for trim in _TRIMS[::-1])) if is_at_fault else _TRIMS:
        fresh = replace(best.allowed, at_caps=np.ones(len(best.allowed.capped)))
        search = search_under(
            _learned(fresh, best.trial, problem.band, _FIRST_MARGIN, best.band_of_blocks <= problem.band)
        )
        cycles = passes * np.maximum(np.round(best.program.cycles * (1 - trim) / passes), 1)
        loads = search.adjusted(search.shape.within_limits(search.shape.loads_of(best.program)), cycles)
        tried = _tried(search, replace(best.found, loads=loads, cycles=cycles), order)
        best = min(best, replace(tried, margin=best.margin), key=lambda attempt: attempt.faults)
    return best


def design(problem: Problem, options: DesignOptions) -> Design:
    return design_shortest(problem, order=options.order, seed=options.seed, progress=options.progress)
