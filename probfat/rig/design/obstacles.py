"""Which limits keep a match from the band: those whose easing improves it."""

from dataclasses import replace
from typing import cast

import numpy as np

from probfat._checks import Array
from probfat.loading.program import Program
from probfat.rig.design.allowances import Allowances
from probfat.rig.design.holding import CAP_MARGIN, with_surface
from probfat.rig.design.matcher import nominal_matcher
from probfat.rig.design.reach import HOPELESS, UNREACHABLE, largest_ratios
from probfat.rig.design.result import Design
from probfat.rig.problem import Problem
from probfat.rig.trial import Trial

_BINDING = 0.98  # of a limit
_EASING = 4.0  # the factor on a limit that is tried
_BETTER = 0.9  # what must be left, at most, of the objective's excess over 2
_STARTS = 2
_STRESS, _CAP, _PLANES = "max_stress", "the damage cap", "plane_tolerance_deg"

Limit = int | str  # a channel's number, or one of the three names above


def obstacles(design: Design, seed: int) -> tuple[str, ...] | None:
    """None if every hotspot is matched, and empty if no limit is to blame."""
    problem, trial = design.problem, design.trial
    unreached = [h for h, reason in design.left_out.items() if reason == UNREACHABLE]
    is_matched = problem.in_band(trial.blocks.damage)[problem.active].all()
    if is_matched and not unreached:
        return None
    found = [*([] if is_matched else _improving(trial, seed)), *_reaching(trial, unreached)]
    return tuple(_name(trial, limit) for limit in dict.fromkeys(found))


def _eased(problem: Problem, limits: list[Limit]) -> Problem:
    rig, ranges = problem.rig, problem.rig.load_limits.copy()
    for channel in (limit for limit in limits if isinstance(limit, int)):
        ranges[channel] += (_EASING - 1) / 2 * np.ptp(ranges[channel]) * np.array([-1, 1])
    rig = replace(rig, load_limits=ranges, max_stress=rig.max_stress * (_EASING if _STRESS in limits else 1))
    needs = replace(problem.requirements, plane_tolerance=np.inf) if _PLANES in limits else problem.requirements
    return replace(problem, rig=rig, requirements=needs)


def _reaching(trial: Trial, unreached: list[int]) -> list[Limit]:
    limits: list[Limit] = [*range(len(trial.problem.rig.channels)), _STRESS]

    def reached(eased: list[Limit]) -> bool:
        ratios = largest_ratios(_eased(trial.problem, eased), trial.program.most_cycles)
        return bool((ratios[unreached] >= HOPELESS).any())

    return [limit for limit in limits if unreached and reached([limit])]


def _improving(trial: Trial, seed: int) -> list[Limit]:
    problem, program = trial.problem, cast(Program, trial.program)
    allowed = with_surface(Allowances.none(problem), trial, problem.band, CAP_MARGIN)
    shape = nominal_matcher(problem, program.cycles, allowed=allowed)[0].shape
    loads = shape.loads_of(program)
    at_limit = (shape.channel_usage(loads).max(axis=0) > _BINDING) & (shape.room > 0)
    binding: list[Limit] = [int(channel) for channel in np.flatnonzero(at_limit)]
    binding += [_STRESS] * bool(shape.stress_usage(loads).max() > _BINDING)
    binding += [_CAP] * bool(trial.cap_shares.max() > _BINDING) + [_PLANES] * problem.steers_planes

    def excess(damage: Array) -> float:
        return problem.objective(damage) - 2

    def improves(limits: list[Limit]) -> bool:
        held = replace(allowed, capped=allowed.capped[:0]) if _CAP in limits else allowed
        matcher = nominal_matcher(_eased(problem, limits), program.cycles, allowed=held)[0]
        found = matcher.enforce(matcher.solve(np.random.default_rng([seed, 3]), _STARTS, known=loads))
        damage = problem.exact_damage(matcher.shape.program(found, program.cycles)).damage
        return excess(damage) < _BETTER * excess(trial.blocks.damage)

    alone = [limit for limit in binding if improves([limit])]
    return alone or (binding if len(binding) > 1 and improves(binding) else [])


def _name(trial: Trial, limit: Limit) -> str:
    if isinstance(limit, int):
        return f"the load limit of '{trial.problem.rig.channels[limit]}'"
    return f"{_CAP} at {trial.problem.whole.label(int(trial.cap_shares.argmax()))}" if limit == _CAP else limit
