"""The S-N diagram of the arcsine method (Grunwald 1996, section 6.3.2), for comparison with old reports."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array, Floats
from probfat.errors import InputError
from probfat.materials.life_field import LifeField

_LN10 = np.log(10)


@dataclass(frozen=True)
class ArcsineField(LifeField):
    """`lg N = (intercept + gradient · S) + (spread + spread_gradient · S) · asin √P`, the spread not below zero."""

    intercept: Floats
    gradient: Floats
    spread: Floats
    spread_gradient: Floats

    def __post_init__(self) -> None:
        self._check(positives=())
        if np.any(np.maximum(self.gradient, self.gradient + self.spread_gradient * np.pi / 2) >= 0):
            raise InputError(
                "By the arcsine method, life does not fall with load at every probability. Use another model."
            )

    def _terms(self, x: Array) -> tuple[Array, Array]:
        return self.intercept + self.gradient * np.exp(x), np.maximum(
            self.spread + self.spread_gradient * np.exp(x), 1e-12
        )

    def log_life(self, x: Array, probability: Array) -> Array:
        first, spread = self._terms(x)
        return np.asarray(_LN10 * (first + spread * np.arcsin(np.sqrt(probability))))

    def log_strength(self, y: Array, probability: Array) -> Array:
        angle, rest = np.arcsin(np.sqrt(probability)), y / _LN10 - self.intercept
        level = np.maximum(
            (rest - self.spread * angle) / (self.gradient + self.spread_gradient * angle), rest / self.gradient
        )
        return np.asarray(np.log(np.maximum(level, 0)))

    def _angle(self, x: Array, y: Array) -> Array:
        first, spread = self._terms(x)
        return np.asarray(np.clip((y / _LN10 - first) / spread, 0, np.pi / 2))

    def log_survival(self, x: Array, y: Array) -> Array:
        return np.asarray(np.log1p(-(np.sin(self._angle(x, y)) ** 2)))

    def log_density(self, x: Array, y: Array) -> Array:
        angle = self._angle(x, y)
        return np.where(angle < np.pi / 2, np.log(np.sin(2 * angle) / (_LN10 * self._terms(x)[1])), -np.inf)
