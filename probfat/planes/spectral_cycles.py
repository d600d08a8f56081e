"""The rainflow cycles of a Gaussian stress, from the moments of its spectrum.

Each formula gives three kinds of cycles, each with a rate per second and a scale: the first has exponential amplitudes,
and the other two Rayleigh amplitudes.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, choice
from probfat._compute import formula_kernel
from probfat.errors import InputError
from probfat.loading.spectra import CrossSpectra
from probfat.materials.curves import Curve, cycle_damage
from probfat.materials.damage_table import AmplitudeGrid

METHODS = "narrow-band", "dirlik", "tovo-benasciutti"
NARROW_BAND, DIRLIK, TOVO_BENASCIUTTI = range(3)
Triple: TypeAlias = tuple[float, float, float]
_ONE_FREQUENCY = 1e-6  # this near an irregularity of 1, the wide-band formulas are 0/0
_LOWEST, _HIGHEST = -7.0, 5.5  # ln of an amplitude over its scale; enough for slopes from 1 to 100
_FINE_STEP, _TABLE_STEP = 1e-4, 2e-3  # in ln amplitude


def caution(method: str) -> str:
    if method == METHODS[NARROW_BAND]:
        return (
            "Service is a stationary Gaussian spectrum, by the narrow-band formula, which is on the safe side of "
            "rainflow."
        )
    name = "Dirlik's" if method == METHODS[DIRLIK] else "Tovo and Benasciutti's"
    return (
        f"Service is a stationary Gaussian spectrum, by {name} formula, whose damage can be 33% below that of rainflow."
    )


@formula_kernel
def cycle_kinds(method: int, m0: float, m1: float, m2: float, m4: float) -> tuple[Triple, Triple]:
    """The rates, and the scales in standard deviations of the stress."""
    if m0 <= 0 or m2 <= 0 or m4 <= 0:
        return (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
    crossings, peaks = np.sqrt(m2 / m0), np.sqrt(m4 / m2)
    alpha_2 = crossings / peaks
    alpha_1 = min(max(m1 / (m0 * crossings), alpha_2), 1.0)
    if method == NARROW_BAND or alpha_2 > 1 - _ONE_FREQUENCY:
        return (0.0, 0.0, crossings), (1.0, 1.0, 1.0)
    if method == TOVO_BENASCIUTTI:
        gap = alpha_1 - alpha_2
        share = gap * (1.112 * (1 - alpha_1) * (1 - alpha_2) * np.exp(2.11 * alpha_2) + gap) / (1 - alpha_2) ** 2
        return (0.0, (1 - share) * peaks, share * crossings), (1.0, alpha_2, 1.0)
    first = 2 * alpha_2 * (alpha_1 - alpha_2) / (1 + alpha_2 * alpha_2)
    rest = 1 - alpha_2 - first + first * first
    ratio = (alpha_2 - alpha_1 * alpha_2 - first * first) / rest
    second = rest / (1 - ratio) if ratio < 1 else 0.0
    # Dirlik's Q, 1.25 (α2 - D3 - D2 R) / D1, is exactly 1.25 D1.
    return (first * peaks, second * peaks, (1 - first - second) * peaks), (1.25 * first, abs(ratio), 1.0)


def _densities(relative: Array) -> Array:
    """Of ln amplitude, for exponential and for Rayleigh amplitudes of scale 1."""
    return np.array([relative * np.exp(-relative), relative**2 * np.exp(-(relative**2) / 2)])


def cycle_rates(method: str, moments: Array, scores: Array) -> Array:
    """Cycles per second at amplitudes of `scores` standard deviations, which are evenly spaced in their logarithm."""
    rates, scales = cycle_kinds(METHODS.index(method), *moments)
    kinds = zip((0, 1, 1), rates, scales, strict=True)
    density = sum(
        (rate * _densities(scores / scale)[shape] for shape, rate, scale in kinds if rate and scale), 0 * scores
    )
    return np.asarray(np.maximum(density, 0) * np.log(scores[1] / scores[0]))


def mean_damage_tables(grid: AmplitudeGrid, damage: Callable[[Array], Array]) -> Array:
    """(2, segments, 4): the mean damage of an exponential and of a Rayleigh cycle, against its scale."""
    weights = _TABLE_STEP * _densities(np.exp(np.arange(_LOWEST, _HIGHEST, _TABLE_STEP)))
    scales = np.log(grid.unit) + _TABLE_STEP * np.arange(int(grid.octaves * np.log(2) / _TABLE_STEP) + 2)
    amplitudes = np.exp(scales[0] + _LOWEST + _TABLE_STEP * np.arange(len(scales) + weights.shape[1] - 1))
    damages = np.minimum(np.ravel(damage(amplitudes)), 1e150)
    logs = [np.log(np.maximum(np.correlate(damages, own), 1e-300)) for own in weights]
    return grid.tabulate(lambda s: np.array([np.exp(np.interp(np.log(s), scales, own)) for own in logs]))


def spectral_damage(frequencies: ArrayLike, psd: ArrayLike, curve: Curve, method: str = "dirlik") -> float:
    """The damage per second of a stationary Gaussian stress without a mean, on any curve.

    Parameters
    ----------
    frequencies : array_like
        In Hz, rising.
    psd : array_like
        The one-sided spectral density in MPa²/Hz, taken as linear between the frequencies.
    curve : curve
        In amplitudes.
    method : {"dirlik", "tovo-benasciutti", "narrow-band"}
        The narrow band is an upper bound of the expected rainflow damage. The other two are nearer to it for a wide
        band, but can read 28% low. Where a record exists, count it.

    Returns
    -------
    float

    Examples
    --------
    >>> round(1 / pf.spectral_damage([10, 110], [25, 25], pf.SNCurve(200, 1e6, 5)))
    999629
    """
    choice(method, METHODS, "method")
    if np.ndim(psd) != 1 or np.shape(psd) != np.shape(frequencies):
        raise InputError("psd must have one value for each frequency.")
    moments = CrossSpectra(("the stress",), np.asarray(frequencies), np.asarray(psd)).moments.ravel()
    scores = np.exp(np.arange(_LOWEST, _HIGHEST, _FINE_STEP))
    rates = cycle_rates(method, moments, scores)
    return float(cycle_damage(curve, np.sqrt(moments[0]) * scores[rates > 0]) @ rates[rates > 0])
