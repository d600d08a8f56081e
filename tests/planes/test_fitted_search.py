from types import SimpleNamespace

import numpy as np
import pytest
from helpers import ROOT, dense_maximum

import probfat as pf
from probfat.criteria.rule import CycleRule
from probfat.loading.projection import mohr
from probfat.materials.percentile_curve import PercentileCurve
from probfat.planes.arc_search import search_arcs
from probfat.planes.fitted_search import search_fitted

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")


@pytest.fixture(scope="module", params=["notched", "smooth"])
def fit(request):
    return pf.fit(ROOT / f"data/tests/30crnimo8_{request.param}.csv", draws=400)


def around_the_knee(knee, blocks):
    rng = np.random.default_rng(blocks)
    stresses = rng.normal(size=(60, blocks, 3)) * knee * rng.uniform(0.1, 0.6, (60, 1, 1))
    stresses[0], stresses[1, :, :2], stresses[2, :, 1], stresses[2, :, 2] = 0, 0, stresses[2, :, 0], 0
    return stresses, rng.lognormal(0, 2, (60, blocks))


@pytest.mark.parametrize("blocks", [1, 3, 20])
@pytest.mark.parametrize("rule", ["haibach", "elementary", "original"])
@pytest.mark.parametrize("confidence", [None, 0.9])
def test_it_finds_what_the_search_on_the_curve_itself_finds(fit, rule, blocks, confidence):
    curve = fit.curve(0.1, confidence, rule=rule)
    stresses, cycles = around_the_knee(curve.strength(1e6), blocks)
    as_for_many = SimpleNamespace(life=lambda amplitudes: curve.life(np.r_[amplitudes, np.full(17, 1e3)])[:-17])
    expected = search_arcs(mohr(stresses[:, :, None]), cycles, as_for_many, CycleRule())[:, 0]
    found = pf.critical_plane(stresses, cycles, curve).damage
    assert found == pytest.approx(expected, rel=3e-4 if confidence else 1e-9, abs=0)  # as the search states
    assert rule == "original" or np.isnan(search_fitted(stresses, cycles, curve)[:, 0]).mean() < 0.1


def test_a_peak_on_a_knee_that_bends_the_other_way():
    curve = pf.Basquin(30, 3, 0.5).curve(highest_level=900, knee_cycles=1e6)
    stresses, cycles = around_the_knee(curve.knee_stress * 1.5, 6)
    same_line = pf.SNCurve(curve.knee_stress, 1e6, 3, 5)
    expected = pf.critical_plane(stresses, cycles, same_line).damage
    assert search_fitted(stresses, cycles, curve)[1:, 0] == pytest.approx(expected[1:], rel=1e-9, abs=0)


@pytest.mark.parametrize("blocks", [2, 6])
def test_ripples_hide_no_peak(blocks):
    """They are far stronger than a bound's noise, and make several peaks within one of the first arcs."""

    def life(level):
        ratio = np.asarray(level) / 200
        return 1e6 * ratio**-5 * np.exp(-0.12 * np.sin(40 * (ratio - 1)) * (ratio < 1 + np.pi / 10))

    curve = PercentileCurve(life, lambda cycles: 200 * (cycles / 1e6) ** -0.2, "elementary", 1e6, 600.0, True)
    stresses, cycles = around_the_knee(300, blocks)
    expected = [dense_maximum(*point, curve._as_for_many()) for point in zip(stresses, cycles, strict=True)]
    found = search_fitted(stresses, cycles, curve)[:, 0]
    assert np.isnan(found).mean() < 0.1
    assert np.all(np.nan_to_num(found, nan=np.inf) >= np.array(expected) * (1 - 3e-4))
