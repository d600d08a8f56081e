import numpy as np
import pytest

import probfat as pf
from probfat.materials.damage_table import add_moments, tabulate_curve

CURVE = pf.SNCurve(knee_stress=100, knee_cycles=1e6, slope=5)


def test_miner_rules():
    assert pf.miner(pf.rainflow([-100, 100, -100]), CURVE) == pytest.approx(1e-6)
    assert pf.miner(pf.rainflow([]), CURVE) == 0
    cycles = pf.Cycles(range=[400, 100], mean=[0, 0], count=[1, 1000])
    assert pf.miner(cycles, CURVE) == pf.miner(cycles, CURVE, rule="elementary") == pytest.approx(6.325e-5)
    assert (
        pf.miner(cycles, CURVE, rule="haibach")
        == pf.miner(cycles, pf.SNCurve(100, 1e6, 5, 9))
        == pytest.approx(3.3953125e-5)
    )
    assert pf.miner(cycles, CURVE, rule="original") == pytest.approx(3.2e-5)


def test_life_and_strength_invert_each_other():
    curve, amplitudes = pf.SNCurve(100, 1e6, 4.3, 11), np.geomspace(10, 900, 50)
    assert curve.strength(curve.life(amplitudes)) == pytest.approx(amplitudes)
    assert isinstance(curve.life(50), float)
    cut = CURVE.with_rule("original")
    assert (cut.life(100), cut.life(99.9), cut.life(0), cut.strength(1e9)) == (1e6, np.inf, np.inf, 100)


def test_a_percentile_needs_scatter():
    with pytest.raises(pf.InputError, match="no scatter"):
        CURVE.life(200, probability=0.01)
    assert pf.SNCurve(100, 1e6, 5, life_scatter=0.2).life(100, 0.01) == pytest.approx(1e6 * 10 ** (-0.2 * 2.326348))


@pytest.mark.parametrize(
    ("correction", "mean", "expected"),
    [
        (pf.Goodman(500), 250, 200), (pf.Goodman(500), -250, 100), (pf.Gerber(500), 250, 100 / 0.75),
        (pf.FKM(0.3), -100, 70), (pf.FKM(0.3), -500, 70), (pf.FKM(0.3), 100, 130), (pf.FKM(0.3), 200, 1.3 * 120 / 1.1),
        (pf.FKM(0.3), 900, 169 / 1.1), (pf.SWT(), 300, 200), (pf.Walker(0.75), 1500, 200),
    ],
)  # fmt: skip
def test_mean_stress_corrections(correction, mean, expected):
    assert correction.equivalent_amplitude(100, mean) == pytest.approx(expected)


def test_compression_does_no_swt_damage_and_leaves_the_rest():
    assert pf.SWT().equivalent_amplitude(100, [-100, -400, 0]).tolist() == [0, 0, 100]


def test_static_failure_is_reported():
    with pytest.warns(pf.ProbfatWarning, match="Static failure"):
        assert pf.miner(pf.Cycles([200], [600], [1]), CURVE, pf.Goodman(500)) == np.inf


@pytest.mark.parametrize("arguments", [(0, 1e6, 5), (100, -1, 5), (100, 1e6, np.nan), (100, 1e6, 5, -3), ("x", 1, 1)])
def test_bad_curves_are_refused(arguments):
    with pytest.raises(pf.InputError):
        pf.SNCurve(*arguments)


@pytest.mark.parametrize(
    ("curve", "error"), [(CURVE, 4e-7), (pf.SNCurve(137, 1e6, 5, 15), 3e-5), (CURVE.with_rule("original"), 4e-7)]
)
def test_tables_keep_their_stated_accuracy(curve, error):
    grid, table = tabulate_curve(curve, 900)
    for amplitude in np.random.default_rng(0).uniform(5, 900, 400):
        moments = np.zeros(table.shape)
        add_moments(np.array([amplitude / grid.unit]), np.ones(1), moments)
        assert (moments * table).sum() == pytest.approx(1 / curve.life(amplitude), rel=error, abs=0)
