"""Whole commands at real size, with their peak memory, against the first release.

The inputs are the knuckle's: its surface cut into 25 times as many faces, with the stresses interpolated, or its
simulated loads played 58 times, each time with other factors on the channels.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import meshio
import numpy as np
import pandas as pd

from benchmarks.common import DATA, KNUCKLE, Row, duration
from benchmarks.release import RELEASE, first_release

CUTS, SAMPLES, TARGET = 5, 1_000_000, 4
TURNS = 3  # for the command with a target; each side's best counts, since a busy machine can double a time
COMMANDS = (["run"], ["scan"], ["scan", "--hotspots-only"])
# The peak of this process alone: the resource module would report that of the parent, which it inherits.
MEASURED = """import atexit, re, runpy
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
runpy.run_module("probfat", run_name="__main__")"""


def small_triangles() -> np.ndarray:
    """(CUTS², 3, 3): the corners of the pieces of a triangle, as weights of its own corners."""
    upright = [[(i, j), (i + 1, j), (i, j + 1)] for i in range(CUTS) for j in range(CUTS - i)]
    inverted = [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i in range(CUTS) for j in range(CUTS - i - 1)]
    weights = np.array(upright + inverted) / CUTS
    return np.concatenate([1 - weights.sum(axis=2, keepdims=True), weights], axis=2)


def refined(mesh: meshio.Mesh) -> meshio.Mesh:
    """A piece has the stresses of its triangle, at a size that is interpolated between the corners."""
    triangles, pieces = mesh.cells_dict["triangle"], small_triangles()

    def interpolated(stresses: np.ndarray) -> np.ndarray:
        sizes = np.repeat(np.linalg.norm(stresses, axis=1), 3)
        at_corners = (np.bincount(triangles.ravel(), sizes) / np.bincount(triangles.ravel()))[triangles]
        factors = at_corners @ pieces.mean(axis=1).T / np.maximum(at_corners.mean(axis=1, keepdims=True), 1e-30)
        return (factors[..., None] * stresses[:, None]).reshape(-1, 6).astype(np.float32)

    points = np.einsum("pcw,twx->tpcx", pieces, mesh.points[triangles].astype(float)).reshape(-1, 3)
    nodes, numbers = np.unique(points.round(5), axis=0, return_inverse=True)
    fields = {name: [interpolated(values)] for name, (values,) in mesh.cell_data.items()}
    return meshio.Mesh(nodes, [("triangle", numbers.reshape(-1, 3))], cell_data=fields)


def write_case(folder: Path, is_fine: bool = False, is_long: bool = False) -> str:
    """Returns its size in words."""
    folder.mkdir()
    mesh, loads = meshio.read(KNUCKLE / "surface.vtu"), pd.read_csv(KNUCKLE / "service_loads.csv", comment="#")
    if is_fine:
        mesh = refined(mesh)
    if is_long:
        rng = np.random.default_rng(0)
        passes = (loads * rng.uniform(0.7, 1.0, loads.shape[1]) for _ in range(SAMPLES // len(loads) + 1))
        loads = pd.concat(passes)[:SAMPLES]
    mesh.write(folder / "surface.vtu")
    loads.to_csv(folder / "service_loads.csv", index=False, float_format="%.6g")
    (folder / "study.toml").write_text((KNUCKLE / "scan.toml").read_text())
    return f"{len(mesh.cells[0]):,} points × {len(loads):,} samples"


def measured(checkout: str, command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds and megabytes. Each run has a folder of its own, so that no cache spares it any work."""
    with tempfile.TemporaryDirectory() as fresh:
        for file in folder.iterdir():
            (Path(fresh) / file.name).hardlink_to(file)
        arguments = [sys.executable, "-c", MEASURED, *command, "study.toml", "--out", "results"]
        # Byte code is kept, as it is for an installed package.
        environment = os.environ | {"PYTHONPATH": checkout, "PYTHONDONTWRITEBYTECODE": ""}
        start = time.perf_counter()
        done = subprocess.run(arguments, cwd=fresh, env=environment, capture_output=True)
        if not (Path(fresh) / "results/report.html").exists():
            raise RuntimeError(done.stderr.decode())
        return time.perf_counter() - start, int(done.stdout.split()[-1]) / 1000


def run() -> Iterator[Row]:
    with first_release() as released, tempfile.TemporaryDirectory() as scratch:
        small, fine, long = (Path(scratch) / name for name in ("small", "fine", "long"))
        checkouts = str(DATA.parent), released
        write_case(small)
        for checkout in checkouts:  # compiles
            for command in COMMANDS[::2]:
                measured(checkout, command, small)
        for folder, size in ((fine, write_case(fine, is_fine=True)), (long, write_case(long, is_long=True))):
            for command in COMMANDS if folder is fine else COMMANDS[::2]:
                has_target = folder is fine and command == ["run"]
                turns = [
                    [measured(one, command, folder) for one in checkouts] for _ in range(TURNS if has_target else 1)
                ]
                (ours, memory), (theirs, their_memory) = map(min, zip(*turns, strict=True))
                yield Row(
                    f"`probfat {' '.join(command)}`, {size}",
                    f"{duration(ours)}, {memory:,.0f} MB",
                    f"{RELEASE}: {duration(theirs)}, {their_memory:,.0f} MB",
                    f"{theirs / ours:.1f}× as fast",
                    f"≥ {TARGET}×{'' if theirs >= TARGET * ours else ' MISSED'}" if has_target else "",
                )
