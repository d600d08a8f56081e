"""A study's program under each damage model, and the design under the chosen one."""

from dataclasses import dataclass, replace

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress
from probfat.damage.model import Models
from probfat.errors import InputError, warn
from probfat.loading.program import Program
from probfat.rig.design.result import Design
from probfat.rig.design.sequence_effects import ORDERS, ModelRatios, best_order, corrected, reordered
from probfat.rig.records import HotspotResult, ModelScore


@dataclass(frozen=True, eq=False)
class ModelChoice:
    """The `models` that the data allows, the `name` of the one to match under, and the `passes` of the program."""

    models: Models
    name: str
    passes: int


def adapt_design(design: Design, chosen: ModelChoice, order: str, progress: Progress) -> Design:
    """Put the blocks in the wanted order and, for a match, correct the amplitudes for the chosen model."""
    problem, program = design.problem, design.program
    if not isinstance(program, Program):
        return design
    program = reordered(problem, program, "rising" if order == "rising" else "falling")
    if chosen.name != "miner":
        progress("Matching under the damage model", 0, 1)
        under = ModelRatios(problem, chosen.models[chosen.name](), problem.active.tolist())
        if np.isnan(under.of(program, problem.exact_damage(program).angle)).all():
            raise InputError(f"Under the model '{chosen.name}', service damages no hotspot. Check its constants.")
        program = corrected(under, program, chosen.passes)
        if order == "best":

            def mismatch(one: Program) -> float:
                return under.mismatch(under.of(one, problem.exact_damage(one).angle))

            program = min(program, corrected(under, reordered(problem, program, "rising"), 1), key=mismatch)
            program = corrected(under, best_order(under, program), 1)
        progress("Matching under the damage model", 1, 1)
    return replace(design, program=program)


def model_scores(
    design: Design, angles: Array, chosen: ModelChoice, progress: Progress
) -> tuple[ModelScore, ...] | None:
    problem, program = design.problem, design.program
    if problem.reference.loading is None:
        return None
    scores = []
    for step, (name, build) in enumerate(chosen.models.items()):
        progress("Comparing damage models", step, len(chosen.models))
        try:
            under = ModelRatios(problem, build(), range(len(problem.hotspots)))
            found = {"as given": under.of(program, angles, chosen.passes)}
            for order in ORDERS if isinstance(program, Program) else ():
                assert isinstance(program, Program)
                found[order] = under.of(reordered(problem, program, order), angles, mixed=order == "mixed")
        except InputError as error:
            if name == chosen.name:
                raise
            warn(f"The damage model '{name}' is left out of the comparison. {error}")
            continue
        scores += [
            ModelScore(name, order, tuple(float(y) if np.isfinite(y) else None for y in ratios))
            for order, ratios in found.items()
        ]
    progress("Comparing damage models", 1, 1)
    return tuple(scores)


def with_models(spot: HotspotResult, h: int, scores: tuple[ModelScore, ...], chosen: str, band: float) -> HotspotResult:
    given = {score.model: score.ratios[h] for score in scores if score.order == "as given"}
    known = [ratio for ratio in given.values() if ratio]
    spot = replace(spot, model_spread=max(known) / min(known) if len(known) > 1 else None)
    ratio = given.get(chosen) if chosen != "miner" else None
    return spot if ratio is None else replace(spot, model_ratio=ratio, matched=1 / band <= ratio <= band)
