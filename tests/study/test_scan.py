import os
import shutil
import signal

import meshio
import numpy as np
import pandas as pd
import pytest
from calculix import solve_cantilever
from helpers import KNUCKLE, TESTS, knuckle_arrays, knuckle_study, public
from scipy.stats import norm

import probfat as pf
from probfat.io.fe.reading import read_fe_result
from probfat.surface.peaks import damage_to_displace, separated_peaks

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
CELLS = [605, 35, 653, 360, 28, 2107, 2196, 1107, 547, 2021]
CURVE = pf.SNCurve(250, 1e6, 5)
REST = '\n[service]\nloads = "loads.csv"\n[material]\nknee_stress = 250\nknee_cycles = 1e6\n'
REST += "slope = 5\nlife_scatter = 0.2\n"


def mesh_study(folder, *edits, samples=2000):
    shutil.copy(KNUCKLE / "surface.vtu", folder)
    return knuckle_study(folder, "scan", *edits, samples=samples)


def small_study(folder, mesh, loads, more=""):
    pd.DataFrame(loads).to_csv(folder / "loads.csv", index=False)
    (folder / "study.toml").write_text(f"[component.mesh]\n{mesh}{REST}{more}")
    return folder / "study.toml"


def test_knuckle_scan_gives_the_reference_damages_and_feeds_a_run(cli, tmp_path):
    study = mesh_study(tmp_path, "repeats = 1", "repeats = 3000", samples=None)
    assert cli("scan", study, "--out", tmp_path / "out").exit_code == 0
    mesh, (unit, loads) = meshio.read(tmp_path / "out/scan.vtu"), knuckle_arrays()
    damage, expected = (
        mesh.cell_data["damage"][0],
        pf.history_damage(loads.to_numpy() @ unit, CURVE, pf.Goodman(1020)).damage,
    )
    assert damage[CELLS] / 3000 == pytest.approx(expected, rel=1e-3)
    corners = mesh.points[mesh.cells[0].data]
    area = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    kept = np.linalg.norm(corners.mean(axis=1) - [0, -22, 112], axis=1) > 32
    quick, whole = (
        pf.Study.load(study).scan(hotspots_only=only, checkpoints=tmp_path / "out/.chunks") for only in (True, False)
    )
    assert whole.part_failure_probability == pytest.approx(
        1 - np.prod((norm.sf(np.log10(damage) / 0.2) ** (area / 500))[kept])
    )
    assert (quick.hotspots, quick.searched < 0.3 * whole.searched) == (whole.hotspots, True)
    follow_up = knuckle_study(tmp_path / "next")
    shutil.copy(tmp_path / "out/unit_stresses.csv", follow_up.parent)
    assert [3000 * spot.reference_damage for spot in pf.Study.load(follow_up).run().hotspots] == pytest.approx(
        [spot.reference_damage for spot in whole.hotspots], rel=1e-3
    )


def test_no_point_below_what_it_needs_can_change_the_hotspots():
    rng = np.random.default_rng(0)
    for _ in range(200):
        where, values, known = rng.uniform(size=(60, 3)), rng.lognormal(size=60), rng.uniform(size=60) < 0.3
        options = where, rng.integers(1, 12), rng.uniform(0, 0.7)
        peaks = separated_peaks(np.where(known, values, np.nan), *options)
        needed = damage_to_displace(values, peaks, *options)
        assert separated_peaks(np.where(known, values, 0.999 * needed * (needed > 1e-200)), *options) == peaks


@pytest.mark.slow
def test_a_design_on_a_fitted_curve_holds_the_whole_mesh(cli, tmp_path):
    study = mesh_study(
        tmp_path,
        "hotspots = 10",
        "hotspots = 2",
        "knee_stress = 250",
        f'tests = "{(TESTS / "30crnimo8_notched.csv").as_posix()}"',
        "slope = 5\nlife_scatter = 0.2",
        "",
    )
    done = cli("run", study, "--out", tmp_path / "out")
    result = pf.load_result(tmp_path / "out/result.json")
    assert (done.exit_code, len(result.hotspots), result.over_tested) == (0, 2, ())
    assert result.extremes.cap_share <= 1


@pytest.mark.slow
@pytest.mark.parametrize("element", ["C3D20", "C3D15", "C3D10"])
def test_calculix_to_a_program(cli, tmp_path, element):
    solve_cantilever(tmp_path, element)
    loads = dict(zip("yz", np.random.default_rng(0).normal(size=(2, 400)) * [[150], [80]], strict=True))
    mesh = 'file = "beam.frd"\nchannels = { y = 1, z = 2 }\nhotspots = 3\nspacing = 12\n'
    mesh += "exclude = [{ center = [0, 0, 0], radius = 30 }]"
    study = small_study(
        tmp_path, mesh, loads, "[rig]\nload_limits = { y = 900, z = 900 }\n[design]\nblocks = 4\ncycles_per_block = 10"
    )
    scan = pf.Study.load(study).scan()
    surface = scan._surface.stresses.surface
    assert surface.areas.sum() == pytest.approx(2 * (200 * 20 + 200 * 10 + 20 * 10))
    for kind, nodes in surface.faces:  # each further node lies midway along its edge
        points, count = scan._surface.stresses.result.nodes[nodes], nodes.shape[1] // 2
        assert points[:, count:] == pytest.approx((points[:, :count] + np.roll(points[:, :count], -1, axis=1)) / 2), (
            kind
        )
    beam = 100 * (loads["y"] * 10 / (10 * 20**3 / 12) + loads["z"] * 5 / (20 * 10**3 / 12))
    corner = np.abs(surface.positions - [100, 10, 5]).sum(axis=1).argmin()
    assert (scan.damage[corner] / pf.miner(pf.rainflow(beam, "repeat"), CURVE)) ** 0.2 == pytest.approx(1, abs=0.02)
    assert cli("run", study, "--out", tmp_path / "out").exit_code == 0
    assert pf.load_result(tmp_path / "out/result.json").objective < 2.01


def test_tables_without_a_mesh_order_and_two_sides(tmp_path):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    tensors = [turn @ np.diag(values) @ turn.T for values in ([200, 50, 0], [300, 200, 150])]
    columns = {
        f"S{i + 1}{j + 1} [MPa]": [t[i, j] for t in tensors]
        for i, j in ((1, 2), (0, 0), (1, 1), (2, 2), (0, 2), (0, 1))
    }
    pd.DataFrame({"node": [7, 8], **columns}).to_csv(tmp_path / "fe.csv", index=False)
    scan = pf.Study.load(
        small_study(tmp_path, 'channels = { f = { file = "fe.csv", load = 10 } }', {"f": [10, -10]})
    ).scan()
    assert scan.damage == pytest.approx(1 / CURVE.life([200, 300]), rel=1e-4)
    assert any("not in plane stress, among them H1:" in text for text in scan.warnings)
    data = {"top": np.tile([0, 100.0, 0, 0, 0, 0], (3, 1)), "bottom": np.tile([0, 0, 250.0, 0, 0, 0], (3, 1))}
    meshio.Mesh([[0, 0, 0], [0, 1, 0], [0, 0, 1.0]], [("triangle", [[0, 1, 2]])], data).write(tmp_path / "shell.vtu")
    shell = 'file = "shell.vtu"\nchannels = { f = ["top", "bottom"] }'
    with pytest.raises(pf.InputError, match="Give 'order'"):
        pf.Study.load(small_study(tmp_path, shell, {"f": [1, -1]}))
    scan = pf.Study.load(small_study(tmp_path, shell + '\norder = "11 22 33 12 13 23"', {"f": [1, -1]})).scan()
    assert scan.damage[:2] == pytest.approx(1 / CURVE.life([100, 250]), rel=1e-4)
    pf.save_scan(scan, tmp_path / "out")
    assert "damage_side_2" in meshio.read(tmp_path / "out/scan.vtu").point_data


def test_public_fe_results_open(cli, tmp_path):
    manifold = read_fe_result(public("stresses/manifold_1.rpt"), "xx yy zz xy xz yz")[0]
    assert (len(manifold.labels), manifold.cases["1"][0, 0].tolist()) == (
        10645,
        [2.94183, 0.348872, 7.77407, 0.214188, 3.35214, 1.88322],
    )
    weld = read_fe_result(public("stresses/weldPlate.rpt"))[0].cases["1"]
    assert weld[0].tolist() == [[-0.649827, -0.752263, 0, 0.0524593, 0, 0], [0.649827, 0.752263, 0, -0.0524593, 0, 0]]
    states = ", ".join(
        f'{c} = {{ file = "{public(f"stresses/manifold_{n}.rpt").as_posix()}" }}' for n, c in enumerate("abc", 1)
    )
    meshes = [
        f'order = "xx yy zz xy xz yz"\nchannels = {{ {states} }}',
        f'file = "{public("stresses/modelchel.frd").as_posix()}"\nchannels = {{ a = 1, b = 2, c = 2 }}',
    ]
    for mesh in meshes:
        assert (
            cli(
                "scan", small_study(tmp_path, mesh, dict(zip("abc", np.eye(3), strict=True))), "--out", tmp_path / "out"
            ).exit_code
            == 0
        )


def interrupt_at(step):
    def progress(stage, done, total):
        if done == step:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_scan_resumes_and_never_reuses_stale_chunks(tmp_path):
    study, seen = pf.Study.load(mesh_study(tmp_path)), []
    with pytest.raises(KeyboardInterrupt):
        study.scan(checkpoints=tmp_path / "c", progress=interrupt_at(3))
    next((tmp_path / "c").iterdir()).write_bytes(b"damaged")
    resumed = study.scan(checkpoints=tmp_path / "c", progress=lambda stage, done, total: seen.append(done))
    assert (seen[0], np.array_equal(resumed.damage, study.scan().damage)) == (2, True)
    changed = pf.Study.load(mesh_study(tmp_path, "knee_cycles = 1e6", "knee_cycles = 2e6")).scan(
        checkpoints=tmp_path / "c"
    )
    assert changed.damage == pytest.approx(resumed.damage / 2)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers_even_when_a_worker_dies(cli, tmp_path):
    from distributed import Client, LocalCluster

    path = mesh_study(tmp_path, samples=8000)
    study = pf.Study.load(path)
    expected = study.scan().damage
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        workers = list(client.run(os.getpid).values())

        def kill_one(stage, done, total):
            if done == 3 and len(workers) == 2:
                os.kill(workers.pop(), signal.SIGKILL)

        assert np.array_equal(study.scan(scheduler=client, progress=kill_one).damage, expected)
        assert len(workers) == 1
        with pytest.raises(KeyboardInterrupt):
            study.scan(scheduler=client, checkpoints=tmp_path / "out/.chunks", progress=interrupt_at(5))
        assert cli("scan", path, "--out", tmp_path / "out", "--scheduler", cluster.scheduler_address).exit_code == 0
    assert np.array_equal(meshio.read(tmp_path / "out/scan.vtu").cell_data["damage"][0], expected)
