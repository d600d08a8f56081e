import os
import tomllib
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from helpers import KNUCKLE, TESTS

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
CURVE = pf.SNCurve(200, 1e6, 5)
NOTCHED = TESTS / "30crnimo8_notched.csv"
PROGRAM = pf.Program(["Fx"], [1000], [[20000]])  # 400 MPa


def unit(sxx=0.02):
    return pd.DataFrame({"hotspot": ["A"], "channel": ["Fx"], "sxx": [sxx], "syy": [0.0], "sxy": [0.0]})


def loads(low=-15.0, high=15.0):
    return pd.DataFrame({"Fx [kN]": [low, high]})


def settings(**sections):
    """1e4 cycles of 300 MPa."""
    return {
        "component": {"unit_stresses": unit()},
        "service": {"loads": loads(), "repeats": 1e4},
        "material": CURVE,
        "rig": {"load_limits": {"Fx": 30000}},
        "design": {"blocks": 1, "cycles_per_block": 1000},
    } | sections


def scored(**sections):
    return pf.Study.from_settings(settings(**sections)).score(PROGRAM)


def numbers(result):
    return {key: value for key, value in result.to_dict().items() if key not in ("title", "inputs", "study")}


class Stromeyer:
    limit = 100

    def life(self, amplitude):
        return 1e12 / np.maximum(amplitude - self.limit, 1e-30) ** 3

    def strength(self, cycles):
        return self.limit + (1e12 / cycles) ** (1 / 3)


class Halved(pf.SNCurve):
    def life(self, amplitude, probability=0.5):
        return super().life(amplitude, probability) / 2


@pytest.fixture(scope="module")
def fit():
    return pf.fit(NOTCHED, "basquin")


def test_frames_give_the_numbers_of_the_files_and_nothing_is_written(tmp_path, monkeypatch):
    text = (KNUCKLE / "one_slope.toml").read_text().replace("blocks = 15", "blocks = 3\nstarts = 2")
    text = text.replace("knee_stress = 250\nknee_cycles = 1e6\nslope = 5", 'tests = "tests.csv"\nmodel = "basquin"')
    (tmp_path / "study.toml").write_text(text)
    frames = {
        "unit_stresses": pd.read_csv(KNUCKLE / "unit_stresses.csv"),
        "service_loads": pd.read_csv(KNUCKLE / "service_loads.csv", nrows=500),
        "tests": pd.read_csv(NOTCHED, comment="#"),
    }
    for name, frame in frames.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    monkeypatch.chdir(tmp_path)
    before, mapping = sorted(os.listdir()), tomllib.loads(text)
    by_paths = pf.Study.from_settings(mapping).run()
    assert tomllib.loads(by_paths.study) == mapping
    mapping["component"]["unit_stresses"] = frames["unit_stresses"].set_index(["hotspot", "channel"])
    mapping["service"]["loads"], mapping["material"]["tests"] = frames["service_loads"], frames["tests"]
    by_frames = pf.Study.from_settings(mapping).run()
    assert sorted(os.listdir()) == before
    assert numbers(by_frames) == numbers(by_paths) == numbers(pf.Study.load("study.toml").run())


@pytest.mark.parametrize(
    ("given", "passes"),
    [
        (loads(), 1),
        ((loads(), {"file": loads(), "repeats": np.int64(3)}), 4),
        ({"file": pd.DataFrame({"cell [kN]": ["-15,0", "15,0"]}), "columns": {"Fx": "cell"}, "decimal": ","}, 1),
        (loads().set_index(pd.date_range("2020", periods=2, name="time")), 1),
        ({"file": pf.LoadHistory(["Fx"], [[-15e3], [15e3]], 2), "repeats": 3}, 6),
        ({"file": pf.LoadHistory(["a", "b"], [[1, -15e3], [2, 15e3]]), "columns": {"Fx": "b"}}, 1),
    ],
)
def test_every_form_of_loads(given, passes):
    (spot,) = scored(service={"loads": given, "repeats": 1e4}).hotspots
    assert spot.reference_damage == pytest.approx(passes * 1e4 / CURVE.life(300))


def test_the_rigs_own_stresses_fixations_and_a_table_of_damages():
    rig = {
        "load_limits": pd.Series({"Fx": np.float32(30000)}),
        "unit_stresses": pf.UnitStresses(["A"], ["Fx"], [[[0.01, 0, 0]]]),
        "fixations": MappingProxyType({"weak": unit(0.001)}),
    }
    service = {"reference_damage": pd.DataFrame({"hotspot": ["A"], "damage": [0.002]}), "repeats": 2}
    study = pf.Study.from_settings(MappingProxyType(settings(rig=rig, service=service)))
    (spot,) = study.score(PROGRAM).hotspots
    assert (spot.reference_damage, spot.test_damage) == pytest.approx((0.004, 0.001))
    assert study.rank_actuators(1)["fixation"].tolist() == ["rig", "weak"]


def test_the_study_and_the_callers_objects_are_independent():
    curve, history = Stromeyer(), pf.LoadHistory(["Fx"], np.array([[-15e3], [15e3]]))
    material = {"fit": curve, "mean_stress": pf.SWT()}
    mapping = settings(material=material, service={"loads": [history, loads()]})
    study = pf.Study.from_settings(mapping)
    first = study.score(PROGRAM).to_dict()
    assert material == {"fit": curve, "mean_stress": pf.SWT()}
    assert mapping["service"]["loads"][1].equals(loads())
    curve.limit, history.values[0], mapping["rig"]["load_limits"]["Fx"] = 0, 0, 1
    mapping["component"]["unit_stresses"].loc[0, "sxx"] = mapping["service"]["loads"][1].iloc[0, 0] = 1.0
    assert study.score(PROGRAM).to_dict() == first


def test_an_sn_curve_is_the_same_as_its_keys():
    more = {"slope_std": 0.5, "rule": "haibach"}
    keys = scored(material={"knee_stress": 350, "knee_cycles": 1e6, "slope": 5, "life_scatter": 0.2, **more})
    curve = scored(material={"curve": pf.SNCurve(350, 1e6, 5, life_scatter=0.2), **more})
    assert numbers(curve) == numbers(keys)
    assert (curve.hotspots[0].outside_band_probability > 0, curve.part.test_failure_probability > 0) == (True, True)


def test_a_fit_is_the_same_as_its_tests_and_is_made_once_a_seed(fit):
    study, stages = pf.Study.from_settings(settings(material={"tests": fit.tests, "model": "basquin"})), []
    results = [study.score(PROGRAM, seed=seed, progress=lambda *step: stages.append(step)) for seed in (0, 1, 0)]
    assert stages.count(("Fitting the material", 0, 1)) == 2
    assert [result.fit.seed for result in results] == [0, 1, 0]
    for material in (fit, {"fit": fit}, {"curve": fit}):
        assert numbers(scored(material=material)) == numbers(results[2])


def test_a_fits_warnings_reach_every_result():
    tests = pf.FatigueTests([300] * 4 + [400] * 4, [4e5, 5e5, 6e5, 7e5, 1e5, 1.2e5, 1.4e5, 9e4], [0] * 8)
    study = pf.Study.from_settings(settings(material=tests))
    results = [study.score(PROGRAM), study.score(PROGRAM)]
    for result in (*results, scored(material=results[0].fit)):
        assert any("two levels" in text for text in result.warnings)


@pytest.mark.parametrize("kind", ["own", "subclass", "percentile", "bound"])
def test_any_curve_is_really_used(kind, fit, tmp_path):
    curve = {
        "own": Stromeyer(),
        "subclass": Halved(200, 1e6, 5, life_scatter=0.2),
        "percentile": fit.curve(0.1),
        "bound": fit.curve(0.1, 0.9),
    }[kind]
    result = pf.Study.from_settings(settings(material=curve)).run()
    (spot,) = result.hotspots
    amplitude = abs(0.02 * result.program.amplitudes[0, 0])
    expected = [1e4, 1e3] / curve.life(np.r_[300, amplitude])
    error = 1e-3 if kind == "bound" else 1e-6  # a bound's lives are interpolated, to 0.1%
    assert [spot.reference_damage, spot.test_damage] == pytest.approx(expected, rel=error)
    assert spot.ratio == pytest.approx(1, abs=0.01)
    assert (result.draws, result.part, {score.model for score in result.models}) == (
        None,
        None,
        {"miner", "damage-curve"},
    )
    assert any("life_scatter" in text for text in result.warnings) == (kind == "subclass")
    assert result._plots.curve.strength(curve.life(np.array(400.0))) == pytest.approx(400, rel=1e-3)
    pf.save_result(result, tmp_path)
    assert result.inputs[1].sha256[:12] in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pf.load_result(tmp_path / "result.json").inputs == result.inputs


def test_the_gains_vary_on_a_curve_of_your_own():
    (spot,) = scored(material=Stromeyer(), uncertainty={"gain_cov": 0.05}).hotspots
    gains = 1 + 0.05 * 1.6449 * np.array([-1, 1])
    assert spot.test_damage_interval == pytest.approx(1000 / Stromeyer().life(400 * gains), rel=0.01)


def test_a_scan_uses_the_curve_and_leaves_no_chunks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mapping = tomllib.loads((KNUCKLE / "scan.toml").read_text())
    mapping["component"]["mesh"] |= {
        "file": KNUCKLE / "surface.vtu",
        "exclude": ({"center": np.array([0, -22, 112]), "radius": 32},),
    }
    mapping["service"]["loads"] = pd.read_csv(KNUCKLE / "service_loads.csv", nrows=100)
    plain, halved = (pf.Study.from_settings(mapping | {"material": kind(250, 1e6, 5)}) for kind in (pf.SNCurve, Halved))
    scan = halved.scan()
    assert scan.damage == pytest.approx(2 * plain.scan().damage, rel=1e-6, abs=0)
    result = halved.score(pf.Program(list(mapping["rig"]["load_limits"]), [10], [[5000, 0, 0]]))
    assert result.hotspots[0].reference_damage == pytest.approx(scan.damage[scan._surface.rows[0]], rel=1e-3, abs=0)
    assert os.listdir() == []


@pytest.mark.parametrize("correction", [pf.Goodman(900), pf.Gerber(900), pf.FKM(0.3), pf.Walker(0.7), pf.SWT(), None])
def test_a_correction_object_is_applied(correction):
    material = {"curve": CURVE, "mean_stress": correction, "ultimate_strength": 900}
    (spot,) = scored(material=material, service={"loads": loads(-5, 25)}).hotspots
    amplitude = correction.equivalent_amplitude(300, 200) if correction else 300
    assert spot.reference_damage == pytest.approx(1 / CURVE.life(amplitude), rel=1e-12, abs=0)


def test_the_result_records_what_it_was_given(fit):
    def hashes(**sections):
        return [one.sha256 for one in scored(**sections).inputs]

    result, other = scored(), Stromeyer()
    other.limit = 101
    assert [(one.role, one.file) for one in result.inputs] == [
        ("unit stresses", "<DataFrame of 1 rows and 5 columns>"),
        ("curve", f"<{CURVE}>"),
        ("service loads", "<DataFrame of 2 rows and 1 columns>"),
    ]
    assert result.inputs[2].notes == (
        "'Fx' was converted from kN to N.",
        "'Fx [kN]' is the load 'Fx': -15,000 to 15,000 N.",
    )
    assert "[service]\nloads = <DataFrame of 2 rows and 1 columns>\nrepeats = 10000.0\n" in result.study
    assert hashes() == hashes()
    assert np.equal(hashes(service={"loads": loads(high=15.001)}), hashes()).tolist() == [True, True, False]
    materials = CURVE, pf.SNCurve(201, 1e6, 5), Stromeyer(), other, fit, pf.fit(NOTCHED, "basquin", seed=1)
    assert len({hashes(material=material)[1] for material in (*materials, Stromeyer(), fit)}) == len(materials)


@dataclass(frozen=True)
class Milder(pf.Goodman):
    def equivalent_amplitude(self, amplitude, mean):
        return amplitude


class Rising(Stromeyer):
    def life(self, amplitude):
        return amplitude


class ScalarOnly(Stromeyer):
    def life(self, amplitude):
        return 1e6 if amplitude > 100 else np.inf


@pytest.mark.parametrize(
    ("section", "value", "message"),
    [
        ("design", {"block": 1}, r"The settings: unknown key 'block' in \[design\]. Did you mean 'blocks'"),
        ("design", {"band": unit()}, r"\[design\] band is <DataFrame of 1 rows and 5 columns>, but"),
        ("component", {"unit_stresses": unit(np.nan)}, r"\[component\] unit_stresses, row index 0, column 'sxx'"),
        ("component", {"unit_stresses": unit()[:0]}, r"\[component\] unit_stresses: the DataFrame is empty"),
        ("component", {"unit_stresses": CURVE}, "should be a path, a DataFrame or a UnitStresses"),
        ("component", {"mesh": unit()}, "a mesh is read from a file"),
        ("service", {"loads": [loads(), {"file": loads(np.inf)}]}, r"\[service\] loads\[1\], row index 0"),
        ("service", {"loads": np.zeros((9999, 2))}, r"\[service\] loads is \[0.0, 0.0\], but .* DataFrame"),
        ("service", {"loads": pf.LoadHistory(["Fy"], [[1]])}, r"\[service\] loads: The channel 'Fy' is not in"),
        ("service", {"loads": {"file": pf.LoadHistory(["Fx"], [[1]]), "decimal": ","}}, "'decimal' has no effect"),
        ("material", {"curve": CURVE, "mean_stress": Milder(900)}, r"in \[material\], 'mean_stress' is <Milder"),
        ("material", {"curve": CURVE, "mean_stress": lambda a, m: a}, "no correction of your own"),
        ("material", {"curve": CURVE, "mean_stress": pf.Goodman(900), "ultimate_strength": 800}, "is 800, but"),
        ("material", {"curve": CURVE, "slope": 4}, "'slope' has no effect beside a curve"),
        ("material", {"curve": CURVE, "fit": CURVE}, "not both"),
        ("material", {"curve": "steel.csv"}, r"in \[material\] curve, only an object"),
        ("material", {"curve": Halved(200, 1e6, 5), "slope_std": 1}, "'slope_std' needs a plain SNCurve"),
        ("material", {"curve": Stromeyer(), "rule": "haibach"}, "'rule' needs a plain SNCurve"),
        ("material", {"curve": pf.SNCurve(200, 1e6, 5, 9), "rule": "original"}, "would replace"),
        ("material", pf.SNCurve(200, 1e6, 0.1), "at least 1"),
        ("material", pf.Basquin(40, 5, 0.5), "a field has many curves"),
        ("material", pf.Basquin(-20, 5, 0.5).curve(highest_level=0.01), "stress amplitudes in MPa"),
        ("material", Stromeyer, "neither a Fit nor a curve"),
        ("material", Rising(), r"\[material\]: The curve's life rises"),
        ("material", ScalarOnly(), "must take an array"),
        ("material", (curve for curve in [CURVE]), "cannot be copied"),
    ],
)
def test_bad_settings_are_refused_with_their_place(section, value, message):
    with pytest.raises(pf.InputError, match=message):
        pf.Study.from_settings(settings(**{section: value}))


def test_a_path_is_not_a_mapping():
    with pytest.raises(pf.InputError, match=r"use Study\.load"):
        pf.Study.from_settings("study.toml")
