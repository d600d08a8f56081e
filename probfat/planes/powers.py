"""Powers that the compiler can vectorize, and the S-N law made of them. Stresses are in units of the knee stress."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from probfat._compute import inline_kernel

Law: TypeAlias = Callable[[float, bool, float, float], float]  # of a stress, its side of the knee, and the two slopes
KNEE = 1 - 1e-14  # an amplitude at the cut-off counts, also after rounding in the projection
_LN2 = np.log(2)
_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))


@inline_kernel
def whole_power(x: float, exponent: int) -> float:
    """x^exponent for exponents below 32, without a loop, so that the caller's loop can be vectorized."""
    x2 = x * x
    x4 = x2 * x2
    x8 = x4 * x4
    low = (x if exponent & 1 else 1.0) * (x2 if exponent & 2 else 1.0) * (x4 if exponent & 4 else 1.0)
    return low * (x8 if exponent & 8 else 1.0) * (x8 * x8 if exponent & 16 else 1.0)


@inline_kernel
def real_power(x: float, exponent: float) -> float:
    """x^exponent to 1e-13 by two short series. Unlike the C library's `pow`, it can be vectorized."""
    bits = np.float64(x).view(np.int64)
    octave = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (octave << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    t2 = t * t
    atanh = s * ((1 + t / 3 + t2 * (1 / 5 + t / 7)) + t2 * t2 * (1 / 9 + t / 11 + t2 * (1 / 13 + t / 15)))
    binary = min(max(exponent * (np.int32(octave) + atanh * (2 / _LN2)), -1000.0), 1000.0)
    whole = np.floor(binary + 0.5)
    r = (binary - whole) * _LN2
    r2 = r * r
    r4 = r2 * r2
    high = (
        1 / 24 + r / 120 + r2 * (1 / 720 + r / 5040) + r4 * (1 / 40320 + r / 362880 + r2 * (1 / 3628800 + r / 39916800))
    )
    scale = np.int64((np.int64(np.int32(whole)) + 1023) << 52).view(np.float64)
    return float((1 + r + r2 * (1 / 2 + r / 6) + r4 * high) * scale) if binary > -1000 else 0.0


@inline_kernel
def is_whole(slope: float) -> bool:
    return slope < 32 and slope == int(slope)


@inline_kernel
def whole_law(x: float, above: bool, upper: float, lower: float) -> float:
    return whole_power(x, int(upper)) if above else whole_power(x, int(lower))


@inline_kernel
def real_law(x: float, above: bool, upper: float, lower: float) -> float:
    return real_power(x, upper if above else lower)
