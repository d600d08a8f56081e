"""The Weibull field by least squares and probability-weighted moments (Castillo and Fernández-Canteli, 2001)."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gamma, gammaincc

from probfat._checks import Array
from probfat.errors import InputError
from probfat.fitting.data import FatigueTests
from probfat.fitting.field_model import LEAST_CURVATURE, STRAIGHT_LINE
from probfat.materials.weibull import OneLevelWeibull
from probfat.materials.weibull_field import WeibullField

_SHAPES = 0.2, 200.0


def weibull_moments(values: Array) -> tuple[float, float, float, list[str]]:
    """The location, scale and shape whose first three probability-weighted moments are the sample's."""
    center, n = values.mean(), len(values)
    ordered, rank = np.sort(values - center), np.arange(n)
    first, second = (
        2 * (rank @ ordered) / (n * (n - 1)),
        3 * (rank * (rank - 1.0)) @ ordered / (n * (n - 1.0) * (n - 2)),
    )
    if not first > 1e-12 * abs(center):
        raise InputError("The lives have no scatter about the fitted curve, so there is no distribution to fit.")

    def gap(shape: float) -> float:
        return float((2 - 3 * 2 ** (-1 / shape) + 3 ** (-1 / shape)) / (1 - 2 ** (-1 / shape)) - second / first)

    doubts = []
    if gap(_SHAPES[0]) * gap(_SHAPES[1]) < 0:
        shape = brentq(gap, *_SHAPES, xtol=1e-12)
    else:
        shape = min(_SHAPES, key=lambda bound: abs(gap(bound)))
        doubts.append(
            f"The fit ends on a bound: no Weibull distribution has this skew, so the shape is held at {shape:g}."
        )
    scale = first / ((1 - 2 ** (-1 / shape)) * gamma(1 + 1 / shape))
    return float(center - scale * gamma(1 + 1 / shape)), float(scale), float(shape), doubts


def _expected_beyond(reached: Array, location: float, scale: float, shape: float) -> Array:
    """The mean of a Weibull variable, given that it exceeds `reached`."""
    hazard, power = (np.maximum(reached - location, 0) / scale) ** shape, 1 + 1 / shape
    near = np.minimum(hazard, 500)
    exact = np.exp(near) * gammaincc(power, near) * gamma(power)
    return np.asarray(location + scale * np.where(hazard < 500, exact, (hazard + 1) ** (1 / shape)))


def _thresholds(x: Array, y: Array) -> tuple[float, float, list[str]]:
    """B and C that minimize `Σ (y - B - K/(x - C))²`. The search is over the curvature, which stays finite."""
    span = np.ptp(x)
    depth = (x.max() - x) / span

    def line(curvature: Array) -> tuple[Array, Array, Array]:
        bent = (1 - curvature) * depth / (1 - curvature * depth)
        centered = bent - bent.mean(axis=-1, keepdims=True)
        drop = centered @ y / (centered**2).sum(axis=-1)
        return (
            ((y - y.mean() - drop[..., None] * centered) ** 2).sum(axis=-1),
            y.mean() - drop * bent.mean(axis=-1),
            drop,
        )

    grid = np.r_[LEAST_CURVATURE, np.linspace(0.02, 0.98, 49), 0.999]
    squares = line(grid[:, None])[0]
    best = 0 if np.ptp(squares) < 1e-10 * squares.max() else int(squares.argmin())  # two levels show no curvature
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(lambda k: line(np.array(k))[0], bounds=bracket, method="bounded", options={"xatol": 1e-10})
    curvature = found.x if found.fun < squares[best] * (1 - 1e-12) else grid[best]
    _, top_life, drop = line(np.array(curvature))
    if drop <= 0:
        raise InputError("Life does not fall with load along the least-squares curve. Use the method 'bayes'.")
    bound = (
        STRAIGHT_LINE if curvature < 1e-4 else "the endurance level is at the lowest level" if curvature > 0.998 else ""
    )
    doubts = [f"The fit ends on a bound: {bound}."] if bound else []
    return float(top_life - drop * (1 - curvature) / curvature), float(x.max() - span / curvature), doubts


def fit_field_moments(
    tests: FatigueTests, thresholds: tuple[float, float] | None = None
) -> tuple[WeibullField, list[str]]:
    """A run-out counts with its expected life, unless it was stopped before any specimen could have failed."""
    (x, y), (stop_x, stop_y) = tests._failures, tests._runouts
    if thresholds and x.min() <= thresholds[1]:
        raise InputError("A specimen failed at or below the endurance level e^C that thresholds gives. Lower C.")
    all_x, all_y, previous, converged = x, y, np.full(len(x), np.inf), False
    for _ in range(100):
        log_min_life, log_endurance, doubts = (*thresholds, []) if thresholds else _thresholds(all_x, all_y)
        location, scale, shape, more = weibull_moments((all_y - log_min_life) * (all_x - log_endurance))
        field = WeibullField(log_min_life, log_endurance, location, scale, shape)
        height = stop_x - log_endurance
        reached = (stop_y - log_min_life) * height
        # Below the lowest failure, an expected life grows without bound as C nears its level, and would pin C there.
        useful = (height > 0) & (reached > location) & (stop_x >= x.min())
        expected = log_min_life + _expected_beyond(reached[useful], location, scale, shape) / height[useful]
        medians = field.log_life(x, np.array(0.5))
        if converged := len(stop_x) == 0 or np.abs(medians - previous).max() < 1e-4:
            break
        all_x, all_y, previous = np.r_[x, stop_x[useful]], np.r_[y, expected], medians
    doubts += more + _check(converged, location, ((y - log_min_life) * (x - log_endurance)).min())
    if log_min_life >= y.min():
        doubts.append(
            "The minimum life e^B exceeds the shortest life, so the fit calls a failure that happened impossible."
        )
    if unused := int(((height > 0) & (reached > location) & ~useful).sum()):
        doubts.append(
            f"{unused} run-outs below the lowest failure are not used by 'pwm'. The methods 'mle' and 'bayes' use them."
        )
    return field, doubts


def fit_weibull_moments(tests: FatigueTests) -> tuple[OneLevelWeibull, list[str]]:
    lives, converged = tests.cycles.copy(), False
    for _ in range(300):
        location, scale, shape, doubts = weibull_moments(lives)
        expected = np.where(tests.runout, _expected_beyond(tests.cycles, location, scale, shape), lives)
        if converged := np.allclose(expected, lives, rtol=1e-7):
            break
        lives = expected
    if location < 0:
        raise InputError(
            "The moments give a negative location, and so negative lives. Use the method 'mle' or 'bayes'."
        )
    doubts += _check(converged, location, tests.cycles[~tests.runout].min())
    return OneLevelWeibull(tests.level[0], location, scale, shape), doubts


def _check(converged: bool, location: float, smallest: float) -> list[str]:
    doubts = (
        [] if converged else ["The expected lives of the run-outs have not converged. Use the method 'mle' or 'bayes'."]
    )
    if location > smallest:
        doubts.append(
            "The location exceeds the smallest observed value, so the fit calls a failure that happened impossible."
        )
    return doubts
