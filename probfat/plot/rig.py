"""Plots of a rig program against service."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from probfat._checks import Array
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.plot.figures import BLUE, GRAY, GREEN, ORANGE, RED, figure, label, panels, plain_log_ticks
from probfat.rig.records import HotspotResult, Interval, PlotData
from probfat.study.result import Result
from probfat.study.verdict import deciding_ratio

_MOST_ROWS = 40
_MODEL_MARKERS = "osD^v<>"


def _dot(
    axes: Any, value: float | None, interval: Interval | None, row: float, color: str, name: str | None = None
) -> None:
    if interval and interval[0] and interval[1]:
        axes.plot(interval, [row, row], color=color, lw=1.6, solid_capstyle="butt")
    if value:
        axes.plot(value, row, "o", color=color, ms=5, label=name)


def _shown(result: Result) -> list[HotspotResult]:
    """Of many, those that are matched worst."""

    def miss(spot: HotspotResult) -> float:
        return abs(float(np.log(spot.ratio or 1e-300))) if spot.ratio is not None else 0.0

    worst = sorted(result.hotspots, key=miss)[-_MOST_ROWS:]
    return [spot for spot in result.hotspots if spot in worst]


def draw_ratios(axes: Any, result: Result) -> None:
    spots = _shown(result)
    _draw_band(axes, result.band)
    for row, spot in enumerate(spots):
        _dot(axes, deciding_ratio(spot), spot.ratio_interval, row, GREEN if spot.matched else RED)
    axes.set(xscale="log", xlabel="Test damage / service damage", ylim=(len(spots) - 0.4, -0.6))
    axes.set_yticks(range(len(spots)), [label(spot.name) for spot in spots])
    plain_log_ticks(axes.xaxis)
    axes.legend(fontsize="small", loc="lower right", bbox_to_anchor=(1, 1), frameon=False)


def _draw_band(axes: Any, band: float) -> None:
    axes.axvspan(1 / band, band, color=GREEN, alpha=0.12, lw=0, label=f"band (factor {band:g})")
    axes.axvline(1, color=GRAY, lw=0.8)


def damage_plot(result: Result) -> Figure:
    spots = _shown(result)
    made, (left, right) = figure(0.3 * len(spots) + 1.3, 1, 2, sharey=True)
    _draw_band(right, result.band)
    named = True
    for row, spot in enumerate(spots):
        if spot.left_out:  # its damages may be many decades off, and would squeeze the rest
            right.text(
                0.5,
                row,
                "left out of the design",
                ha="center",
                va="center",
                color=RED,
                transform=right.get_yaxis_transform(),
            )
            continue
        _dot(
            left, spot.reference_damage, spot.reference_damage_interval, row - 0.15, BLUE, "service" if named else None
        )
        _dot(left, spot.test_damage, spot.test_damage_interval, row + 0.15, ORANGE, "test" if named else None)
        color = GREEN if spot.matched else RED
        _dot(right, None if result.held_models else spot.ratio, spot.ratio_interval, row, color)
        for held, marker in zip(result.held_models or (), _MODEL_MARKERS, strict=False):
            ratio = held.ratios[result.hotspots.index(spot)] or np.nan
            right.plot(ratio, row, marker, color=color, ms=5, mfc="white", label=held.model if named else None)
        named = False
    left.set(xscale="log", xlabel="Damage", ylim=(len(spots) - 0.4, -0.6))
    left.set_yticks(range(len(spots)), [label(spot.name) for spot in spots])
    right.set(xscale="log", xlabel="Test damage / service damage")
    plain_log_ticks(right.xaxis)
    made.legend(loc="outside upper center", ncols=3 + bool(result.held_models))
    return made


def _finish(made: Figure, axes: list[Any], result: Result, data: PlotData, across: str, up: str) -> Figure:
    for panel, hotspot in zip(axes, data.hotspots, strict=True):
        panel.set_title(label(result.hotspots[hotspot].name, 18))
    made.supxlabel(across, fontsize=9.5)
    made.supylabel(up, fontsize=9.5)
    made.legend(*axes[0].get_legend_handles_labels(), loc="upper center", ncols=2)
    return made


def plane_plot(result: Result, data: PlotData) -> Figure:
    made, axes = panels(len(data.hotspots), sharex=True, sharey=True)
    for index, (panel, hotspot) in enumerate(zip(axes, data.hotspots, strict=True)):
        spot = result.hotspots[hotspot]
        scale = max(spot.reference_damage, spot.test_damage / 3) or 1.0
        if data.service_by_angle:
            panel.plot(np.degrees(data.angles), data.service_by_angle[index] / scale, color=BLUE, label="service")
        panel.plot(np.degrees(data.angles), data.test_by_angle[index] / scale, color=ORANGE, ls="--", label="test")
        panel.set(xlim=(0, 180), xticks=[0, 45, 90, 135, 180])
    return _finish(made, axes, result, data, "Angle of the plane's normal (degrees)", "Relative damage")


def stairs(amplitudes: Array, counts: Array) -> tuple[Array, Array]:
    """The cumulative spectrum, thinned to what a plot can show."""
    order = np.argsort(-amplitudes)
    order = order[counts[order] > 0]
    if len(order) == 0:
        return np.ones(1), np.zeros(1)
    keep = np.unique(np.geomspace(1, len(order), 250).round().astype(int) - 1) if len(order) > 250 else slice(None)
    total, level = np.cumsum(counts[order])[keep], amplitudes[order][keep]
    return np.r_[min(1.0, total[0]), total, total[-1]], np.r_[level[0], level, 0]


def spectrum_plot(result: Result, data: PlotData) -> Figure:
    made, axes = panels(len(data.hotspots), sharex=True, sharey=True)
    for index, panel in enumerate(axes):
        if data.service_cycles:
            panel.step(*stairs(*data.service_cycles[index]), where="pre", color=BLUE, label="service")
        panel.step(*stairs(*data.test_cycles[index]), where="pre", color=ORANGE, label="test")
        panel.set_xscale("log")
        panel.minorticks_off()
    axes[0].set_ylim(bottom=0)
    return _finish(made, axes, result, data, "Cycles at or above the amplitude", "Equivalent amplitude (MPa)")


def program_plot(program: Program | TimeSeries, limits: Array) -> Figure:
    made, axes = figure(1.05 * len(program.channels) + 0.7, len(program.channels), sharex=True, squeeze=False)
    values = (
        program.amplitudes if isinstance(program, Program) else np.concatenate([h.values for h in program.histories])
    )
    numbers = np.arange(1, len(values) + 1)
    for panel, name, loads, limit in zip(axes[:, 0], program.channels, values.T, limits, strict=True):
        if isinstance(program, Program) and program.means is not None:
            means, swings = program.means[:, program.channels.index(name)], np.abs(loads)
            panel.bar(numbers, 2 * swings, bottom=means - swings, color=ORANGE, width=0.7)
            panel.hlines(means, numbers - 0.35, numbers + 0.35, color=BLUE, lw=1)
            panel.use_sticky_edges, loads = False, np.abs(means) + swings
        elif isinstance(program, Program):
            panel.bar(numbers, loads, color=ORANGE, width=0.7)
        else:
            starts = np.unique(np.linspace(0, len(loads) - 1, 600).astype(int))
            panel.fill_between(
                starts + 1, np.minimum.reduceat(loads, starts), np.maximum.reduceat(loads, starts), color=ORANGE, lw=0.5
            )
        panel.axhline(0, color=GRAY, lw=0.8)
        panel.hlines(limit[np.abs(limit) < 4 * np.abs(loads).max()], 0.4, numbers[-1] + 0.6, color=RED, lw=0.8, ls="--")
        panel.set_ylabel(label(name, 14))
        panel.grid(False, axis="x")
    axes[-1, 0].set(xlabel="Block" if isinstance(program, Program) else "Sample", xlim=(0.4, numbers[-1] + 0.6))
    axes[-1, 0].locator_params(axis="x", integer=True, nbins=20 if len(values) < 100 else 8)
    return made


def risk_plot(result: Result) -> Figure:
    spots = [spot for spot in result.hotspots if not spot.left_out and spot.outside_band_probability is not None][
        :_MOST_ROWS
    ]
    made, axes = figure(2.8)
    places = np.arange(len(spots))
    axes.bar(
        places - 0.2,
        [100 * (s.nominal_outside_band_probability or 0) for s in spots],
        0.4,
        color=GRAY,
        label="nominal design",
    )
    axes.bar(
        places + 0.2, [100 * (s.outside_band_probability or 0) for s in spots], 0.4, color=ORANGE, label="robust design"
    )
    crowded = sum(len(spot.name) + 2 for spot in spots) > 80
    axes.set_xticks(places, [label(spot.name, 14) for spot in spots], rotation=90 if crowded else 0)
    axes.set_ylabel("Outside the band (%)")
    axes.grid(False, axis="x")
    made.legend(loc="outside upper center", ncols=2)
    return made


def trade_off_plot(table: Any) -> Figure:
    made, axes = figure(3.8)
    for risk, rows in table.sort_values("band").groupby("max_outside_band", dropna=False):
        axes.plot(
            rows["band"],
            rows["cycles"],
            "o-",
            label="no limit on the risk" if np.isnan(risk) else f"risk up to {100 * risk:g}%",
        )
    axes.set(xlabel="Band", ylabel="Cycles", yscale="log" if table["met"].any() else "linear")
    made.legend(loc="outside right center")
    return made
