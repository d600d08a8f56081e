"""How often the 90% lower bound on the 10% life lies below the truth, over simulated data sets."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import probfat as pf
from benchmarks.common import DATA, Row, threads

SETS = 600
# The true field and its range of levels. Tests stop at the median life of the lowest level, so about 10% run out.
TRUTHS = {
    "30CrNiMo8 smooth, β 6.3": (pf.WeibullField(9.18026, 6.08334, -0.08873, 0.56818, 6.3433), 485, 636),
    "30CrNiMo8 notched, β 1.4": (pf.WeibullField(-4.93176, 2.93849, 47.2444, 1.36965, 1.44437), 318, 500),
    "S355 strain, β 4.7": (pf.catalog("S355").strain_field, 0.0011, 0.01),
    "concrete, β 2.7": (pf.WeibullField(-13.8765, -1.10607, 18.2305, 1.68844, 2.70123), 0.675, 0.95),
    "laminate, β 2.8": (pf.WeibullField(-0.334438, 4.88244, 11.0997, 1.18697, 2.77843), 270, 380),
}
WIDE = {
    "log_life": stats.norm(np.log(1e5), 6),
    "slope": stats.lognorm(2, scale=6),
    "scatter": stats.lognorm(2, scale=0.8),
    "inverse_shape": stats.uniform(0, 1),
}


def covered(name: str, count: int, method: str, seed: int) -> np.ndarray:
    """On the lowest, the middle and the highest of five levels."""
    field, low, high = TRUTHS[name]
    levels = np.geomspace(low, high, 5)
    lives, limit = field.random_lives(np.repeat(levels, count // 5), seed=seed), field.life(low)
    tests = pf.FatigueTests(np.repeat(levels, count // 5), np.minimum(lives, limit), lives > limit)
    with threads(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = pf.fit(tests, method=method, seed=seed)
        return np.append(fit.life(levels[::2], 0.1, 0.9) < field.life(levels[::2], 0.1), "fallback" in fit.diagnostics)


def coverage(name: str, count: int, method: str, sets: int) -> np.ndarray:
    first = 100_000 * (1 + list(TRUTHS).index(name)) + 1000 * count  # no two cases share random numbers
    with ProcessPoolExecutor() as pool:
        return np.mean(
            list(pool.map(partial(covered, name, count, method), range(first, first + sets), chunksize=10)), axis=0
        )


def run() -> Iterator[Row]:
    for name in TRUTHS:
        for count in (15, 30):
            *shares, fallbacks = coverage(name, count, "bayes", SETS)
            pooled, figures = np.mean(shares), " / ".join(f"{share:.1%}" for share in shares)
            target = "85–95%" if 0.85 <= pooled <= 0.95 else "85–95% MISSED"
            yield Row(
                f"Coverage, {name}, {count} tests",
                f"{pooled:.1%}",
                f"by level, low to high: {figures}",
                f"{fallbacks:.1%} needed NUTS",
                target,
            )
    for count in (15, 30):
        shares = coverage("laminate, β 2.8", count, "mle", 100)[:3]
        yield Row(
            f"Coverage of `mle`, laminate, {count} tests (100 sets)", " / ".join(f"{share:.0%}" for share in shares)
        )
    for name in ("30crnimo8_smooth", "30crnimo8_notched", "30crnimo8_optimized", "s355"):
        usual, wide = (pf.fit(DATA / "tests" / f"{name}.csv", priors=priors) for priors in (None, WIDE))
        levels = np.geomspace(usual.tests.level.min(), usual.tests.level.max(), 3)
        moves = wide.life(levels, 0.1, 0.9) / usual.life(levels, 0.1, 0.9) - 1
        yield Row(f"Change of the R90C90 life with wider priors, {name}", " / ".join(f"{move:+.1%}" for move in moves))
