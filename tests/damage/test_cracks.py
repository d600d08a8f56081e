import numpy as np
import pytest

import probfat as pf

S355 = pf.catalog("S355")
DELTA_K = np.linspace(400, 1000, 7)


def test_paris_life_matches_its_closed_form():
    crack = pf.CrackGrowth(pf.GrowthLaw.paris(1e-13, 3), 1, 25, 1.12)
    expected = 2 * (1 - 25**-0.5) / (1e-13 * (1.12 * 100 * np.sqrt(np.pi)) ** 3)
    assert crack.life([50, 100], [50, 0]) == pytest.approx(expected, rel=1e-4)
    assert crack.life(50, -60) == np.inf


def test_a_crack_below_the_threshold_waits_for_a_larger_load():
    crack = pf.CrackGrowth(pf.GrowthLaw.paris(1e-13, 3, threshold=200), 1, 25, 1.0)
    low = [pf.Segment.block(50, 1, 50)]
    assert pf.remaining_life(crack, low).cycles == np.inf
    assert pf.remaining_life(crack, low, damage=3 / 24).cycles == pytest.approx(
        2 * (0.5 - 0.2) / (1e-13 * (100 * np.sqrt(np.pi)) ** 3), rel=1e-4
    )


def test_newman_closure_and_geometry():
    closure = pf.NewmanClosure(1000, 1)
    a0 = 0.535 * np.cos(0.15 * np.pi)
    assert closure.opening_stress(300, [0, -300, 300]) == pytest.approx([300 * a0, 300 * (a0 - 0.344 * 0.3), 300])
    with pytest.raises(pf.InputError, match="flow stress"):
        closure.opening_stress(1000, 0)
    # Tada's formula for the edge crack is independent of the polynomial.
    share = np.array([0.1, 0.3, 0.5])
    x = np.pi * share / 2
    tada = np.sqrt(np.tan(x) / x) * (0.752 + 2.02 * share + 0.37 * (1 - np.sin(x)) ** 3) / np.cos(x)
    assert pf.CrackGrowth(S355.growth_law, 1, 50, "edge", 100).geometry_factor(100 * share) == pytest.approx(
        tada, rel=0.015
    )


@pytest.mark.parametrize(("size", "low", "high"), [(0.0055, 4, 8), (0.055, 1.6, 1.9)])
def test_element_growth_against_paris(size, low, high):
    factors = pf.ElementGrowth(S355.strain_life, S355.strain_life.cyclic_curve, size).rate(
        DELTA_K
    ) / S355.growth_law.rate(DELTA_K)
    assert (factors.min(), factors.max()) == pytest.approx((low, high), rel=0.07)


@pytest.mark.parametrize("quantity", ["swt", "strain"])
def test_percentiles_of_growth_and_calibration(quantity):
    growth = pf.ElementGrowth(getattr(S355, f"{quantity}_field"), S355.cyclic_curve, 0.07, quantity)
    assert np.all(np.diff(growth.rate(600, 0, [0.01, 0.5, 0.99])) > 0)
    start = pf.ElementGrowth(growth.material, S355.cyclic_curve, 0.001, quantity)
    assert start.calibrated(DELTA_K, growth.rate(DELTA_K)).element_size == pytest.approx(0.07, rel=1e-4)
