"""Bounds on a percentile of life or strength."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtri

from probfat._checks import Array, Floats
from probfat._compute import thread_map
from probfat.errors import warn
from probfat.fitting.likelihood_search import LikelihoodSearch, Optimum
from probfat.fitting.model import Variables
from probfat.materials.life_field import LifeField

_LONGEST = 60.0  # ln cycles


def draw_quantile(draws: LifeField, quantity: str, given: ArrayLike, probability: ArrayLike, share: Floats) -> Array:
    """The value that each `share` of the draws falls below, on the first axes. Infinite lives rank like any other."""
    pairs = np.broadcast(np.asarray(given, float), np.asarray(probability, float))
    found = thread_map(lambda pair: np.quantile(getattr(draws, quantity)(*pair), share, method="lower"), pairs)
    return np.transpose(found).reshape(np.shape(share) + pairs.shape)


def profile_bound(
    search: LikelihoodSearch,
    optima: Sequence[Optimum],
    quantity: str,
    given: float,
    probability: float,
    confidence: float,
) -> float:
    """The lower bound from the signed root of the likelihood ratio, which is taken as standard normal."""
    model, score, share = search.model, float(ndtri(confidence)), np.array(probability)
    best = model.material(optima[0].variables)

    def bound(name: str, log_given: float) -> float:
        def value(variables: Variables) -> Array:
            material = model.material_type._unchecked(**model._full_parameters(variables))
            return np.asarray(
                np.sign(score) * np.minimum(getattr(material, f"log_{name}")(np.array(log_given), share), 2 * _LONGEST)
            )

        lowest, sure = search.lowest(value, optima, score**2 / 2)
        if not sure:
            warn("The search for a profile-likelihood bound has not converged. Use the method 'bayes'.")
        found = float(np.sign(score)) * lowest
        return np.nan if lowest == np.inf else found if found < _LONGEST else np.inf

    estimate = getattr(best, quantity)(given, probability)
    if score == 0 or (given in (0, np.inf) and quantity == "life") or (score < 0 and estimate == np.inf):
        return float(estimate)
    if estimate < np.exp(_LONGEST):
        return float(np.exp(bound(quantity, np.log(given))))
    # An infinite estimate has no gradient, but the bounds on life and on strength are one curve.
    other = "strength" if quantity == "life" else "life"
    low = float(np.log(best.life(np.exp(model.top), probability))) + 1 if quantity == "life" else model.top
    high = _LONGEST if quantity == "life" else model.top + 10

    def gap(log_value: float) -> float:
        return bound(other, log_value) - float(np.log(given))

    return (
        float(np.exp(brentq(gap, low, high, xtol=1e-6)))
        if gap(high) < 0 < gap(low)
        else np.inf
        if gap(high) >= 0
        else float(np.exp(low))
    )
