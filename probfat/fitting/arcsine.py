"""The arcsine method."""

import numpy as np

from probfat.errors import InputError
from probfat.fitting.data import FatigueTests
from probfat.materials.arcsine import ArcsineField


def fit_arcsine(tests: FatigueTests) -> tuple[ArcsineField, list[str]]:
    """On each level `lg N = a + b asin √P`, with P = i/n and 1 - 1/2n for the last; then a and b against the level."""
    lines, skipped = {}, []
    for level in np.unique(tests.level):
        here = tests.level == level
        if (n := here.sum()) < 2 or tests.runout[here].any():
            skipped.append(f"{level:g}")
            continue
        shares = np.r_[np.arange(1, n) / n, 1 - 1 / (2 * n)]
        lines[level] = np.polyfit(np.arcsin(np.sqrt(shares)), np.log10(np.sort(tests.cycles[here])), 1)
    if len(lines) < 2:
        raise InputError("The arcsine method needs two levels that each have two failures or more and no run-out.")
    (spread_gradient, gradient), (spread, intercept) = np.polyfit(list(lines), list(lines.values()), 1)
    doubts = (
        [f"The arcsine method leaves out levels with a run-out or a single test: {', '.join(skipped)}."]
        if skipped
        else []
    )
    return ArcsineField(intercept, gradient, spread, spread_gradient), doubts
