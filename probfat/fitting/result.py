"""A fitted material with its uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, fraction, unwrap
from probfat._compute import slices, thread_map
from probfat.errors import InputError, warn
from probfat.fitting.arviz_compat import inference_data
from probfat.fitting.bounds import draw_quantile, profile_bound
from probfat.fitting.data import FatigueTests, pointwise_log_likelihood
from probfat.fitting.likelihood_search import LikelihoodSearch, Optimum
from probfat.fitting.model import Model
from probfat.fitting.nuts import build_pymc_model
from probfat.fitting.point import PointEstimate, bootstrap
from probfat.fitting.priors import Prior
from probfat.fitting.registry import model_type
from probfat.materials.life_field import LifeField
from probfat.materials.percentile_curve import KNEE_CYCLES, PercentileCurve

_ENOUGH_FAILURES = 50


def outside_tests(tests: FatigueTests, level: ArrayLike, cycles: ArrayLike = 0.0) -> Array:
    low, high = tests.level.min() * (1 - 1e-9), tests.level.max() * (1 + 1e-9)
    return np.asarray(np.less(level, low) | np.greater(level, high) | np.greater(cycles, tests.cycles.max()))


def warn_outside(tests: FatigueTests, level: ArrayLike, cycles: ArrayLike = 0.0) -> None:
    if outside_tests(tests, level, cycles).any():
        warn(
            f"Extrapolated: the tests cover levels from {tests.level.min():.4g} to {tests.level.max():.4g} "
            f"and up to {tests.cycles.max():.4g} cycles."
        )


@dataclass(frozen=True, eq=False)
class DesignValue:
    """With the stated confidence, at least the share `reliability` survives `cycles` at `level`."""

    level: Floats
    cycles: Floats
    reliability: float
    confidence: float
    extrapolated: Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """`material` is the point estimate. `warnings` says what is doubtful, and `diagnostics` how the estimator did."""

    model: str
    method: str
    tests: FatigueTests = field(repr=False)
    material: LifeField
    diagnostics: Mapping[str, Any]
    warnings: tuple[str, ...]
    seed: int
    _priors: Mapping[str, Prior] = field(repr=False)
    _estimate: Mapping[str, float] = field(repr=False)  # the model's variables
    _posterior: Mapping[str, Array] = field(repr=False)  # their draws (chain, draw)
    _sample_stats: Mapping[str, Array] = field(repr=False)
    _own_model: type[Model] | None = field(default=None, repr=False)  # if `model` is not a built-in one

    @property
    def parameters(self) -> dict[str, float]:
        return self.material.parameters

    @property
    def log_likelihood(self) -> float:
        """At the point estimate: the log density of ln N for failures, plus the log survival for run-outs."""
        return float(pointwise_log_likelihood(self.material, self.tests).sum())

    @cached_property
    def draws(self) -> LifeField:
        """The material with an array for each parameter: posterior draws, or else a parametric bootstrap."""
        if self.method == "bayes":
            return self._model.material({name: values.ravel() for name, values in self._posterior.items()})
        estimate = PointEstimate(self.material, [], dict(self._estimate))
        return bootstrap(self.tests, self._own_model or self.model, self.method, estimate, self.seed)

    @property
    def inference_data(self) -> Any:
        """The posterior for ArviZ, with the material's parameters and each test's log-likelihood."""
        if self.method != "bayes":
            raise InputError("Only the method 'bayes' has a posterior.")
        shape = next(iter(self._posterior.values())).shape
        parameters = {
            f"material_{name}" if name in self._posterior else name: np.reshape(values, shape)
            for name, values in self.draws.parameters.items()
            if not np.array_equal(values, np.ravel(self._posterior.get(name, []))) and np.ptp(values) > 0
        }
        return inference_data(
            posterior={**self._posterior, **parameters},
            sample_stats=self._sample_stats,
            log_likelihood={"tests": self._pointwise().reshape(*shape, -1)},
        )

    def pymc_model(self) -> Any:
        """This model with its priors and tests as a `pymc.Model`, to extend or to sample yourself."""
        if self.model == "arcsine":
            raise InputError("The arcsine method has no probability model.")
        return build_pymc_model(self._model)

    def life(self, level: ArrayLike, probability: ArrayLike = 0.5, confidence: float | None = None) -> Floats:
        """Cycles by which the share `probability` has failed; with `confidence`, a one-sided lower bound on them."""
        life = self._predict("life", level, probability, confidence)
        warn_outside(self.tests, level)
        return life

    def strength(self, cycles: ArrayLike, probability: ArrayLike = 0.5, confidence: float | None = None) -> Floats:
        """The level at which the share `probability` fails within `cycles`; with `confidence`, a lower bound on it."""
        strength = self._predict("strength", cycles, probability, confidence)
        warn_outside(self.tests, strength, cycles)
        return strength

    def failure_probability(self, level: ArrayLike, cycles: ArrayLike) -> Floats:
        """By the point estimate."""
        probability = self.material.failure_probability(level, cycles)
        warn_outside(self.tests, level, cycles)
        return probability

    def design_value(
        self,
        *,
        level: ArrayLike | None = None,
        cycles: ArrayLike | None = None,
        reliability: float = 0.9,
        confidence: float = 0.9,
    ) -> DesignValue:
        """The design life at a `level`, or the design strength at a number of `cycles`; by default R90C90."""
        probability = 1 - fraction(reliability, "reliability")
        if level is not None and cycles is None:
            pair = unwrap(level), self._predict("life", level, probability, confidence)
        elif cycles is not None and level is None:
            pair = self._predict("strength", cycles, probability, confidence), unwrap(cycles)
        else:
            raise InputError("Give either level or cycles.")
        warn_outside(self.tests, *pair)
        return DesignValue(*pair, reliability, confidence, unwrap(outside_tests(self.tests, *pair)))

    def curve(
        self,
        probability: float = 0.5,
        confidence: float | None = None,
        *,
        rule: str = "haibach",
        knee_cycles: float = KNEE_CYCLES,
    ) -> PercentileCurve:
        """A percentile, or its lower bound, as a curve that `rule` continues past the knee."""
        fraction(probability, "probability")
        return PercentileCurve(
            partial(self._predict, "life", probability=probability, confidence=confidence),
            partial(self._predict, "strength", probability=probability, confidence=confidence),
            rule,
            knee_cycles,
            float(self.tests.level.max()),
            confidence is not None or self.material._life_is_costly,
        )

    @cached_property
    def _model(self) -> Model:
        return model_type(self._own_model or self.model)(self.tests, self._priors)

    @cached_property
    def _optima(self) -> list[Optimum]:
        return LikelihoodSearch(self._model).optima()

    def _pointwise(self) -> Array:
        """(draws, tests)."""
        parts = slices(self.draws._count, 2**13 // len(self.tests))
        return np.concatenate(
            thread_map(lambda part: pointwise_log_likelihood(self.draws._at((part, None)), self.tests), parts)
        )

    def _predict(self, quantity: str, given: ArrayLike, probability: ArrayLike, confidence: float | None) -> Floats:
        estimate = getattr(self.material, quantity)(given, probability)
        if confidence is None:
            return estimate
        confidence = float(fraction(confidence, "confidence"))
        if self.method != "bayes" and len(self.tests._failures[0]) < _ENOUGH_FAILURES:
            warn(
                f"With under {_ENOUGH_FAILURES} failures, the bounds of '{self.method}' fall far short of their "
                "confidence. Use 'bayes'."
            )
        if self.method != "mle":
            return unwrap(draw_quantile(self.draws, quantity, given, probability, 1 - confidence))
        search, pairs = (
            LikelihoodSearch(self._model),
            np.broadcast(np.asarray(given, float), np.asarray(probability, float)),
        )
        return unwrap(
            np.reshape([profile_bound(search, self._optima, quantity, a, b, confidence) for a, b in pairs], pairs.shape)
        )
