import json

import numpy as np
import pytest
from scipy import constants as si
from tiny_parts import CURVE, PROGRAM, SERVICE_DAMAGE, column, damage, three_points, two_bars

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
# Each unit in SI, by SciPy's constants.
PASCALS = {
    "MPa": si.mega,
    "N/mm²": 1 / si.milli**2,
    "Pa": 1,
    "N/m^2": 1,
    "kPa": si.kilo,
    "GPa": si.giga,
    "kN/mm2": si.kilo / si.milli**2,
    "psi": si.psi,
    "ksi": si.kilo * si.psi,
    "kgf/mm2": si.kgf / si.milli**2,
    "kg/mm2": si.kgf / si.milli**2,
    "bar": si.bar,
}
NEWTONS = {
    "N": 1,
    "mN": si.milli,
    "daN": si.deka,
    "kN": si.kilo,
    "MN": si.mega,
    "lbf": si.lbf,
    "lb": si.lbf,
    "kip": si.kilo * si.lbf,
    "kips": si.kilo * si.lbf,
    "kgf": si.kgf,
}
NEWTON_METERS = {
    "Nmm": si.milli,
    "Nm": 1,
    "kNm": si.kilo,
    "kN·m": si.kilo,
    "kN*mm": si.kilo * si.milli,
    "lbf-in": si.lbf * si.inch,
    "lbf ft": si.lbf * si.foot,
}
METERS = {"mm": si.milli, "m": 1, "cm": si.centi, "µm": si.micro, "um": si.micro, "in": si.inch, "inch": si.inch}
STRAINS = {
    **dict.fromkeys(["%", "percent", "pct"], si.centi),
    **dict.fromkeys(["‰", "mm/m"], si.milli),
    **dict.fromkeys(["µε", "µm/m", "um/m", "ue", "microstrain"], si.micro),
    **dict.fromkeys(["mm/mm", "m/m", "in/in"], 1),
}
LOADS = NEWTONS | {unit: value / si.milli for unit, value in NEWTON_METERS.items()}
LEVELS = {f"stress [{unit}]": value / si.mega for unit, value in PASCALS.items()} | {
    f"strain [{unit}]": value for unit, value in STRAINS.items()
}


def set_header(path, header):
    path.write_text("\n".join([header, *path.read_text().splitlines()[1:]]), encoding="utf-8")


@pytest.mark.parametrize("header", LEVELS)
def test_levels_become_mpa_or_plain_strain(header):
    tests = pf.read_tests({header: [3.0, 2.0], "cycles": [1000, 5000]})
    assert tests.level == pytest.approx(np.array([3, 2]) * LEVELS[header], rel=1e-9, abs=0)


@pytest.mark.parametrize("unit", LOADS)
def test_loads_become_newtons_or_newton_millimeters(tmp_path, unit):
    (tmp_path / "program.csv").write_text(f"block,cycles,f [{unit}]\n1,10,3\n", encoding="utf-8")
    assert pf.load_program(tmp_path / "program.csv").amplitudes[0, 0] == pytest.approx(3 * LOADS[unit], rel=1e-9)


@pytest.mark.parametrize("unit", METERS)
def test_coordinates_become_millimeters(tmp_path, unit):
    study = three_points(tmp_path)
    set_header(tmp_path / "fe.csv", f"node,channel,x [{unit}],y [{unit}],z [{unit}],area,sxx,syy,sxy")
    position = pf.Study.load(study).scan().hotspots[0].position
    assert position == pytest.approx(np.array([1, 2, 3]) * METERS[unit] / si.milli, rel=1e-9)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("kilocycles", 1e3),
        ("cycles [millions]", 1e6),
        ("cycles [10^5]", 1e5),
        ("cycles x1000", 1e3),
        ("reversals", 0.5),
    ],
)
def test_lives_become_cycles(header, factor):
    assert pf.read_tests({"stress": [300, 200], header: [4, 90]}).cycles == pytest.approx([4 * factor, 90 * factor])


def test_service_loads_and_unit_stresses_meet_in_the_same_units(tmp_path):
    study = two_bars(tmp_path)
    set_header(tmp_path / "loads.csv", "f [kN],g [kip]")
    set_header(tmp_path / "part.csv", "hotspot,channel,sxx [bar/kN],syy [bar/kN],sxy [bar/kN]")
    factors = np.array([1, si.lbf]) * si.bar / si.mega
    spots = pf.Study.load(study).score(PROGRAM).hotspots
    assert column(spots, "reference_damage") == pytest.approx(SERVICE_DAMAGE * factors**5, rel=1e-3)


def test_a_stress_history_becomes_mpa(cli, tmp_path):
    (tmp_path / "history.csv").write_text("stress [ksi]\n40\n-40\n")
    (tmp_path / "case.toml").write_text(f'[[loading]]\nhistory = "history.csv"\n[material]\n{CURVE}')
    found = json.loads(cli("life", tmp_path / "case.toml", "--json").stdout)
    assert found["damage_after_one_run"] == pytest.approx(damage(40e3 * si.psi / si.mega, 1), rel=1e-3)
