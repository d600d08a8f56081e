"""Designs that hold the whole surface, checked by closed forms and by a plain evaluation."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from helpers import KNUCKLE, axle_settings, plain_history_damage
from plain_criteria import history_on_plane
from plain_surface import block_damages, peak_stresses, sampled_loads
from scipy.special import ndtr, ndtri
from tiny_parts import column, damage

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")

CURVE = {"knee_stress": 250, "knee_cycles": 1e6, "slope": 5}
# For 1 N of Fy and of Fz. Service has Fy alone; Fz serves point 1 too, but loads point 2 far more.
STRESSES = {1: (0.05, 0.02), 2: (0.02, 0.10)}
SERVICE = damage(np.array([200.0, 80.0]), 5e5)


def two_points(folder, *, mesh=None, material=None, rig=None, areas=(500, 500), **sections):
    rows = [
        (point, 50 * point, 0, 0, area, channel, stress, 0, 0)
        for (point, stresses), area in zip(STRESSES.items(), areas, strict=True)
        for channel, stress in zip(("Fy", "Fz"), stresses, strict=True)
    ]
    columns = ["point", "x", "y", "z", "area", "channel", "sxx", "syy", "sxy"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "fe.csv", index=False)
    return pf.Study.from_settings(
        {
            "component": {"mesh": {"file": folder / "fe.csv", "hotspots": 1} | (mesh or {})},
            "service": {"loads": pd.DataFrame({"Fy": [4000, -4000], "Fz": [0, 0]}), "repeats": 5e5},
            "material": CURVE | (material or {}),
            "rig": {"load_limits": {"Fy": 6000, "Fz": 6000}} | (rig or {}),
            "design": {"goal": "shortest"},
        }
        | sections
    )


def amplitudes(program):
    """(blocks, points)."""
    return np.abs(program.amplitudes @ np.transpose([*STRESSES.values()]))


def damages(program):
    return damage(amplitudes(program), program.cycles[:, None]).sum(axis=0)


def test_the_shortest_test_stops_at_the_cap_of_a_point_that_is_no_hotspot(tmp_path):
    result = two_points(tmp_path).run()
    # Point 2 may get 1.5² times the damage of point 1, so (120 + 0.1 Fz) / (300 + 0.02 Fz) = 2.25^(1/5).
    factor = 2.25**0.2
    stress = 300 + 0.02 * (300 * factor - 120) / (0.1 - 0.02 * factor)
    assert result.total_cycles == pytest.approx(SERVICE[0] / 1.5 / damage(stress, 1), rel=0.01)
    assert 0.98 < damages(result.program)[1] / (1.5 * SERVICE[0]) <= 1
    assert (result.unmet, result.over_tested) == ((), ())
    assert result.extremes.cap_share == pytest.approx(damages(result.program)[1] / (1.5 * SERVICE[0]), rel=1e-3)
    assert result.extremes.stress == pytest.approx(amplitudes(result.program).max())
    assert result.extremes.cap_place == result.extremes.stress_place == "point 2"


@pytest.mark.parametrize("design", [{"goal": "shortest"}, {"blocks": 2, "cycles_per_block": 2000}])
def test_max_stress_holds_off_the_hotspots(tmp_path, design):
    result = two_points(tmp_path, rig={"max_stress": 345}, design=design).run()
    assert amplitudes(result.program).max(axis=0) == pytest.approx([345, 345], rel=0.01)
    assert amplitudes(result.program).max() <= 345
    assert result.unmet == ()


def test_an_excluded_point_is_not_held(tmp_path):
    result = two_points(tmp_path, mesh={"exclude": [{"center": [100, 0, 0], "radius": 1}]}).run()
    assert result.program.amplitudes.tolist() == [pytest.approx([6000, 6000], rel=1e-3)]
    assert result.unmet == ()


def test_a_program_that_breaks_the_part_elsewhere_is_told_so(tmp_path):
    study = two_points(tmp_path, mesh={"reference_area": 500}, material={"life_scatter": 0.2}, rig={"max_stress": 500})
    program = pf.Program(("Fy", "Fz"), [9000], [[6000, 6000]])
    result, expected = study.score(program), damages(program)
    assert result.hotspots[0].matched and result.grade == "red"
    assert result.unmet[0].startswith("On the surface, point 2 reaches 720 MPa")
    assert f"point 2 (damage {expected[1]:.3g} against a cap of {1.5 * SERVICE[0]:.3g})" in result.unmet[1]
    assert [place.place for place in result.over_tested] == ["point 2"]
    survival = ndtr(-np.log10(expected) / 0.2).prod()
    assert result.part.test_failure_probability == pytest.approx(1 - survival, rel=1e-3)


def test_max_test_failure_covers_the_surface(tmp_path):
    mesh, material = {"reference_area": 500}, {"life_scatter": 0.3}
    study = two_points(
        tmp_path, mesh=mesh, material=material, areas=(500, 5000), uncertainty={"max_test_failure": 0.01}
    )
    result = study.run()
    survival = (ndtr(-np.log10(damages(result.program)) / 0.3) ** [1, 10]).prod()
    assert 0.009 < 1 - survival <= 0.01
    assert (result.unmet, result.part.test_failure_probability) == ((), pytest.approx(1 - survival, rel=1e-2))


def test_scan_and_run_give_one_failure_probability_and_plain_draws_agree(tmp_path):
    material, errors = {"life_scatter": 0.4, "slope_std": 0.8}, {"stress_cov": 0.1, "gain_cov": 0.05}
    study = two_points(tmp_path, mesh={"reference_area": 250}, material=material, uncertainty=errors)
    result, scan, rng = study.run(), study.scan(), np.random.default_rng(1)
    slopes, factors = rng.normal(5, 0.8, (200_000, 1, 1)), rng.normal(1, 0.1, (200_000, 1, 2))
    loads = result.program.amplitudes * rng.normal(1, 0.05, (200_000, 1, 2))

    def probability(stresses, cycles):
        damages = damage(factors * stresses, cycles, slopes).sum(axis=1)
        return 1 - (ndtr(-np.log10(damages) / 0.4) ** 2).prod(axis=1).mean()

    in_test = probability(np.abs(loads @ np.transpose([*STRESSES.values()])), result.program.cycles[:, None])
    assert result.part.service_failure_probability == scan.part_failure_probability
    assert scan.part_failure_probability == pytest.approx(probability(np.array([200, 80]), 5e5), rel=0.02)
    assert result.part.test_failure_probability == pytest.approx(in_test, rel=0.02)


def test_a_few_points_stand_for_a_large_surface_in_the_draws(tmp_path):
    rng = np.random.default_rng(3)
    stresses, areas = rng.uniform(100, 200, 1000), rng.uniform(1, 9, 1000)
    points = {"point": range(1000), "x": range(1000), "y": 0, "z": 0, "area": areas, "channel": "F"}
    pd.DataFrame(points | {"sxx": stresses, "syy": 0, "sxy": 0}).to_csv(tmp_path / "fe.csv", index=False)
    settings = {
        "component": {"mesh": {"file": tmp_path / "fe.csv", "reference_area": 500}},
        "service": {"loads": pd.DataFrame({"F": [1, -1]}), "repeats": 4e5},
        "material": CURVE | {"life_scatter": 0.4, "slope_std": 0.8},
        "uncertainty": {"stress_cov": 0.05},
    }
    drawn = damage(
        stresses * rng.normal(1, 0.05, (4000, 1000)), 4e5, 5 + 0.8 * ndtri((np.arange(4000)[:, None] + 0.5) / 4000)
    )
    expected = 1 - (ndtr(-np.log10(drawn) / 0.4) ** (areas / 500)).prod(axis=1).mean()
    assert pf.Study.from_settings(settings).scan().part_failure_probability == pytest.approx(expected, rel=0.02)


def test_only_a_stated_reference_area_makes_a_part_safer_than_its_worst_hotspot(tmp_path):
    specimen, material = ndtr(np.log10(SERVICE[0]) / 0.4), {"life_scatter": 0.4}
    unstated = two_points(tmp_path, material=material, areas=(5, 5))
    assert unstated.scan().part_failure_probability == pytest.approx(specimen, rel=1e-3)
    result = unstated.run()
    assert result.part.test_failure_probability >= result.hotspots[0].test_failure_probability
    stated = two_points(tmp_path, mesh={"reference_area": 500}, material=material, areas=(5, 5)).scan()
    assert stated.part_failure_probability == pytest.approx(1 - (1 - specimen) ** 0.01, rel=1e-3)


@pytest.mark.parametrize("place", [2, "2", [99, 0, 0]])
def test_a_named_point_is_matched_as_a_hotspot(tmp_path, place):
    result = two_points(tmp_path, mesh={"points": {"gauge": place}}).run()
    assert column(result.hotspots, "name").tolist() == ["H1", "gauge"]
    assert column(result.hotspots, "reference_damage") == pytest.approx(SERVICE)
    assert np.all(np.abs(np.log(damages(result.program) / SERVICE)) <= np.log(1.5))


@pytest.mark.parametrize(
    ("mesh", "message"),
    [
        ({"points": {"gauge": 7}}, "not on the surface"),
        ({"points": {"gauge": [70, 0, 0]}}, "20 mm from the nearest point"),
        ({"points": {"H1": 2}}, "name of a hotspot that the scan finds"),
        ({"points": {"gauge": 2}, "exclude": [{"center": [100, 0, 0], "radius": 1}]}, "excluded sphere"),
        ({"hotspots": 0}, "at least 1, unless 'points'"),
    ],
)
def test_a_point_that_cannot_be_meant_is_refused(tmp_path, mesh, message):
    with pytest.raises(pf.InputError, match=message):
        two_points(tmp_path, mesh=mesh).scan()


def test_a_tracked_signal_keeps_the_cap(tmp_path):
    study = two_points(tmp_path, rig={"load_limits": {"Fz": 20000}}, design={"goal": "track"})
    result = study.run()
    swing = np.ptp(result.program.histories[0].values) / 2
    assert 0.98 < damage(0.1 * swing, 5e5) / (1.5 * SERVICE[0]) <= 1
    assert result.grade == "red" and any("to keep the damage cap at point 2" in text for text in result.warnings)


def assert_holds_the_surface(study, settings, result, ratio=None):
    """Returns the scan, the rig's unit stresses at each point, and each point's share of its cap."""
    scan, program, material = study.scan(), result.program, settings["material"]
    stresses, kept = scan._surface.stresses, ~scan._surface.excluded
    units = stresses.unit[:, [stresses.channels.index(name) for name in program.channels]]
    curve = pf.SNCurve(*map(material.get, ("knee_stress", "knee_cycles", "slope", "slope_after_knee")))
    found = block_damages(program, units, curve, material["ultimate_strength"], ratio)
    service = column(scan.hotspots, "reference_damage")
    allowance = np.maximum(scan.damage, service.min())
    for point in np.flatnonzero(kept & (found > 1.5 * allowance)) if ratio else ():
        # Under shear the scan's quick search reads low. A plain count on any plane is a lower bound too.
        history = pd.read_csv(settings["service"]["loads"])[list(stresses.channels)].to_numpy() @ stresses.unit[point]
        rule = pf.Combined(ratio), pf.Goodman(material["ultimate_strength"])
        plane = pf.history_damage(history, curve, rule[1], criterion=rule[0]).angle
        counted = settings["service"]["repeats"] * history_on_plane(history, plane, curve, *rule)
        allowance[point] = max(allowance[point], counted)
    shares = kept * found / (1.5 * allowance)
    assert result.unmet == ()
    assert np.all(np.abs(np.log(found[scan._surface.rows] / service)) <= np.log(1.5))
    assert shares.max() <= 1
    assert peak_stresses(program, units[kept]).max() <= settings["rig"]["max_stress"]
    for name, loads in zip(program.channels, sampled_loads(program).T, strict=True):
        limit = settings["rig"]["load_limits"][name]
        lowest, highest = limit if isinstance(limit, list) else (-limit, limit)
        assert lowest <= loads.min() and loads.max() <= highest
    return scan, units, shares


@pytest.mark.slow
@pytest.mark.parametrize(("phases", "most_cycles"), [(False, 20_800), (True, 15_500)])
def test_the_knuckles_shortest_test_on_its_mesh(phases, most_cycles):
    settings, on_mesh = (tomllib.loads((KNUCKLE / f"{name}.toml").read_text()) for name in ("shortest", "scan"))
    settings["component"] = {"mesh": on_mesh["component"]["mesh"] | {"file": KNUCKLE / "surface.vtu"}}
    settings["service"]["loads"], settings["design"]["phases"] = KNUCKLE / "service_loads.csv", phases
    study = pf.Study.from_settings(settings)
    result = study.run()
    scan, _, shares = assert_holds_the_surface(study, settings, result)
    assert result.total_cycles <= most_cycles
    stresses, loads = scan._surface.stresses, pd.read_csv(KNUCKLE / "service_loads.csv")
    history = loads[list(stresses.channels)].to_numpy() @ stresses.unit[shares.argmax()]
    in_service = 1000 * plain_history_damage(history, pf.SNCurve(250, 1e6, 5), pf.Goodman(1020), planes=36)
    assert scan.damage[shares.argmax()] == pytest.approx(in_service, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("fully_reversed", "most_cycles"), [(False, 5_100), (True, 27_000)])
def test_the_axles_shortest_test(fully_reversed, most_cycles):
    settings = axle_settings()
    if fully_reversed:
        settings["rig"]["load_limits"]["Fx"], settings["design"] = 40_000, {"goal": "shortest"}
    study = pf.Study.from_settings(settings)
    result = study.run()
    assert_holds_the_surface(study, settings, result, ratio=1.6)
    assert result.total_cycles <= most_cycles
