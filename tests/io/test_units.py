import subprocess
import sys

import pytest
from helpers import ROOT
from scipy import constants as si

from probfat.io.unit_spellings import spelled
from probfat.io.units import conversion, factor_by_pint, split_header

INCH, FOOT = si.inch / si.milli, si.foot / si.milli
METRIC = {
    "force": {"N": 1, "KN": 1e3, "kilonewtons": 1e3, "кН": 1e3, "mN": 1e-3, "MN": 1e6, "daN": 10},
    "moment": {
        **{"Nmm": 1, "mmN": 1, "mNm": 1, "Ncm": 10, "Nm": 1e3, "NM": 1e3, "N.m": 1e3, "m·N": 1e3, "Н·м": 1e3},
        **{"daNm": 1e4, "m.daN": 1e4, "kNm": 1e6, "kN-m": 1e6, "KNM": 1e6, "MNm": 1e9},
    },
    "stress": {"MPA": 1, "МПа": 1, "N/mm²": 1, "N·mm⁻²": 1, "MN/m^2": 1, "daN/mm2": 10, "hPa": 1e-4, "mbar": 1e-4},
    "strain": {"µm/m": 1e-6, "με": 1e-6, "%": 0.01},
}
OTHERS = {
    "force": {"lbs": si.lbf, "LBF": si.lbf, "klbf": 1e3 * si.lbf, "kp": si.kgf, "tf": 1e3 * si.kgf},
    "moment": {
        **dict.fromkeys(["ft-lbf", "ft·lb", "ft lbs", "foot-pounds"], FOOT * si.lbf),
        **{"in-lbf": INCH * si.lbf, "kip-in": 1e3 * INCH * si.lbf, "ft-kips": 1e3 * FOOT * si.lbf, "kgf·m": 9806.65},
    },
    "stress": {"KSI": si.psi / 1e3, "lbf/in²": si.psi / 1e6, "kgf/mm²": si.kgf, "kg/cm2": si.kgf / 100},
}


def rows(*tables):
    return [(unit, kind, factor) for table in tables for kind in table for unit, factor in table[kind].items()]


@pytest.mark.parametrize(("unit", "kind", "factor"), rows(METRIC, OTHERS))
def test_a_spelling_means_what_an_engineer_means(unit, kind, factor):
    assert conversion(unit) == (kind, pytest.approx(factor, rel=1e-12))
    assert factor_by_pint(*spelled(unit)) == pytest.approx(factor, rel=1e-12)


@pytest.mark.parametrize(
    "text", ["min", "a", "h", "left", "t", "kg", "V", "g", "nm", "inn", "Nm/deg", "N/mm", "", "1/0"]
)
def test_other_text_is_no_unit(text):
    assert conversion(text) is None


@pytest.mark.parametrize("name", ["roll_bar", "anti roll bar", "Fx in", "strut_ft", "Fx_min", "Fx left", "arm_a"])
def test_the_last_word_of_a_name_is_no_unit(name):
    assert split_header(name) == (name, "")


def test_a_pressure_may_be_in_bar():
    assert [split_header(name)[1] for name in ("pressure_bar", "Öldruck bar", "cylinder in bar")] == ["bar"] * 3


def test_pint_is_loaded_only_for_a_unit_that_is_not_metric():
    texts = [unit for unit, *_ in rows(METRIC)] + ["amplitude", "V", "Force"]
    code = (
        f"import sys; from probfat.io.units import conversion; list(map(conversion, {texts!a}))\n"
        "print('pint' in sys.modules); conversion('ksi'); print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split() == ["False", "True"]
