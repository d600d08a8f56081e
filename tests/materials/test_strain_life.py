import numpy as np
import pytest

import probfat as pf

S355, STEEL = pf.catalog("s355").strain_life, pf.catalog("AISI 4340")


def test_s355_check_values():
    assert S355.life([0.005, 0.002]) == pytest.approx([2137.188, 46007.17], rel=3e-7)
    assert (S355.life_from_swt(1), S355.transition_life) == pytest.approx((14269.50, 3547.73), rel=2e-6)
    assert (S355.life(0), S355.life_from_swt(-1)) == (np.inf, np.inf)


def test_4340_notch_rules():
    curve = STEEL.cyclic_curve
    stress = curve.notch_stress(1400)
    assert (stress, curve.strain(stress)) == pytest.approx((1007.675, 0.01005205), rel=1e-6)
    stress = curve.notch_stress(1400, "glinka")
    assert stress**2 / 387000 + stress * (stress / 1890) ** (1 / 0.118) / 1.118 == pytest.approx(1400**2 / 387000)
    stresses = np.linspace(-1500, 1500, 31)
    assert curve.stress(curve.strain(stresses)) == pytest.approx(stresses)
    assert curve.notch_stress([0, -1400]) == pytest.approx([0, -1007.675])


def test_lives_solve_their_equations():
    rng = np.random.default_rng(0)
    reversals, mean = 10 ** rng.uniform(0.5, 12, 200), rng.uniform(-500, 800, 200)
    elastic, plastic = (952.2 - mean) / 211600 * reversals**-0.089, 0.7371 * reversals**-0.664
    assert 2 * S355.life(elastic + plastic, mean) == pytest.approx(reversals)
    assert 2 * S355.life(
        elastic + plastic * (1 - mean / 952.2) ** (0.664 / 0.089), mean, rule="manson-halford"
    ) == pytest.approx(reversals)
    assert 2 * S355.life(plastic, rule="coffin-manson") == pytest.approx(reversals)
    assert S355.life(S355.strength(reversals)) == pytest.approx(reversals)


def test_impossible_input_is_reported():
    with pytest.raises(pf.InputError, match="below the strength coefficient"):
        S355.life(0.002, 1000)
    with pytest.raises(pf.InputError, match="negative"):
        pf.StrainLife(2e5, 900, 0.1, 0.5, -0.6)
    with pytest.warns(pf.ProbfatWarning, match="percent"):
        S355.life(2)
    with pytest.raises(pf.InputError, match="S355"):
        pf.catalog("S335")
