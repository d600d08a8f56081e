"""A curve of which nothing is known but what its methods return."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, floats, non_negative, overrides, positive, unwrap
from probfat.errors import InputError
from probfat.materials.curves import Curve, SNCurve

_TRIED_AMPLITUDES = np.geomspace(1, 4000, 97)  # MPa
_TRIED_CYCLES = np.geomspace(1e4, 1e7, 4)
_ALLOWED_RISE = 1e-3  # of a life that is interpolated or searched for
_SEARCHED_AMPLITUDES = 1e-6, 1e6  # MPa
_BISECTIONS = 55  # to the last digit


def is_power_law(curve: object) -> bool:
    """Whether the knee and the slopes say all there is, so that a formula may stand in for the methods."""
    return isinstance(curve, SNCurve) and not overrides(type(curve), SNCurve, "life", "strength")


@dataclass(frozen=True, eq=False)
class OwnCurve:
    """Hides the type and the constants of `curve`, so that no shortcut bypasses its methods. They get flat arrays."""

    curve: Curve

    @property
    def knee_stress(self) -> float | None:
        """Only a hint of where to put a table's boundary."""
        return getattr(self.curve, "knee_stress", None)

    def life(self, amplitude: ArrayLike) -> Floats:
        amplitudes = floats(amplitude, "amplitude")
        with np.errstate(divide="ignore", over="ignore"):
            lives = non_negative(self.curve.life(amplitudes.flatten()), "The curve's life", allow_inf=True)
        return unwrap(lives.reshape(amplitudes.shape))

    def strength(self, cycles: ArrayLike) -> Floats:
        counts = floats(cycles, "cycles")
        # An inherited strength is the inverse of the power law, not of the life that replaces it.
        inherited = isinstance(self.curve, SNCurve) and not overrides(type(self.curve), SNCurve, "strength")
        found = self._inverse(counts.flatten()) if inherited else self.curve.strength(counts.flatten())
        return unwrap(floats(found, "The curve's strength").reshape(counts.shape))

    def _inverse(self, cycles: Array) -> Array:
        low, high = (np.full(len(cycles), end) for end in _SEARCHED_AMPLITUDES)
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            survives = self.life(middle) > cycles
            low, high = np.where(survives, middle, low), np.where(survives, high, middle)
        return high

    def checked_values(self) -> tuple[Array, Array]:
        """Lives and strengths at fixed places, which show that this is a curve and tell it from others."""
        try:
            lives, strengths = self.life(_TRIED_AMPLITUDES), self.strength(_TRIED_CYCLES)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(
                f"The curve fails on an array ({type(error).__name__}: {error}). Its life and strength must take an "
                "array and return one of the same shape."
            ) from error
        for first in np.flatnonzero(lives[1:] > lives[:-1] * (1 + _ALLOWED_RISE))[:1]:
            raise InputError(
                f"The curve's life rises with the amplitude after {_TRIED_AMPLITUDES[first]:.4g} MPa. It must never "
                "rise: check its formula."
            )
        return lives, positive(strengths, "The curve's strength", allow_inf=True)
