from dataclasses import replace

import numpy as np
import pytest
from helpers import TESTS

import probfat as pf

STEEL = pf.catalog("30CrNiMo8").two_scale
TURN = np.linspace(0, 2 * np.pi, 16, endpoint=False)
OUT_OF_PHASE = np.column_stack(
    [
        100 + 520 * np.sin(TURN),
        80 * np.sin(2 * TURN),
        30 * np.cos(TURN),
        250 * np.cos(TURN),
        40 + 0 * TURN,
        60 * np.sin(TURN),
    ]
)


def uniaxial(amplitude, mean=0.0, samples=(1, -1)):
    return (mean + amplitude * np.array(samples))[:, None] * [1, 0, 0]


def plain_rates(path, material, parts=300, cycles=12):
    """Radial return on tensors, in many small steps."""
    tensors = path[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    limit, nu, last, stress = material.fatigue_limit, material.poisson, np.zeros((3, 3)), np.zeros((3, 3))
    for cycle in range(cycles):
        strain = damage = 0.0
        for corner in np.roll(tensors, -1, axis=0):
            for tensor in np.linspace(last, corner, (parts if cycle > cycles - 3 else 10) + 1)[1:]:
                stress = stress + (tensor - last) - np.trace(tensor - last) / 3 * np.eye(3)
                last, size = tensor, np.sqrt(1.5 * (stress**2).sum())
                if size > limit:
                    stress, gain = stress * limit / size, (size - limit) * 2 * (1 + nu) / (3 * material.modulus)
                    values = np.append(np.linalg.eigvalsh(stress) + np.trace(tensor) / 3, np.trace(tensor))
                    energy = values**2 * np.where(values > 0, 1, material.closure) @ [1 + nu, 1 + nu, 1 + nu, -nu]
                    strain, damage = (
                        strain + gain,
                        damage + energy * gain / (2 * material.modulus * material.damage_strength),
                    )
    return strain, damage


@pytest.mark.parametrize(
    ("amplitude", "mean", "initiation", "failure"),
    [
        (500, 0, 81889, 165415),
        (545.45, 0, 21322, 43055),
        (590.91, 0, 12255, 24729),
        (636.36, 0, 8600, 17333),
        (545.45, 200, 21322, 42572),
    ],
)
def test_check_values_at_any_sampling(amplitude, mean, initiation, failure):
    for samples in ((1, -1), np.sin(TURN)):
        life = pf.two_scale_life(uniaxial(amplitude, mean, samples), STEEL)
        assert (life.initiation, life.failure) == pytest.approx((initiation, failure), rel=2e-4)


@pytest.mark.parametrize("closure", [1, 0.5])
def test_non_proportional_rates_match_plain_radial_return(closure):
    material = replace(STEEL, closure=closure)
    life = pf.two_scale_life(OUT_OF_PHASE, material)
    assert (life.strain_per_cycle, life.damage_per_cycle) == pytest.approx(
        plain_rates(OUT_OF_PHASE, material), rel=2e-3
    )


@pytest.mark.parametrize("scale", [0.93, 1, 1.5])
def test_the_jump_matches_stepping(scale):
    material = replace(STEEL, threshold_strain=0.5, damage_strength=2)
    jumped, stepped = (pf.two_scale_life(scale * OUT_OF_PHASE, material, jump=jump) for jump in (True, False))
    assert (jumped.initiation, jumped.failure) == pytest.approx((stepped.initiation, stepped.failure), rel=1e-3)
    assert jumped.failure < 1e5


def test_below_the_fatigue_limit_life_is_infinite():
    paths = [uniaxial(0), uniaxial(484), uniaxial(480, 400), uniaxial(400) + np.array([0, 0, 400])]
    assert np.all(pf.two_scale_life(paths, STEEL).failure == np.inf)


def test_points_and_draws_broadcast():
    material = replace(STEEL, fatigue_limit=np.array([450, 484])[:, None, None])
    lives = pf.two_scale_life(
        [uniaxial(500), uniaxial(600), uniaxial(700)], material, initial_damage=[[0], [0.1]], initial_strain=10.5
    )
    assert lives.failure.shape == (2, 2, 3)
    assert lives.failure[1, 1, 0] == pytest.approx(165415 / 2, rel=1e-4)


def test_blocks_random_specimens_and_tension_constants():
    blocks = [pf.Segment.block(636.36, 4300), pf.Segment.block(500, 1e6)]
    assert pf.remaining_life(pf.TwoScaleDamage(STEEL), blocks).cycles == pytest.approx(
        4300 + 165415 - 81889 / 2, rel=1e-4
    )
    lives = pf.remaining_life(pf.TwoScaleDamage(STEEL, initial_damage_share=0.5), blocks[1:], [0.1, 0.9]).cycles
    assert lives == pytest.approx(81889 + 83526 * np.array([0.55, 0.95]), rel=2e-3)
    derived = pf.TwoScaleMaterial.from_tension_test(
        2e5,
        0.3,
        180,
        7,
        yield_strength=260,
        ultimate_strength=700,
        tension_threshold_strain=0.1,
        tension_critical_damage=0.2,
    )
    assert (derived.threshold_strain, derived.critical_damage) == pytest.approx((52 / (180 - 180**2 / 260), 1))


def test_calibration_recovers_simulated_constants_and_nears_the_real_tests():
    levels = np.repeat([470, 500, 550, 620], 50)
    truth = replace(STEEL, fatigue_limit=460, threshold_strain=42, damage_strength=116)
    lives = pf.two_scale_life([uniaxial(level) for level in levels], truth).failure * np.random.default_rng(
        0
    ).lognormal(0, 0.2, 200)
    found = pf.calibrate_two_scale(pf.FatigueTests(levels, np.minimum(lives, 6e5), lives > 6e5), STEEL)
    assert (found.material.fatigue_limit, found.material.threshold_strain, found.life_scatter) == pytest.approx(
        (460, 42, 0.087), rel=0.08
    )
    calibrated = pf.calibrate_two_scale(pf.read_tests(TESTS / "30crnimo8_smooth.csv"), STEEL).material
    medians = pf.two_scale_life([uniaxial(level) for level in (500, 545.45, 590.91, 636.36)], calibrated).failure
    assert np.abs(np.log(medians / [209000, 98577, 52000, 29087])).max() < np.log(1.5)
