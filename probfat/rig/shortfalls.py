"""Which constraints a scored program breaks, and by how much."""

import numpy as np

from probfat._words import listed
from probfat.loading.projection import angle_between
from probfat.rig.score import Score


def shortfalls(score: Score, band_is_binding: bool) -> list[str]:
    design, problem = score.design, score.problem
    names, active, needs = problem.hotspots, problem.active, problem.requirements
    found = problem.rig.exceeded(design.program.extreme_loads)
    asked = [h for h in range(len(names)) if problem.reference.damage[h] > 0 and (h in active or h in design.left_out)]
    missed = [h for h in asked if not problem.in_band(score.test.damage)[h]]
    if band_is_binding and missed:
        found.append(
            f"The band of {problem.band:g} is not met at "
            f"{listed(f'{names[h]} ({score.ratios[h]:.3g})' for h in missed)}."
        )
    chances = ("max_outside_band", needs.max_outside_band, "outside"), ("max_under_test", needs.max_under_test, "under")
    for key, limit, side in chances:
        if limit is not None and score.band:
            values = getattr(score.band, side).value
            if over := [
                f"{names[h]} ({values[h]:.2%})" for h in active[np.argsort(-values[active])] if values[h] > limit
            ]:
                found.append(f"{key} = {limit:g} is not met at {listed(over)}.")
    if needs.max_test_failure is not None and score.failure and score.failure.test.value[-1] > needs.max_test_failure:
        found.append(
            f"max_test_failure = {needs.max_test_failure:g} is not met: the probability is "
            f"{score.failure.test.value[-1]:.2%}."
        )
    wanted, tolerance = problem.plane_windows
    off = np.abs(angle_between(score.test.angle, wanted))
    if turned := [f"{names[h]} ({np.degrees(off[h]):.1f}° off)" for h in asked if off[h] > tolerance[h]]:
        found.append(f"plane_tolerance_deg is not met at {listed(turned)}.")
    if found and design.narrowest:
        found.append(
            f"The narrowest band that the search could meet{' at this risk' if needs.robust else ''} is "
            f"{design.narrowest:g}; the hotspots at fault are {listed(names[h] for h in design.at_fault)}."
        )
    return found
