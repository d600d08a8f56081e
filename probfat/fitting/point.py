"""Point estimates by any method, and their parametric bootstrap."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from probfat.errors import InputError, warn
from probfat.fitting.arcsine import fit_arcsine
from probfat.fitting.data import FatigueTests
from probfat.fitting.likelihood_search import LikelihoodSearch
from probfat.fitting.model import Model
from probfat.fitting.moments import fit_field_moments, fit_weibull_moments
from probfat.fitting.registry import model_type
from probfat.materials.life_field import LifeField

BOOTSTRAP_DRAWS = 400


@dataclass(frozen=True)
class PointEstimate:
    material: LifeField
    warnings: list[str]
    variables: dict[str, float] = field(default_factory=dict)


def estimate_point(
    tests: FatigueTests, model: str | type[Model], method: str, given: Mapping[str, float]
) -> PointEstimate:
    """`given` holds a start for `"mle"`, or the thresholds that `"pwm"` keeps."""
    if method == "arcsine":
        return PointEstimate(*fit_arcsine(tests))
    bound = model_type(model)(tests)
    if method == "pwm" and model == "weibull":
        return PointEstimate(*fit_weibull_moments(tests))
    if method == "pwm":
        material, doubts = fit_field_moments(tests, (given["log_min_life"], given["log_endurance"]) if given else None)
        return PointEstimate(material, doubts, dict(given))
    search = LikelihoodSearch(bound)
    best = search.optima([given, bound.starts()[0]] if given else None)[0]
    doubts = [f"The fit ends on a bound: {bound.explain_bound(*hit)}." for hit in search.on_bounds(best.variables)]
    if not best.converged:
        doubts.append("The search for the maximum likelihood has not converged. Compare with the method 'bayes'.")
    return PointEstimate(bound.material(best.variables), doubts, best.variables)


def bootstrap(
    tests: FatigueTests, model: str | type[Model], method: str, estimate: PointEstimate, seed: int
) -> LifeField:
    """Refit to tests that are simulated from the estimate, on the same levels and stopped at the same limit."""
    material, fitted = estimate.material, []
    limit = tests.cycles.max() * (1 if tests.runout[tests.cycles.argmax()] else 100)
    limits = np.where(tests.runout, tests.cycles, limit)
    for lives in material.random_lives(np.tile(tests.level, (BOOTSTRAP_DRAWS, 1)), seed=seed):
        with suppress(InputError):
            simulated = FatigueTests(tests.level, np.minimum(lives, limits), lives > limits)
            fitted.append(estimate_point(simulated, model, method, estimate.variables).material.parameters)
    if len(fitted) < BOOTSTRAP_DRAWS / 4:
        raise InputError(
            "Too few of the simulated data sets can be fitted for bootstrap bounds. Use the method 'bayes'."
        )
    if len(fitted) < 0.95 * BOOTSTRAP_DRAWS:
        warn(
            f"{1 - len(fitted) / BOOTSTRAP_DRAWS:.0%} of the bootstrap's data sets could not be fitted, so its "
            "bounds are too narrow."
        )
    return type(material)(**{name: np.array([one[name] for one in fitted]) for name in material.parameters})
