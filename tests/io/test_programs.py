import io

import numpy as np
import pandas as pd
import pytest
from tiny_parts import column, damage, two_bars

import probfat as pf
from probfat.io.programs.reading import program_from_table
from probfat.io.tables.table import Table

pytestmark = pytest.mark.filterwarnings("error::probfat.ProbfatWarning")


@pytest.fixture
def read(tmp_path):
    def program(text, channels=None):
        (tmp_path / "p.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return pf.load_program(tmp_path / "p.csv", channels=channels)

    return program


@pytest.mark.parametrize("channels", [None, ["Fx"]])
@pytest.mark.parametrize(
    "text",
    [
        "block,cycles,Fx,Fx.mean|1,500,4500,5500",
        "Block No.,Number of cycles,Fx amplitude [kN],Mean Fx (kN)|1,500,4.5,5.5",
        "step,N,Fx_min_kN,Fx_max_kN|1,500,1,10",
        "cycles,Fx_min_N,Fx max in kN|500,1000,10",
        "cycles,Fx [kN] min,Fx (max) [N]|500,1,10000",
        "cycles,Fx (min),Fx (max)|500,1000,10000",
        "cycles,Fxmin,FxMax|500,1000,10000",
        "cycles,Fx min,Fx max|-,kN,kN|500,1,10",
        "cycles,Fx max,R|500,10000,0.1",
        "cycles,Fx min,R_Fx|500,1000,0.1",
        "cycles,Fx amp,Load ratio R [-]|500,4500,0.1",
        "cycles,Fx mean,Fx R|500,5500,0.1",
        "count,Fx range,Fx_mean|500,9000,5500",
        "cycles,Fx peak-to-peak,Fx max|500,9000,10000",
        "cycles,Fx amplitude,Fx min|500,4500,1000",
        "cycles,Fx max,mean|500,10000,5500",
        "cycles,Fx min,Fx mean|500,1000,5500",
        "cycles,Fx min,Fx max,Fx mean,Fx amplitude,R,remark|500,1000,10000,5500,4500,0.1,cold",
    ],
)
def test_every_way_to_say_from_1_to_10_kilonewtons(read, text, channels):
    program = read(text, channels)
    assert (program.channels, program.cycles.tolist(), program.phases) == (("Fx",), [500], None)
    assert (program.amplitudes[0, 0], program.means[0, 0]) == pytest.approx((4500, 5500), rel=1e-12)


@pytest.mark.parametrize("header", ["min,max", "Fmin,Fmax", "Min load,Max load", "Fx lower,Fx upper"])
def test_a_single_channel_need_not_be_named(read, header):
    program = read(f"cycles,{header}|5,-10,-2", ["Fx"])
    assert (program.channels, program.amplitudes[0, 0], program.means[0, 0]) == (("Fx",), 4, -6)


def test_one_ratio_serves_the_channels_without_their_own():
    frame = pd.DataFrame({"cycles": [5, 6], "Fx max": [10, -1], "Mz max [Nm]": [2, 4], "R": [0, 9], "Mz R": [-1, 0.5]})
    program = pf.load_program(frame)
    assert program.amplitudes.tolist() == [[5, 2000], [4, 1000]]
    assert program.means.tolist() == [[5, 0], [-5, 3000]]


@pytest.mark.parametrize("channels", [None, ["Fx", "Fy"]])
@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Fy phase", 90),
        ("Fy.phase_deg", 90),
        ("Phase Fy [°]", 450),
        ("Fy phase (rad)", np.pi / 2),
        ("Fy_phase_rad", np.pi / 2),
    ],
)
def test_phases(read, header, cell, channels):
    program = read(f"cycles,Fx,Fy,{header}|5,1,2,{cell}", channels)
    assert program.means is None
    assert program.phases[0] == pytest.approx([0, np.pi / 2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cycles,Fx max|5,10", "'Fx max' alone cannot define"),
        ("cycles,Fx mean|5,10", "'Fx mean' alone cannot define"),
        ("cycles,Fx min,Fx max|5,1,2|5,3,2", "line 3, column 'Fx min': '3' is above the max"),
        ("cycles,Fx max,R|5,10,1", "line 2, column 'R': '1' is a load that does not cycle"),
        ("cycles,Fx max,R|5,-10,0.1", "line 2, column 'R'.*above 1 in pure compression"),
        ("cycles,Fx min,R|5,0,0", "leaves the max open"),
        ("cycles,Fx mean,R|5,0,-1", "leaves the amplitude open"),
        ("cycles,Fx amp,R|5,-4,0.1", "sign of the mean"),
        ("cycles,Fx amp,Fx mean,R|5,4.5,5.5,0.1|5,4.5,5.5,0.11", "line 3, column 'R': this disagrees.* from 1 to 10"),
        ("cycles,Fx amp,Fx min,Fx max|5,9,1,10", "column 'Fx min': this disagrees"),
        ("cycles,Fx amp,Fx range|5,9,9", "column 'Fx range': this disagrees"),
        ("cycles,Fx range|5,-9", "not a range"),
        ("cycles,Fx,R|5,10,0.1", "amplitude or the maximum"),
        ("cycles,Fx,Fx amplitude|5,1,1", "gives the same as 'Fx'"),
        ("cycles,Fx [kN],Fx mean|5,1,1", "only some state a unit"),
        ("cycles,Fx max [t],R|5,1,0", "unit 't'"),
        ("cycles,Fx [kN pp]|5,1", "'kN pp' is not understood"),
        ("cycles,Fx [±kN]|5,1", "'±kN' is not understood"),
        ("cycles,Fx (peak)|5,1", "'peak' is not understood"),
        ("cycles,Fx [t]|5,1", "'t' is not understood"),
        ("cycles,Fx max [%],R|5,1,0", "unit '%'"),
        ("cycles,Fx,Fx mean|5,1,5 kN", "'5 kN' is not a finite number"),
        ("cycles,Fx,Fx phase [rad]|5,1,90", "more than a turn"),
        ("cycles,Fx,Fx phase [ms]|5,1,90", "no unit of phase"),
        ("cycles,Fx,Fx peak|5,1,2", "'Fx peak' is not a channel"),
        ("level,cycles,Fx|80,5,1", "'level' is not a channel"),
        ("cycles,Fx,f [Hz]|5,1,2", r"'frequency' in \[rig\]"),
        ("cycles [x1000],Fx|5,1", "not a plain count"),
        ("N,count,Fx|5,5,1", "may each be the count"),
        ("block,repeats,Fx|1,5,1", "call the count 'cycles'"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(pf.InputError, match=message):
        read(text, ["Fx"])


def test_a_quantity_must_name_one_of_several_channels(read):
    with pytest.raises(pf.InputError, match="'mean' may belong to any of Fx and Fy"):
        read("cycles,Fx,Fy,mean|5,1,2,3", ["Fx", "Fy"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cycles,Fx,Fx phase|5,1,1.57", "looks like radians"),
        ("cycles,Fx,R|5,1,0.1", "'R' was read as a channel"),
        ("cycles,Fx [V]|5,1", "'V' is no unit"),
        ("cycles,Fx [%]|5,80", "100% was read as 1"),
    ],
)
def test_what_is_doubtful_warns(read, text, message):
    with pytest.warns(pf.ProbfatWarning, match=message):
        read(text)


@pytest.mark.parametrize("extras", [(), ("means",), ("phases",), ("means", "phases")])
@pytest.mark.parametrize(
    "channels",
    [("Fx", "Fx.mean"), ("Fx", "R"), ("N", "step"), ("min", "max"), ("Fx [kN]", "roll_bar"), ("=a", "A")],
    ids=str,
)
def test_our_own_file_reads_back_whatever_the_channels_are_called(tmp_path, channels, extras):
    values = {"means": [[0.1, -7], [3, 1 / 3]], "phases": np.radians([[0, 1.5], [-170, 33]])}
    program = pf.Program(channels, [10, 2.5], [[1 / 7, 1], [-3, 2]], **{name: values[name] for name in extras})
    pf.save_program(program, tmp_path / "p.csv")
    again = pf.load_program(tmp_path / "p.csv", channels=channels[::-1]).select(channels)
    for name in ("cycles", "amplitudes", "means", "phases"):
        assert np.array_equal(getattr(again, name), getattr(program, name)), name


@pytest.mark.parametrize("header", ["wheel_L,wheel_R", "lower arm,upper arm", "strut_a,strut_m", "N,level"])
def test_names_that_only_look_like_quantities_stay_channels(read, header):
    program = read(f"block,cycles,{header}|1,5,2,1")
    assert (program.channels, program.amplitudes.tolist()) == (tuple(header.split(",")), [[2, 1]])


def test_a_unit_in_a_channels_name_is_kept_and_a_word_is_no_unit(read):
    text = "cycles,Fx_kN max,roll_bar max [kN],R|5,10,10,0"
    assert read(text, ["Fx_kN", "roll_bar"]).amplitudes.tolist() == [[5, 5000]]
    assert read("cycles,Fx_kN,roll_bar|-,kN,kN|5,2,2", ["Fx_kN", "roll_bar"]).amplitudes.tolist() == [[2, 2000]]
    assert read("cycles,max_hub_fx_kN,R|5,10,0", ["hub_fx_kN"]).amplitudes.tolist() == [[5]]


def test_a_preload_fills_in_what_the_table_leaves_open():
    table = Table.from_frame(pd.read_csv(io.StringIO("cycles,a,b,c min,c max\n5,1,2,3,5")))
    program = program_from_table(table, ["d", "a", "b", "c"], {"b": 20, "c": 30, "d": 40})
    assert (program.amplitudes.tolist(), program.means.tolist()) == ([[0, 1, 2, 1]], [[40, 0, 20, 4]])
    assert [note for note in table.notes if " is the " not in note] == [
        "'d' is not in the table, and is held at its preload of 40.",
        "'b' has no mean in the table, and swings about its preload of 20.",
        "'c' has its min from 'c min' and its max from 'c max'.",
    ]
    signal = program_from_table(Table.from_frame(pd.DataFrame({"repeats": 2, "a": [1, -1]})), ["a", "d"], {"d": 40})
    assert signal.histories[0].values.tolist() == [[1, 40], [-1, 40]]


def test_a_customers_program_is_scored_with_its_means(tmp_path):
    (tmp_path / "theirs.csv").write_text("Step;Cycles;f max [kN];g max [kN];R\n1;100000;0,4;0,3;-0,5\n")
    with pytest.warns(pf.ProbfatWarning):
        result = pf.Study.load(two_bars(tmp_path, "ultimate_strength = 1000")).score(tmp_path / "theirs.csv")
    goodman = np.array([300 / (1 - 100 / 1000), 225 / (1 - 75 / 1000)])
    assert column(result.hotspots, "test_damage") == pytest.approx(damage(goodman, 1e5), rel=1e-4)
    assert "'f' has its max from 'f max [kN]' and its R from 'R'." in result.inputs[-1].notes


@pytest.mark.parametrize("channels", [("Fmax",), ("range", "Fy"), ("strut_amp", "lower_mean")])
def test_a_stored_program_keeps_channels_that_are_named_like_quantities(tmp_path, channels):
    stored = pf.Program(channels, [10], [[3.0] * len(channels)])
    pf.save_program(stored, tmp_path / "program.csv")
    with pytest.warns(pf.ProbfatWarning, match="a channel of that name"):
        opened = pf.load_program(tmp_path / "program.csv")
    assert (opened.channels, opened.amplitudes.tolist(), opened.means) == (channels, stored.amplitudes.tolist(), None)
