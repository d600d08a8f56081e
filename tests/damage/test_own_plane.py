"""Each damage model finds its plane by its own damage."""

import numpy as np
import pytest
from helpers import normal

import probfat as pf

CURVE, STEEL = pf.SNCurve(250, 1e6, 5), pf.catalog("AISI 4340")
FIELD = pf.WeibullField(6.0, 4.9, 4.0, 1.0, 3.0)
MODELS = {
    "miner": pf.CurveDamage(pf.SNCurve(120, 1e6, 12, np.inf), pf.FKM(0.4)),
    "damage curves": pf.CurveDamage(CURVE, pf.Goodman(1020), "manson-halford"),
    "castillo": pf.CastilloDamage(FIELD, pf.SWT()),
    "chain": pf.ChainDamage(pf.DamageChain.from_moments(1e5, 2e4), CURVE, pf.Walker(0.4)),
    "continuous": pf.ContinuousDamage(STEEL.strain_life, STEEL.cyclic_curve, notch_rule="neuber"),
    "crack": pf.CrackGrowth(pf.GrowthLaw.paris(1e-13, 3, 150), 0.2, 10),
}


@pytest.mark.parametrize(
    ("correction", "mean", "life"),
    [(pf.Goodman(1020), (0, 500, 0), 135_815), (pf.SWT(), (-250, 100, 0), CURVE.life(np.sqrt(190 * 290)))],
)
def test_the_mean_stress_moves_the_plane(correction, mean, life):
    model, loading = pf.CurveDamage(CURVE, correction), [pf.Segment.block((200, 190, 0), 1, mean)]
    assert pf.remaining_life(model, loading).cycles == pytest.approx(life, rel=1e-5)
    assert pf.damage_after(model, loading, life / 2) == pytest.approx(0.5, rel=1e-5)


# Planes can be compared by runs if the life is many of them, or if three samples make one cycle on every plane.
@pytest.mark.parametrize(("seed", "samples", "repeats"), [(0, 6, (0.03, 0.2)), (1, 6, (0.03, 0.2)), (0, 3, (3e4, 2e5))])
@pytest.mark.parametrize("name", MODELS)
def test_no_plane_has_a_shorter_life_or_more_damage(name, seed, samples, repeats):
    rng, model = np.random.default_rng(seed), MODELS[name]
    loading = [pf.Segment(rng.normal(size=(samples, 3)) * 120 + rng.normal(size=3) * 120, n) for n in repeats]
    planes = [[pf.Segment(normal(s.stresses, a), s.repeats) for s in loading] for a in np.radians(np.arange(0, 180, 2))]
    shortest = min(pf.remaining_life(model, plane).runs for plane in planes)
    assert 0.97 * shortest <= pf.remaining_life(model, loading).runs <= 1.001 * shortest < np.inf
    most = max(pf.damage_after(model, plane, shortest / 2) for plane in planes)
    assert pf.damage_after(model, loading, shortest / 2) >= 0.999 * most > 0


def test_the_plane_is_that_of_what_happens_before_failure():
    along_x, along_y = pf.Segment.block((400, 0, 0), 1e6), pf.Segment.block((0, 500, 0), 1e6)
    assert pf.remaining_life(pf.CurveDamage(CURVE), [along_x, along_y]).cycles == pytest.approx(CURVE.life(400))
    storm = pf.Scenario("storm", 1, [pf.Segment.block((0, 500, 0), 0.5 * CURVE.life(500))])
    found = pf.remaining_life(pf.CurveDamage(CURVE), [pf.Segment.block((250, 0, 0), 1)], scenarios=[storm])
    assert found.cycles == pytest.approx(1e6)


def test_a_narrow_window_over_the_cut_off_is_found():
    along = np.array([np.cos(0.13) ** 2, np.sin(0.13) ** 2, np.sin(0.26) / 2])
    model = pf.CurveDamage(pf.SNCurve(250, 1e6, 5, np.inf), gamma="manson-halford")
    assert pf.remaining_life(model, [pf.Segment.block(250.1 * along, 1)]).cycles == pytest.approx(
        CURVE.life(250.1), rel=1e-4
    )


def test_a_plane_is_not_chosen_for_having_more_cycles_later():
    """Failure comes in the first segment. The second has one cycle along x, but ten along y."""
    first = pf.Segment([[300, 290, 0], [-300, -290, 0]], 1e6)
    later = pf.Segment([[np.cos(np.pi * i / 10), (-1) ** i, 0] for i in range(20)], 1e6)
    assert pf.remaining_life(pf.CurveDamage(CURVE), [first, later]).cycles == pytest.approx(CURVE.life(300), rel=1e-3)


def test_the_worst_plane_at_the_edge_of_a_cut_off_is_found():
    along_x, aslant = np.array([250.5, 0, 0]), 400 * np.array([0.75, 0.25, 0.75**0.5 / 2])
    curve = pf.SNCurve(250, 1e6, 5, np.inf)
    loading = [pf.Segment.block(along_x, 10), pf.Segment.block(aslant, 0.9)]
    edge = np.arccos((250 / 250.5) ** 0.5) - 1e-9
    damage = 10 / curve.life(normal(along_x, edge)) + 0.9 / curve.life(normal(aslant, edge))
    model = pf.CurveDamage(curve, gamma=pf.GammaTable([100, 500], [0.5], [[1], [1]]))
    assert pf.remaining_life(model, loading).runs == pytest.approx(1 / damage, rel=3e-4)
