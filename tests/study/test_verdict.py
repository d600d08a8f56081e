"""The verdict is green only if nothing contradicts it, and says what does."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import unit_table
from tiny_parts import PROGRAM, blanks, column, damage, plain_text, two_bars
from typer.testing import CliRunner

import probfat as pf
from probfat._words import factor
from probfat.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")

MATERIAL = {"knee_stress": 250, "knee_cycles": 1e6, "slope": 5}
ONE_BLOCK = {"blocks": 1, "cycles_per_block": 10_000}
APART = {"A": {"f": (1, 0, 0), "g": (0, 0, 0)}, "B": {"f": (0, 0, 0), "g": (1, 0, 0)}}


def study(stresses, loads, rig, design=ONE_BLOCK, material=None, repeats=1e4, **sections):
    return pf.Study.from_settings(
        {
            "component": {"unit_stresses": unit_table(stresses)},
            "service": {"loads": pd.DataFrame(loads), "repeats": repeats},
            "material": MATERIAL | (material or {}),
            "rig": rig,
            "design": design,
        }
        | sections
    )


def apart(limits, **others):
    return study(APART, {"f": [200, -200], "g": [150, -150]}, {"load_limits": limits}, **others)


def said(result):
    return " ".join(result.verdict)


def report(result, folder):
    pf.save_result(result, folder)
    return (folder / "report.html").read_text()


def color(result, folder):
    return re.search(r'class="verdict ?(\w*)"', report(result, folder))[1]


def test_a_match_with_nothing_against_it_is_green(tmp_path):
    result = apart({"f": 300, "g": 300}).run()
    assert (result.grade, result.reservations, result.warnings, color(result, tmp_path)) == ("green", (), (), "")
    assert result.verdict[0] == "The program matches the service damage within a factor of 1.5 at all 2 hotspots."


def test_the_chance_that_any_hotspot_is_outside_is_given_and_can_be_limited(tmp_path):
    def chances(result):
        gains = np.random.default_rng(0).normal(1, 0.04, (400_000, 1, 2))
        ratios = damage(np.abs(gains * result.program.amplitudes), result.program.cycles[:, None]).sum(axis=1)
        outside = np.abs(np.log(ratios / damage(np.array([200, 150]), 1e6))) > np.log(1.5)
        return outside.mean(axis=0), outside.any(axis=1).mean()

    def run(limit):
        errors = {"gain_cov": 0.04, limit: 0.15}
        return apart({"f": 400, "g": 300}, design={"goal": "shortest"}, repeats=1e6, uncertainty=errors).run()

    each, joint = run("max_outside_band"), run("max_any_outside_band")
    assert each.any_outside_band_probability == pytest.approx(chances(each)[1], abs=0.004)
    assert chances(each)[0].max() < 0.15 < 0.25 < chances(each)[1]
    assert blanks(said(each), "any hotspot is outside the band is {}%") == (
        f"{100 * each.any_outside_band_probability:.1f}",
    )
    assert (each.grade, color(each, tmp_path)) == ("amber", "doubt")
    assert joint.unmet == () and 0.12 < chances(joint)[1] <= 0.15
    strict = apart({"f": 400, "g": 300}, repeats=1e6, uncertainty={"gain_cov": 0.04, "max_any_outside_band": 0.15})
    assert strict.score(each.program).unmet[0].startswith("max_any_outside_band = 0.15 is not met")


def test_a_match_can_keep_a_limit_on_any_hotspot_being_outside():
    errors = {"gain_cov": 0.04, "max_any_outside_band": 0.09}
    result = apart({"f": 400, "g": 300}, uncertainty=errors).run()
    assert result.unmet == () and result.any_outside_band_probability <= 0.09


def test_no_plan_while_the_worst_hotspot_is_untested(tmp_path):
    result = apart({"g": 300}, material={"life_scatter": 0.2}).run()
    assert result.verdict[0].endswith("at 1 of 2 hotspots, and misses the worst, A.")
    assert "No number of runs shows a reliability, as the test does next to no damage at A." in result.verdict
    assert (result.demonstration, result.grade, color(result, tmp_path)) == (None, "red", "bad")


def test_a_hotspot_without_weight_still_counts_in_the_plan():
    scored = apart({"f": 300, "g": 300}, design=ONE_BLOCK | {"weights": {"B": 0}})
    plan = scored.score(pf.Program(("f", "g"), [1e4], [[200, 150 * 0.25**0.2]])).demonstration
    assert plan.plans[0][0] == 4


def test_a_hotspot_that_service_spares_is_capped():
    stresses, material = (
        {"A": {"f": (1, 0, 0)}, "B": {"f": (-1.2, 0, 0)}},
        {"slope_after_knee": np.inf, "ultimate_strength": 1000},
    )
    spared = study(stresses, {"f": [500, 100]}, {"load_limits": {"f": 600}}, material=material)
    result = spared.run()
    service = damage(200 / 0.7, 1e4)
    assert column(result.hotspots, "reference_damage") == pytest.approx([service, 0])
    assert 0.98 < damage(1.2 * result.program.amplitudes.item(), 1e4) / (1.5 * service) <= 1
    assert "What keeps the match from the band: the damage cap at B." in result.verdict
    perfect = spared.score(pf.Program(("f",), [1e4], [[200 / 0.7]]))
    assert perfect.unmet[0].startswith(f"The damage cap is broken at B (damage {1.2**5 * service:.3g} against")


def test_dropped_means_are_named(tmp_path):
    def run(**material):
        return study({"A": {"f": (1, 0, 0)}}, {"f": [500, 100]}, {"load_limits": {"f": 600}}, material=material).run()

    result = run()
    shown = blanks(said(result), "By SWT the damage at A would be {}, not {}. Give")
    assert list(map(float, shown)) == pytest.approx([damage((500 * 200) ** 0.5, 1e4), damage(200, 1e4)], rel=0.02)
    assert result.grade == "amber" and "after the mean stress correction" not in plain_text(report(result, tmp_path))
    assert "dropped" not in said(run(ultimate_strength=1000))


@pytest.mark.parametrize(
    ("stresses", "rig", "blamed"),
    [
        (APART, {"load_limits": {"f": 150, "g": 150}}, "the band: the load limit of 'f'."),
        (APART, {"load_limits": {"f": 20, "g": 300}}, "the band: the load limit of 'f'."),
        (APART, {"load_limits": {"f": 300, "g": 300}, "max_stress": 160}, "the band: max_stress."),
        ({**APART, "B": {"f": (0.3, 0, 0), "g": (0.6, 0, 0)}}, {"load_limits": {"f": 900}}, "No limit keeps the match"),
    ],
)
def test_the_limit_that_keeps_a_match_from_the_band_is_named(stresses, rig, blamed):
    assert blamed in said(study(stresses, {"f": [200, -200], "g": [150, -150]}, rig).run())


def test_weights_by_damage_favor_the_worst_hotspot():
    stresses, loads = {**APART, "B": {"f": (0.3, 0, 0), "g": (0.2, 0, 0)}}, {"f": [200, -200], "g": [150, -150]}
    result = study(stresses, loads, {"load_limits": {"f": 900}}, ONE_BLOCK | {"weights": "damage"}).run()
    # With y at A and c y at B, the weighted mean of y + 1/y is least at this y.
    c, weight = (60 / 90) ** 5, (90 / 200) ** 5
    assert result.hotspots[0].ratio == pytest.approx(((1 + weight / c) / (1 + weight * c)) ** 0.5, rel=5e-3)


def test_the_shortest_program_says_that_it_sits_on_the_edge_unless_a_risk_is_set():
    def run(**errors):
        return apart({"f": 400, "g": 300}, design={"goal": "shortest"}, repeats=1e6, uncertainty=errors).run()

    assert "sits on the band's edge, at A and B" in said(run())
    assert "band's edge" not in said(run(gain_cov=0.01, max_under_test=0.05))


@pytest.mark.parametrize(
    ("value", "text"),
    [(4.4e216, "over 1,000"), (1e-9, "under 0.001"), (0, "0"), (2.66, "2.7"), (99.7, "100"), (340, "340")],
)
def test_a_factor_has_only_digits_that_mean_something(value, text):
    assert factor(value) == text


def test_score_exits_with_3_only_if_strict_and_a_limit_is_broken(tmp_path):
    def exit_code(max_stress, *flags):
        path = two_bars(tmp_path, more=f"max_stress = {max_stress}")
        pf.save_program(PROGRAM, tmp_path / "mine.csv")
        out = tmp_path / f"{max_stress}{len(flags)}"
        code = (
            CliRunner()
            .invoke(app, ["score", str(path), str(tmp_path / "mine.csv"), "--out", str(out), *flags])
            .exit_code
        )
        assert (out / "report.html").exists()
        return code

    assert (exit_code(302), exit_code(302, "--strict"), exit_code(310, "--strict")) == (0, 3, 0)


def test_a_negligible_service_damage_is_called_so():
    tiny = study({"A": {"f": (2e-4, 0, 0)}}, {"f": [1000, -1000]}, {"load_limits": {"f": 2e6}}, {"goal": "shortest"})
    result = tiny.run()
    assert result.total_cycles == 1 and result.hotspots[0].matched
    assert f"The service damage is negligible (at most {damage(0.2, 1e4):.2g})" in said(result)
