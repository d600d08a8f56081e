"""Whatever a header or a title says of a load or a stress is applied, or put to the user."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import unit_table
from scipy import constants as si
from tiny_parts import CURVE, damage, two_bars

import probfat as pf
from probfat.errors import ReadingDoubt, ReadingWarning, collected_warnings, warn, warn_of_reading
from probfat.io.rig_tables import read_reference_damage, read_unit_stresses
from probfat.io.signals.loads import read_loads, read_stress_history
from probfat.io.tables.options import NO_OPTIONS

pytestmark = pytest.mark.filterwarnings("error::probfat.ProbfatWarning")
FOOT_POUND = si.lbf * si.foot / si.milli


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "t.csv"

    return write


def peak(file, header, title="", **options):
    path = file(f"{title}time;{header}|0;2|1;-2|2;1")
    return read_loads(path, ["Fx"], columns={"Fx": header}, **options).history.values.max()


def contents(loads, unit_stresses=None, **keys):
    stresses = unit_table({"A": {"f": (1, 0, 0)}})
    return pf.Study.from_settings(
        {
            "component": {"unit_stresses": unit_stresses or stresses},
            "service": {"loads": {"file": pd.DataFrame({loads: [2, -2]}), **keys}},
            "material": pf.SNCurve(200, 1e6, 5),
        }
    )._contents


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *[("Mz [ft-lbf]", FOOT_POUND), ("Mz ft lbf", FOOT_POUND), ("Mz_ft_lb", FOOT_POUND), ("Mz in daNm", 1e4)],
        *[("Fx kN left", 1e3), ("Fx [kN] left", 1e3), ("Kraft_kN_links", 1e3), ("Fx (left) [kN]", 1e3)],
        *[("Fx in lbf", si.lbf), ("Fx/kN", 1e3), ("Mz N m", 1e3), ("Сила, кН", 1e3), ("pressure [bar]", 0.1)],
        *[(name, 1) for name in ("Radkraft vorne links", "WFT_FL_Fx1", "Fx in", "Fx min", "ch 12", "Fx [-]", "arm a")],
    ],
)
def test_a_unit_is_understood_wherever_it_stands(file, header, factor):
    assert peak(file, header) == pytest.approx(2 * factor)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *[(f"Fx {text}", 1) for text in ("[V]", "[g]", "[mm]", "[ft]", "[t]", "in kg", "x1000", "×10³", "/1000", "t")],
        *[(f"Fx {text}", 1) for text in ("[千牛]", "(10^3 N)", "Tonnen", "mV raw", "[kN pp]", "in Tsd", "in Zentner")],
        *[("Fx (x1000) [N]", 1), ("Fx*2.5 [kN]", 1e3), ("Fx kN [N]", 1), ("-Fx", 1), ("roll_bar", 1), ("x [m]", 1e3)],
    ],
)
def test_anything_else_warns_until_a_unit_or_a_scale_is_given(file, header, factor):
    with pytest.warns(ReadingWarning, match=r'column .*units = \{ "Fx" = "kN" \}.*scale = '):
        assert peak(file, header) == pytest.approx(2 * factor)
    assert peak(file, header, units={"Fx": "kN"}) == 2000
    assert peak(file, header, scale={"Fx": 1}) == pytest.approx(2 * factor)


@pytest.mark.parametrize(
    "title",
    ["All loads in kN", "Kräfte in t", "Values x 1000", "Scale factor: 2.5", "Unit: Zentner", "Torque (ft-lbf)"],
)
def test_a_title_that_states_a_unit_or_a_factor_warns(file, title):
    with pytest.warns(ReadingWarning, match="in the text"):
        assert peak(file, "Fx", f"{title}|") == 2
    assert peak(file, "Fx", f"{title}|", units="N") == 2


@pytest.mark.parametrize("title", ["Loads in N", "Roll bar, 20 x 100 mm, 01/10/2024", "Scale factor 1.0", "Run in May"])
def test_other_titles_do_not(file, title):
    assert peak(file, "Fx", f"{title}|") == 2
    assert peak(file, "Fx [kN]", f"{title} with a 50 kN cell|") == 2000


def test_bar_is_a_unit_only_after_a_channels_name(file):
    path, channels = file("cycles;cylinder_bar;roll_bar|5;20;20"), ["cylinder", "roll_bar"]
    assert pf.load_program(path, channels=channels).amplitudes.tolist() == [[2, 20]]
    assert read_loads(file("cylinder_bar;roll_bar|20;20"), channels).history.values.tolist() == [[2, 20]]


def test_a_study_settles_a_unit_and_says_what_it_read():
    assert [type(text) for text in contents("f [V]").warnings] == [ReadingDoubt]
    assert contents("f [V]", scale=1).warnings == ()
    study = contents("f [t]", units={"f": "tf"})
    assert (study.warnings, study.service.extreme_loads.max()) == ((), pytest.approx(2e3 * si.g))
    assert "'f [t]' is the load 'f': -19,613 to 19,613 N." in study.inputs[-1].notes
    with pytest.raises(pf.InputError, match="give 'tf'"):
        contents("f", units="t")


def test_a_scale_that_converts_a_rare_unit_is_not_applied_on_top_of_it():
    study = contents("f [lbs]", scale=4.448)
    assert (study.warnings, study.service.extreme_loads.max()) == ((), 2 * 4.448)
    assert contents("f [lbs]", scale=-1.5).service.extreme_loads.max() == pytest.approx(3 * si.lbf)
    assert "the load for 1 lbs" in contents("f [lbs]", scale=50).warnings[0]


def test_a_doubt_stays_one_when_it_is_held_back():
    with collected_warnings() as held:
        warn_of_reading("unit")
        warn("other")
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn(*held)
    assert [one.category for one in caught] == [ReadingWarning, pf.ProbfatWarning]


def stresses(file, ending, **options):
    path = file(f"hotspot;channel;sxx{ending};syy{ending};sxy{ending}|A;Fx;2;0;1|B;Fx;1;0;0")
    return read_unit_stresses(path, **options)[0].values[0, 0, 0]


@pytest.mark.parametrize(
    ("unit", "factor"),
    [("ksi/kip", si.psi / si.mega / si.lbf), ("(N/mm²)/kN", 1e-3), ("MPa per 10 kN", 1e-4), ("MPa/-", 1), ("Pa", 1e-6)],
)
def test_unit_stresses_take_their_unit_from_the_header_or_the_option(file, unit, factor):
    assert stresses(file, f" [{unit}]") == pytest.approx(2 * factor)
    assert stresses(file, " [what]", unit=unit) == pytest.approx(2 * factor)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("hotspot;channel;sxx [ksi];syy [ksi];sxy [ksi]|A;Fx;2;0;1", "for a load of 1 N"),
        ("hotspot;channel;sxx [MPa/kN];syy;sxy|A;Fx;2;0;1", "'sxy' has no unit"),
        ("hotspot;channel;sxx [MPa/kN];syy;sxy|A;Mz;2;0;0", "also applied to Mz"),
        ("Stresses for 1 kN|hotspot;channel;sxx [MPa];syy;sxy|A;Fx;2;0;1", "'kN' in the text"),
        ("hotspot;channel;sxx;syy;sxy;applied|A;Fx;2;0;1;1000", "'applied' was passed over"),
        ("hotspot;channel;sxx;syy;sxy;Einheit|A;Fx;2;0;1;MPa/kN", "'Einheit' was passed over"),
    ],
)
def test_a_doubt_about_unit_stresses_is_settled_by_their_unit(file, text, doubt):
    with pytest.warns(ReadingWarning, match=f"{doubt}.*unit = "):
        read_unit_stresses(file(text))
    assert read_unit_stresses(file(text), unit="MPa/Nm")[0].values[0, 0, 0] == 2e-3


def test_a_study_names_the_columns_of_its_unit_stresses_and_their_units():
    frame = pd.DataFrame({"Ort": "A", "Fall": ["f", "m"], "längs x1000": [3, 5], "syy": 0, "sxy": 0})
    columns = {"hotspot": "Ort", "channel": "Fall", "sxx": "längs x1000"}
    assert "'x1000' in 'längs x1000'" in contents("f", {"file": frame, "columns": columns}).warnings[0]
    study = contents("f", {"file": frame, "columns": columns, "unit": {"f": "GPa/kN", "m": "MPa/Nm"}})
    assert study.part.values[0, :, 0] == pytest.approx([3, 5e-3])
    assert not any(isinstance(text, ReadingDoubt) for text in study.warnings)


@pytest.mark.parametrize("header", ["damage [%]", "damage (x1e-6)", "damage [per km]"])
def test_a_damage_with_a_unit_needs_a_scale(file, header):
    path = file(f"hotspot;{header}|A;5")
    with pytest.warns(ReadingWarning, match="scale = "):
        read_reference_damage(path, ["A"])
    assert read_reference_damage(path, ["A"], scale=0.01)[0].damage == pytest.approx([0.05])


def test_a_history_of_stress_accounts_for_its_header(file):
    def highest(header, unit=None, scale=None):
        return read_stress_history(file(f"{header}|2|-2"), None, NO_OPTIONS, unit, scale)[0].max()

    assert (highest("stress GPa notch"), highest("gauge [V]", scale=50), highest("s", "GPa", 2)) == (2000, 100, 4000)
    for header, scale in [("stress x100", None), ("Stresses in ksi|notch", None), ("F kN left", None), ("s [GPa]", 1)]:
        with pytest.warns(ReadingWarning, match="unit = "):
            assert highest(header, scale=scale) == 2


def test_a_life_case_takes_the_unit_of_its_history(cli, file, tmp_path):
    file("s|0.3|-0.3")
    (tmp_path / "case.toml").write_text(
        f'[[loading]]\nhistory = {{ file = "t.csv", unit = "GPa" }}\n[material]\n{CURVE}'
    )
    found = json.loads(cli("life", tmp_path / "case.toml", "--json").stdout)
    assert found["damage_after_one_run"] == pytest.approx(damage(300, 1), rel=1e-3)


@pytest.mark.parametrize(
    ("text", "options", "cycles", "amplitude"),
    [
        ("cycles;Fx [V]|5;2", {"units": "kN"}, 5, 2000),
        ("cycles;Fx max [mm];Fx min [mm]|5;2;-2", {"units": {"Fx": "N"}}, 5, 2),
        ("Loads in kN|cycles;Fx max;R|5;2;0", {"units": "kN"}, 5, 1000),
        ("cycles [万];Fx|5;2", {"cycles_factor": 1e4}, 5e4, 2),
        ("cycles [h];Fx|5;2", {"cycles_factor": 3600}, 18000, 2),
        ("cycles;Fx kN left|5;2", {"columns": {"cycles": "cycles", "Fx": "Fx kN left"}}, 5, 2000),
        ("repeats;Fx [V]|5;2|5;-2", {"units": "kN"}, 10, 2000),
    ],
)
def test_a_doubt_about_a_program_is_settled_by_an_option(file, text, options, cycles, amplitude):
    with pytest.warns(ReadingWarning, match="'units'|'cycles_factor'"):
        pf.load_program(file(text))
    program = pf.load_program(file(text), **options)
    assert (program.most_cycles, np.ptp(program.extreme_loads) / 2) == (cycles, amplitude)


def test_score_takes_the_options_for_a_program(cli, file, tmp_path):
    path = file("LW x1000;Hz;Fo [t];Fu [t];zwei|10;5;0,3;-0,1;100")
    columns = ["cycles=LW x1000", "f max=Fo", "f min=Fu", "g=zwei"]
    flags = [*(f"--column={one}" for one in columns), "--unit", "f=kN", "--cycles-factor", 1000, "--decimal", ","]
    cli("score", two_bars(tmp_path), path, "--out", tmp_path / "out", *flags)
    program = pf.load_program(tmp_path / "out" / "program.csv")
    assert [*program.cycles, *program.amplitudes[0], *program.means[0]] == pytest.approx([1e4, 200, 100, 100, 0])


@pytest.mark.parametrize("files", [("fz", "fx"), ("fx", "fz")])
def test_the_order_of_service_files_does_not_choose_the_plane(file, files):
    mesh = file("point,channel,sxx,syy,szz,sxy,syz,sxz|P,fx,0.1,0,0,0,0,0|P,fz,0,0,1,0,0,0")
    loads = [pd.DataFrame({"fx": 0, "fz": 0} | {name: [0, 200, -200, 200, -200, 0]}) for name in files]
    settings = {"component": {"mesh": {"file": mesh}}, "service": {"loads": loads}, "material": pf.SNCurve(100, 1e6, 5)}
    with warnings.catch_warnings(action="ignore"):
        assert pf.Study.from_settings(settings).scan().hotspots[0].reference_damage == pytest.approx(
            2 * 2**5 / 1e6, rel=1e-3
        )
