"""What `probfat fit` prints and reports about a fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from probfat.errors import InputError
from probfat.fitting.comparison import compare_fits
from probfat.fitting.data import FatigueTests
from probfat.fitting.estimate import fit_tests
from probfat.fitting.result import DesignValue, Fit
from probfat.fitting.strain_life import StrainLifeFit

USUAL_TARGETS = ((0.9, 0.9), (0.99, 0.95))
_MOST_LEVELS = 6


def usual_levels(tests: FatigueTests) -> list[float]:
    levels = np.unique(tests.level)[::-1]
    return list(
        map(
            float,
            levels
            if len(levels) <= _MOST_LEVELS
            else levels[np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int)],
        )
    )


def target_name(reliability: float, confidence: float) -> str:
    return f"R{100 * reliability:g}C{100 * confidence:g}"


def summarize_fit(
    fit: Fit, levels: Sequence[float], cycles: Sequence[float], targets: Sequence[tuple[float, float]]
) -> dict[str, Any]:
    def row(given: str, wanted: str, value: float) -> dict[str, Any]:
        where: dict[str, Any] = {given: value}
        found: list[DesignValue] = [fit.design_value(**where, reliability=r, confidence=c) for r, c in targets]
        median = fit.material.life(value) if given == "level" else fit.material.strength(value)
        values = {target_name(one.reliability, one.confidence): getattr(one, wanted) for one in found}
        return {given: value, "median": median, **values, "extrapolated": any(one.extrapolated for one in found)}

    summary = {
        "model": fit.model,
        "method": fit.method,
        "tests": len(fit.tests),
        "runouts": int(fit.tests.runout.sum()),
        "parameters": fit.parameters,
        "log_likelihood": fit.log_likelihood,
        "diagnostics": dict(fit.diagnostics),
        "lives": [row("level", "cycles", level) for level in levels or usual_levels(fit.tests)],
        "strengths": [row("cycles", "level", count) for count in cycles],
    }
    if fit.method == "bayes":
        summary["intervals"] = {
            name: np.quantile(values, [0.05, 0.95]) for name, values in fit.draws.parameters.items()
        }
    return summary


def summarize_strain_life(
    fit: StrainLifeFit, levels: Sequence[float], targets: Sequence[tuple[float, float]]
) -> dict[str, Any]:
    tests, curve = fit.tests, fit.cyclic_curve
    return {
        "model": "strain-life",
        "method": "mle, with bayes bounds",
        "tests": len(tests),
        "runouts": int(tests.runout.sum()),
        "parameters": {
            **vars(fit.material),
            "cyclic_coefficient": curve.coefficient,
            "cyclic_exponent": curve.exponent,
        },
        "intervals": fit.intervals(),
        "diagnostics": {},
        "lives": [
            {
                "level": level,
                "median": fit.life(level),
                **{target_name(r, c): fit.life(level, 1 - r, c) for r, c in targets},
                "extrapolated": not tests.level.min() <= level <= tests.level.max(),
            }
            for level in levels or usual_levels(tests)
        ],
        "strengths": [],
    }


def compare_models(fit: Fit) -> list[dict[str, Any]]:
    """This fit beside the other S-N models."""
    if fit.model == "weibull":
        raise InputError("Tests on one level fit only the model 'weibull', so there is nothing to compare.")
    method = "bayes" if fit.method == "bayes" else "mle"
    others = [name for name in ("field", "basquin", "basquin-weibull", "rfl") if name != fit.model]
    return list(
        compare_fits([fit, *(fit_tests(fit.tests, name, method, seed=fit.seed) for name in others)]).to_dict("records")
    )
