"""How far a repeated loading takes the damage. Damage is held as u = ln D, since D can start very small."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array


@dataclass(frozen=True, eq=False)
class Clock:
    """Cells of u, from -inf up to each of `edges`, and the runs of the loading that it takes to cross each.

    Within a cell the runs are linear in `D^bend`. The last cell ends at failure, u = 0, and continues beyond it.
    A duration may be infinite: a crack can arrest at one size and still grow at a larger one.
    """

    edges: Array
    durations: Array
    bends: Array

    @classmethod
    def linear(cls, damages: Array, rates: Array) -> "Clock":
        """Damage grows at a constant rate in each cell. `damages` ends at 1."""
        with np.errstate(divide="ignore", over="ignore"):
            return cls(np.log(damages), np.diff(damages, prepend=0) / rates, np.ones(len(damages)))

    def faster(self, factor: float) -> "Clock":
        return Clock(self.edges, self.durations / factor, self.bends)

    def _cell(self, index: int) -> tuple[float, float]:
        """The bend, and the share of `D^bend` at the top edge that is already there at the bottom one."""
        bottom = self.edges[index - 1] if index else -np.inf
        return float(self.bends[index]), float(np.exp(self.bends[index] * (bottom - self.edges[index])))

    def _place(self, u: float) -> tuple[int, float]:
        index = min(int(np.searchsorted(self.edges, u, side="right")), len(self.edges) - 1)
        bend, base = self._cell(index)
        return index, float((np.exp(min(bend * (u - self.edges[index]), 700)) - base) / (1 - base))

    def runs(self, start: float, end: float) -> float:
        """From one u to another."""
        if end <= start:
            return 0.0
        (first, done), (last, reached) = self._place(start), self._place(end)
        shares = np.ones(last - first + 1)
        shares[-1] = reached
        shares[0] -= done
        return float(self.durations[first : last + 1][shares > 0] @ shares[shares > 0])

    def advance(self, start: float, runs: float) -> float:
        index, done = self._place(start)
        if runs == 0 or self.durations[index] == np.inf:
            return start
        ends = np.cumsum(self.durations[index:]) - done * self.durations[index]
        crossed = min(int(np.searchsorted(ends, runs)), len(ends) - 1)
        if crossed:
            index, done, runs = index + crossed, 0.0, runs - ends[crossed - 1]
        bend, base = self._cell(index)
        with np.errstate(divide="ignore", over="ignore"):
            share = done + runs / self.durations[index]
            return max(start, min(float(self.edges[index] + np.log(base + share * (1 - base)) / bend), 1e6))
