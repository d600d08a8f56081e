"""Oversized and damaged files, in a process whose address space is capped at 2.5 GB."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2_500_000_000,) * 2)
from probfat.cli import main
main()
"""


def inspected(path):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    command = [sys.executable, "-c", CAPPED, "inspect", str(path)]
    return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=ROOT, check=False)


def test_a_far_cell_does_not_abort_the_process():
    done = inspected(ROOT / "tests" / "faults" / "tables" / "far_cell.xlsx")
    assert done.returncode == 0 and "50 samples" in done.stdout and "CA1048576" in done.stderr


@pytest.mark.parametrize("suffix", [".csv", ".rpt", ".frd"])
def test_an_endless_line_is_refused_with_its_limit(tmp_path, suffix):
    (path := tmp_path / f"line{suffix}").write_bytes(b"1" * 20_000_000)
    done = inspected(path)
    assert done.returncode == 2 and "1 MiB" in done.stderr, done.stderr
