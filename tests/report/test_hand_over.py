import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import rainflow
from tiny_parts import column, damage, html_table, plain_text

import probfat as pf
from probfat.io.signals.loads import read_loads
from probfat.report.operator_sheet import duration
from probfat.settings.signals import SignalFacts

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")

UNIT = pf.UnitStresses(("A", "B"), ("f", "g"), np.array([[[1, 0, 0], [0, 0, 0]], [[0, 0, 0], [1, 0, 0]]], float))
SWING = np.array([1.0, -1, 1, -1])
LOADS = pd.DataFrame({"f [kN]": 0.2 * SWING, "g [Nm]": 0.18 * SWING})
# f starts at 250 and then at 50, and g at 0 and then at -40. A ramp gains up to 4 × 30 on f, and 4 × 40 on g, a cycle.
BLOCKS = pf.Program(
    ("f", "g"),
    [1000, 0, 600],
    [[30, -20], [999, 999], [10, 40]],
    means=[[250, 0], [0, 0], [50, 0]],
    phases=np.radians([[0, 0], [0, 0], [0, 90]]),
)


def study(loads=LOADS, service=None, frequency=2, **sections):
    return pf.Study.from_settings(
        {
            "component": {"unit_stresses": UNIT},
            "service": {"loads": loads, **(service or {})},
            "material": pf.SNCurve(250, 1e6, 5),
            "rig": {"load_limits": {"f": 400, "g": 400}, "frequency": frequency},
            **sections,
        }
    )


def sheet(result, folder):
    pf.save_result(result, folder)
    return (folder / "operator.html").read_text(encoding="utf-8")


def rpc_parts(path):
    raw = path.read_bytes()
    size = 512 * int(raw[160:256].rstrip(b"\0"))
    texts = [(raw[i : i + 32], raw[i + 32 : i + 128]) for i in range(0, size, 128)]
    header = {key.rstrip(b"\0").decode(): value.rstrip(b"\0").decode() for key, value in texts}
    counts = np.frombuffer(raw[size:], "<i2").reshape(-1, 2, 2048).swapaxes(1, 2).reshape(-1, 2)
    return header, counts * [float(header[f"SCALE.CHAN_{n}"]) for n in (1, 2)]


def test_the_sheet_and_the_files_of_blocks_in_the_units_of_service(tmp_path):
    result = study(drive={"passes": 10, "samples_per_cycle": 8, "units": "service"}).score(BLOCKS)
    html = sheet(result, tmp_path)
    assert result.hours * 3600 == pytest.approx((3 + 1600 + 10 * (2 + 2) + 3) / 2, rel=1e-12)
    assert list(zip(*html_table(html, "Step").values(), strict=True)) == [
        ("Ramp from rest", "3", "once", "", "once", "1.5 s"),
        ("Block 1", "1,000", "100", "2 Hz", "50 s", "8 min 20 s"),
        ("Ramp to block 3", "20", "2", "", "1 s", "10 s"),
        ("Block 3", "600", "60", "2 Hz", "30 s", "5 min 00 s"),
        ("Ramp to block 1", "20", "2", "", "1 s", "10 s"),
        ("Ramp to rest", "3", "once", "", "once", "1.5 s"),
        ("Total, with ramps", "1,646", "164", "", "1 min 22 s", "13 min 43 s"),
    ]
    assert list(zip(*html_table(html, "Amplitude").values(), strict=True)) == [
        ("1", "f", "kN", "0.03", "0.25", "0.22", "0.28", "0°", "0.25"),
        ("", "g", "Nm", "0.02", "0", "-0.02", "0.02", "180°", "0"),
        ("3", "f", "kN", "0.01", "0.05", "0.04", "0.06", "0°", "0.05"),
        ("", "g", "Nm", "0.04", "0", "-0.04", "0.04", "90°", "-0.04"),
    ]
    assert "drive.rsp or drive.csv 10 1,312 16 Hz 1 min 22 s 13 min 40 s" in plain_text(html)
    assert "first sample for 46 s. A controller that plays whole frames takes 7 min 40 s longer" in plain_text(html)
    assert "13 min 43 s total time 1,600 cycles 10 passes 2 Hz frequency" in plain_text(html)
    table, (header, played) = pd.read_csv(tmp_path / "drive.csv"), rpc_parts(tmp_path / "drive.rsp")
    assert list(table) == ["time_s", "f [kN]", "g [Nm]"]
    assert (len(table), *table.iloc[2]) == pytest.approx((164 * 8, 2 / 16, 0.28, -0.02))
    assert (header["UNITS.CHAN_1"], header["UNITS.CHAN_2"]) == ("kN", "Nm")
    assert abs(datetime.strptime(header["DATE"], "%d-%b-%Y %H:%M:%S") - datetime.now()) < timedelta(hours=2)
    assert played[:1312] == pytest.approx(table.to_numpy()[:, 1:], abs=0.28 / 65000)
    assert played[1312:] == pytest.approx(np.tile([0.25, 0], (736, 1)), abs=0.28 / 65000)
    assert pf.load_program(tmp_path / "program.csv").means[0, 0] == 250
    assert pf.load_result(tmp_path / "result.json").hand_over == result.hand_over


def test_the_written_drive_counted_again_gives_the_damage_and_the_hours(tmp_path):
    program = pf.Program(("f", "g"), [40, 60], [[300, 100], [100, 250]], means=[[0, 100], [250, -50]])
    result = study(drive={"passes": 10, "units": "service"}).score(program)
    pf.save_result(result, tmp_path)
    header, played = rpc_parts(tmp_path / "drive.rsp")
    one_pass = 1000 * played[: int(header["SAMPLES"])]
    counted = []
    for loads in np.tile(one_pass, (10, 1)).T:
        closed = np.roll(loads, -loads.argmax())
        ranges, counts = np.transpose(rainflow.count_cycles([*closed, closed[0]]))
        counted.append(damage(ranges / 2, counts).sum())
    assert column(result.hotspots, "drive_damage") == pytest.approx(counted, rel=1e-3)
    from_and_to_rest = 2 * 1 / 2
    assert result.hours * 3600 == pytest.approx(10 * len(one_pass) * float(header["DELTA_T"]) + from_and_to_rest)


def test_a_scored_signal_takes_the_stated_rate_under_any_goal():
    signal = LOADS.assign(repeats=90)
    assert study(service={"sample_rate": 4}).score(signal).hours * 3600 == pytest.approx(90)


def test_blocks_set_by_hand_end_with_a_ramp_from_the_last_to_rest(tmp_path):
    result = study().score(BLOCKS)
    html = sheet(result, tmp_path)
    assert html_table(html, "Step")["Cycles in all"] == ("3", "1,000", "2", "600", "1", "1,606")
    assert result.hours * 3600 == pytest.approx(803)
    assert html_table(html, "Unit")["Unit"][:2] == ("N", "N·mm")
    assert not list(tmp_path.glob("drive*"))


def test_the_sheet_marks_unmet_constraints_and_guesses_nothing(tmp_path):
    loads = LOADS.set_axis(["f", "g"], axis=1)
    result = study(loads, frequency=None, title="<b>x", drive={"units": {"f": "kN", "g": "service"}}).score(BLOCKS)
    assert any("no unit for g" in warning for warning in result.warnings)
    assert "DOES NOT MEET" not in sheet(replace(result, unmet=()), tmp_path)
    html = sheet(replace(result, unmet=("<i>too high",)), tmp_path)
    assert "<b>x" not in html
    assert "DOES NOT MEET its constraints. <i>too high not known total time" in plain_text(html)
    assert html_table(html, "Unit")["Unit"][:2] == ("kN", "N or N·mm")
    assert html_table(html, "Unit")["Amplitude"][:2] == ("0.03", "20")


@pytest.mark.parametrize(
    ("units", "message"),
    [("kN", "'g' came in Nm, and cannot be given in kN"), ({"h": "N"}, "'h' is not in"), ("V", "not a unit of load")],
)
def test_wrong_units_are_refused_before_the_design(units, message):
    with pytest.raises(pf.InputError, match=message):
        study(drive={"units": units})


def test_durations_carry_over():
    shown = [duration(seconds) for seconds in (0.25, 59.999, 3599.6, 3_603_725)]
    assert shown == ["0.25 s", "1 min 00 s", "1 h 00 min 00 s", "1,001 h 02 min 05 s"]


def test_usual_names_tell_forces_from_moments():
    facts = SignalFacts.of([], None, ["Fx", "hub.fz", "axial force", "Mx", "brake_torque", "f", "force_mx", "Fx_kN"])
    assert [unit.name for unit in facts.units.values()] == ["N", "N", "N", "N·mm", "N·mm", None, None, "kN"]
    assert {unit.size for unit in facts.units.values()} == {1}


def test_each_tracked_history_has_its_file_rate_and_repeats(tmp_path):
    first = {"file": LOADS.assign(**{"Time [ms]": [0, 20, 40, 60]}), "repeats": 3}
    result = study([first, {"file": LOADS / 2, "sample_rate": 8}], {"repeats": 100}, design={"goal": "track"}).run()
    assert result.hours * 3600 == pytest.approx(300 * 4 / 50 + 100 * 4 / 8)
    (tmp_path / "drive_3.rsp").touch()
    with pytest.warns(pf.ProbfatWarning, match="drive_3.rsp is left from an earlier run"):
        files = html_table(sheet(result, tmp_path), "File")
    assert files["File"] == ("drive_1.rsp or drive_1.csv", "drive_2.rsp or drive_2.csv")
    assert (files["Times to play"], files["Time in all"]) == (("300", "100"), ("24 s", "50 s"))
    header, played = rpc_parts(tmp_path / "drive_2.rsp")
    assert (float(header["DELTA_T"]), header["UNITS.CHAN_2"]) == (0.125, "Nmm")
    assert played[:4] == pytest.approx(np.outer(SWING, [100, 90]), rel=1e-6)
    loads = html_table((tmp_path / "operator.html").read_text(encoding="utf-8"), "First sample")
    assert loads["Max"] == loads["First sample"] == ("200", "180", "100", "90")
    assert loads["Min"] == loads["Last sample"] == ("-200", "-180", "-100", "-90")


@pytest.mark.parametrize(
    "times",
    [{}, {"time": [0, 10, 20, 30]}, {"time_s": [0, 0.1, 0.2, 0.4]}, {"time": list("abcd")}, {"sample": [0, 1, 2, 3]}],
    ids=["none", "no unit", "gap", "text", "count"],
)
def test_no_rate_is_invented(tmp_path, times):
    result = study(LOADS.assign(**times), design={"goal": "track"}).run()
    assert result.hours is None
    assert "Without a sample rate" in sheet(result, tmp_path)
    assert [path.name for path in tmp_path.glob("drive*")] == ["drive.csv"]


def test_a_stated_rate_wins_with_a_warning():
    result = study(LOADS.assign(t=[0, 0.1, 0.2, 0.3]), {"sample_rate": 20}, design={"goal": "track"}).run()
    assert result.hours * 3600 == pytest.approx(0.2)
    assert any("sampled at 10 Hz" in warning for warning in result.warnings)


@pytest.mark.parametrize("suffix", [".rsp", ".tdms", ".mf4"])
def test_recordings_give_their_rate(tmp_path, suffix):
    path = tmp_path / f"s{suffix}"
    if suffix == ".rsp":
        pf.save_signal(pf.LoadHistory(("f",), SWING[:, None]), path, 204.8)
    elif suffix == ".tdms":
        from nptdms import ChannelObject, TdmsWriter

        with TdmsWriter(path) as file:
            file.write_segment([ChannelObject("g", "f", SWING, {"wf_increment": 1 / 204.8})])
    else:
        from asammdf import MDF, Signal

        with MDF() as file:
            file.append([Signal(SWING, 7 + np.arange(4) / 204.8, name="f")])
            file.save(path)
    assert read_loads(path, ["f"], timed=True).sample_rate == 204.8


def tracked(loads, **keys):
    return study({"file": loads, **keys}, design={"goal": "track"}, drive={"units": "service"}).run()


def test_scale_and_offset_follow_the_headers_unit_and_are_not_undone(tmp_path):
    result = tracked(LOADS, scale={"f": -1.5}, offset=20)
    assert column(result.hotspots, "reference_damage") == pytest.approx(damage(np.array([300, 180]), 2), rel=1e-4)
    assert "The load 'f' is -1.5 × its value in N + 20." in result.inputs[-1].notes
    pf.save_result(result, tmp_path)
    assert pd.read_csv(tmp_path / "drive.csv").iloc[0].tolist() == pytest.approx([0, -0.28, 0.2])


@pytest.mark.parametrize(
    "loads",
    [pd.DataFrame({"f [V]": SWING, "g [με]": 2 * SWING}), pf.LoadHistory(("f", "g"), np.outer(SWING, [1, 2]))],
    ids=["frame", "history"],
)
def test_a_calibration_applies_to_the_numbers_as_they_are(loads):
    result = tracked(loads, scale=100, offset={"g": -5})
    assert result.program.histories[0].values[0] == pytest.approx([100, 195])
    assert [unit.name for unit in result.hand_over.units] == [None, None]


def test_nothing_is_converted_twice_silently():
    with pytest.raises(pf.InputError, match=r"'f' is in kN.*would convert it twice"):
        tracked(LOADS, scale=1000)
    with pytest.raises(pf.InputError, match="scale: The channel 'h' is not in these loads"):
        tracked(LOADS, scale={"h": 2})
    result = tracked(LOADS, scale={"f": 1200}, offset={"g": 0.1})
    assert re.search(r"1 kN in the file is a load of 1.2e\+06.*0.1 N·mm, and not 0.1 Nm", " ".join(result.warnings))
    assert [unit.name for unit in result.hand_over.units] == [None, "Nm"]


@pytest.mark.parametrize("form", ["file", "frame", "object"])
def test_a_scored_program_holds_the_preloads_of_the_study(tmp_path, form):
    program = pf.Program(("f",), [10], [[100]])
    pf.save_program(program, tmp_path / "p.csv")
    given = {"file": tmp_path / "p.csv", "frame": pd.read_csv(tmp_path / "p.csv"), "object": program}[form]
    result = study(rig={"load_limits": {"f": [0, 400]}, "preload": {"f": 150, "g": 70}, "frequency": 2}).score(given)
    assert (result.program.amplitudes.tolist(), result.program.means.tolist()) == ([[100, 0]], [[150, 70]])
    assert result.hours * 3600 == pytest.approx((5 + 10 + 5) / 2)
    loads = html_table(sheet(result, tmp_path), "Amplitude")
    assert (loads["Min"], loads["Max"]) == (("50", "70"), ("250", "70"))
