"""Buchasia's model of one cycle's damage over the plane angle, as one or two Gaussians (2014, chapter 4).

With a = |m| and b = hypot(p, q), the damage at a distance x from the peak is `|a + b cos 2x|^k`.
"""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array, Floats

_IMAGES = np.pi * np.array([-1, 0, 1])


def periodic_gaussian(x: Floats, width: float) -> Floats:
    wrapped = np.mod(np.asarray(x) + np.pi / 2, np.pi) - np.pi / 2
    return np.exp(-(((wrapped[..., None] + _IMAGES) / width) ** 2)).sum(axis=-1)


def _width(reach: float, sharpness: float) -> float:
    """The width that gives the true curvature at the peak, for a Gaussian that has fallen to its floor at `reach`."""
    from scipy.optimize import brentq

    def gap(c: float) -> float:
        bend = ((c * c - 2 * _IMAGES**2) * np.exp(-((_IMAGES / c) ** 2))).sum()
        return float(c**4 * (periodic_gaussian(0.0, c) - periodic_gaussian(reach, c)) - sharpness * bend)

    # For slopes near 1 the damage is flatter than any Gaussian, and the widest has to do.
    return float(brentq(gap, 1e-6, 2)) if gap(2) > 0 else 2.0


@dataclass(frozen=True, eq=False)
class GaussianModel:
    """Damage as a share of the peak's. The first Gaussian is on the peak, and a second, if any, at π/2 from it."""

    heights: Array
    widths: tuple[float, ...]
    offset: float

    @classmethod
    def of(cls, a: float, b: float, slope: float) -> "GaussianModel":
        a, b = a / (a + b), b / (a + b)
        if a >= b:
            widths: tuple[float, ...] = (_width(np.pi / 2, (1 - (a - b) ** slope) / (2 * slope * b)),)
            places = np.array([0, np.pi / 2])
        else:
            shift = np.arcsin(a / b) / 2
            widths = tuple(_width(np.pi / 4 + sign * shift, (b + sign * a) / (2 * slope * b)) for sign in (1, -1))
            places = np.array([0, np.pi / 2, np.pi / 4 + shift])
        columns = [periodic_gaussian(places - peak * np.pi / 2, width) for peak, width in enumerate(widths)]
        *heights, offset = np.linalg.solve(
            np.column_stack([*columns, np.ones(len(places))]), np.abs(a + b * np.cos(2 * places)) ** slope
        )
        return cls(np.array(heights), widths, float(offset))

    def damage(self, x: Floats) -> Floats:
        return self.offset + self.heights @ [
            periodic_gaussian(x - peak * np.pi / 2, c) for peak, c in enumerate(self.widths)
        ]
