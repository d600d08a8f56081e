"""Mean stress corrections: the fully reversed amplitude that does the same damage."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, finite, non_negative, positive, require, unwrap
from probfat._compute import formula_kernel, kernel
from probfat.errors import warn

NO_CORRECTION, _GOODMAN, _GERBER, FKM_KIND, _WALKER = range(5)  # from FKM on, a correction has concave kinks


@formula_kernel
def corrected(amplitude: float, mean: float, kind: int, constant: float) -> tuple[float, float, float]:
    """The equivalent amplitude, and its derivatives by the amplitude and by the mean."""
    if kind == _GOODMAN or kind == _GERBER:  # noqa: SIM109  (a tuple would keep callers' loops from being vectorized)
        used = max(mean, 0.0) / constant
        left = 1 - (used if kind == _GOODMAN else used * used)
        by_mean = (2 * used if kind == _GERBER else 1.0 * (mean > 0)) / constant * amplitude / (left * left)
        return (amplitude / left, 1 / left, by_mean) if left > 0 else (np.inf, 0.0, 0.0)
    if kind == FKM_KIND:
        if mean <= -amplitude:  # flat below R = -inf
            return amplitude * (1 - constant), 1 - constant, 0.0
        if mean <= amplitude:
            return amplitude + constant * mean, 1.0, constant
        scale = (1 + constant) / (3 + constant)
        if mean <= 3 * amplitude:
            return scale * (3 * amplitude + constant * mean), 3 * scale, constant * scale
        return 3 * scale * (1 + constant) * amplitude, 3 * scale * (1 + constant), 0.0  # flat above R = 0.5
    if kind == _WALKER:
        peak = amplitude + mean
        if peak <= 0 or amplitude == 0:
            return 0.0, 0.0, 0.0
        value = peak * (amplitude / peak) ** constant
        return value, value * (constant / amplitude + (1 - constant) / peak), value * (1 - constant) / peak
    return amplitude, 1.0, 0.0


@kernel
def correct_in_place(amplitudes: Array, means: Array, kind: int, constant: float) -> None:
    if kind == _GOODMAN:  # the usual one gets a loop of its own, which can be vectorized
        for i in range(len(amplitudes)):
            amplitudes[i] = corrected(amplitudes[i], means[i], _GOODMAN, constant)[0]
    elif kind != NO_CORRECTION:
        for i in range(len(amplitudes)):
            amplitudes[i] = corrected(amplitudes[i], means[i], kind, constant)[0]


class MeanStressCorrection(ABC):
    """The base of the corrections. For one of your own, subclass it and give it `equivalent_amplitude`.

    Examples
    --------
    >>> class Soderberg(pf.MeanStressCorrection):
    ...     def equivalent_amplitude(self, amplitude, mean):
    ...         return amplitude / (1 - np.clip(mean / 600, 0, 0.99))
    >>> round(pf.miner(pf.Cycles(200, 300, 1e6), pf.SNCurve(200, 1e6, 5), Soderberg()), 6)
    1.0
    """

    @abstractmethod
    def equivalent_amplitude(self, amplitude: ArrayLike, mean: ArrayLike) -> Floats:
        """The fully reversed amplitude in MPa, for arrays. It must not fall as the amplitude or the mean rises.

        Parameters
        ----------
        amplitude, mean : array_like
            Of each cycle, in MPa.

        Returns
        -------
        float or ndarray
        """


class CompiledCorrection(MeanStressCorrection):
    """A correction that the kernels know by its `_kind` and one constant."""

    _kind: ClassVar[int]

    @property
    @abstractmethod
    def _constant(self) -> float: ...

    @property
    def _amplitude_power(self) -> float:
        return self._constant if self._kind == _WALKER else 1.0

    def _largest_factor(self, peak: Array, least: Array) -> Array:
        """No cycle within ±`peak` whose amplitude is `least` or more has an equivalent amplitude above this times
        `amplitude^_amplitude_power`. The arrays broadcast; where `least` plays no part, the result has `peak`'s shape.
        """
        if self._kind == _WALKER:
            return peak ** (1 - self._constant)
        means = np.maximum(peak - least, 0)
        if self._kind == FKM_KIND:  # its factor depends on the mean over the amplitude, and is flat from 3 on
            means = np.divide(means, least, out=np.full(means.shape, 3.0), where=least > 0)
        factors = np.ones(means.size)
        correct_in_place(factors, means.ravel(), self._kind, self._constant)
        return factors.reshape(means.shape)

    def equivalent_amplitude(self, amplitude: ArrayLike, mean: ArrayLike) -> Floats:
        """In MPa. Static failure gives an infinite amplitude and a warning.

        Parameters
        ----------
        amplitude, mean : array_like
            Of each cycle, in MPa.

        Returns
        -------
        float or ndarray
            The fully reversed amplitude with the same life.

        Examples
        --------
        >>> pf.Goodman(1000).equivalent_amplitude(100, [-500, 0, 500])
        array([100., 100., 200.])
        """
        amplitudes, means = np.broadcast_arrays(non_negative(amplitude, "amplitude"), finite(mean, "mean"))
        equivalent = amplitudes.flatten()
        correct_in_place(equivalent, means.flatten(), self._kind, self._constant)
        if np.isinf(equivalent).any():
            warn(
                f"Static failure: a mean stress of {means.max():g} MPa reaches the ultimate strength of "
                f"{self._constant:g} MPa. The equivalent amplitude and the damage are infinite."
            )
        return unwrap(equivalent.reshape(amplitudes.shape))


def kernel_arguments(correction: MeanStressCorrection | None) -> tuple[int, float] | None:
    """`kind` and `constant` for `corrected`, or None if the correction has a formula of the user's."""
    if correction is None:
        return NO_CORRECTION, 0.0
    formula = getattr(correction.equivalent_amplitude, "__func__", None)
    if isinstance(correction, CompiledCorrection) and formula is CompiledCorrection.equivalent_amplitude:
        return correction._kind, correction._constant
    return None


def in_unit(kind: int, constant: float, unit: float) -> tuple[int, float]:
    """For stresses that are measured in `unit` MPa."""
    return kind, constant / unit if kind in (_GOODMAN, _GERBER) else constant


@dataclass(frozen=True)
class _UltimateStrengthCorrection(CompiledCorrection):
    ultimate_strength: float

    def __post_init__(self) -> None:
        positive(self.ultimate_strength, "ultimate_strength")

    @property
    def _constant(self) -> float:
        return float(self.ultimate_strength)

    def __str__(self) -> str:
        return f"{type(self).__name__}, with an ultimate strength of {self.ultimate_strength:g} MPa"


@dataclass(frozen=True)
class Goodman(_UltimateStrengthCorrection):
    """`amplitude / (1 - max(mean, 0) / ultimate_strength)`: no credit for compression.

    Parameters
    ----------
    ultimate_strength : float
        The tensile strength in MPa.

    Examples
    --------
    >>> pf.Goodman(1000).equivalent_amplitude(100, mean=500)
    200.0
    """

    _kind: ClassVar[int] = _GOODMAN


@dataclass(frozen=True)
class Gerber(_UltimateStrengthCorrection):
    """`amplitude / (1 - (max(mean, 0) / ultimate_strength)²)`.

    Parameters
    ----------
    ultimate_strength : float
        The tensile strength in MPa.

    Examples
    --------
    >>> round(pf.Gerber(1000).equivalent_amplitude(150, mean=500))
    200
    """

    _kind: ClassVar[int] = _GERBER


@dataclass(frozen=True)
class FKM(CompiledCorrection):
    """The FKM Haigh diagram: slope M = `sensitivity` from R = -inf to 0, M/3 up to R = 0.5, flat outside.

    Parameters
    ----------
    sensitivity : float
        M, which is about 0.1 to 0.3 for steels.

    Examples
    --------
    >>> round(pf.FKM(0.3).equivalent_amplitude(100, mean=100))
    130
    """

    sensitivity: float
    _kind: ClassVar[int] = FKM_KIND

    def __post_init__(self) -> None:
        value = non_negative(self.sensitivity, "sensitivity")
        require(value < 1, value, "sensitivity", "less than 1")

    @property
    def _constant(self) -> float:
        return float(self.sensitivity)

    def __str__(self) -> str:
        return f"{type(self).__name__}, with a sensitivity of {self.sensitivity:g}"


@dataclass(frozen=True)
class Walker(CompiledCorrection):
    """`max^(1 - exponent) · amplitude^exponent`. A cycle that never reaches tension does no damage.

    Parameters
    ----------
    exponent : float
        γ, up to 1. At 1 the mean has no effect, and 0.5 gives SWT.

    Examples
    --------
    >>> round(pf.Walker(0.5).equivalent_amplitude(100, mean=300))
    200
    """

    exponent: float
    _kind: ClassVar[int] = _WALKER

    def __post_init__(self) -> None:
        value = positive(self.exponent, "exponent")
        require(value <= 1, value, "exponent", "at most 1")

    @property
    def _constant(self) -> float:
        return float(self.exponent)

    def __str__(self) -> str:
        return f"{type(self).__name__}, with an exponent of {self.exponent:g}"


@dataclass(frozen=True)
class SWT(CompiledCorrection):
    """Smith, Watson and Topper: `sqrt(max · amplitude)`. A cycle that never reaches tension does no damage.

    Examples
    --------
    >>> round(pf.SWT().equivalent_amplitude(100, mean=300))
    200
    """

    _kind: ClassVar[int] = _WALKER

    @property
    def _constant(self) -> float:
        return 0.5

    def __str__(self) -> str:
        return type(self).__name__
