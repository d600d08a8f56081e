"""Small rigs that cannot do what is asked, where the right answer is known."""

import numpy as np
import pytest

import probfat as pf

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")


def small_study(folder, rig_stresses, material, design):
    """Service is one cycle of 200 MPa along x at each hotspot; `rig_stresses` are per unit of the rig's load."""
    rows = [f"P{h},rig,{sxx},{syy},0\nP{h},road,1,0,0" for h, (sxx, syy) in enumerate(rig_stresses)]
    (folder / "unit.csv").write_text("\n".join(["hotspot,channel,sxx,syy,sxy", *rows]))
    (folder / "loads.csv").write_text("rig,road\n0,200\n0,-200\n0,200\n0,-200\n")
    (folder / "study.toml").write_text(f"""
[component]
unit_stresses = "unit.csv"
[service]
loads = "loads.csv"
repeats = 500
[material]
knee_stress = 100
knee_cycles = 1e7
{material}
[rig]
load_limits = {{ rig = 400 }}
[design]
{design}
""")
    return pf.Study.load(folder / "study.toml")


def test_shortest_blames_both_the_under_and_the_over_tested_hotspot(tmp_path):
    result = small_study(tmp_path, [(1, 0), (0.5, 0), (0.25, 0)], "slope = 5", 'goal = "shortest"').run()
    assert float(result.unmet[-1].split(" is ")[1].split(";")[0]) == pytest.approx(4**2.5, rel=0.005)
    assert result.unmet[-1].endswith("at fault are P0 and P2.")


def test_shortest_may_damage_another_plane_than_service(tmp_path):
    result = small_study(tmp_path, [(1, 0), (0, 1)], "slope = 5", 'goal = "shortest"').run()
    assert (result.unmet, result.total_cycles) == ((), pytest.approx(1000 / 2**5 / 1.5, abs=1))


def test_shortest_leaves_out_a_hotspot_that_is_beyond_any_band(tmp_path):
    result = small_study(tmp_path, [(1, 0), (1, 0), (0.2, 0)], "slope = 15", 'goal = "shortest"').run()
    assert any("cannot reach" in line and "P2" in line for line in result.verdict)
    assert "P2" in result.unmet[0]
    assert np.all(np.abs(np.log([spot.ratio for spot in result.hotspots[:2]])) <= np.log(1.5))


def test_a_hopeless_risk_does_not_spoil_the_match(tmp_path):
    design = 'goal = "match"\nblocks = 2\ncycles_per_block = 500\n[uncertainty]\ngain_cov = 0.1\nmax_outside_band = 0.1'
    result = small_study(tmp_path, [(1, 0), (0.45, 0)], "slope = 5\nslope_after_knee = inf", design).run()
    assert result.unmet
    assert result.objective == pytest.approx(0.45**2.5 + 0.45**-2.5, rel=0.02)


@pytest.mark.parametrize("goal", ['goal = "shortest"', 'goal = "match"\nblocks = 2\ncycles_per_block = 500'])
@pytest.mark.parametrize("wanted", [0, 90])
def test_of_planes_that_tie_the_wanted_one_counts(tmp_path, goal, wanted):
    design = f"{goal}\nplane_tolerance_deg = 5\nplanes_deg = {{ P0 = {wanted}, P1 = {wanted} }}"
    result = small_study(tmp_path, [(1, -1), (1, 1)], "slope = 5", design).run()
    assert result.unmet == ()
    assert np.cos([2 * (spot.test_plane - np.radians(wanted)) for spot in result.hotspots]) == pytest.approx(1)


def test_a_plane_that_pure_shear_cannot_give_is_reported(tmp_path):
    design = 'goal = "shortest"\nplane_tolerance_deg = 5\nplanes_deg = { P0 = 60 }'
    assert "30.0° off" in small_study(tmp_path, [(1, -1)], "slope = 5", design).run().unmet[0]
