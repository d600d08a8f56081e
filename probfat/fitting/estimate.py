"""From tests to a fit."""

import numpy as np

from probfat._checks import choice, whole
from probfat.errors import warn
from probfat.fitting.data import FatigueTests, check_fittable
from probfat.fitting.nuts import sample_nuts
from probfat.fitting.registry import MODELS
from probfat.fitting.result import Fit


def fit_tests(
    tests: FatigueTests, model: str = "field", method: str = "bayes", *, seed: int = 0, draws: int = 8000
) -> Fit:
    choice(method, ("bayes",), "method")
    check_fittable(tests)
    bound = MODELS[choice(model, MODELS, "model")](tests)
    posterior = sample_nuts(bound, whole(draws, "draws", 100), whole(seed, "seed", 0))
    estimate = {name: float(np.median(values)) for name, values in posterior.draws.items()}
    stats = {} if posterior.diverging is None else {"diverging": posterior.diverging}
    warn(*posterior.warnings)
    return Fit(
        model,
        method,
        tests,
        bound.material(estimate),
        posterior.diagnostics,
        tuple(posterior.warnings),
        seed,
        bound.priors,
        estimate,
        posterior.draws,
        stats,
    )
