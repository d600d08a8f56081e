"""One known table of tests in 5,000 seeded files: no wrong number may come without a warning.

Usage: python -m benchmarks.random_tables FIRST_SEED LAST_SEED, which also shows each file that is at fault.
"""

import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import probfat as pf
from benchmarks.common import Row
from benchmarks.tables.writer import TESTS, Written, write_table

FILES = 5000
RIGHT, RIGHT_WARNED, WRONG_WARNED, REFUSED, WRONG = (
    "right",
    "right, with a warning",
    "wrong, with a warning",
    "refused",
    "wrong without a warning",
)


class Outcome(NamedTuple):
    seed: int
    written: Written
    unaided: str
    with_options: str
    said: str

    @property
    def is_at_fault(self) -> bool:
        needs_help = self.written.is_ordinary and self.unaided not in (RIGHT, RIGHT_WARNED)
        return self.unaided == WRONG or needs_help or self.with_options not in (RIGHT, RIGHT_WARNED)


def read(path: Path, options: dict[str, Any]) -> tuple[str, str]:
    """The kind of outcome, and what the reader said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pf.ProbfatWarning)
        try:
            tests = pf.read_tests(path, **options)
        except pf.InputError as error:
            return REFUSED, str(error)
    said = " ".join(str(one.message) for one in caught if issubclass(one.category, pf.ProbfatWarning))
    found = sorted(zip(tests.cycles, tests.level, tests.runout, strict=True), key=lambda test: test[0])
    known = sorted((cycles, level, runout) for level, cycles, runout in TESTS)
    if len(found) == len(known) and np.allclose(found, known, rtol=1e-6):
        return RIGHT_WARNED if said else RIGHT, said
    return (WRONG_WARNED, said) if said else (WRONG, " ".join(tests.notes))


def outcomes(seeds: Iterable[int]) -> Iterator[Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            written = write_table(seed, Path(folder))
            (unaided, said), (aided, said_then) = read(written.path, {}), read(written.path, written.options)
            yield Outcome(seed, written, unaided, aided, said if aided in (RIGHT, RIGHT_WARNED) else said_then)


def summary(found: list[Outcome]) -> Iterator[Row]:
    groups = {
        "ordinary English and German": [one.unaided for one in found if one.written.is_ordinary],
        "all others": [one.unaided for one in found if not one.written.is_ordinary],
        "all, with options": [one.with_options for one in found],
    }
    for name, kinds in groups.items():
        counts = Counter(kinds)
        for kind in (RIGHT, RIGHT_WARNED, WRONG_WARNED, REFUSED, WRONG):
            target = f"0{' MISSED' if counts[kind] else ''}" if kind == WRONG else ""
            share = f"{counts[kind] / max(len(kinds), 1):.1%}"
            yield Row(f"Random tables, {name}: {kind}", f"{counts[kind]} of {len(kinds)}", result=share, target=target)


def run() -> Iterator[Row]:
    yield from summary(list(outcomes(range(FILES))))


if __name__ == "__main__":
    seen = []
    for outcome in outcomes(range(int(sys.argv[1]), int(sys.argv[2]) + 1)):
        seen.append(outcome)
        if outcome.is_at_fault:
            print(f"seed {outcome.seed}: {outcome.unaided}; with options {outcome.with_options}. {outcome.said}")
    print(*(" | ".join(filter(None, row)) for row in summary(seen)), sep="\n")
