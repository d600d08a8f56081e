"""Plots of a material."""

import numpy as np
from matplotlib.figure import Figure

from probfat.fitting.result import Fit
from probfat.materials.curves import Curve
from probfat.report.figures import BLUE, GRAY, ORANGE, figure, plain_log_ticks

LEVEL_LABELS = {
    "stress": "Stress amplitude (MPa)",
    "strain": "Strain amplitude",
    "swt": "SWT (MPa)",
    "load": "Load amplitude",
}


def field_plot(fit: Fit, used: Curve | None = None) -> Figure:
    """The percentiles and the tests; `used` is the curve that a study works with."""
    made, axes = figure(4.4)
    tests = fit.tests
    longest = max(tests.cycles.max() * 4, 3e7 if used else 0)
    cycles = np.geomspace(tests.cycles.min() / 3, longest, 120)
    low, high = (fit._predict("strength", cycles, 0.5, confidence) for confidence in (0.95, 0.05))
    top = tests.level.max() * (tests.level.max() / tests.level.min()) ** 0.25
    axes.fill_between(
        cycles,
        np.minimum(low, 2 * top),
        np.minimum(high, 2 * top),
        color=BLUE,
        alpha=0.15,
        lw=0,
        label="90% interval of the median",
    )
    for probability, style, name in (
        (0.5, "-", "median"),
        (0.1, "--", "10% and 90% failed"),
        (0.9, "--", None),
        (0.01, ":", "1% and 99% failed"),
        (0.99, ":", None),
    ):
        axes.plot(
            cycles,
            fit.material.strength(cycles, probability),
            style,
            color=BLUE,
            lw=1.6 if style == "-" else 1,
            label=name,
        )
    bottom = tests.level.min() / (tests.level.max() / tests.level.min()) ** 0.35
    if used:
        axes.plot(cycles, used.strength(cycles), color=ORANGE, lw=1.6, ls=(0, (5, 2)), label="curve used for damage")
        bottom = min(bottom, used.strength(longest))
    axes.plot(
        tests.cycles[~tests.runout], tests.level[~tests.runout], "o", color="black", ms=4.5, alpha=0.75, label="failure"
    )
    if tests.runout.any():
        axes.plot(
            tests.cycles[tests.runout], tests.level[tests.runout], ">", mfc="white", mec="black", ms=7, label="run-out"
        )
    axes.axhspan(bottom, tests.level.min(), color=GRAY, alpha=0.07, lw=0, label="outside the tested levels")
    axes.axhspan(tests.level.max(), top, color=GRAY, alpha=0.07, lw=0)
    ylabel = LEVEL_LABELS.get("stress" if used else tests.quantity, "Level")
    axes.set(
        xscale="log", yscale="log", xlabel="Cycles", ylabel=ylabel, xlim=(cycles[0], cycles[-1]), ylim=(bottom, top)
    )
    plain_log_ticks(axes.yaxis)
    made.legend(loc="outside right center")
    return made


def curve_plot(curve: Curve) -> Figure:
    made, axes = figure(3.2)
    cycles = np.geomspace(1e3, 1e9, 241)
    axes.plot(cycles, curve.strength(cycles), color=BLUE)
    axes.set(xscale="log", yscale="log", xlabel="Cycles", ylabel=LEVEL_LABELS["stress"])
    plain_log_ticks(axes.yaxis)
    return made
