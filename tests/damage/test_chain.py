import numpy as np
import pandas as pd
import pytest
from helpers import public
from scipy import stats

import probfat as pf


def matrix(advance):
    return np.diag(np.append(1 - advance, 1)) + np.diag(advance, 1)


def test_check_values():
    chain = pf.DamageChain.from_moments(100, 20)
    assert chain.advance == pytest.approx([0.2] * 20)
    assert chain.failure_probability([70, 100, 150]) == pytest.approx([0.0545354, 0.5398386, 0.9872469], abs=6e-8)
    assert chain.life([0.05, 0.5]).tolist() == (stats.nbinom.ppf([0.05, 0.5], 20, 0.2) + 20).tolist()


def test_both_moments_are_matched_or_refused_just_where_no_chain_exists():
    rng = np.random.default_rng(0)
    for _ in range(500):
        mean = 10 ** rng.uniform(0.1, 2.5)
        variance = mean**2 * 10 ** rng.uniform(-3, 0.1)
        if variance > (mean - 1) * (mean - 2) or variance < mean**2 / np.floor(mean) - mean:
            with pytest.raises(pf.InputError, match="No chain"):
                pf.DamageChain.from_moments(mean, variance**0.5)
        elif mean > 10 and variance > 3:
            chain = pf.DamageChain.from_moments(mean * 7, variance**0.5 * 7, 7)
            assert (chain.mean, chain.std) == pytest.approx((mean * 7, variance**0.5 * 7), rel=1e-9)


@pytest.mark.parametrize("states", [5, 150])
def test_chain_agrees_with_plain_matrix_powers(states):
    rng = np.random.default_rng(states)
    advance, start = rng.uniform(0.2, 0.6, states), rng.dirichlet(np.ones(states + 1))
    chain, steps = pf.DamageChain(advance, 10, start), 2 * states
    expected = start @ np.linalg.matrix_power(matrix(advance), steps)
    assert chain.state_distribution(10 * steps + 9) == pytest.approx(expected, abs=1e-12)
    assert chain.failure_probability(10 * steps) == pytest.approx(expected[-1])
    assert chain.hazard(10 * steps) * 10 == pytest.approx(
        ((expected @ matrix(advance))[-1] - expected[-1]) / (1 - expected[-1])
    )
    assert chain.survived(10 * steps).initial[:-1] == pytest.approx(expected[:-1] / expected[:-1].sum())
    program = chain.after([(chain.faster(1.5), 30), (pf.DamageChain(advance[::-1], 5), 20)])
    assert program.initial == pytest.approx(
        start @ np.linalg.matrix_power(matrix(1.5 * advance), 3) @ np.linalg.matrix_power(matrix(advance[::-1]), 4)
    )
    lives = chain.sample_paths(20000)[:, -1]
    assert (lives.mean(), lives.std()) == pytest.approx((chain.mean, chain.std), rel=0.03)


@pytest.mark.parametrize("states", [4, 400])
def test_a_long_life_is_not_stepped_through(states):
    chain = pf.DamageChain(np.full(states, states / 1e12))
    assert chain.failure_probability([0.9e12, 1e12]) == pytest.approx(
        stats.gamma.cdf([0.9, 1], states, scale=1 / states), rel=1e-6
    )


def test_chains_from_runouts_and_from_a_field():
    lives = stats.gamma(9, scale=1e4).ppf((np.arange(2000) + 0.5) / 2000)
    chain = pf.DamageChain.from_lives(np.minimum(lives, 1e5), lives > 1e5)
    assert (chain.mean, chain.std) == pytest.approx((9e4, 3e4), rel=0.005)
    truth, chain = stats.lognorm(0.3, scale=np.exp(30) / 300**3), pf.DamageChain.from_field(pf.Basquin(30, 3, 0.3), 300)
    assert (chain.mean, chain.std) == pytest.approx((truth.mean(), truth.std()))


def test_virkler_lives_and_remaining_lives():
    table = pd.read_csv(public("cracks/virkler.csv"), index_col=0)
    sizes, cycles = table.index.to_numpy(), table.to_numpy().T
    chain = pf.DamageChain.from_lives(cycles[:, -1], cycles_per_step=500)
    assert (chain.mean, chain.std, len(chain.advance)) == pytest.approx((257164.5, 18446.8, 142), abs=0.06)
    assert stats.kstest(cycles[:, -1], chain.failure_probability).statistic < 0.12
    fitted, others = pf.DamageChain.from_crack_records(sizes, cycles[::2], 500), cycles[1::2]
    for size in (13, 20):
        left = others[:, -1] - others[:, np.searchsorted(sizes, size)]
        updated = fitted.inspected(others[0, np.searchsorted(sizes, size)], size=size)
        assert updated.mean == pytest.approx(left.mean(), rel=0.04)
        assert np.mean((left > updated.life(0.05)) & (left < updated.life(0.95))) >= 0.8
    assert fitted.inspected(150000, size=20, size_std=0.5).mean == pytest.approx(updated.mean, rel=0.1)


def test_yokobori_is_nearly_exponential():
    lives = pd.read_csv(public("tests/yokobori_steel.csv")).cycles
    chain = pf.DamageChain.from_lives(lives)
    assert (len(chain.advance), chain.mean, chain.std) == pytest.approx((2, lives.mean(), lives.std()))
