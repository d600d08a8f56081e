"""Reading simulated tables against the first release, which git exports for the purpose. Both take turns."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import DATA, Row, duration
from benchmarks.release import RELEASE

ALLOWED, ROUNDS = 1.2, 4
READ_SIGNALS = """
import sys, time
import probfat as pf
for line in sys.stdin:
    start = time.perf_counter()
    pf.read_signal(line.strip(), "Fx")
    print(time.perf_counter() - start, flush=True)
"""
READ_TESTS = "import sys, probfat as pf; pf.read_tests(sys.argv[1])"


def write_signals(folder: Path) -> dict[str, Path]:
    loads = np.random.default_rng(0).normal(size=(500_000, 3)).round(4)
    frame = pd.DataFrame(
        {"Time [s]": np.arange(len(loads)) / 1000} | dict(zip(("Fx", "Fy", "Fz"), loads.T, strict=True))
    )
    frame.to_csv(folder / "clean.csv", index=False)
    frame[:50_000].to_csv(folder / "comma.csv", index=False, sep=";", decimal=",")
    frame[:20_000].to_excel(folder / "book.xlsx", index=False)
    return {
        "CSV signal, 500,000 × 4": folder / "clean.csv",
        "CSV with decimal commas, 50,000 × 4": folder / "comma.csv",
        "xlsx, 20,000 × 4": folder / "book.xlsx",
    }


def python(checkout: str, *arguments: str) -> subprocess.Popen[str]:
    # Without cached bytecode, the time would be that of compiling.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    return subprocess.Popen(
        [sys.executable, "-c", *arguments],
        cwd=checkout,
        env=environment | {"PYTHONPATH": checkout},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def signal_time(path: Path, process: subprocess.Popen[str]) -> float:
    print(path, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def whole_process_time(path: Path, checkout: str) -> float:
    start = time.perf_counter()
    with python(checkout, READ_TESTS, str(path)) as process:
        if process.wait():
            raise RuntimeError(f"{checkout} cannot read {path}")
    return time.perf_counter() - start


def compared(name: str, timed: partial[float], new: object, old: object) -> Row:
    ours, theirs = map(min, zip(*((timed(new), timed(old)) for _ in range(ROUNDS)), strict=True))
    target = f"≤ {ALLOWED:g}×{'' if ours <= ALLOWED * theirs else ' MISSED'}"
    return Row(name, duration(ours), f"{RELEASE}: {duration(theirs)}", f"{ours / theirs:.2f}× the time", target)


def run() -> Iterator[Row]:
    checkout = str(DATA.parent)
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE, "probfat"], cwd=checkout)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        with python(checkout, READ_SIGNALS) as new, python(released, READ_SIGNALS) as old:
            for name, path in write_signals(Path(released)).items():
                yield compared(name, partial(signal_time, path), new, old)
        tests = Path(released) / "tests.csv"
        rows = (f"A{n},{400 - 5 * n},{round(5e4 * 1.17**n)}\n" for n in range(30))
        tests.write_text("Specimen,Stress amplitude [MPa],Cycles\n" + "".join(rows))
        yield compared(
            "30 tests, with Python's start and imports", partial(whole_process_time, tests), checkout, released
        )
