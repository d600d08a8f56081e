import threading
import warnings

import pytest
from fe_files import CUBE, ORDER, write_mesh

import probfat as pf


@pytest.fixture
def study(tmp_path):
    """A solid at 50 MPa with a flange of shells at 300 MPa, for one cycle."""
    cells = [("hexahedron", [range(8)]), ("quad", [(1, 8, 9, 2)])]
    write_mesh(tmp_path / "a.vtu", [*CUBE, (50, 0, 0), (50, 10, 0)], cells, [0.5] * 8 + [3, 3])
    (tmp_path / "loads.csv").write_text("f\n100\n-100\n")
    return pf.Study.from_settings(
        {
            "component": {"mesh": {"file": tmp_path / "a.vtu", "order": ORDER, "hotspots": 1}},
            "service": {"loads": tmp_path / "loads.csv"},
            "material": {"knee_stress": 100, "knee_cycles": 1e6, "slope": 5},
        }
    )


def test_a_scan_finds_the_hotspot_on_a_shell_beside_a_solid(study):
    assert study.scan().hotspots[0].reference_damage == pytest.approx(3**5 / 1e6, rel=1e-3)


@pytest.mark.slow
def test_a_scheduler_without_workers_says_that_it_waits(study):
    from distributed import LocalCluster

    said = []
    with LocalCluster(
        n_workers=0, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
    ) as cluster:
        rescue = threading.Timer(60, cluster.scale, [1])  # so that a silent wait fails the test, and does not hang it

        def start_a_worker(message, *_):
            said.append((str(message), len(cluster.workers)))
            cluster.scale(1)

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", pf.ProbfatWarning)
            warnings.showwarning = start_a_worker
            rescue.start()
            scan = study.scan(scheduler=cluster.scheduler_address)
            rescue.cancel()
    assert ("waits until one joins" in said[0][0], said[0][1]) == (True, 0)
    assert scan.damage.max() == pytest.approx(3**5 / 1e6, rel=1e-3)
