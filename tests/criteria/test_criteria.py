from dataclasses import dataclass

import numpy as np
import plain_criteria as plain
import pytest
from helpers import knuckle_arrays

import probfat as pf
from probfat.criteria.compiled import equivalent
from probfat.criteria.rule import CycleRule
from probfat.loading.stresses import StressHistory
from probfat.planes.points import plane_damage

CURVE, GOODMAN, COMBINED = pf.SNCurve(300, 1e5, 8), pf.Goodman(700), pf.Combined(1.6)
CORRECTIONS = [None, pf.Goodman(1500), pf.Gerber(1500), pf.FKM(0.3), pf.SWT(), pf.Walker(0.7)]
RULES = [
    *((criterion, correction) for criterion in (pf.NormalStress(), COMBINED) for correction in CORRECTIONS[1:]),
    (pf.Combined(1.2), GOODMAN),
    (pf.Combined(2), GOODMAN),
    (pf.Findley(1.2), None),
    (pf.Findley(1.8), None),
]
SHEAR_RULES = RULES[5:]


def named(value):
    return repr(value).replace(" ", "")


def sampled(amplitude, mean, samples=1440):
    return mean + np.imag(np.exp(2j * np.pi * np.arange(samples) / samples)[:, None] * amplitude)


def turned(stresses, angle):
    (sxx, sxy), syy = plain.on_plane(stresses, angle), plain.on_plane(stresses, angle + np.pi / 2)[0]
    return np.stack([sxx, syy, sxy], axis=-1)


def random_blocks(rng, count):
    amplitudes = rng.normal(size=(count, 3)) * 90 * np.exp(1j * rng.uniform(0, 7, (count, 3)) * rng.integers(2))
    return amplitudes, rng.normal(size=(count, 3)) * 60, rng.integers(1, 1000, count)


@pytest.mark.parametrize(
    ("amplitude", "mean", "life"),
    [
        ((200, 0, 0), 100, 746_717),
        ((0, 0, 150), 0, 596_046),
        ((200, 200, 0), 0, 2_562_891),
        ((200, -200j, 0), 0, 279_084),
        ((200, 0, 150), 0, 72_305),
        ((200, 0, -150j), 0, 82_396),
        ((200, 0, -150j), 100, 24_007),
    ],
)
def test_known_lives_as_a_block_a_history_and_a_segment(amplitude, mean, life):
    means = np.array([mean, 0, 0])
    block = pf.critical_plane([amplitude], [1], CURVE, criterion=COMBINED, means=[means], mean_stress=GOODMAN)
    assert 1 / block.damage == pytest.approx(life, abs=0.5)
    history = pf.history_damage(sampled(amplitude, means), CURVE, GOODMAN, criterion=COMBINED)
    assert 1 / history.damage == pytest.approx(life, rel=1e-4)
    model = pf.CurveDamage(CURVE, GOODMAN, criterion=COMBINED)
    assert pf.remaining_life(model, [pf.Segment.block(amplitude, 1, means)]).runs == pytest.approx(life, rel=2e-4)


def test_findley_gives_its_closed_form_and_both_curves():
    def amplitude(block):
        return CURVE.strength(1 / pf.critical_plane([block], [1], CURVE, criterion=pf.Findley(1.5)).damage)

    assert amplitude([200, 0, 150]) == pytest.approx(320.42, abs=0.005)
    assert [amplitude([200, 0, 0]), amplitude([0, 0, 100]), amplitude([200, 120, 0])] == pytest.approx([200, 150, 200])


@pytest.mark.parametrize("steps", [1, 7])
def test_the_known_history_however_finely_it_is_sampled(steps):
    corners = np.array([(0, 0), (250, 60), (-120, 160), (180, -40), (-260, -150), (90, 120), (-60, -100), (220, 140)])
    sxx, sxy = (np.interp(np.arange(8 * steps) / steps, np.arange(8), column, period=8) for column in corners.T)
    stresses = np.column_stack([sxx, 0 * sxx, sxy])
    first = plane_damage(StressHistory([stresses.T], [1]), 0.0, CURVE, CycleRule(COMBINED, GOODMAN))
    found = pf.history_damage(stresses, CURVE, GOODMAN, criterion=COMBINED)
    assert (1 / first, 1 / found.damage) == pytest.approx((27_699, 20_723), abs=0.5)
    assert np.degrees(found.angle) == pytest.approx(166.6, abs=0.1)
    assert 1 / pf.history_damage(stresses, CURVE, GOODMAN).damage == pytest.approx(80_012, abs=1)


def test_the_knuckle_takes_its_known_multiples_of_the_normal_damage():
    (unit, loads), curve = knuckle_arrays(), pf.SNCurve(250, 1e6, 5)
    normal, combined = (
        pf.history_damage(loads.to_numpy() @ unit, curve, pf.Goodman(1020), criterion=one).damage
        for one in (None, COMBINED)
    )
    assert combined / normal == pytest.approx([1.00, 1.01, 1.00, 1.09, 1.02, 1.20, 1.21, 1.00, 1.15, 1.27], abs=0.006)


@pytest.mark.parametrize(("criterion", "correction"), RULES, ids=named)
def test_random_blocks_match_a_plain_search_in_any_frame_and_when_sampled(criterion, correction):
    rng, options = np.random.default_rng(1), {"criterion": criterion, "mean_stress": correction}
    for slopes in ((5,), (4, 11), (12,)):
        curve, (amplitudes, means, cycles) = pf.SNCurve(200, 1e6, *slopes), random_blocks(rng, rng.integers(1, 6))
        found = pf.critical_plane(amplitudes, cycles, curve, means=means, **options).damage
        expected = plain.block_damage(amplitudes, means, cycles, curve, criterion, correction)
        assert expected * (1 - 1e-9) <= found <= expected * (1 + 3e-4)
        other = pf.critical_plane(turned(amplitudes, 0.7), cycles, curve, means=turned(means, 0.7), **options)
        assert other.damage == pytest.approx(found, rel=1e-8, abs=0)
        one = pf.critical_plane(amplitudes[:1], [1], curve, means=means[:1], **options).damage
        history = pf.history_damage(sampled(amplitudes[0], means[0]), curve, **options).damage
        assert history == pytest.approx(one, rel=1e-3, abs=0)


@pytest.mark.parametrize(("criterion", "correction"), SHEAR_RULES, ids=named)
def test_random_histories_match_a_plain_count_in_any_frame(criterion, correction):
    rng, curve, rule = np.random.default_rng(2), pf.SNCurve(200, 1e6, 5, 9), CycleRule(criterion, correction)
    for _ in range(20):  # few levels, for ties and flat stretches
        stresses = rng.integers(-3, 4, (rng.integers(2, 25), 3)) * 40.0
        expected = plain.history_on_plane(stresses, 0.0, curve, criterion, correction)
        assert plane_damage(StressHistory([stresses.T], [1]), 0.0, curve, rule) == pytest.approx(
            expected, rel=1e-4, abs=0
        )
    stresses = rng.normal(size=(14, 3)) @ rng.normal(size=(3, 3)) * 50 + rng.normal(size=3) * 40
    found = pf.history_damage(stresses, curve, correction, criterion=criterion)
    values = [plain.history_on_plane(stresses, a, curve, criterion, correction) for a in np.radians(np.arange(180))]
    assert found.damage == pytest.approx(
        plain.history_on_plane(stresses, found.angle, curve, criterion, correction), rel=1e-4, abs=0
    )
    assert found.damage >= max(values) * (1 - 1e-3)
    other = pf.history_damage(turned(stresses, 1.1), curve, correction, criterion=criterion)
    assert other.damage == pytest.approx(found.damage, rel=1e-3, abs=0)


@pytest.mark.parametrize("correction", CORRECTIONS, ids=named)
@pytest.mark.parametrize("ratio", [1, 1.3, 1.6, 2])
def test_uniaxial_load_without_a_compressive_mean_gives_the_normal_stress(ratio, correction):
    rng, direction = np.random.default_rng(3), turned([1.0, 0, 0], -0.4)
    signal, criterion = rng.uniform(0, 400, 40), pf.Combined(ratio)
    found = pf.history_damage(signal[:, None] * direction, CURVE, correction, criterion=criterion)
    assert found.damage == pytest.approx(pf.miner(pf.rainflow(signal, "repeat"), CURVE, correction), rel=1e-6, abs=0)
    blocks = pf.critical_plane(np.outer([200, 300], direction), [7, 1], CURVE, criterion=criterion)
    assert blocks.damage == pytest.approx(7 / CURVE.life(200) + 1 / CURVE.life(300), rel=1e-9, abs=0)
    assert (found.angle, blocks.angle) == pytest.approx((0.4, 0.4), abs=0.01)


def test_noise_in_a_quiet_signal_adds_nothing():
    rng = np.random.default_rng(4)
    clean = np.tile(sampled(np.array([0, 0, 150]), 0, 40), (10, 1))
    noisy = clean + rng.normal(size=clean.shape) * [0.01, 0, 0]
    assert pf.history_damage(noisy, CURVE, criterion=COMBINED).damage == pytest.approx(10 / 596_046, rel=1e-3)


@pytest.mark.parametrize(("criterion", "correction"), RULES, ids=named)
def test_the_gradient_matches_finite_differences(criterion, correction):
    rule = CycleRule(criterion, correction).compiled
    for point in np.random.default_rng(5).uniform([1, 1, -150], [200, 200, 400], (200, 3)):
        steps = [
            (equivalent(rule, *point + step)[0] - equivalent(rule, *point - step)[0]) / 2e-5
            for step in np.eye(3) * 1e-5
        ]
        assert equivalent(rule, *point)[1:] == pytest.approx(steps, abs=1e-5)


@pytest.mark.parametrize("make", [pf.Combined, pf.Findley])
@pytest.mark.parametrize("ratio", [0.6, 2.5])
def test_an_odd_ratio_is_told_what_is_usual(make, ratio):
    with pytest.raises(pf.InputError, match=r"from 1 to 2.*usually 1\.5 to 1\.8"):
        make(ratio)


def test_nothing_given_is_dropped_without_a_word():
    with pytest.warns(pf.ProbfatWarning, match="own mean stress term"):
        pf.history_damage([[0, 0, 0], [100, 0, 0]], CURVE, GOODMAN, criterion=pf.Findley())
    with pytest.warns(pf.ProbfatWarning, match="means have no effect"):
        pf.critical_plane([[100, 0, 0]], [1], CURVE, means=[[100, 0, 0]])
    with pytest.warns(pf.ProbfatWarning, match="Static failure"):
        assert pf.critical_plane([[1, 0, 0]], [1], CURVE, means=[[800, 0, 0]], mean_stress=GOODMAN).damage == np.inf
    with pytest.raises(pf.InputError, match="'clustering' needs"):
        pf.critical_plane([[100, 0, 0]], [1], CURVE, "clustering", criterion=COMBINED)
    with pytest.raises(pf.InputError, match="means has shape"):
        pf.critical_plane([[100, 0, 0]], [1], CURVE, means=100, mean_stress=GOODMAN)
    with pytest.raises(pf.InputError, match="criterion must be"):
        pf.critical_plane([[100, 0, 0]], [1], CURVE, criterion="combined")
    assert pf.critical_plane([[0, 0, 0]], [1], CURVE, criterion=pf.Findley(), means=[[300, 0, 0]]).damage == 0


class Doubling(pf.Goodman):
    def equivalent_amplitude(self, amplitude, mean):
        return 2 * super().equivalent_amplitude(amplitude, mean)


class Tresca(pf.Criterion):
    def equivalent_amplitude(self, normal, shear, mean):
        return 2 * shear


@dataclass(frozen=True)
class Harsher(pf.Combined):
    def equivalent_amplitude(self, normal, shear, mean):
        return 2 * super().equivalent_amplitude(normal, shear, mean)


@pytest.mark.parametrize(
    ("options", "amplitude"),
    [
        ({"mean_stress": Doubling(700)}, 2 * 150),
        ({"mean_stress": Doubling(700), "criterion": COMBINED}, 2 * 240),
        ({"criterion": Tresca()}, 2 * 150),
        ({"criterion": Harsher(1.6)}, 2 * 240),
    ],
)
def test_a_users_own_criterion_or_correction_is_honored_or_refused(options, amplitude):
    block, life = turned(np.array([0, 0, 150.0]), 0.3), CURVE.life(amplitude)
    assert 1 / pf.critical_plane([block], [1], CURVE, **options).damage == pytest.approx(life, rel=1e-8)
    assert 1 / pf.critical_plane([block], [1], CURVE, "grid", planes=720, **options).damage == pytest.approx(
        life, rel=1e-3
    )
    assert 1 / pf.history_damage([block, -block], CURVE, **options).damage == pytest.approx(life, rel=1e-4)
    model = pf.CurveDamage(CURVE, **options)
    assert pf.remaining_life(model, [pf.Segment.block(block, 1)]).runs == pytest.approx(life, rel=1e-4)
    with pytest.raises(pf.InputError, match="of your own"):
        pf.Study.from_settings(
            {
                "component": {"unit_stresses": "u.csv"},
                "service": {"loads": "l.csv"},
                "material": {"curve": CURVE, **options},
            }
        )
