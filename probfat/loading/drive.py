"""A block program as the signal that a rig plays."""

import math

import numpy as np

from probfat._checks import Array, whole
from probfat.errors import InputError
from probfat.loading.histories import LoadHistory
from probfat.loading.program import Program

_MOST_VALUES = 50_000_000
_LONGEST_RAMP = 5  # cycles, for a channel that hardly swings


def drive_signal(program: Program, *, passes: int = 1, samples_per_cycle: int = 16) -> LoadHistory:
    """One pass of the program as sines; its `repeats` are the `passes`.

    A pass holds every block with its share of the cycles, so with many passes the order of the blocks matters little.
    Without means and phases, each block starts and ends at zero. With them, half a cosine leads from the end of each
    block to the start of the next, and from the last back to the first.
    """
    passes, samples = whole(passes, "passes"), whole(samples_per_cycle, "samples_per_cycle", 4)
    if samples % 4:
        raise InputError("samples_per_cycle must be a multiple of 4, or the samples would miss the peaks.")
    if (program.cycles % passes).any():
        advice = (
            f"It can be split into {math.gcd(*map(int, program.cycles))} or a divisor of that."
            if not (program.cycles % 1).any()
            else "Use whole cycles."
        )
        raise InputError(f"The program cannot be split into {passes} equal passes of whole cycles. {advice}")
    if program.total_cycles / passes * samples * len(program.channels) > _MOST_VALUES:
        raise InputError(
            f"One pass would hold more than {_MOST_VALUES:,} values. Use more passes or fewer samples a cycle."
        )
    return LoadHistory(program.channels, played_samples(program, program.cycles // passes, samples) + 0.0, passes)


def played_samples(program: Program, cycles: Array, samples: int) -> Array:
    """These `cycles` of each block, with the ramps between the blocks."""
    pieces = []
    for cycle, count, ramp in zip(block_cycles(program, samples), cycles, ramp_cycles(program), strict=True):
        pieces.append((np.tile(cycle, (int(count), 1)), cycle[0], int(ramp) * samples))
    pieces = [piece for piece in pieces if len(piece[0])]
    signal = []
    for (block, start, length), (_, following, _) in zip(pieces, pieces[1:] + pieces[:1], strict=True):
        share = (1 - np.cos(np.pi * np.arange(length) / max(length, 1)))[:, None] / 2
        signal += [block, start + share * (following - start)]
    return np.concatenate(signal)


def block_cycles(program: Program, samples: int) -> Array:
    """(blocks, samples, channels): one cycle of each block, from ωt = 0."""
    turn = np.round(np.exp(2j * np.pi * np.arange(samples) / samples), 15)
    return np.asarray(program._middles[:, None] + np.imag(program._swings[:, None] * turn[:, None]))


def ramp_cycles(program: Program) -> Array:
    """After each block, the length of the ramp to the next, in cycles: enough to be no steeper than the sines."""
    used, ramps = program.cycles > 0, np.zeros(len(program.cycles))
    starts, widest = block_cycles(program, 1)[used, 0], np.abs(program.amplitudes[used]).max(axis=0)
    steps = np.abs(np.roll(starts, -1, axis=0) - starts)
    with np.errstate(divide="ignore", invalid="ignore"):
        needed = np.where(steps > 0, steps / (4 * widest), 0.0)
    ramps[used] = np.minimum(np.ceil(needed.max(axis=1)), _LONGEST_RAMP)
    return ramps
