"""`probfat.fit`, which joins the table reader to the estimators."""

from collections.abc import Mapping
from typing import Any

from probfat.fitting.data import FatigueTests
from probfat.fitting.estimate import DRAWS, fit_tests
from probfat.fitting.result import Fit
from probfat.io.fatigue_tests import read_tests


def fit(
    tests: Any,
    model: str = "field",
    method: str = "bayes",
    *,
    seed: int = 0,
    sampler: str = "auto",
    draws: int = DRAWS,
    priors: Mapping[str, Any] | None = None,
    thresholds: tuple[float, float] | None = None,
) -> Fit:
    """Fit a material to tests: a path, a DataFrame of level, cycles and runout, or what `read_tests` returns.

    `model` is `"field"`, `"basquin"` (lognormal), `"basquin-weibull"`, `"rfl"`, `"weibull"` (one level) or
    `"arcsine"`; `method` is `"bayes"`, `"mle"` or `"pwm"`. The `"auto"` sampler is importance sampling, and `"nuts"`
    if that fails its check. `priors` maps a model's variables to frozen scipy.stats distributions. `thresholds`
    holds B and C fixed for `"pwm"`.
    """
    checked = tests if isinstance(tests, FatigueTests) else read_tests(tests)
    return fit_tests(
        checked, model, method, seed=seed, sampler=sampler, draws=draws, priors=priors, thresholds=thresholds
    )
