"""Work under the normal stress against the first release, which git exports for the purpose. Both take turns.

The check for shear, which that release did not have, is left out here and timed in scan.py.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.common import DATA, Row, duration

RELEASE, ROUNDS, ALLOWED = "d7518be", 3, 1.1
WORK = """
import json, os, sys, time, warnings
from contextlib import suppress
import numpy as np
import probfat as pf

warnings.simplefilter("ignore")
with suppress(ImportError):
    from probfat.surface import shear_check
    shear_check.check_hotspots = shear_check.check_surface = lambda *_: []
knuckle, rng = sys.argv[1], np.random.default_rng(0)
blocks, history = rng.normal(size=(10_000, 50, 3)) * 100, rng.normal(size=(20, 50_000, 3)) * 60
curve = pf.SNCurve(250, 1e6, 5)
names = "scan", "one_slope", "two_slopes", "shortest", "uncertain"
scan, *designs = (pf.Study.load(f"{knuckle}/{name}.toml") for name in names)
works = {
    "Exact plane, 10,000 × 50 blocks": lambda: pf.critical_plane(blocks, 5, curve),
    "History's plane, 20 × 50,000 samples": lambda: pf.history_damage(history, curve, pf.Goodman(1020)),
    "Full scan": scan.scan,
    "Hotspots alone": lambda: scan.scan(hotspots_only=True),
    "Ranking 66 pairs of channels": lambda: designs[0].rank_actuators(2, load_limit=1e4),
    **{f"{name}.toml, designed and scored": study.run for name, study in zip(names[1:], designs)},
}
times = {}
for name, work in works.items():
    spent = []
    while sum(spent) < 3 and len(spent) < 20:
        start = time.perf_counter()
        work()
        spent.append(time.perf_counter() - start)
    times[name] = min(spent)
print(json.dumps(times))
"""


def timed(checkout: str) -> dict[str, float]:
    command = [sys.executable, "-c", WORK, str(DATA / "knuckle")]
    return json.loads(subprocess.check_output(command, cwd=checkout, env=os.environ | {"PYTHONPATH": checkout}))


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as released:
        archive = subprocess.check_output(["git", "archive", RELEASE, "probfat"], cwd=DATA.parent)
        subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
        rounds = [(timed(str(DATA.parent)), timed(released)) for _ in range(ROUNDS)]  # the first also compiles
    for name in rounds[0][0]:
        ours, theirs = (min(pair[side][name] for pair in rounds) for side in range(2))
        target = f"≤ {ALLOWED:g}×{'' if ours <= ALLOWED * theirs else ' MISSED'}"
        yield Row(name, duration(ours), f"{RELEASE}: {duration(theirs)}", f"{ours / theirs:.2f}× the time", target)
