"""Rainflow against pyLife."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder
from scipy.signal import butter, lfilter

import probfat as pf
from benchmarks.common import Row, race, speedup, threads


def pylife_count(signal: np.ndarray) -> LoopValueRecorder:
    return FourPointDetector(recorder=LoopValueRecorder()).process(signal).recorder


def run() -> Iterator[Row]:
    noise = np.random.default_rng(0).normal(size=10**7)
    for name, signal in (("white noise", noise), ("band-limited noise", lfilter(*butter(2, 0.18), noise))):
        assert len(pf.rainflow(signal, "open")) == len(pylife_count(signal).values_from)
        with threads(1):
            ours, peer = race(partial(pf.rainflow, signal), partial(pylife_count, signal), rounds=9)
        yield speedup(f"Rainflow, 1e7 samples of {name}", ours, "pyLife FourPointDetector", peer, 2.5)
