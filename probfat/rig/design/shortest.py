"""`goal = "shortest"`: the fewest cycles that put every hotspot in the band."""

from dataclasses import dataclass, replace

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.errors import InputError
from probfat.loading.program import Program
from probfat.rig.design.allowances import Allowances
from probfat.rig.design.column_generation import OutOfReachError, Shortest, ShortestSearch
from probfat.rig.design.holding import first_allowances, with_failure, with_surface
from probfat.rig.design.matcher import design_sampler
from probfat.rig.design.reach import UNREACHABLE, largest_ratios, screen, spoiler, without
from probfat.rig.design.result import Design, DesignOptions
from probfat.rig.design.settable import settable
from probfat.rig.problem import Problem
from probfat.rig.trial import Trial

_LONGEST_TEST = 1e9
_ROUNDS, _ROUNDS_UNDER_RISK = 12, 5
_FIRST_MARGIN, _MARGIN_GROWTH = 6e-4, 1.6  # for rounding; it grows with each program that misses the band
_BOTH_WAYS = 5  # for so many rounds the blocks alone are held in the band too, and not only the program as played
_SETTLED_JOINING = 3e-3
_GOOD_PROGRAMS_ON_A_MESH = 3  # the points that bind are found late, so the first good program is rarely the shortest


@dataclass(frozen=True, eq=False)
class _Attempt:
    """Of two attempts, that with the smaller `faults` is the better."""

    found: Shortest
    program: Program
    allowed: Allowances
    faults: tuple[float, ...]


def design_shortest(problem: Problem, *, order: str = "falling", seed: int = 0, progress: Progress = silent) -> Design:
    left_out = screen(problem, _LONGEST_TEST)
    while True:
        problem = without(problem, list(left_out))
        try:
            nominal = best = _held(problem, None, order, seed, progress)
            if problem.requirements.robust:
                best = _held(problem, nominal, order, seed, progress)
            break
        except OutOfReachError as error:
            if len(problem.active) == 1:
                raise InputError("The rig cannot damage any hotspot. Check its limits and unit stresses.") from None
            lowest = int(problem.active[error.ratios[problem.active].argmin()])
            left_out |= spoiler(problem, error.ratios) or {lowest: UNREACHABLE}
    compared = None if best is nominal else nominal.program
    return Design(
        problem, best.program, left_out, compared, best.found.narrowest, tuple(dict.fromkeys(best.found.at_fault))
    )


def _held(problem: Problem, nominal: _Attempt | None, order: str, seed: int, progress: Progress) -> _Attempt:
    """The program that ignores uncertainty or, starting from that `nominal` one, the program under risk."""
    fewest = float(
        np.clip(1 / np.maximum(largest_ratios(problem, 1.0)[problem.active].min(), 1e-300), 1e-3, _LONGEST_TEST)
    )
    sampler, rng, margin = design_sampler(problem, 100 * fewest), np.random.default_rng([seed, 0]), _FIRST_MARGIN
    if nominal:
        trial = Trial(problem, nominal.program)
        allowed = replace(
            with_failure(nominal.allowed, trial, sampler, rng)[0], in_risk=trial.joining_in_risk, failure_share=1.0
        )
    else:
        allowed = first_allowances(problem, 3 * fewest)
        allowed = replace(allowed, least=allowed.least * (1 - margin), most=allowed.most * (1 + margin))
    attempts, known = [], nominal.found if nominal else None
    wanted = _GOOD_PROGRAMS_ON_A_MESH if problem.mesh and not nominal else 1
    for step in range(_ROUNDS_UNDER_RISK if nominal else _ROUNDS):
        search = ShortestSearch(sampler, allowed, fewest, rng, progress)
        known = search.solve(problem.playing.passes, nominal is not None, known)
        program = settable(search.shape.program(known.loads, known.cycles), search.shape)
        trial = Trial(problem, program := program.in_order(order, problem.rig.unit_stresses.values))
        band, active = known.narrowest or problem.band, problem.active
        blocks, played = (_widest(problem.ratios(damage)[active]) for damage in (trial.blocks.damage, trial.played))
        capped = trial.cap_shares.max() * problem.band
        after, keeps_failure = with_failure(allowed, trial, sampler, rng) if nominal else (allowed, True)
        settled = (
            not nominal or np.abs(np.log(trial.joining_in_risk / allowed.in_risk)[active]).max() < _SETTLED_JOINING
        )
        needed = max(played, capped, problem.band)
        faults = (
            not trial.keeps_stress,
            needed,
            known.narrowest or 0,
            not keeps_failure,
            not settled,
            blocks > problem.band,
        )
        attempts.append(_Attempt(known, program, allowed, (*faults, program.total_cycles)))
        in_band = max(played, blocks if step < _BOTH_WAYS else 0) <= band
        # A band that only the allowances put out of reach is worth another try.
        is_final = (
            known.narrowest is None
            or step == 0
            or step >= _BOTH_WAYS
            or known.narrowest > problem.band * allowed.most.max() / allowed.least.min()
        )
        if (
            in_band
            and capped <= band
            and trial.keeps_stress
            and is_final
            and (known.narrowest or (keeps_failure and settled))
        ):
            wanted -= 1
            if wanted == 0 or known.narrowest:
                break
        margin *= 1 if in_band else _MARGIN_GROWTH
        joining = np.clip(trial.joining, 1 / problem.band, 100)
        least, most = (np.minimum(joining, 1), np.maximum(joining, 1)) if step + 1 < _BOTH_WAYS else (joining, joining)
        allowed = replace(
            with_surface(after, trial, band, margin),
            least=least * (1 - margin),
            most=most * (1 + margin),
            in_risk=trial.joining_in_risk,
        )
    return min(attempts, key=lambda attempt: attempt.faults)


def _widest(ratios: Array) -> float:
    """The band that these ratios need."""
    return float(max(ratios.max(), 1 / max(ratios.min(), 1e-300)))


def design(problem: Problem, options: DesignOptions) -> Design:
    return design_shortest(problem, order=options.order, seed=options.seed, progress=options.progress)
