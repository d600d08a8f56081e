"""A chain's probabilities to advance, from moments, lives, fields and crack records. Times are in steps."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from probfat._checks import Array, positive
from probfat.errors import InputError

MOST_STATES = 20_000


def advance_for_moments(mean: float, variance: float) -> Array:
    """With s = 1/q, `Σ s = mean` and `Σ s² = variance + mean`. The first state has its own s; the rest share one."""
    if mean < 1:
        raise InputError("The mean life is shorter than one step. Use a smaller cycles_per_step.")
    if variance > (mean**2 - mean) * (1 + 1e-12):
        advice = (
            "Use a smaller cycles_per_step."
            if variance < mean**2
            else "Only a spread of initial damage can; use a field instead."
        )
        raise InputError(
            f"No chain has so large a variance: the standard deviation must be below the mean life. {advice}"
        )
    count = math.ceil(mean**2 / (mean + variance) * (1 - 1e-12))
    if count > MOST_STATES:
        raise InputError(
            f"So little scatter needs {count:,} states, and {MOST_STATES:,} is the limit. Use a larger cycles_per_step."
        )
    spread = max(variance + mean - mean**2 / count, 0.0)
    shift = math.sqrt(spread / (count * (count - 1))) if count > 1 and spread > 1e-12 * mean**2 / count else 0.0
    if mean / count - shift < 1 - 1e-12:
        raise InputError(
            f"No chain has a mean of {mean:.6g} steps and a variance of {variance:.6g}. Use a smaller cycles_per_step."
        )
    stays = np.full(count, mean / count - shift)
    stays[0] += count * shift
    return np.asarray(np.minimum(1 / stays, 1.0))


def life_moments(cycles: ArrayLike, runout: ArrayLike | None) -> tuple[float, float]:
    lives = np.ravel(positive(cycles, "cycles"))
    stopped = np.zeros(len(lives), bool) if runout is None else np.ravel(runout).astype(bool)
    if stopped.shape != lives.shape or len(set(lives[~stopped])) < 2:
        raise InputError("A chain needs at least two failures with different lives, and one runout flag for each life.")
    if not stopped.any():
        return float(lives.mean()), float(lives.std(ddof=1))
    from scipy.stats import CensoredData, gamma

    shape, _, scale = gamma.fit(CensoredData.right_censored(lives / lives.mean(), stopped), floc=0)
    return float(shape * scale * lives.mean()), float(np.sqrt(shape) * scale * lives.mean())


def field_moments(field: Any, level: float) -> tuple[float, float]:
    scores = np.linspace(-7, 7, 281)
    lives, weights = field.life(float(level), ndtr(scores)), np.exp(-(scores**2) / 2)
    if not np.isfinite(lives).all():
        raise InputError(f"At a level of {level:g} some specimens never fail, and a chain cannot describe that.")
    mean = np.average(lives, weights=weights)
    return float(mean), float(np.sqrt(np.average((lives - mean) ** 2, weights=weights)))


def advance_for_records(sizes: Array, steps: Array, groups: int) -> tuple[Array, Array]:
    """Also the size of each state: the one that is reached, on average, at the same time."""
    if steps.ndim != 2 or steps.shape[1:] != sizes.shape or len(steps) < 3 or len(sizes) < 2:
        raise InputError("cycles must have shape (specimens, sizes), with three specimens and two sizes at least.")
    if np.diff(sizes).min() <= 0 or np.diff(steps).min() < 0:
        raise InputError("The sizes must rise, and no specimen's cycles may fall.")
    steps = steps - steps[:, :1]
    means, variances = steps.mean(axis=0), steps.var(axis=0, ddof=1)
    marks = [0]
    for mark in np.unique(np.searchsorted(means, means[-1] * np.arange(1, groups) / groups)):
        if variances[marks[-1]] < variances[mark] < variances[-1]:  # a chain's variance can only grow
            marks.append(int(mark))
    marks.append(len(sizes) - 1)
    advance = np.concatenate(
        [advance_for_moments(*gain) for gain in zip(np.diff(means[marks]), np.diff(variances[marks]), strict=True)]
    )
    return advance, np.asarray(np.interp(np.r_[0, np.cumsum(1 / advance)], means, sizes))
