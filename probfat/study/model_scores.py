"""A study's program under each damage model, and the design under the chosen one."""

from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress
from probfat.damage.model import Models
from probfat.errors import InputError, warn
from probfat.loading.program import Program
from probfat.rig.design.result import Design
from probfat.rig.design.sequence_effects import ORDERS, ModelRatios, best_order, corrected, reordered
from probfat.rig.records import ModelScore
from probfat.settings.schema import StudyFile


def _passes(settings: StudyFile) -> int:
    return settings.drive.passes if settings.drive else 1


def adapt_design(design: Design, settings: StudyFile, models: Models, progress: Progress) -> Design:
    """Put the blocks in the wanted order and, for a match, correct the amplitudes for the chosen model."""
    problem, program, order = design.problem, design.program, settings.design.order
    if not isinstance(program, Program):
        return design
    program = reordered(problem, program, "rising" if order == "rising" else "falling")
    if settings.damage.model != "miner":
        progress("Matching under the damage model", 0, 1)
        under = ModelRatios(problem, models[settings.damage.model](), problem.active.tolist())
        if np.isnan(under.of(program, problem.exact_damage(program).angle)).all():
            raise InputError(
                f"Under the model '{settings.damage.model}', service damages no hotspot. Check its constants."
            )
        program = corrected(under, program, _passes(settings))
        if order == "best":

            def mismatch(one: Program) -> float:
                return under.mismatch(under.of(one, problem.exact_damage(one).angle))

            program = min(program, corrected(under, reordered(problem, program, "rising"), 1), key=mismatch)
            program = corrected(under, best_order(under, program), 1)
        progress("Matching under the damage model", 1, 1)
    return replace(design, program=program)


def model_scores(
    design: Design, angles: Array, settings: StudyFile, models: Models, progress: Progress
) -> tuple[ModelScore, ...] | None:
    problem, program = design.problem, design.program
    if problem.reference.loading is None:
        return None
    scores = []
    for step, (name, build) in enumerate(models.items()):
        progress("Comparing damage models", step, len(models))
        try:
            under = ModelRatios(problem, build(), range(len(problem.hotspots)))
            found = {"as given": under.of(program, angles, _passes(settings))}
            for order in ORDERS if isinstance(program, Program) else ():
                assert isinstance(program, Program)
                found[order] = under.of(reordered(problem, program, order), angles, mixed=order == "mixed")
        except InputError as error:
            if name == settings.damage.model:
                raise
            warn(f"The damage model '{name}' is left out of the comparison. {error}")
            continue
        scores += [
            ModelScore(name, order, tuple(float(y) if np.isfinite(y) else None for y in ratios))
            for order, ratios in found.items()
        ]
    progress("Comparing damage models", 1, 1)
    return tuple(scores)
