"""What is left of a history after cuts, joined by half cosines that are no steeper than the history itself."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from probfat._checks import Array
from probfat.loading.histories import LoadHistory

_ROUNDING = 1e-12  # a step that equals the largest but for this needs no ramp


@dataclass(frozen=True, eq=False)
class Splicer:
    """A ramp lies on the straight line between two real samples, so it keeps every limit that they keep."""

    history: LoadHistory

    @cached_property
    def _largest_steps(self) -> Array:
        """Without the step from the end to the start, which was never measured."""
        steps = np.abs(np.diff(self.history.values, axis=0)).max(axis=0, initial=0.0)
        return np.where(steps > 0, steps, np.inf)

    def ramp_samples(self, before: Array, after: Array) -> Array:
        """How many samples it takes to lead from each of the samples `before` to that `after`."""
        values = self.history.values
        jump = (np.abs(values[after] - values[before]) / self._largest_steps).max(axis=1) * (1 - _ROUNDING)
        # The steepest of a half cosine's n steps is at most sin(π / 2n) of its height.
        return np.asarray(np.ceil(np.pi / 2 / np.arcsin(1 / np.maximum(jump, 1))).astype(int) - 1)

    def joined(self, kept: Array) -> tuple[LoadHistory, Array]:
        """The samples `kept` as a closed loop, and for each new sample the old one that it is or that it leads from."""
        values, following = self.history.values, np.roll(kept, -1)
        joints, lengths = following != kept + 1, np.ones(len(kept), int)
        lengths[joints] += self.ramp_samples(kept[joints], following[joints])
        source = np.repeat(kept, lengths)
        loads = values[source]
        steps = np.arange(len(source)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        ramp = np.flatnonzero(steps)
        joint = np.repeat(np.arange(len(kept)), lengths)[ramp]
        share = (1 - np.cos(np.pi * steps[ramp] / lengths[joint])) / 2
        loads[ramp] += share[:, None] * (values[following[joint]] - loads[ramp])
        return replace(self.history, values=loads), source
