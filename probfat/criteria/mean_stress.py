"""Mean stress corrections: the fully reversed amplitude that does the same damage."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, finite, non_negative, positive, require, unwrap
from probfat._compute import kernel
from probfat.errors import InputError, warn

_NONE, _GOODMAN, _GERBER, FKM_KIND, _WALKER = range(5)  # from FKM on, a correction has concave kinks


@kernel
def correct_in_place(amplitudes: Array, means: Array, kind: int, constant: float) -> None:
    if kind in (_GOODMAN, _GERBER):
        for i in range(len(amplitudes)):
            used = max(means[i], 0.0) / constant
            left = 1 - (used if kind == _GOODMAN else used * used)
            amplitudes[i] = amplitudes[i] / left if left > 0 else np.inf
    elif kind == FKM_KIND:
        for i in range(len(amplitudes)):
            amplitude = amplitudes[i]
            mean = min(max(means[i], -amplitude), 3 * amplitude)  # flat below R = -inf and above R = 0.5
            if mean <= amplitude:
                amplitudes[i] = amplitude + constant * mean
            else:
                amplitudes[i] = (1 + constant) * (3 * amplitude + constant * mean) / (3 + constant)
    elif kind == _WALKER:
        for i in range(len(amplitudes)):
            peak = amplitudes[i] + means[i]
            amplitudes[i] = peak * (amplitudes[i] / peak) ** constant if peak > 0 else 0.0


class MeanStressCorrection:
    """The base of the corrections."""

    _kind: ClassVar[int]

    @property
    def _constant(self) -> float:
        return float(*vars(self).values())

    @property
    def _amplitude_power(self) -> float:
        return self._constant if self._kind == _WALKER else 1.0

    def _largest_factor(self, peak: Array) -> Array:
        """No cycle within ±`peak` has an equivalent amplitude above this times `amplitude^_amplitude_power`."""
        if self._kind == _WALKER:
            return peak ** (1 - self._constant)
        factors = np.ones(len(peak))
        correct_in_place(
            factors, np.full(len(peak), 3.0) if self._kind == FKM_KIND else peak.copy(), self._kind, self._constant
        )
        return factors

    def equivalent_amplitude(self, amplitude: ArrayLike, mean: ArrayLike) -> Floats:
        """In MPa. Static failure gives an infinite amplitude and a warning."""
        amplitudes, means = np.broadcast_arrays(non_negative(amplitude, "amplitude"), finite(mean, "mean"))
        corrected = amplitudes.flatten()
        correct_in_place(corrected, means.flatten(), self._kind, self._constant)
        if np.isinf(corrected).any():
            warn(
                f"Static failure: a mean stress of {means.max():g} MPa reaches the ultimate strength of "
                f"{self._constant:g} MPa. The equivalent amplitude and the damage are infinite."
            )
        return unwrap(corrected.reshape(amplitudes.shape))


def kernel_arguments(correction: MeanStressCorrection | None) -> tuple[int, float]:
    """`kind` and `constant` for `correct_in_place`."""
    if correction is None:
        return _NONE, 0.0
    if not isinstance(correction, MeanStressCorrection):
        raise InputError("mean_stress must be a correction such as Goodman(ultimate_strength=1020), or None.")
    return correction._kind, correction._constant


@dataclass(frozen=True)
class _UltimateStrengthCorrection(MeanStressCorrection):
    ultimate_strength: float

    def __post_init__(self) -> None:
        positive(self.ultimate_strength, "ultimate_strength")


@dataclass(frozen=True)
class Goodman(_UltimateStrengthCorrection):
    """`amplitude / (1 - max(mean, 0) / ultimate_strength)`: no credit for compression."""

    _kind: ClassVar[int] = _GOODMAN


@dataclass(frozen=True)
class Gerber(_UltimateStrengthCorrection):
    """`amplitude / (1 - (max(mean, 0) / ultimate_strength)²)`."""

    _kind: ClassVar[int] = _GERBER


@dataclass(frozen=True)
class FKM(MeanStressCorrection):
    """The FKM Haigh diagram: slope M = `sensitivity` from R = -inf to 0, M/3 up to R = 0.5, flat outside."""

    sensitivity: float
    _kind: ClassVar[int] = FKM_KIND

    def __post_init__(self) -> None:
        value = non_negative(self.sensitivity, "sensitivity")
        require(value < 1, value, "sensitivity", "less than 1")


@dataclass(frozen=True)
class Walker(MeanStressCorrection):
    """`max^(1 - exponent) · amplitude^exponent`. A cycle that never reaches tension does no damage."""

    exponent: float
    _kind: ClassVar[int] = _WALKER

    def __post_init__(self) -> None:
        value = positive(self.exponent, "exponent")
        require(value <= 1, value, "exponent", "at most 1")


@dataclass(frozen=True)
class SWT(MeanStressCorrection):
    """Smith, Watson and Topper: `sqrt(max · amplitude)`. A cycle that never reaches tension does no damage."""

    _kind: ClassVar[int] = _WALKER

    @property
    def _constant(self) -> float:
        return 0.5
