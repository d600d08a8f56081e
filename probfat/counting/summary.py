"""The summary of a count, gathered chunk by chunk in bounded memory."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array, choice, positive
from probfat.counting.cycles import Cycles
from probfat.counting.rainflow import RESIDUES, RainflowCounter

_PER_OCTAVE = 4


@dataclass(frozen=True)
class CountSummary:
    """`spectrum` pairs ranges, a quarter octave apart, with the exact number of cycles that reach each."""

    samples: int
    minimum: float
    maximum: float
    mean: float
    cycles: float
    largest_range: float
    equivalent_amplitude: float
    open_reversals: int
    spectrum: list[tuple[float, float]]


def summarize(
    chunks: Iterable[Array], residue: str, gate: float, slope: float, equivalent_cycles: float
) -> CountSummary:
    choice(residue, RESIDUES, "residue")
    positive([slope, equivalent_cycles], "The slope and the equivalent number of cycles")
    counter = RainflowCounter(gate)
    samples, total, low, high = 0, 0.0, np.inf, -np.inf
    amplitudes, largest = [], 0.0
    steps = 2.0 ** (np.arange(-1000 * _PER_OCTAVE, 1000 * _PER_OCTAVE) / _PER_OCTAVE)
    reaching = np.zeros(len(steps) + 1)

    def add(cycles: Cycles) -> None:
        nonlocal largest, reaching
        amplitudes.append(cycles.equivalent_amplitude(slope, 1))
        largest = max(largest, float(cycles.range.max(initial=0.0)))
        reaching += np.bincount(np.searchsorted(steps, cycles.range, side="right"), cycles.count, len(reaching))

    for chunk in filter(len, chunks):
        add(counter.add(chunk))
        samples, total, low, high = (
            samples + len(chunk),
            total + chunk.sum(),
            min(low, chunk.min()),
            max(high, chunk.max()),
        )
    add(rest := counter.finish(residue))
    at_least = np.cumsum(reaching[::-1])[::-1]
    shown = np.flatnonzero((steps <= largest) & (steps > largest / 64))[::-1]
    whole = Cycles(2 * np.array(amplitudes), np.zeros(1), np.ones(1)).equivalent_amplitude(slope, equivalent_cycles)
    spectrum = [(float(steps[i]), float(at_least[i + 1])) for i in shown]
    return CountSummary(
        samples,
        float(low),
        float(high),
        float(total / max(samples, 1)),
        float(at_least[0]),
        largest,
        whole,
        len(rest.residue),
        spectrum,
    )
