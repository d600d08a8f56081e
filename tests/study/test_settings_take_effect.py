import json

import meshio
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from tiny_parts import (
    CURVE,
    PROGRAM,
    SERVICE_CYCLES,
    SERVICE_DAMAGE,
    SERVICE_LOADS,
    TEST_CYCLES,
    TEST_LOADS,
    column,
    damage,
    three_points,
    two_bars,
    uniaxial,
)

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
POINT_STRESSES = np.array([200, 180, 90])
POINT_DAMAGE, AREAS = damage(POINT_STRESSES, SERVICE_CYCLES), np.array([40, 100, 300])
POSITIONS = np.array([[1, 2, 3], [11, 2, 3], [1, 22, 3]])
# Each setting with its equivalent amplitude at a mean of 100 MPa.
CORRECTIONS = {
    "default": ("ultimate_strength = 500", lambda a: a / (1 - 100 / 500)),
    "goodman": ('mean_stress = "goodman"\nultimate_strength = 500', lambda a: a / (1 - 100 / 500)),
    "gerber": ('mean_stress = "gerber"\nultimate_strength = 500', lambda a: a / (1 - (100 / 500) ** 2)),
    "fkm": ('mean_stress = "fkm"\nmean_stress_sensitivity = 0.3', lambda a: a + 0.3 * 100),
    "swt": ('mean_stress = "swt"', lambda a: np.sqrt((a + 100) * a)),
    "walker": ('mean_stress = "walker"\nwalker_exponent = 0.7', lambda a: (a + 100) ** 0.3 * a**0.7),
    "none": ('mean_stress = "none"\nultimate_strength = 500', lambda a: a),
}


def service_damage(study):
    return column(pf.Study.load(study).score(PROGRAM).hotspots, "reference_damage")


def scan(*arguments, **options):
    return pf.Study.load(three_points(*arguments, **options)).scan()


def life(cli, folder, text, material=""):
    (folder / "case.toml").write_text(f"{text}\n[material]\n{CURVE}\n{material}")
    return json.loads(cli("life", folder / "case.toml", "--json").stdout)


@pytest.mark.parametrize("name", CORRECTIONS)
def test_mean_stress_in_a_study_a_scan_and_a_life_case(cli, tmp_path, name):
    settings, equivalent = CORRECTIONS[name]
    expected = damage(equivalent(SERVICE_LOADS), SERVICE_CYCLES)
    assert service_damage(two_bars(tmp_path, settings, means=100.0)) == pytest.approx(expected, rel=1e-3)
    study = three_points(tmp_path, material=settings)
    (tmp_path / "loads.csv").write_text("f,g\n300,280\n-100,-80\n")
    assert pf.Study.load(study).scan().damage[:2] == pytest.approx(expected, rel=1e-3)
    found = life(cli, tmp_path, "[[loading]]\namplitude = 200\nmean = 100\ncycles = 1e6", settings)
    assert found["percentiles"][0]["runs"] == pytest.approx(1 / expected[0], rel=1e-3)


@pytest.mark.parametrize(
    ("setting", "slope"), [("slope_after_knee = 7", 7), ('rule = "haibach"', 9), ('rule = "elementary"', 5)]
)
def test_the_slope_below_the_knee(tmp_path, setting, slope):
    expected = damage(SERVICE_LOADS, SERVICE_CYCLES, slope)
    assert service_damage(two_bars(tmp_path, setting)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("rule", "lower_slope"), [("", lambda k: 2 * k - 1), ('rule = "elementary"', lambda k: k)])
def test_the_knee_and_the_rule_of_a_fitted_curve(cli, tmp_path, rule, lower_slope):
    levels = np.repeat([250.0, 320, 400], 6)
    lives = 1 / damage(levels, 1) * 10 ** (0.1 * np.random.default_rng(0).normal(size=18))
    pd.DataFrame({"level": levels, "cycles": lives}).to_csv(tmp_path / "tests.csv", index=False)
    (tmp_path / "case.toml").write_text(
        '[[loading]]\namplitude = 200\ncycles = 1000\n[material]\ntests = "tests.csv"\nmodel = "basquin"\n'
        f'method = "mle"\nknee_cycles = 5e5\n{rule}'
    )
    slope, intercept = np.polyfit(np.log(levels), np.log(lives), 1)
    knee_stress = np.exp((np.log(5e5) - intercept) / slope)
    median = json.loads(cli("life", tmp_path / "case.toml", "--json").stdout)["percentiles"][2]
    assert median["cycles"] == pytest.approx(5e5 * (knee_stress / 200) ** lower_slope(-slope), rel=1e-3)


def test_the_repeats_of_a_file_and_of_the_service_multiply(tmp_path):
    study = two_bars(tmp_path, service='loads = { file = "loads.csv", repeats = 500 }\nrepeats = 2000')
    assert service_damage(study) == pytest.approx(SERVICE_DAMAGE, rel=1e-3)


def test_stress_scale(tmp_path):
    assert scan(tmp_path, "stress_scale = 1.2").damage == pytest.approx(POINT_DAMAGE * 1.2**5, rel=1e-3)


def test_a_channels_load_divides_its_stresses_and_keeps_its_sign(tmp_path):
    channels = 'channels = { f = { case = "f", load = 0.8 }, g = { case = "g", load = -2 } }'
    study = three_points(tmp_path, channels, material="ultimate_strength = 500")
    (tmp_path / "loads.csv").write_text("f,g\n200,0\n-200,-360\n")
    expected = damage(np.array([200 / 0.8, 90 / (1 - 90 / 500)]), SERVICE_CYCLES)
    assert pf.Study.load(study).scan().damage[:2] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("setting", "scale", "specimen"), [("reference_area = 80", 1, 80), ("length_scale = 2", 2, 500)]
)
def test_length_scale_and_reference_area(tmp_path, setting, scale, specimen):
    found = scan(tmp_path, setting, material="life_scatter = 0.3")
    survival = norm.sf(np.log10(POINT_DAMAGE) / 0.3)
    assert column(found.hotspots, "position") == pytest.approx(scale * POSITIONS)
    assert found.spacing == pytest.approx(0.05 * scale * np.hypot(10, 20))
    assert column(found.hotspots, "failure_probability")[:2] == pytest.approx(1 - survival[:2], rel=1e-3)
    specimens = np.maximum(AREAS * scale**2 / specimen, 0 if "reference_area" in setting else 1)
    assert found.part_failure_probability == pytest.approx(1 - np.prod(survival**specimens), rel=1e-3)


def test_the_rigs_own_mesh_gives_the_test_damage(tmp_path):
    study = three_points(tmp_path, "hotspots = 2", '[rig.mesh]\nfile = "fe.csv"\nstress_scale = 1.1')
    result = pf.Study.load(study).score(PROGRAM)
    assert column(result.hotspots, "reference_damage") == pytest.approx(SERVICE_DAMAGE, rel=1e-3)
    assert column(result.hotspots, "test_damage") == pytest.approx(damage(1.1 * TEST_LOADS, TEST_CYCLES), rel=1e-3)


def test_a_plane_stress_keeps_its_components_and_its_direction(tmp_path):
    pf.save_scan(scan(tmp_path), tmp_path / "out")
    spots = json.loads((tmp_path / "out/scan.json").read_text())["hotspots"]
    points, unit = (pd.read_csv(tmp_path / "out" / name) for name in ("points.csv", "unit_stresses.csv"))
    assert column(spots, "reference_plane_deg") == pytest.approx([30, 120, 75], abs=0.1)
    assert points.plane_deg.tolist() == pytest.approx([30, 120, 75], abs=0.1)
    assert points.damage.tolist() == pytest.approx(POINT_DAMAGE, rel=1e-3)
    assert unit.loc[0, ["sxx", "syy", "sxy"]].tolist() == pytest.approx(uniaxial(30))


def test_on_a_tilted_surface_the_crack_plane_faces_the_pull(tmp_path):
    """A tenth of the pull also acts across the surface."""
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    pull = 0.8 * axes[0] + 0.6 * axes[1]
    stress = (np.outer(pull, pull) + 0.1 * np.outer(axes[2], axes[2])).reshape(1, 9)
    study = three_points(tmp_path)
    corners = [np.zeros(3), axes[0], axes[1]]
    cases = {"f": [stress], "g": [0 * stress]}
    meshio.Mesh(corners, [("triangle", [[0, 1, 2]])], cell_data=cases).write(tmp_path / "fe.vtu")
    study.write_text(study.read_text().replace("fe.csv", "fe.vtu"))
    found = pf.Study.load(study).scan()
    pf.save_scan(found, tmp_path / "out")
    normal = meshio.read(tmp_path / "out/scan.vtu").cell_data["plane_normal"][0][0]
    assert abs(normal @ pull) == pytest.approx(1, abs=1e-5)
    assert found.hotspots[0].out_of_plane_share == pytest.approx(0.1)


def test_a_life_case_starts_from_its_present_damage_and_ends_at_its_limit(cli, tmp_path):
    text = "probabilities = [0.05, 0.8]\n[damage]\npresent = 0.2\nlimit = 0.7\n"
    found = life(cli, tmp_path, text + "[[loading]]\namplitude = 300\ncycles = 1000", "life_scatter = 0.2")
    lives = 0.5 / damage(300, 1) * 10 ** (0.2 * norm.ppf([0.05, 0.5, 0.8]))
    assert column(found["percentiles"], "probability").tolist() == [0.05, 0.5, 0.8]
    assert column(found["percentiles"], "cycles") == pytest.approx(lives, rel=1e-3)
    assert column(found["percentiles"], "runs") == pytest.approx(lives / 1000, rel=1e-3)
    assert found["damage_after_one_run"] == pytest.approx(0.2 + damage(300, 1000), rel=1e-4)
    assert (found["history_cycles"][-1], found["history_damage"][-1]) == pytest.approx((lives[1], 0.7), rel=1e-3)


def test_a_history_in_a_life_case_is_scaled_and_repeated(cli, tmp_path):
    (tmp_path / "history.csv").write_text("load\n2\n-2\n")
    found = life(cli, tmp_path, '[[loading]]\nhistory = "history.csv"\nscale = 150\nrepeats = 40')
    assert (found["cycles_per_run"], found["damage_after_one_run"]) == pytest.approx((40, damage(300, 40)), rel=1e-3)
