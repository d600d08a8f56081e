import numpy as np
import pytest
from scipy import integrate

import probfat as pf
from probfat.damage.damage_curves import GammaTable

STEEL = pf.catalog("AISI 4340")
TABLE = GammaTable([300, 1200], [1e-6, 0.01, 0.5], [[9, 8, 7], [3, 2.5, 2]])
CRACK = pf.CrackGrowth(STEEL.growth_law, 0.05, 3, "edge", closure=pf.NewmanClosure(1500, 1.5))


def model(gamma=1.0, **options):
    return pf.ContinuousDamage(STEEL.strain_life, STEEL.cyclic_curve, gamma, **options)


def plain_rise(reference, start, end):
    def slope(stress):
        def parts(s):
            a, mean = (s - reference) / 2, (s + reference) / 2
            plastic = (a / 1890) ** (1 / 0.118)
            return (
                2 * (a / (1880 - mean)) ** (1 / 0.086),
                2 * (plastic * (1 - mean / 1880) ** (-0.662 / 0.086) / 0.706) ** (1 / 0.662),
                a / 193500 / (a / 193500 + plastic),
            )

        elastic, plastic, w = parts(stress + 1e-20j)
        return (w.real * elastic.imag + (1 - w.real) * plastic.imag) / 1e-20

    return integrate.quad(slope, start, end, epsabs=0)[0]


def test_lives_match_the_check_values():
    assert model().life([600, 800, 1000, 600], [0, 0, 0, 600]) == pytest.approx(
        [294908, 10764, 844.3, 3377.1], rel=6e-5
    )
    constants = STEEL.strain_life
    own = pf.ContinuousDamage(constants).life([500, 900], 300)
    assert own == pytest.approx((np.array([500, 900]) / 1580) ** (-1 / 0.086) / 2, rel=5e-5)
    assert pf.ContinuousDamage(constants).life(900) == pytest.approx(
        constants.life(constants.cyclic_curve.strain(900)), rel=5e-5
    )


def test_the_reference_returns_when_a_loop_closes():
    found = model().accumulate([-800, 500, 100, 450, 900])
    assert found.reference_stress.tolist() == [-800, -800, 500, 100, -800]
    assert found.damage[-1] == pytest.approx(plain_rise(-800, -800, 900) + plain_rise(100, 100, 500), rel=5e-5)
    assert found.rate(0.5).sum() * 0.5 == pytest.approx(found.damage[-1])


@pytest.mark.parametrize("damage", [model(), model(2.5), model("manson-halford"), model(TABLE), CRACK])
def test_sampling_chunks_and_saving_change_nothing(damage, tmp_path):
    rng = np.random.default_rng(0)
    coarse = np.round(rng.uniform(-11, 11, 400)) * (100 if damage is not CRACK else 40)
    fine = np.interp(np.arange(399 * 50 + 1) / 50, np.arange(400), coarse)
    expected, history = damage.accumulate(coarse), damage.accumulate(fine)
    assert history.damage[::50] == pytest.approx(expected.damage, rel=1e-3 if damage is CRACK else 1e-9, abs=0)
    assert (np.diff(history.damage).min() >= 0, history.damage[-1] > 0) == (True, True)
    state = None
    for chunk in [fine[0], *np.split(fine[1:], np.sort(rng.integers(0, len(fine), 30)))]:
        pf.save_state(damage.accumulate(chunk, state).state, tmp_path / "state.json")
        state = pf.load_state(tmp_path / "state.json")
    assert state == history.state
    with pytest.raises(pf.InputError, match="other constants"):
        model(3).accumulate([0], state)


def test_linear_damage_is_the_sum_over_rainflow_cycles():
    signal = np.r_[-1000, np.random.default_rng(1).uniform(-900, 900, 40000), 1000, -1000]
    cycles = pf.rainflow(signal, "repeat")
    assert model().accumulate(signal).damage[-1] == pytest.approx(
        (1 / model().life(cycles.amplitude, cycles.mean)).sum(), rel=1e-6
    )


def left_after_half(damage, first, second):
    """The share of the second level's life that is left, stepped through sample by sample."""
    start = np.tile([-first, first], round(damage.life(first) / 2))
    history = damage.accumulate(np.r_[start, np.tile([-second, second], int(damage.life(second)) + 9)])
    return (np.argmax(history.damage >= 1) - len(start)) / 2 / damage.life(second)


def test_sequence_effect():
    curve = pf.SNCurve(100, 1e5, np.log(100) / np.log(2))
    damage, high, low = pf.CurveDamage(curve, gamma="manson-halford"), 200, 100
    for first, second, expected in ((high, low, 0.104037), (low, high, 0.987392)):
        used = pf.damage_after(damage, [pf.Segment.block(first, curve.life(first) / 2)])
        assert pf.remaining_life(damage, [pf.Segment.block(second, 1)], damage=used).cycles / curve.life(
            second
        ) == pytest.approx(expected, abs=1e-6)
    ratio = (model().life(900) / model().life(700)) ** 0.4
    assert left_after_half(model("manson-halford"), 900, 700) == pytest.approx(1 - 0.5**ratio, abs=2e-3)
    assert left_after_half(model("manson-halford"), 700, 900) == pytest.approx(1 - 0.5 ** (1 / ratio), abs=2e-3)
    assert [left_after_half(model(4), *pair) for pair in ((900, 700), (700, 900))] == pytest.approx(
        [0.5, 0.5], abs=2e-3
    )


@pytest.mark.parametrize("damage", [model("manson-halford"), model(TABLE), CRACK])
def test_averaged_life_of_a_repeated_history_matches_stepping(damage):
    one = np.array([-800, 850, -300, 600, -500, 700, 100, 500.0]) * (0.5 if damage is CRACK else 1)
    runs = pf.remaining_life(damage, [pf.Segment(one)]).runs
    assert np.argmax(damage.accumulate(np.tile(one, int(1.1 * runs))).damage >= 1) / 8 == pytest.approx(runs, rel=0.01)


@pytest.mark.parametrize(("first", "second"), [(700, 350), (350, 700)])
def test_gamma_from_crack_growth_reproduces_direct_integration(first, second):
    def cycles(level, start, end):
        return integrate.quad(lambda size: 1 / CRACK.rate(size, level), start, end, limit=200, epsrel=1e-6)[0]

    damage, used = model(CRACK.gamma_table([350, 500, 700])), round(cycles(first, 0.05, 3) / 2)
    size = integrate.solve_ivp(lambda _, a: CRACK.rate(a, first), (0, used), [0.05], rtol=1e-9).y[0, -1]
    history = damage.accumulate(
        np.r_[np.tile([-first, first], used), np.tile([-second, second], int(CRACK.life(second)))]
    )
    assert np.argmax(history.damage >= 1) / 2 - used == pytest.approx(cycles(second, size, 3), rel=5e-3)


def test_local_strain_follows_masing_and_remembers():
    curve = STEEL.cyclic_curve
    path = pf.local_strain([1400, -200, 600, -200, -1400, 1400, 1600, -1700], curve)
    assert (path.stress[0], path.strain[0]) == pytest.approx((1007.675, 0.01005205), rel=1e-6)
    assert path.stress[[1, 3]] == pytest.approx(1007.675 - 2 * curve.notch_stress(800), rel=1e-5)
    assert path.stress[4:] == pytest.approx(curve.notch_stress([-1400, 1400, 1600, -1700]))
    assert pf.remaining_life(model(notch_rule="neuber"), [pf.Segment.block(1400, 1)]).cycles == pytest.approx(
        model().life(1007.675), rel=1e-4
    )


def test_stress_beyond_the_range_is_refused():
    with pytest.raises(pf.InputError, match=r"material's range.*index 1"):
        model().accumulate([0, 1900])
    with pytest.raises(pf.InputError, match="damage would fall"):
        GammaTable([100], [0.1, 0.5], [[10, 1]])
