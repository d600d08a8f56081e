"""An audit of studies on seeded, simulated parts and rigs: a run that exits with 0 must bear a plain evaluation.

Usage: python -m benchmarks.random_rigs FIRST_SEED LAST_SEED
"""

import argparse
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import probfat as pf
from benchmarks.audit.cases import Case, random_case
from benchmarks.audit.chances import MonteCarlo
from benchmarks.audit.checks import Check, cap_checks, edit_checks, hotspot_checks, limit_checks
from benchmarks.audit.evaluation import Evaluation
from benchmarks.common import Row, duration

CASES = 200
SOUND, UNMET, WRONG, REFUSED, CRASHED = "exit 0 and sound", "exit 3", "exit 0 but wrong", "refused", "crashed"


class Outcome(NamedTuple):
    case: Case
    kind: str
    checks: list[Check]
    faults: list[str]
    unmet: tuple[str, ...] = ()


def run_case(case: Case) -> Any:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", pf.ProbfatWarning)
        case.table().to_csv(file := Path(folder) / "stresses.csv", index=False)
        component = {"mesh": case.mesh | {"file": file}} if case.mesh else {"unit_stresses": file}
        return pf.Study.from_settings(case.settings | {"component": component}).run()


def all_checks(case: Case, result: Any) -> list[Check]:
    plain = Evaluation(case, result)
    nominal = [check for kind in (limit_checks, hotspot_checks, cap_checks, edit_checks) for check in kind(plain)]
    return [*nominal, *MonteCarlo(plain).checks()]


def audit(seed: int) -> Outcome:
    case = random_case(seed)
    try:
        result = run_case(case)
    except pf.InputError as error:
        return Outcome(case, REFUSED, [], [f"refused: {error}"])
    except Exception:
        return Outcome(case, CRASHED, [], [traceback.format_exc(limit=-3)])
    if result.unmet:
        return Outcome(case, UNMET, [], [], result.unmet)
    checks = all_checks(case, result)
    faults = [f"{check.name}: {check.detail}" for check in checks if check.fails]
    return Outcome(case, WRONG if faults else SOUND, checks, faults)


def summary(outcomes: list[Outcome]) -> Iterator[Row]:
    """The count of each outcome by goal, and for each check the case that comes nearest to failing or fails worst."""
    for kind in (SOUND, UNMET, WRONG, REFUSED, CRASHED):
        goals = Counter(one.case.goal for one in outcomes if one.kind == kind)
        target = "" if kind in (SOUND, UNMET) else f"0{' MISSED' if goals else ''}"
        by_goal = ", ".join(f"{goal} {count}" for goal, count in sorted(goals.items()))
        yield Row(f"Random rigs: {kind}", f"{goals.total()} of {len(outcomes)}", result=by_goal, target=target)
    checks = [(check, one.case.seed) for one in outcomes for check in one.checks]
    for name in sorted({check.name for check, _ in checks}):
        own = [(check, seed) for check, seed in checks if check.name == name]
        worst, seed = max(own, key=lambda pair: (pair[0].fails, pair[0].off / pair[0].allowed))
        yield Row(
            f"Random rigs: {name}",
            f"{sum(check.fails for check, _ in own)} of {len(own)} fail",
            f"seed {seed}: {worst.detail}",
            f"off by {worst.off:.2g} at worst",
            f"≤ {worst.allowed:.2g}{' MISSED' if worst.fails else ''}",
        )


def run() -> Iterator[Row]:
    start = time.perf_counter()
    yield from summary([audit(seed) for seed in range(CASES)])
    yield Row(f"Random rigs: {CASES} runs and audits", duration(time.perf_counter() - start))


def main(first: int, last: int) -> int:
    outcomes = []
    for seed in range(first, last + 1):
        start = time.perf_counter()
        outcomes.append(outcome := audit(seed))
        head = f"{outcome.case}: {outcome.kind}, {duration(time.perf_counter() - start)}"
        print(head, *outcome.faults, *outcome.unmet, sep="\n    ", flush=True)
    for row in summary(outcomes):
        print(" | ".join(filter(None, row)))
    return int(any(outcome.faults for outcome in outcomes))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Audit the cases from the first seed to the last.")
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    sys.exit(main(**vars(parser.parse_args())))
