"""`probfat.fit`, which joins the table reader to the estimators."""

from typing import Any

from probfat.fitting.data import FatigueTests
from probfat.fitting.estimate import fit_tests
from probfat.fitting.result import Fit
from probfat.io.fatigue_tests import read_tests


def fit(tests: Any, model: str = "field", method: str = "bayes", *, seed: int = 0, draws: int = 8000) -> Fit:
    """Fit a material to tests: a path, a DataFrame of level, cycles and runout, or what `read_tests` returns."""
    return fit_tests(
        tests if isinstance(tests, FatigueTests) else read_tests(tests), model, method, seed=seed, draws=draws
    )
