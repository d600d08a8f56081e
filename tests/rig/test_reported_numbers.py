import json

import numpy as np
import pytest
from scipy.stats import norm, qmc
from tiny_parts import (
    PROGRAM,
    RATIO,
    SERVICE_CYCLES,
    SERVICE_DAMAGE,
    SERVICE_LOADS,
    TEST_CYCLES,
    TEST_DAMAGE,
    TEST_LOADS,
    assert_shows,
    blanks,
    column,
    damage,
    two_bars,
)

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
GAINS = "[uncertainty]\ngain_cov = 0.04\n"
ONE_BLOCK = "[design]\nblocks = 1\ncycles_per_block = 100000\n"
ENDS = norm.ppf([0.05, 0.95])
NORMAL = norm.ppf((np.arange(20000) + 0.5) / 20000)[:, None]
# Four standard errors of a probability near one half, were the 16,384 draws independent.
SAMPLING = 4 * 0.5 / 128


def score(folder, *arguments, **options):
    return pf.Study.load(two_bars(folder, *arguments, **options)).score(PROGRAM)


def under_and_outside(ratio, band=1.5):
    """The ratio goes with the fifth power of a gain that is normal with a deviation of 4%."""
    under, inside_or_under = (norm.cdf((edge / ratio) ** 0.2, 1, 0.04) for edge in (1 / band, band))
    return under, under + 1 - inside_or_under


def ratio_of(program, slope=5):
    test = damage(np.abs(program.amplitudes), program.cycles[:, None], slope).sum(axis=0)
    return test / damage(SERVICE_LOADS, SERVICE_CYCLES, slope)


def fewest_parts(survival, confidence=0.9):
    return int(np.ceil(np.log(1 - confidence) / np.log(survival)))


def test_nominal_numbers(tmp_path):
    found = score(tmp_path, more="frequency = 4\n[design]\nweights = { A = 3 }\n[drive]\npasses = 1000").to_dict()
    spots = found["hotspots"]
    assert column(spots, "reference_damage") == pytest.approx(SERVICE_DAMAGE, rel=1e-4)
    assert column(spots, "test_damage") == pytest.approx(TEST_DAMAGE, rel=1e-4)
    assert column(spots, "drive_damage") == pytest.approx(TEST_DAMAGE, rel=1e-4)
    assert column(spots, "ratio") == pytest.approx(RATIO, rel=1e-4)
    assert column(spots, "reference_plane_deg") == pytest.approx([10, 30], abs=0.1)
    assert column(spots, "test_plane_deg") == pytest.approx([10, 50], abs=0.1)
    assert found["objective"] == pytest.approx((RATIO + 1 / RATIO) @ [0.75, 0.25], rel=1e-4)
    assert (found["total_cycles"], found["service_cycles"], found["acceleration"]) == pytest.approx((1e5, 1e6, 10))
    assert (found["hours"], found["drive"]["sample_rate"]) == pytest.approx((25000 / 3600, 4 * 16))


@pytest.mark.parametrize(("band", "matched"), [(1.3, [False, False]), (1.35, [True, False]), (1.4, [True, True])])
def test_the_band_decides_what_is_matched(tmp_path, band, matched):
    assert column(score(tmp_path, more=f"[design]\nband = {band}").hotspots, "matched").tolist() == matched


def test_risk_from_the_gains(tmp_path):
    result = score(tmp_path, "life_scatter = 0.3", GAINS)
    spots, (under, outside) = result.hotspots, under_and_outside(RATIO)
    factors = (1 + 0.04 * ENDS) ** 5
    assert column(spots, "under_test_probability") == pytest.approx(under, abs=SAMPLING)
    assert column(spots, "outside_band_probability") == pytest.approx(outside, abs=SAMPLING)
    assert column(spots, "ratio_interval") == pytest.approx(np.outer(RATIO, factors), rel=0.01)
    assert column(spots, "test_damage_interval") == pytest.approx(np.outer(TEST_DAMAGE, factors), rel=0.01)
    assert column(spots, "reference_damage_interval") == pytest.approx(np.outer(SERVICE_DAMAGE, [1, 1]), rel=1e-3)
    in_service = norm.cdf(np.log10(SERVICE_DAMAGE) / 0.3)
    in_test = norm.cdf(np.log10(TEST_DAMAGE * (1 + 0.04 * NORMAL) ** 5) / 0.3).mean(axis=0)
    for name, expected in (("service_failure_probability", in_service), ("test_failure_probability", in_test)):
        assert column(spots, name) == pytest.approx(expected, rel=0.01)
        assert getattr(result.part, name) == pytest.approx(1 - np.prod(1 - expected), rel=0.01)


def test_risk_from_the_slope(tmp_path):
    spots = score(tmp_path, "slope_std = 0.5").hotspots
    spread = 0.5 * np.log(TEST_LOADS / SERVICE_LOADS)
    under, inside_or_under = (norm.cdf(np.log(edge / RATIO) / spread) for edge in (1 / 1.5, 1.5))
    assert column(spots, "under_test_probability") == pytest.approx(under, abs=SAMPLING)
    assert column(spots, "outside_band_probability") == pytest.approx(under + 1 - inside_or_under, abs=SAMPLING)
    assert column(spots, "reference_damage_interval") == pytest.approx(
        damage(SERVICE_LOADS[:, None], SERVICE_CYCLES, 5 - 0.5 * ENDS), rel=0.01
    )


def test_an_error_in_the_unit_stresses_moves_both_damages_and_cancels_in_their_ratio(tmp_path):
    spots, factors = score(tmp_path, more="[uncertainty]\nstress_cov = 0.06").hotspots, (1 + 0.06 * ENDS) ** 5
    assert column(spots, "reference_damage_interval") == pytest.approx(np.outer(SERVICE_DAMAGE, factors), rel=0.01)
    assert column(spots, "test_damage_interval") == pytest.approx(np.outer(TEST_DAMAGE, factors), rel=0.01)
    assert column(spots, "ratio_interval") == pytest.approx(np.outer(RATIO, [1, 1]), rel=0.01)


def test_each_source_has_its_own_spread(tmp_path):
    """Service lies below the knee and the test above it, so an error in the stresses acts with a power of 5 - 7."""
    more = f"[design]\nweights = {{ A = 3 }}\n{GAINS}stress_cov = 0.02"
    result = score(tmp_path, "slope_after_knee = 7\nslope_std = 0.2", more)
    assert result.uncertainty_spreads == pytest.approx(
        {
            "material": 0.2 * np.sqrt(np.log(TEST_LOADS / SERVICE_LOADS) ** 2 @ [0.75, 0.25]),
            "gains": 5 * np.log(1 + 0.04 * NORMAL).std(),
            "stresses": 2 * np.log(1 + 0.02 * NORMAL).std(),
        },
        rel=0.02,
    )
    assert any("matters most is that of the actuators' gains" in line for line in result.verdict)


def test_a_standard_error_is_the_scatter_from_seed_to_seed(tmp_path):
    study = pf.Study.load(two_bars(tmp_path, "slope_after_knee = 6\nlife_scatter = 0.3", GAINS + "stress_cov = 0.05"))
    spots = [study.score(PROGRAM, seed=seed).hotspots[0] for seed in range(16)]
    for name in ("outside_band", "under_test", "service_failure", "test_failure"):
        scatter, stated = column(spots, f"{name}_probability").std(ddof=1), column(spots, f"{name}_error")
        # A deviation from 16 normal values is off by a factor of 2 once in 600 times.
        assert 0.5 < scatter / np.sqrt(np.mean(stated**2)) < 2, name


def test_no_draw_of_the_design_is_used_to_score_it(tmp_path, monkeypatch):
    drawn, drawn_at_stage, draw = [], [], qmc.Sobol.random

    def recording(*arguments, **options):
        points = draw(*arguments, **options)
        drawn.extend(map(tuple, points.tolist()))
        return points

    monkeypatch.setattr(qmc.Sobol, "random", recording)
    study = pf.Study.load(two_bars(tmp_path, more=f'{ONE_BLOCK}starts = 1\n{GAINS}objective = "mean"'))
    result = study.run(progress=lambda stage, done, total: drawn_at_stage.append((stage, len(drawn))))
    scoring = [stage.startswith("Scoring") for stage, _ in drawn_at_stage].index(True)
    designed = drawn_at_stage[scoring - 1][1]
    for_design, for_score = set(drawn[:designed]), set(drawn[designed:])
    assert for_design
    assert len(for_score) >= result.draws
    assert len(for_design & for_score) == 0


@pytest.fixture(scope="module")
def saved_fit(tmp_path_factory):
    """The contents of a fit.json of a line near that of the tiny parts."""
    levels = np.repeat([150.0, 250, 400], 10)
    lives = 1 / damage(levels, 1) * 10 ** (0.2 * np.random.default_rng(0).normal(size=30))
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    pf.save_fit(pf.fit({"level": levels, "cycles": lives}, model="basquin"), path)
    return json.loads(path.read_text())


def test_a_fit_is_designed_on_one_half_of_its_draws_and_scored_on_the_other(tmp_path, saved_fit):
    slopes = 5 + 0.5 * norm.ppf((np.arange(200) + 0.5) / 200)
    posterior = {"slope": [[4.0] * 200, slopes.tolist()], "log_life": [[14.0] * 200] * 2, "scatter": [[0.7] * 200] * 2}
    (tmp_path / "fit.json").write_text(json.dumps(saved_fit | {"posterior": posterior}))
    more = f'{ONE_BLOCK}starts = 1\n[uncertainty]\nobjective = "mean"'
    result = pf.Study.load(two_bars(tmp_path, more=more, curve='fit = "fit.json"\nrule = "elementary"')).run()
    assert ratio_of(result.program, 4) == pytest.approx([1, 1], rel=0.05)
    spot, ratios = result.hotspots[0], np.array([ratio_of(result.program, slope)[0] for slope in slopes])
    outside = np.mean(np.abs(np.log(ratios)) > np.log(1.5))
    assert spot.ratio_interval == pytest.approx(np.quantile(ratios, [0.05, 0.95]), rel=0.02)
    assert spot.outside_band_probability == pytest.approx(outside, abs=SAMPLING)
    assert spot.outside_band_error == pytest.approx(np.sqrt(outside * (1 - outside) / 200), rel=0.05)
    assert result.uncertainty_spreads["material"] == pytest.approx(np.log(ratios).std(), rel=0.02)
    log_lives = 14 - slopes * np.log(abs(result.program.amplitudes[0, 0]) / np.sqrt(150 * 400))
    fails = norm.cdf(np.log(result.total_cycles), log_lives, 0.7).mean()
    assert spot.test_failure_probability == pytest.approx(fails, rel=0.02)


def test_the_nominal_and_the_robust_design_are_each_scored_on_their_own_program(tmp_path):
    def run(limit):
        more = f"{ONE_BLOCK}starts = 1\n{GAINS}{limit}"
        return pf.Study.load(two_bars(tmp_path, "life_scatter = 0.3", more)).run()

    nominal, robust = run(""), run("max_under_test = 0.002")
    for summary, result in zip(robust.designs, (nominal, robust), strict=True):
        ratio = ratio_of(result.program)
        (under, outside), drawn = under_and_outside(ratio), ratio * (1 + 0.04 * NORMAL) ** 5
        fails = norm.cdf(np.log10(drawn * SERVICE_DAMAGE) / 0.3).mean(axis=0)
        assert summary.objective == pytest.approx(np.mean(ratio + 1 / ratio), rel=1e-3)
        assert summary.mean_objective == pytest.approx(np.mean(drawn + 1 / drawn), rel=1e-3)
        for found, expected in ((summary.under_test_probability, under), (summary.outside_band_probability, outside)):
            assert found == pytest.approx(expected.max(), abs=4 * np.sqrt(expected.max() / robust.draws))
        assert summary.test_failure_probability == pytest.approx(1 - np.prod(1 - fails), rel=0.01)
    assert column(robust.hotspots, "nominal_outside_band_probability") == pytest.approx(
        under_and_outside(ratio_of(nominal.program))[1], abs=SAMPLING
    )


def test_the_plan_counts_a_run_as_the_5_percent_point_of_the_least_tested_hotspot(tmp_path):
    plan = score(tmp_path, "life_scatter = 0.3", GAINS).demonstration
    lives = RATIO.min() * (1 + 0.04 * ENDS[0]) ** 5
    assert_shows(blanks(plan.basis, "counts as {} service lives"), lives, digits=2)
    assert [runs for runs, _ in plan.plans] == [1, 2, 4, 6]
    for runs, parts in plan.plans:
        survival = norm.sf(np.log10(runs * lives), 0.3 * norm.ppf(0.9), 0.3)
        assert parts == pytest.approx(fewest_parts(survival), rel=0.02)


def test_the_plan_follows_its_settings(tmp_path):
    settings = "[demonstration]\nreliability = 0.95\nconfidence = 0.8\n"
    assert score(tmp_path, more=settings).demonstration.plans == ((2, fewest_parts(0.95, 0.8)),)
    assert score(tmp_path, "life_scatter = 0.3", settings + "shape = 2").demonstration.plans == tuple(
        (runs, fewest_parts(0.95 ** ((runs * RATIO.min()) ** 2), 0.8)) for runs in (1, 2, 4, 6)
    )


def test_the_plan_takes_the_scatter_of_a_fit(tmp_path, saved_fit):
    (tmp_path / "fit.json").write_text(json.dumps(saved_fit))
    basis = score(tmp_path, curve='fit = "fit.json"').demonstration.basis
    assert_shows(blanks(basis, "deviation of {} in"), saved_fit["parameters"]["scatter"] / np.log(10), digits=2)


def test_the_trade_off_gives_the_shortest_test_and_its_risk(tmp_path):
    """The shortest test runs at the load limit, and takes hotspot A just to the band's lower edge."""
    study = pf.Study.load(two_bars(tmp_path, more=f'[design]\ngoal = "shortest"\nweights = {{ B = 0 }}\n{GAINS}'))
    table = study.trade_off([2.0, 3.0], [None, 0.1])
    assert table.cycles[:2].tolist() == pytest.approx(SERVICE_DAMAGE[0] / damage(400, 1) / np.array([2, 3]), rel=0.02)
    outside = under_and_outside(damage(400, table.cycles) / SERVICE_DAMAGE[0], table.band)[1]
    assert table.outside_band_probability.tolist() == pytest.approx(outside, abs=SAMPLING)
    assert outside[2:].max() <= 0.1


def test_a_table_of_service_damages_is_repeated_and_keeps_its_planes(tmp_path):
    (tmp_path / "damages.csv").write_text("hotspot,damage,plane_deg\nB,0.002,140\nA,0.003,25\n")
    spots = score(tmp_path, service='reference_damage = "damages.csv"\nrepeats = 100').hotspots
    assert column(spots, "ratio") == pytest.approx(damage(TEST_LOADS, TEST_CYCLES) / [0.3, 0.2], rel=1e-4)
    assert np.degrees(column(spots, "reference_plane")) == pytest.approx([25, 140])
