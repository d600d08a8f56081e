import numpy as np
import pytest
from scipy import integrate, stats

import probfat as pf

SWT = pf.catalog("S355").swt_field
FIELDS = [
    (SWT, 0.2, 10),
    (pf.WeibullField(9.18026, 6.08334, -0.08873, 0.56818, 6.3433), 470, 700),
    (pf.Basquin(46, 5.9, 0.3), 200, 600),
    (pf.WeibullBasquin(46, 5.9, 0.3), 200, 600),
    (pf.RandomFatigueLimit(37.18, 5.1, 0.289, 5.366, 0.031), 245, 400),
    (pf.RandomFatigueLimit(15.7, 1.04, 0.02, 6.0, 0.1), 600, 900),
]


def test_s355_published_lives():
    assert SWT.life(1, [0.01, 0.5, 0.99]) == pytest.approx([4925.6, 13684.5, 37873.9], abs=0.06)


@pytest.mark.parametrize(("field", "low", "high"), FIELDS)
def test_life_strength_and_probability_invert_each_other_and_rise(field, low, high):
    rng = np.random.default_rng(0)
    level, probability = rng.uniform(low, high, 300), rng.uniform(1e-3, 0.999, 300)
    life = field.life(level, probability)
    assert field.failure_probability(level, life) == pytest.approx(probability, rel=1e-5)
    assert field.strength(life, probability) == pytest.approx(level, rel=1e-7)
    grid = field.failure_probability(
        np.r_[0, np.geomspace(low / 50, high * 5, 60)][:, None], np.r_[0, np.geomspace(1e-3, 1e12, 70), np.inf]
    )
    assert min(np.diff(grid, axis=0).min(), np.diff(grid, axis=1).min()) >= -1e-9
    assert (grid[0, -1], grid[-1, 0], grid[-1, -1], field.life(0)) == (0, 0, pytest.approx(1), np.inf)


@pytest.mark.parametrize(("field", "low", "high"), FIELDS)
def test_random_lives_and_density_follow_the_distribution(field, low, high):
    level = (low + high) / 2
    lives = field.random_lives(level, 2000, seed=1)
    assert stats.kstest(lives, lambda cycles: field.failure_probability(level, cycles)).pvalue > 0.01
    slope = (
        field.failure_probability(level, lives * np.exp(1e-5)) - field.failure_probability(level, lives / np.exp(1e-5))
    ) / 2e-5
    assert np.exp(field.log_density(np.log(level), np.log(lives))) == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(("field", "low", "high"), FIELDS[-2:])
def test_random_fatigue_limit_matches_adaptive_quadrature(field, low, high):
    for level in (0.9 * low, low, high):
        cycles = field.life(level, 0.2)

        def integrand(v, level=level, cycles=cycles):
            median = field.intercept - field.slope * np.log(
                level - np.exp(field.log_limit_mean + field.log_limit_std * v)
            )
            return stats.norm.pdf(v) * stats.norm.cdf(np.log(cycles), median, field.scatter)

        top = min(9, (np.log(level) - field.log_limit_mean) / field.log_limit_std)
        assert integrate.quad(integrand, -9, top, limit=300, points=np.linspace(-8, top - 0.1, 30))[0] == pytest.approx(
            0.2, rel=1e-5
        )
    levels = np.geomspace(field.strength(1e7), 2 * high, 200)
    draws = pf.RandomFatigueLimit(*np.array(list(field.parameters.values()))[:, None, None])
    assert draws._log_life_along(np.log(levels), np.array(0.5))[0] == pytest.approx(
        np.log(field.life(levels)), abs=5e-3
    )
    curve = field.curve(0.5, highest_level=high, knee_cycles=1e7)
    assert curve.life(levels[1:]) == pytest.approx(field.life(levels[1:]), rel=2e-3)


def test_a_negative_location_jumps_at_the_minimum_life():
    field = pf.WeibullField(5, 4, -0.5, 1, 2)
    assert field.failure_probability(100, np.exp([4.999, 5.000001])) == pytest.approx([0, 1 - np.exp(-0.25)], abs=1e-5)
    assert (field.strength(100), field.life(100, 0.1)) == (np.inf, pytest.approx(np.exp(5)))


def test_size_effect_is_the_weakest_link():
    assert 1 - SWT.scaled(7).failure_probability(1, 8000) == pytest.approx((1 - SWT.failure_probability(1, 8000)) ** 7)


def test_castillo_block_rule_matches_holmen():
    field = pf.WeibullField(-20.7843, -1.10607, 17.5225, 2.42772, 3.40031)
    after = pf.castillo_variable(field, [0.70, 0.75, 0.80, 0.85, 0.90], [20, 20, 10, 5, 5], start=18)
    assert after == pytest.approx([18.44, 19.67, 20.71, 21.60, 22.78], abs=0.006)


@pytest.mark.parametrize("rule", ["miner", "castillo"])
def test_block_rules_are_the_field_at_constant_amplitude(rule):
    found = pf.block_failure_probability(SWT, [1, 0.001, 1], [4000, 1e9, 5000], rule)
    assert found == pytest.approx(SWT.failure_probability(1, 9000))
    assert pf.block_failure_probability(SWT, [0.001], [1e9], rule) == 0


def test_curves_continue_past_the_knee():
    knee = SWT.strength(1e6)
    slope = np.log(1e6 / SWT.life(3)) / np.log(3 / knee)
    for rule, lower in (("haibach", 2 * slope - 1), ("elementary", slope)):
        curve = SWT.curve(0.5, rule=rule, highest_level=3)
        assert curve.life([1, knee / 2]) == pytest.approx([SWT.life(1), 1e6 * 2**lower])
        assert curve.strength(curve.life([1, 0.01])) == pytest.approx([1, 0.01])
    with pytest.warns(pf.ProbfatWarning, match="highest_level"):
        assert SWT.curve(0.5).life(0.01) == np.inf
    with pytest.raises(pf.InputError, match="Raise knee_cycles"):
        SWT.curve(0.5, highest_level=1, knee_cycles=100)
    with pytest.raises(pf.InputError, match="at least 1"):
        pf.Basquin(12, 0.5, 0.1).curve(0.5, highest_level=10)


def test_weibull_matches_scipy():
    ours, theirs = pf.Weibull(100, 50, 2.5), stats.weibull_min(2.5, 100, 50)
    assert [ours.mean, ours.std, ours.life(0.1), ours.failure_probability(130), ours.hazard(130)] == pytest.approx(
        [theirs.mean(), theirs.std(), theirs.ppf(0.1), theirs.cdf(130), theirs.pdf(130) / theirs.sf(130)]
    )
