import json

import ezdxf
import numpy as np
import pytest
from helpers import ROOT
from matplotlib.path import Path as Polygon
from scipy.spatial import Delaunay, KDTree

import probfat as pf
from probfat.structure.geometry import from_triangles
from probfat.structure.model import von_mises

STEEL = pf.catalog("30CrNiMo8").two_scale


def peak_on_a_fresh_mesh(contour):
    """The largest stress anywhere, on an unstructured mesh of straight elements that shares only the contour's
    points.
    """
    grid = np.mgrid[0:60:121j, 0:20:41j].reshape(2, -1).T
    notch = Polygon(np.r_[contour, [[-1, contour[-1, 1]], [-1, -1], [contour[0, 0], -1]]])
    tangents = np.gradient(contour, axis=0)
    normals = tangents[:, ::-1] * [1, -1] / np.hypot(*tangents.T)[:, None]
    layers = np.concatenate([(contour + depth * normals)[::step] for depth, step in ((0.12, 1), (0.3, 2))])
    layers = layers[layers.min(axis=1) > 0.05]
    points = np.r_[contour, layers, grid[~notch.contains_points(grid) & (KDTree(contour).query(grid)[0] > 0.5)]]
    triangles = Delaunay(points).simplices
    triangles = triangles[triangles.max(axis=1) >= len(contour)]
    sides = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    lines = {"root": (0, 0), "end": (0, 60), "middle": (1, 20)}
    edges = {name: sides[np.isclose(points[sides, axis], value).all(axis=1)] for name, (axis, value) in lines.items()}
    model = pf.PlaneStressModel(
        from_triangles(points, triangles, edges, {}), {"root": "x", "middle": "y"}, {"pull": {"end": (11, 0)}}
    )
    return von_mises(model.stresses({"pull": 1})).max()


def test_the_test_bar_beats_the_ellipse(cli, tmp_path):
    assert cli("shape", ROOT / "data/shape/bar.toml", "--out", tmp_path).exit_code == 0
    result, contour = (
        json.loads((tmp_path / "result.json").read_text()),
        np.loadtxt(tmp_path / "contour.csv", delimiter=",", skiprows=1),
    )
    assert result["before"]["peak_stress"] / 450 == pytest.approx(1.74, abs=0.01)
    assert result["after"]["peak_stress"] / 450 <= 1.19
    steps = np.diff(contour, axis=0)
    curvature = np.diff(np.unwrap(np.arctan2(*steps.T[::-1]))) / np.convolve(np.hypot(*steps.T), [0.5, 0.5], "valid")
    assert (curvature.min() > -1e-3, curvature.max() <= 1 / 3) == (True, True)
    assert np.all(contour.max(axis=0) <= np.array([18, 9]) * 1.001)
    assert result["after"]["peak_stress"] / 450 == pytest.approx(peak_on_a_fresh_mesh(contour), rel=0.01)
    (line,) = ezdxf.readfile(tmp_path / "contour.dxf").modelspace()
    assert np.array(list(line.points()))[:, :2] == pytest.approx(contour, abs=1e-6)


@pytest.mark.slow
def test_the_best_hole_under_two_to_one_is_the_known_ellipse():
    found = pf.optimize_notch(
        {"x": 2, "y": 1}, part="plate", half_width=200, half_length=200, depth=2, max_length=8, least_radius=0.2
    ).after
    assert found.peak_stress == pytest.approx(3, rel=0.02)
    assert np.hypot(*(found.contour / [4, 2]).T) == pytest.approx(1, abs=0.03)


@pytest.mark.slow
def test_the_objectives_agree_under_proportional_load():
    cycle = {"tension": [450, -450]}
    peaks = [
        pf.optimize_notch(cycle, objective=name, material=STEEL, life=5e4).after.peak_stress
        for name in ("von-mises", "damage-equivalent", "damage")
    ]
    assert max(peaks) < 1.03 * min(peaks)


@pytest.mark.slow
def test_out_of_phase_the_damage_optimum_lives_longer(cli, tmp_path):
    lives = []
    for objective in ("damage", "von-mises"):
        (tmp_path / "c.toml").write_text(
            (ROOT / "data/shape/hole.toml").read_text().replace('= "damage"', f'= "{objective}"')
        )
        assert cli("shape", tmp_path / "c.toml", "--out", tmp_path).exit_code == 0
        lives.append(json.loads((tmp_path / "result.json").read_text())["after"]["life"])
    assert lives[0] >= lives[1]


def test_bounds_that_cannot_be_met_are_refused():
    with pytest.raises(pf.InputError, match="least radius of 12"):
        pf.optimize_notch({"tension": 1}, least_radius=12)
    with pytest.raises(pf.InputError, match="90% of the part"):
        pf.optimize_notch({"tension": 1}, max_length=70)


@pytest.mark.slow
def test_the_least_radius_holds_at_the_knots_too():
    box = {"half_width": 10, "half_length": 30, "depth": 5.07, "max_length": 5.07}
    assert pf.optimize_notch({"tension": 1}, **box, least_radius=1.52).after.least_radius >= 1.52
