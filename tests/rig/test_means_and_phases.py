"""Blocks with means and phases, limits from lowest to highest, preloads, and the program as it is played."""

import numpy as np
import pandas as pd
import pytest
from helpers import plain_history_damage, unit_table
from plain_surface import block_damages, peak_stresses, sampled_loads
from tiny_parts import column, damage

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")

MATERIAL = {"knee_stress": 250, "knee_cycles": 1e6, "slope": 5, "ultimate_strength": 1000}
CURVE, BAR = pf.SNCurve(250, 1e6, 5), {"A": {"F": (1, 0, 0), "P": (0.5, 0, 0)}}
SERVICE = damage(200, 5e5)
SHORTEST = {"goal": "shortest", "means": True}


def study(rig, design, stresses=BAR, loads=None, **sections):
    return pf.Study.from_settings(
        {
            "component": {"unit_stresses": unit_table(stresses)},
            "service": {"loads": pd.DataFrame(loads or {"F": [200, -200], "P": [0, 0]}), "repeats": 5e5},
            "material": MATERIAL,
            "rig": rig,
            "design": design,
        }
        | sections
    )


def goodman(amplitude, mean):
    return amplitude / (1 - np.maximum(mean, 0) / 1000)


@pytest.mark.parametrize(
    ("limits", "swing", "mean"), [([0, 500], 250, 250), ([50, 500], 225, 275), ([-600, 0], 300, -300)]
)
def test_a_one_sided_actuator_uses_its_whole_range(limits, swing, mean):
    result = study({"load_limits": {"F": limits}}, SHORTEST).run()
    assert result.total_cycles == pytest.approx(SERVICE / 1.5 / damage(goodman(swing, mean), 1), rel=3e-3)
    assert (result.program.amplitudes.item(), result.program.means.item()) == pytest.approx((swing, mean), rel=1e-3)
    assert result.unmet == ()


def test_max_stress_includes_the_mean():
    program = study({"load_limits": {"F": [0, 900]}, "max_stress": 500}, SHORTEST).run().program
    assert 499 < sampled_loads(program).max() <= 500


def test_a_match_with_a_preload_holds_it_fixed():
    rig = {"load_limits": {"F": [-400, 600]}, "preload": {"F": 100, "P": 300}}
    program = study(rig, {"blocks": 1, "cycles_per_block": 20_000, "means": True}).run().program
    assert (program.channels, program.means.tolist(), program.amplitudes[0, 1]) == (("F", "P"), [[100, 300]], 0)
    assert damage(goodman(program.amplitudes[0, 0], 250), 20_000) == pytest.approx(SERVICE, rel=5e-3)


@pytest.mark.parametrize(
    ("rig", "design", "message"),
    [
        ({"load_limits": {"F": [0, 500]}}, {"goal": "shortest"}, "Set means = true"),
        ({"load_limits": {"F": [500, 0]}}, SHORTEST, r"\[lowest, highest\]"),
        ({"load_limits": {"F": [0, 1, 2]}}, SHORTEST, r"\[lowest, highest\]"),
        ({"load_limits": {"F": 300}, "preload": {"F": 400}}, SHORTEST, "outside its load_limits"),
        ({"load_limits": {"F": 300}, "preload": {"Q": 40}}, SHORTEST, "'Q'"),
        ({"load_limits": {"F": 300}}, {"goal": "track", "phases": True}, "phases"),
    ],
)
def test_limits_that_cannot_be_meant_are_refused(rig, design, message):
    with pytest.raises(pf.InputError, match=message):
        study(rig, design).run()


def test_phases_serve_two_hotspots_at_once():
    """In phase, a block gives one hotspot F + P and the other F - P; a quarter turn apart, both get √2 F."""
    stresses = {"A": {"F": (1, 0, 0), "P": (1, 0, 0)}, "B": {"F": (1, 0, 0), "P": (-1, 0, 0)}}
    rig = {"load_limits": {"F": 200, "P": 200}, "max_stress": 200 * 2**0.5}
    plain, phased = (study(rig, {"goal": "shortest", "phases": flag}, stresses).run() for flag in (False, True))
    assert phased.total_cycles == pytest.approx(SERVICE / 1.5 / damage(200 * 2**0.5, 1), rel=0.01)
    assert abs(np.degrees(np.ptp(phased.program.phases))) == pytest.approx(90, abs=0.5)
    assert plain.total_cycles > 1.8 * phased.total_cycles


def random_part(seed):
    rng = np.random.default_rng(seed)
    units = rng.normal(size=(4, 3, 3)) * 0.5
    stresses = {f"S{h}": dict(zip("FPQ", unit, strict=True)) for h, unit in enumerate(units)}
    loads = dict(zip("FPQ", (rng.normal(size=(3, 12)) * 45 + [[60], [0], [0]]).tolist(), strict=True))
    return units, stresses, loads


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("design", [{"goal": "shortest"}, {"blocks": 4, "cycles_per_block": 4000}])
def test_a_random_part_is_within_its_band_as_it_is_played_in_settable_numbers(seed, design):
    (units, stresses, loads), passes = random_part(seed), 20
    rig = {"load_limits": {"F": [0, 400], "P": 250, "Q": [-100, 300]}, "max_stress": 600}
    result = study(rig, design | {"means": True, "phases": True}, stresses, loads, drive={"passes": passes}).run()
    program, sampled = result.program, sampled_loads(result.program)
    assert np.all(sampled.min(axis=(0, 1)) >= [0, -250, -100]) and np.all(sampled.max(axis=(0, 1)) <= [400, 250, 300])
    assert peak_stresses(program, units).max() <= 600
    assert column(result.hotspots, "test_damage") == pytest.approx(block_damages(program, units, CURVE, 1000), rel=1e-3)
    signal = pf.drive_signal(program, passes=passes, samples_per_cycle=result.drive.samples_per_cycle).values
    played = [passes * plain_history_damage(signal @ unit, CURVE, pf.Goodman(1000), planes=12) for unit in units[:2]]
    assert column(result.hotspots, "played_damage")[:2] == pytest.approx(played, rel=2e-3)
    assert (result.unmet, column(result.hotspots, "matched").all()) == ((), True)
    for values in (program.amplitudes, program.means, np.degrees(program.phases)):
        assert values == pytest.approx(np.round(values, 3), abs=1e-9)
    assert not (program.cycles % passes).any()


def test_the_cycle_between_two_means_counts_and_decides_the_match():
    program = pf.Program(("F",), [50_000, 50_000], [[170], [100]], means=[[400], [-500]])
    result = study({"load_limits": {"F": 600}}, SHORTEST, drive={"passes": 5000}).score(program)
    blocks = damage(goodman(170, 400), 50_000) + damage(100, 50_000)
    # In each pass, one cycle of each block gives way to one from the lowest load to the highest.
    # Each block begins and ends at its mean, which adds two small ones.
    played = 0.9 * blocks + damage(585, 5000) + damage(goodman(85, 315), 5000) + damage(50, 5000)
    (spot,) = result.hotspots
    assert (spot.test_damage, spot.played_damage, spot.played_ratio) == pytest.approx(
        (blocks, played, played / SERVICE)
    )
    assert not spot.matched and spot.played_ratio > 1.5
    assert any("The cycles that join blocks change a damage by" in text for text in result.warnings)


def test_the_error_of_the_mean_stress_correction_is_among_the_draws():
    errors, rng = {"mean_stress_cov": 0.2, "gain_cov": 0.02, "max_outside_band": 0.1}, np.random.default_rng(2)
    loads = {"F": [230, -130], "P": [0, 0]}
    result = study({"load_limits": {"F": [0, 420]}}, SHORTEST | {"band": 1.6}, loads=loads, uncertainty=errors).run()
    factors, gains, program = rng.normal(1, 0.2, (400_000, 1)), rng.normal(1, 0.02, (400_000, 1)), result.program
    test = damage(goodman(gains * program.amplitudes.T, factors * gains * program.means.T), program.cycles).sum(axis=1)
    outside = np.mean(np.abs(np.log(test / damage(goodman(180, 50 * factors[:, 0]), 5e5))) > np.log(1.6))
    assert result.unmet == () and 0.08 < outside <= 0.1
    assert result.hotspots[0].outside_band_probability == pytest.approx(outside, abs=0.003)
    assert max(result.uncertainty_spreads, key=result.uncertainty_spreads.get) == "mean stress"
    assert not any("mean_stress_cov" in text for text in result.reservations)


def test_a_stored_result_keeps_its_means_and_phases(tmp_path):
    result = study({"load_limits": {"F": [0, 500], "P": 100}}, SHORTEST | {"phases": True}).run()
    pf.save_result(result, tmp_path)
    for program in (pf.load_result(tmp_path / "result.json").program, pf.load_program(tmp_path / "program.csv")):
        assert sampled_loads(program) == pytest.approx(sampled_loads(result.program), abs=1e-9)
    assert pf.load_result(tmp_path / "result.json").extremes == result.extremes


def test_a_drive_signal_warns_if_its_samples_miss_phased_peaks():
    program = pf.Program(("F", "P"), [1], [[1, 1]], phases=[[0, np.pi / 16]])
    with pytest.warns(pf.ProbfatWarning, match="up to 1.9% too low"):
        assert pf.drive_signal(program).values[:, 1].max() == pytest.approx(1 - 0.019, abs=3e-4)
