"""Bounds on a percentile of life or strength."""

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array
from probfat._compute import slices
from probfat.materials.life_field import LifeField


def draw_quantile(draws: LifeField, quantity: str, given: ArrayLike, probability: ArrayLike, share: float) -> Array:
    """The value that this share of the draws falls below. Infinite lives are ranked like any other."""
    givens, probabilities = np.broadcast_arrays(np.asarray(given, float), np.asarray(probability, float))
    out = np.empty(givens.size)
    for part in slices(givens.size, 32):
        values = getattr(draws, quantity)(givens.ravel()[part, None], probabilities.ravel()[part, None])
        out[part] = np.quantile(values, share, axis=-1, method="lower")
    return out.reshape(givens.shape)
