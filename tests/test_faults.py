"""Small inputs on which the first release was silently wrong, or which it refused. They lie in faults/."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")

STRENGTH = 290.94  # the median at 1e6 cycles, of the eight tests of 00_reference.csv


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    """A copy, since a study keeps a cache beside itself."""
    return shutil.copytree(ROOT / "tests" / "faults", tmp_path_factory.mktemp("copy") / "faults")


@pytest.fixture
def table(faults):
    return lambda number: next(
        path for path in sorted((faults / "tables").iterdir()) if re.match(f"{number}[_.]", path.name)
    )


def fitted(cli, path, *options):
    """The median strength, and what went to standard error."""
    done = cli("fit", path, "--model", "basquin", "--method", "mle", "--json", *options)
    found = json.loads(done.stdout)["parameters"]
    return np.exp((found["intercept"] - np.log(1e6)) / found["slope"]), done.stderr


@pytest.mark.parametrize(
    ("number", "strength"),
    [
        *(
            (n, STRENGTH)
            for n in (
                "00",
                "01",
                "02",
                "02b",
                "02c",
                "03",
                "04",
                "04b",
                "04c",
                "04d",
                "05",
                "09",
                "09b",
                "18",
                "19",
                "19b",
            )
        ),
        ("01b", STRENGTH / 1e5),
        ("05b", STRENGTH / 1e5),
    ],
)
def test_these_tests_need_no_option(cli, table, number, strength):
    found, said = fitted(cli, table(number))
    assert found == pytest.approx(strength, rel=2e-4) and table(number).name not in said


def test_an_index_is_neither_the_level_nor_the_life(cli, table):
    assert fitted(cli, table("03b"))[0] == pytest.approx(STRENGTH, rel=2e-4)
    refused = cli("fit", table("03c"))
    assert refused.exit_code == 2 and "--cycles-column" in refused.stderr
    assert fitted(cli, table("03c"), "--cycles-column", "Durée de vie")[0] == pytest.approx(STRENGTH, rel=2e-4)


def test_hours_are_refused_until_they_get_a_factor(cli, table):
    refused = cli("fit", table("04e"))
    assert refused.exit_code == 2 and "--cycles-factor" in refused.stderr
    assert fitted(cli, table("04e"), "--cycles-factor", 36000)[0] == pytest.approx(STRENGTH, rel=1e-3)


def test_run_outs_counts_and_load_ratios(table):
    assert pf.read_tests(table("06")).runout.sum() == 2
    with pytest.warns(pf.ReadingWarning, match="'Failure'.*runout_column and runout_value"):
        pf.read_tests(table("06b"))
    assert pf.read_tests(table("06b"), runout_column="Failure", runout_value="S").runout.sum() == 2
    counted, expanded = (pf.read_tests(table("07").with_name(f"07_quantity{end}.csv")) for end in ("", "_expanded"))
    assert sorted(zip(counted.cycles, counted.runout, strict=True)) == sorted(
        zip(expanded.cycles, expanded.runout, strict=True)
    )
    with pytest.warns(pf.ReadingWarning, match="the column 'R'"):
        pf.read_tests(table("08"))


@pytest.mark.parametrize(
    ("name", "options", "largest_range"),
    [
        ("10", ("--channel", "force"), 20),
        ("10b", ("--channel", "Axial Force"), 20),
        ("11", ("--channel", "1"), 20),
        ("12", (), 20),
        ("12b", ("--decimal", ","), 3.5),
        ("15", (), 20),
        ("16", (), 20),
        ("channel_unit", (), 4),
        ("zero_padding", (), 2),
        ("far_cell", (), 6),
    ],
)
def test_signals(cli, table, name, options, largest_range):
    counted = json.loads(cli("count", table(name), "--json", *options).stdout)
    assert counted["largest_range"] == pytest.approx(largest_range, rel=1e-4)
    assert name != "channel_unit" or counted["unit"] == "kN"


def study_of(loads, channels):
    rows = {"hotspot": "A", "channel": channels, "sxx": 0.02, "syy": 0, "sxy": 0}
    settings = {
        "component": {"unit_stresses": pd.DataFrame(rows)},
        "service": {"loads": loads, "repeats": 1000},
        "material": pf.SNCurve(250, 1e6, 5),
        "rig": {"load_limits": dict.fromkeys(channels, 1e5)},
        "design": {"blocks": 1, "cycles_per_block": 1000},
    }
    return pf.Study.from_settings(settings)


def test_channels_at_two_rates_are_refused(table):
    with pytest.raises(pf.InputError, match="time base"):
        study_of(table("two_rates"), ["fx", "fy"])


def test_foot_pounds_and_a_negligible_damage(faults):
    wrong, right = (pf.Study.load(faults / "tables" / f"13_loads{end}.toml").run() for end in ("", "_ok"))
    assert wrong.hotspots[0].reference_damage == right.hotspots[0].reference_damage
    assert "service damage is negligible" in " ".join(
        pf.Study.load(faults / "tables/20_tiny_damage.toml").run().verdict
    )


def test_the_verdict_warns_of_volts_until_they_have_a_factor():
    volts = pd.DataFrame({"fx [V]": [9000, -9000]})
    doubtful, settled = study_of(volts, ["fx"]).run(), study_of({"file": volts, "scale": 1}, ["fx"]).run()
    assert doubtful.hotspots[0].reference_damage == settled.hotspots[0].reference_damage
    assert (doubtful.grade, settled.grade) == ("amber", "green")
    assert "fx" in doubtful.verdict[1] and "scale" in doubtful.verdict[1]


def scanned(path, *edits):
    text = path.read_text()
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (edited := path.with_name("edited.toml")).write_text(text)
    return pf.Study.load(edited).scan()


def test_the_order_of_the_service_files_changes_nothing(faults):
    for edits in ((), ("bump", "@", "brake", "bump", "@", "brake")):
        assert scanned(faults / "fe/file_order/study.toml", *edits).damage.max() == pytest.approx(1.6e-4, rel=0.01)


def test_blocks_and_steps(faults):
    path = faults / "fe/14_two_steps.toml"
    by_block, by_step = scanned(path), scanned(path, "case =", "step =")
    assert "step" in by_block.verdict[1]
    assert by_block._unit_stresses.values[0] == pytest.approx(np.array([[0.05, 0, 0], [0.1, 0, 0]]))
    assert np.sort(np.abs(by_step._unit_stresses.values[0]).max(axis=1)) == pytest.approx([0.1, 0.3])


def test_shells_and_renumbered_meshes(faults):
    assert scanned(faults / "fe/shell_beside_solid/study.toml").damage.max() == pytest.approx(1.2e-3, rel=0.02)
    assert "bend" in scanned(faults / "fe/shell_2d/study.toml").verdict[1]
    path = faults / "fe/renumbered/study.toml"
    assert scanned(path).damage == pytest.approx(scanned(path, "b_renumbered", "a").damage)


@pytest.mark.parametrize(
    ("name", "said"),
    [("17_layers.frd", "8 points"), ("all.rpt", "1 point"), ("two_regions_sharing_nodes.rpt", "5 points")],
)
def test_fe_files_that_were_refused(cli, faults, name, said):
    assert said in cli("inspect", faults / "fe" / name).stdout


def test_a_cut_report_is_refused(cli, faults):
    done = cli("inspect", faults / "fe/cut_at_line_end.rpt")
    assert done.exit_code == 2 and "cut off" in done.stderr


def judged(faults, name):
    return pf.Study.load(faults / "verdicts" / name / "study.toml").run()


def test_the_part_does_not_fail_elsewhere(faults):
    result = judged(faults, "fails_elsewhere")
    stresses = np.abs(result.program.amplitudes @ [[0.05, 0.02], [0.02, 0.10]])
    damage = result.program.cycles @ (stresses / 330) ** 6 / 1e6
    assert stresses.max() <= 500 and damage[1] <= 1.5 * result.hotspots[0].reference_damage
    assert result.unmet == () and result.part.test_failure_probability <= 0.05


def test_the_other_verdicts(faults):
    untested, spared, dropped = (
        judged(faults, name) for name in ("untested_hotspot", "undamaged_in_service", "mean_dropped")
    )
    assert (untested.grade, untested.demonstration) == ("red", None)
    assert spared.hotspots[1].test_damage <= 1.5 * spared.hotspots[0].reference_damage and spared.grade == "red"
    assert dropped.grade == "amber" and "mean stresses in service are dropped" in dropped.verdict[1]
