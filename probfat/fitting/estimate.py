"""From tests to a fit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from probfat._checks import choice, finite, overrides, whole
from probfat.errors import InputError, warn
from probfat.fitting.data import FatigueTests, check_fittable
from probfat.fitting.importance import LARGEST_PARETO_K, sample_importance
from probfat.fitting.model import Model
from probfat.fitting.nuts import Posterior, sample_nuts
from probfat.fitting.outliers import WORTH_A_LOOK, WORTH_A_WARNING, find_outliers, name_tests
from probfat.fitting.own_model import checked_model, own_model_name
from probfat.fitting.point import PointEstimate, estimate_point
from probfat.fitting.priors import Prior
from probfat.fitting.registry import MATERIALS, model_type
from probfat.fitting.result import Fit

DRAWS = 8000


def fit_tests(
    tests: FatigueTests,
    model: str | type[Model] = "field",
    method: str = "bayes",
    *,
    seed: int = 0,
    sampler: str = "auto",
    draws: int = DRAWS,
    priors: Mapping[str, Any] | None = None,
    thresholds: tuple[float, float] | None = None,
) -> Fit:
    own = None if isinstance(model, str) else checked_model(model)
    model = own_model_name(own) if own else choice(str(model), MATERIALS, "model")
    model, method = _checked_names(model, method)
    seed = whole(seed, "seed", 0)
    if method != "bayes" and (priors or sampler != "auto"):
        raise InputError("priors and sampler apply to the method 'bayes' only.")
    if thresholds is not None and (
        (model, method) != ("field", "pwm") or finite(thresholds, "thresholds").shape != (2,)
    ):
        raise InputError("thresholds is the pair (B, C), and applies to the model 'field' with the method 'pwm' only.")
    if method == "bayes":
        chosen = {name: Prior.from_scipy(name, prior) for name, prior in (priors or {}).items()}
        bound = model_type(own or model)(tests, chosen)
        posterior = _sample(bound, choice(sampler, ("auto", "nuts"), "sampler"), whole(draws, "draws", 400), seed)
        point, used_priors = _center(bound, posterior), bound.priors
    else:
        if method == "arcsine":
            check_fittable(tests)
        given = dict(zip(("log_min_life", "log_endurance"), map(float, thresholds or ()), strict=False))
        point, posterior, used_priors = estimate_point(tests, own or model, method, given), Posterior({}, {}, []), {}
    doubts = [*point.warnings, *posterior.warnings]
    if far := find_outliers(tests, point.material, WORTH_A_WARNING):
        doubts.append(f"Far from the other tests, but kept in the fit: {name_tests(tests, far)}. Check for a slip.")
    if model in ("field", "rfl") and len(np.unique(tests._failures[0])) < 3:
        doubts.append(
            "Failures on two levels cannot show a curvature, so lives on any other level are a guess of the model."
        )
    warn(*doubts)
    outliers = find_outliers(tests, point.material, WORTH_A_LOOK)
    diagnostics = {**posterior.diagnostics, "outliers": outliers, "worth_a_look": name_tests(tests, outliers)}
    stats = {} if posterior.diverging is None else {"diverging": posterior.diverging}
    return Fit(
        model,
        method,
        tests,
        point.material,
        diagnostics,
        tuple(doubts),
        seed,
        used_priors,
        point.variables,
        posterior.draws,
        stats,
        own,
    )


def _checked_names(model: str, method: str) -> tuple[str, str]:
    choice(method, ("bayes", "mle", "pwm", "arcsine"), "method")
    if (model, method) in (
        ("arcsine", "bayes"),
        ("field", "arcsine"),
        ("arcsine", "arcsine"),
    ):  # the other is the default
        return "arcsine", "arcsine"
    if "arcsine" in (model, method) or (method == "pwm" and model not in ("field", "weibull")):
        raise InputError(f"The method '{method}' cannot fit the model '{model}'. Leave the method out.")
    return model, method


def _sample(model: Model, sampler: str, draws: int, seed: int) -> Posterior:
    if sampler == "nuts":
        return sample_nuts(model, draws, seed)
    with threadpool_limits(1):  # BLAS threads only slow such small matrices down
        posterior = sample_importance(model, draws, seed)
    pareto_k, ess = float(posterior.diagnostics["pareto_k"]), float(posterior.diagnostics["ess"])
    if pareto_k < LARGEST_PARETO_K and ess >= draws / 8:
        return posterior
    failure = f"Importance sampling failed its check (Pareto k {pareto_k:.2f}, ESS {ess:.0f})"
    if not overrides(type(model), Model, "pymc_terms"):
        raise InputError(
            f"{failure}, and NUTS needs pymc_terms, which {type(model).__name__} lacks. Define it, check the model's "
            "starts and priors, or use the method 'mle'."
        )
    fallback, reason = sample_nuts(model, draws, seed), f"{failure}, so NUTS was used."
    return replace(fallback, diagnostics={**fallback.diagnostics, "fallback": reason})


def _center(model: Model, posterior: Posterior) -> PointEstimate:
    """The posterior median of each variable, moved just enough if that would make a failure impossible."""
    medians = model.make_possible({name: np.median(values).reshape(1) for name, values in posterior.draws.items()})
    variables = {name: float(value[0]) for name, value in medians.items()}
    return PointEstimate(model.material(variables), [], variables)
