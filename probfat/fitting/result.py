"""A fitted material with its uncertainty."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, fraction, unwrap
from probfat.errors import warn
from probfat.fitting.arviz_compat import inference_data
from probfat.fitting.bounds import draw_quantile
from probfat.fitting.data import FatigueTests, pointwise_log_likelihood
from probfat.fitting.model import Model
from probfat.fitting.priors import Prior
from probfat.fitting.registry import MODELS
from probfat.materials.life_field import LifeField
from probfat.materials.percentile_curve import KNEE_CYCLES, PercentileCurve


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

    @cached_property
    def _model(self) -> Model:
        return MODELS[self.model](self.tests, self._priors)

    @property
    def parameters(self) -> dict[str, float]:
        return self.material.parameters

    @property
    def log_likelihood(self) -> float:
        """At the point estimate: the log density of ln N for failures, plus the log survival for run-outs."""
        return float(pointwise_log_likelihood(self.material, self.tests).sum())

    @cached_property
    def draws(self) -> LifeField:
        """The material with an array of draws for each parameter."""
        return self._model.material({name: values.ravel() for name, values in self._posterior.items()})

    @property
    def inference_data(self) -> Any:
        """The posterior for ArviZ, with the material's parameters and each test's log-likelihood."""
        shape = next(iter(self._posterior.values())).shape
        parameters = {name: np.reshape(values, shape) for name, values in self.draws.parameters.items()}
        pointwise = pointwise_log_likelihood(self.draws._at(np.s_[:, None]), self.tests)
        return inference_data(
            posterior={**self._posterior, **parameters},
            sample_stats=self._sample_stats,
            log_likelihood={"tests": pointwise.reshape(*shape, -1)},
        )

    def life(self, level: ArrayLike, probability: ArrayLike = 0.5, confidence: float | None = None) -> Floats:
        """Cycles by which the share `probability` has failed; with `confidence`, a one-sided lower bound on them."""
        life = self._predict("life", level, probability, confidence)
        self._warn_outside(level)
        return life

    def strength(self, cycles: ArrayLike, probability: ArrayLike = 0.5, confidence: float | None = None) -> Floats:
        """The level at which the share `probability` fails within `cycles`; with `confidence`, a lower bound on it."""
        strength = self._predict("strength", cycles, probability, confidence)
        self._warn_outside(strength, cycles)
        return strength

    def failure_probability(self, level: ArrayLike, cycles: ArrayLike) -> Floats:
        """By the point estimate."""
        probability = self.material.failure_probability(level, cycles)
        self._warn_outside(level, cycles)
        return probability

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
            lambda level: self._predict("life", level, probability, confidence),
            lambda cycles: self._predict("strength", cycles, probability, confidence),
            rule,
            knee_cycles,
            float(self.tests.level.max()),
        )

    def _predict(self, quantity: str, given: ArrayLike, probability: ArrayLike, confidence: float | None) -> Floats:
        estimate = getattr(self.material, quantity)(given, probability)
        if confidence is None:
            return estimate
        confidence = float(fraction(confidence, "confidence"))
        return unwrap(draw_quantile(self.draws, quantity, given, probability, 1 - confidence))

    def _outside(self, level: ArrayLike, cycles: ArrayLike = 0.0) -> Array:
        low, high, longest = self.tests.level.min(), self.tests.level.max(), self.tests.cycles.max()
        return np.asarray(
            np.less(level, low * (1 - 1e-9)) | np.greater(level, high * (1 + 1e-9)) | np.greater(cycles, longest)
        )

    def _warn_outside(self, level: ArrayLike, cycles: ArrayLike = 0.0) -> None:
        if self._outside(level, cycles).any():
            warn(
                f"Extrapolated: the tests cover levels from {self.tests.level.min():.4g} to "
                f"{self.tests.level.max():.4g} "
                f"and up to {self.tests.cycles.max():.4g} cycles."
            )
