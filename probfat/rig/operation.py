"""For the rig's operator: the drive signal, and how many parts to test."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtri

from probfat._checks import fraction, positive, whole
from probfat.errors import InputError
from probfat.loading.histories import LoadHistory
from probfat.loading.program import Program

_MOST_VALUES = 50_000_000


def drive_signal(program: Program, *, passes: int = 1, samples_per_cycle: int = 16) -> LoadHistory:
    """One pass of the program as sines that start and end at zero; its `repeats` are the `passes`.

    A pass holds every block with its share of the cycles, so with many passes the order of the blocks matters little.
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
    wave = np.round(np.sin(2 * np.pi * np.arange(samples) / samples), 15)
    each = np.repeat(program.amplitudes, (program.cycles // passes).astype(int), axis=0)
    values = (each[:, None, :] * wave[:, None]).reshape(-1, len(program.channels))
    return LoadHistory(program.channels, values + 0.0, passes)


def parts_needed(
    reliability: float,
    confidence: float,
    life_ratio: float = 1.0,
    *,
    shape: float | None = None,
    life_scatter: float | None = None,
) -> int:
    """How many parts must all survive `life_ratio` service lives to show the reliability for one, at the confidence.

    That is the least n with `R(life_ratio)^n <= 1 - confidence` for a design that only just has the reliability. Any
    ratio other than 1 needs the scatter of life: a Weibull `shape`, or `life_scatter`, the deviation of log10 life.
    """
    log_survival, ratio = math.log(fraction(reliability, "reliability")), float(positive(life_ratio, "life_ratio"))
    if (shape is not None and life_scatter is not None) or (shape is None and life_scatter is None and ratio != 1):
        raise InputError("Give either shape or life_scatter, for a life_ratio other than 1.")
    if shape is not None:
        log_survival *= math.exp(min(float(positive(shape, "shape")) * math.log(ratio), 700))
    elif life_scatter is not None:
        log_survival = float(log_ndtr(ndtri(reliability) - math.log10(ratio) / positive(life_scatter, "life_scatter")))
    return max(1, math.ceil(math.log1p(-fraction(confidence, "confidence")) / min(log_survival, -1e-300) - 1e-12))
