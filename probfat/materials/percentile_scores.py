"""The percentile of life on which a Miner's sum is exactly 1."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from probfat._checks import Array

SCORES = np.arange(-6.0, 5.1, 0.5)


def crossing_scores(levels: Array) -> Array:
    """Where the damages on the percentiles `SCORES`, along the first axis, fall through 1."""
    log_damage = np.minimum.accumulate(np.log(np.clip(levels, 1e-30, 1e30)), axis=0)
    scores = np.where(log_damage[-1] >= 0, np.inf, -np.inf)
    crossing = (log_damage[0] >= 0) & (log_damage[-1] < 0)
    if crossing.any():
        cubics = PchipInterpolator(SCORES[: len(levels)], log_damage[:, crossing]).c
        piece = (log_damage[:, crossing] >= 0).sum(axis=0) - 1
        a, b, c, d = cubics[:, piece, np.arange(len(piece))]
        t, step_size = np.zeros(len(piece)), SCORES[1] - SCORES[0]
        for _ in range(20):
            step_size /= 2
            trial = t + step_size
            t = np.where(((a * trial + b) * trial + c) * trial + d >= 0, trial, t)
        scores[crossing] = SCORES[piece] + t
    return scores
