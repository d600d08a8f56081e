"""What a loading does at one point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from probfat._checks import Array

SINE, COSINE, MEAN = range(3)  # the parts of a block; blocks that are in phase and fully reversed have only the first

# Stresses (3, samples), the end of each pass, and each pass's repeats.
History: TypeAlias = tuple[Array, Array, Array]


@dataclass(frozen=True, eq=False)
class StressBlocks:
    """`parts` (blocks, 1 or 3, 3) of plane stress: each block is `mean + sine sin ωt + cosine cos ωt`.

    Their order and their `passes` matter only where the material has a memory.
    """

    parts: Array
    cycles: Array
    passes: int = 1


@dataclass(frozen=True, eq=False)
class StressHistory:
    """`passes` (3, samples) of plane stress, each counted as repeating, and how often each occurs."""

    passes: Sequence[Array]
    repeats: Sequence[float]

    @cached_property
    def joined(self) -> History:
        ends = np.cumsum([stresses.shape[1] for stresses in self.passes])
        stresses = self.passes[0] if len(self.passes) == 1 else np.concatenate(self.passes, axis=1)
        return np.require(stresses, requirements=["C", "W"]), ends, np.array(self.repeats, float)


@dataclass(frozen=True, eq=False)
class PlayedHistory(StressHistory):
    """Of a block program: the `places` of its samples on the `path` (3, samples) that each of its passes follows."""

    path: Array
    places: Array
    program_passes: int


@dataclass(frozen=True, eq=False)
class LocalPeakHistory(StressHistory):
    """Each pass is shifted, so that its highest sxx is the local stress at a notch."""


@dataclass(frozen=True, eq=False)
class StressSpectrum:
    """The spectral `moments` (states, 4, 3, 3) of plane stress, each state's `seconds`, and the cycles' formula."""

    moments: Array
    seconds: Array
    method: str


PointStresses: TypeAlias = StressBlocks | StressHistory | StressSpectrum


def block_parts(amplitudes: Array, means: Array | None) -> Array:
    """From complex amplitudes `amplitude exp(-i phase)` and means, on a new axis before the last."""
    if not np.any(amplitudes.imag if np.iscomplexobj(amplitudes) else 0) and (means is None or not means.any()):
        return amplitudes.real[..., None, :]
    return np.stack(np.broadcast_arrays(amplitudes.real, amplitudes.imag, 0.0 if means is None else means), axis=-2)
