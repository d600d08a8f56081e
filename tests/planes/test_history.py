import numpy as np
import pytest
from helpers import dense_maximum, knuckle_arrays, normal, plain_history_damage, repeated_cycles

import probfat as pf
from probfat.criteria.rule import CycleRule
from probfat.loading.stresses import StressHistory
from probfat.planes.points import plane_damages

REFERENCE = {
    (5,): (
        [164.2810, 140.4462, 49.92089, 25.07342, 19.61653, 25.79179, 24.57125, 19.73087, 17.70942, 13.61268],
        [170.18, 90.19, 173.68, 101.41, 101.90, 95.14, 78.60, 9.92, 76.08, 16.93],
    ),
    (5, 15): (
        [113.5166, 99.94924, 26.87051, 8.609504, 4.536852, 10.25694, 8.119368, 4.455180, 4.769973, 2.058800],
        [170.18, 90.24, 173.71, 101.15, 101.05, 95.01, 78.36, 9.99, 75.58, 18.34],
    ),
}


@pytest.mark.parametrize("slopes", REFERENCE)
def test_knuckle_reference_damage(slopes):
    unit, loads = knuckle_arrays()
    found = pf.history_damage(loads.to_numpy() @ unit, pf.SNCurve(250, 1e6, *slopes), pf.Goodman(1020))
    assert found.damage * 1e6 == pytest.approx(REFERENCE[slopes][0], rel=1e-4)
    assert np.degrees(found.angle) == pytest.approx(REFERENCE[slopes][1], abs=0.1)


@pytest.mark.parametrize("seed", range(30))  # each pair of curve and correction
def test_random_histories_match_a_plain_scan(seed):
    rng = np.random.default_rng(seed)
    stresses = rng.normal(size=(rng.integers(4, 80), 3)) @ rng.normal(size=(3, 3)) * 50 + rng.normal(size=3) * 60
    curve = pf.SNCurve(120, 1e6, *[(3,), (12.5,), (5, 15), (4, 22), (5, np.inf), (25,)][seed % 6])
    correction = [None, pf.Goodman(900), pf.SWT(), pf.FKM(0.3), pf.Gerber(900)][seed % 5]
    assert pf.history_damage(stresses, curve, correction).damage == pytest.approx(
        plain_history_damage(stresses, curve, correction, planes=1440), rel=1e-3, abs=0
    )


@pytest.mark.parametrize("curve", [pf.SNCurve(250, 1e6, 5, 15), pf.SNCurve(250, 1e6, 5, np.inf)])
def test_one_cycle_as_a_history_gives_the_block_damage(curve):
    for block in np.random.default_rng(0).normal(size=(200, 3)) * 150:
        expected = dense_maximum([block], [1], curve, 720)
        assert pf.history_damage([block, -block], curve).damage == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_narrow_window_of_tension_is_found():
    along = np.array([np.cos(0.26) ** 2, np.sin(0.26) ** 2, np.sin(0.52) / 2])
    stresses, curve = np.array([[0], [40]]) * along - 2000 * (np.array([1, 1, 0]) - along), pf.SNCurve(100, 1e6, 5)
    assert pf.history_damage(stresses, curve, pf.SWT()).damage == pytest.approx(
        1 / curve.life(np.sqrt(800)), rel=1e-3, abs=0
    )


def test_no_cycles_and_static_failure():
    curve = pf.SNCurve(250, 1e6, 5)
    assert pf.history_damage(np.ones((2, 5, 3)), curve).damage.tolist() == [0, 0]
    assert pf.history_damage(np.ones((0, 3)), curve).damage == 0
    with pytest.warns(pf.ProbfatWarning, match="Static failure"):
        assert pf.history_damage([[500, 0, 0], [700, 0, 0]], curve, pf.Goodman(500)).damage == np.inf


@pytest.mark.parametrize("at_once", [0, 10**9])
def test_the_damage_on_many_planes_is_that_of_a_plain_count(at_once, monkeypatch):
    monkeypatch.setattr("probfat.planes.points._SAMPLES_AT_ONCE", at_once)
    stresses, angles = 100 * np.random.default_rng(0).normal(size=(80, 3)), np.array([0.0, 0.7, 2.5])
    plain = [3 * n @ (a / 200) ** 5 / 1e6 for a, _, n in (repeated_cycles(normal(stresses, one)) for one in angles)]
    found = plane_damages(StressHistory([stresses.T], [3.0]), angles, pf.SNCurve(200, 1e6, 5), CycleRule())
    assert found == pytest.approx(plain)
