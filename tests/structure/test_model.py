from dataclasses import replace

import meshio
import numpy as np
import pytest
from helpers import monte_carlo_log_lives

import probfat as pf
from probfat.structure.model import von_mises

Model = pf.PlaneStressModel
S355, STEEL = pf.catalog("S355"), pf.catalog("30CrNiMo8").two_scale
COV = {
    "load.tension": 0.02,
    "modulus": 0.02,
    "modulus.outer": 0.02,
    "thickness.inner": 0.02,
    "strength_coefficient": 0.02,
    "ductility_exponent": 0.02,
}


def test_a_small_hole_triples_the_stress_and_converges_at_second_order():
    model = Model.plate_with_hole(1000, 1000, 1, divisions=8)
    errors = []
    for _ in range(4):
        errors.append(abs(model.unit_stresses({"top": (0, 1)}).values[0, 0, 0] - 3))
        model = model.refined() if len(errors) < 4 else model
    assert errors[-1] < 0.01 * 3
    assert np.log2(errors[-2] / errors[-1]) == pytest.approx(2, abs=0.3)


def test_refinement_reaches_its_tolerance_with_few_elements():
    model = Model.plate_with_hole(100, 100, 1, divisions=8).refined(0.002)
    assert (model.error_indicator().max() < 0.002, len(model.triangles) < 3000) == (True, True)
    assert model.stresses({"x": 1})[:, 0].max() == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize(("length", "expected"), [(9, 1.74), (18, 1.21)])
def test_the_test_bar_has_its_known_concentrations(length, expected):
    assert von_mises(
        Model.notched_bar(notch_length=length, divisions=64).stresses({"tension": 1})
    ).max() == pytest.approx(expected, abs=0.01)


def strip(path, move=0.0):
    points = np.array([[x, y, 0.0] for x in (0, 5, 10) for y in (0, 2)])
    points[2, 0] += move
    cells = [("quad", [[0, 2, 3, 1], [2, 4, 5, 3]]), ("line", [[0, 1], [4, 5], [0, 2], [2, 4]])]
    tags = [np.array([1, 2]), np.array([1, 2, 3, 3])]
    names = {"thin": [1, 2], "thick": [2, 2], "left": [1, 1], "right": [2, 1], "bottom": [3, 1]}
    mesh = meshio.Mesh(
        points,
        cells,
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={k: np.array(v) for k, v in names.items()},
    )
    mesh.write(path, "gmsh22", binary=False)
    return pf.read_plane_mesh(path)


def test_a_users_mesh_with_named_boundaries_and_regions(tmp_path):
    model = (
        Model(
            strip(tmp_path / "m.msh"),
            {"left": "x", "bottom": "y"},
            {"pull": {"right": (1, 0)}},
            2e5,
            0,
            {"thin": 1, "thick": 4},
        )
        .refined()
        .refined()
    )
    pf.save_unit_stresses(model.unit_stresses({"a": (1, 1), "b": (9, 1)}), tmp_path / "u.csv")
    assert np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1, usecols=2) == pytest.approx([0.5, 0.125])
    assert model.displacements({"pull": 100})[:, 0].max() == pytest.approx(5 * (50 + 12.5) / 2e5)
    with pytest.raises(pf.InputError, match="not supported"):
        replace(model, supports={"left": "x"}).stresses({"pull": 1})
    with pytest.raises(pf.InputError, match="tangled"):
        strip(tmp_path / "m.msh", move=7)
    with pytest.warns(pf.ProbfatWarning, match="singular"):
        replace(model, supports={"bottom": "xy"}, poisson=0.3, thickness=1).refined(0.02)


def test_a_users_curved_mesh_keeps_its_curves_when_refined(tmp_path):
    source = Model.plate_with_hole(50, 50, 1, divisions=10)
    sets = {name: source._boundary_nodes(name) for name in ("x_axis", "y_axis", "end")}
    meshio.Mesh(np.pad(source.nodes, ((0, 0), (0, 1))), [("triangle6", source.triangles)], point_sets=sets).write(
        tmp_path / "m.inp"
    )
    model = Model(pf.read_plane_mesh(tmp_path / "m.inp"), source.supports, {"x": source.loads["x"]}).refined(0.003)
    assert model.stresses({"x": 1})[:, 0].max() == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("ratio", [-1, 0.1])
def test_sensitivities_match_finite_differences(ratio):
    model, step = Model.notched_bar(divisions=8, modulus=211600), 1e-4
    found = pf.perturb_life(model, {"tension": 200}, S355.strain_life, COV, cyclic_curve=S355.cyclic_curve, ratio=ratio)
    up, down = (
        monte_carlo_log_lives(model, 200, list(COV), 1 + sign * step * np.eye(len(COV)), ratio) for sign in (1, -1)
    )
    assert list(found.log_life_sensitivities.values()) == pytest.approx((up - down) / (2 * step), rel=1e-5)
    changed = [replace(model, thickness={"inner": 1 + sign * step, "outer": 1}) for sign in (1, -1)]
    for ours, quantity in (
        (found.stress_sensitivities, Model.stresses),
        (found.displacement_sensitivities, Model.displacements),
    ):
        expected = (quantity(changed[0], {"tension": 200}) - quantity(changed[1], {"tension": 200})) / (2 * step)
        assert ours["thickness.inner"] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


def test_moments_of_log_life_match_monte_carlo():
    from scipy.stats.qmc import MultivariateNormalQMC

    model, correlation = Model.notched_bar(divisions=8, modulus=211600), 0.7 * np.eye(6) + 0.3
    found = pf.perturb_life(
        model, {"tension": 250}, S355.strain_life, COV, cyclic_curve=S355.cyclic_curve, correlation=correlation
    )
    logs = monte_carlo_log_lives(
        model, 250, list(COV), MultivariateNormalQMC(np.ones(6), 0.02**2 * correlation, rng=0).random(512)
    )
    assert (found.log_mean, found.log_std) == pytest.approx((logs.mean(), logs.std()), rel=0.05)
    assert (sum(found.shares.values()), found.chain().mean) == pytest.approx((1, np.exp(logs).mean()), rel=0.02)


def test_modified_coupling_keeps_initiation_shortens_life_and_converges():
    cycle, lives = {"tension": [360, -360]}, []
    for divisions in (24, 36, 48):
        model = Model.notched_bar(divisions=divisions)
        local, modified = (pf.structure_damage(model, cycle, STEEL, coupling=name) for name in ("local", "modified"))
        assert modified.initiation == local.initiation
        assert local.failure == pytest.approx(
            pf.two_scale_life(model.stresses(cycle).swapaxes(0, 1), STEEL).failure.min(), rel=1e-3
        )
        root = local.stress[0].argmax()
        assert (modified.failure < local.failure, modified.stress[-1, root] < modified.stress[0, root]) == (True, True)
        lives.append(modified.failure)
    assert max(lives) < 1.05 * min(lives)
    assert pf.structure_damage(model, {"tension": [200, -200]}, STEEL).failure == np.inf


def test_random_initial_damage_gives_scatter_and_a_size_effect():
    small, large = (
        pf.structure_lives(
            Model.notched_bar(20 * size, 60 * size, 9 * size, divisions=48),
            {"tension": [360, -360]},
            STEEL,
            mean_damage=0.02,
            grain_size=1.0,
        )
        for size in (0.25, 2)
    )
    assert large.mean() < small.mean() - 4 * np.hypot(small.std(), large.std()) / np.sqrt(200)
