"""The printable sheet from which the rig's operator sets up the test."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat.io.signals.rpc import padding
from probfat.loading.drive import block_starts, ramps_of
from probfat.loading.program import Program
from probfat.report.drive_files import Drive, hand_over_of
from probfat.report.pages import render
from probfat.rig.hand_over import HandOver
from probfat.study.result import Result

_LOAD_DIGITS = 6  # of a channel's peak: finer than any load cell


def operator_sheet(result: Result, drives: Sequence[Drive]) -> str:
    hand_over, program = hand_over_of(result), result.program
    sizes = np.array([unit.size for unit in hand_over.units])
    peaks = np.abs(program.extreme_loads).max(axis=0) / sizes
    decimals = _LOAD_DIGITS - 1 - np.floor(np.log10(np.where(peaks > 0, peaks, 1.0))).astype(int)

    def shown(loads: Array) -> list[str]:
        return [_plain(load, max(places, 0)) for load, places in zip(loads / sizes, decimals, strict=True)]

    passes = result.drive.passes if result.drive else None
    return render(
        "operator.html",
        title=result.title,
        result=result,
        units=hand_over.units,
        frequency=hand_over.frequency,
        passes=passes or 1,
        plan=_plan(program, passes, hand_over, shown) if isinstance(program, Program) else None,
        drives=[_drive(drive, shown) for drive in drives],
        count=_count,
        duration=duration,
    )


def _plan(
    program: Program, passes: int | None, hand_over: HandOver, shown: Callable[[Array], list[str]]
) -> dict[str, Any]:
    """An operator sets a positive amplitude, so a minus sign becomes half a turn."""
    ramps, starts, amplitudes = ramps_of(program, passes), block_starts(program), np.abs(program.amplitudes)
    means = 0 * amplitudes if program.means is None else program.means
    lags = 0 * amplitudes if program.phases is None else np.degrees(program.phases)
    lags = np.where(amplitudes > 0, np.round(lags + 180 * (program.amplitudes < 0), 3) % 360, 0.0)
    blocks = [
        {
            "number": j + 1,
            "cycles": program.cycles[j],
            "ramp": ramps.after_blocks[j],
            "loads": list(
                zip(
                    hand_over.units,
                    *map(shown, (amplitudes[j], means[j], means[j] - amplitudes[j], means[j] + amplitudes[j])),
                    [_plain(lag, 3) for lag in lags[j]],
                    shown(starts[j]),
                    strict=True,
                )
            ),
        }
        for j in np.flatnonzero(program.cycles)
    ]
    return {"blocks": blocks, "ramps": ramps, "cycles": program.total_cycles}


def _drive(drive: Drive, shown: Callable[[Array], list[str]]) -> dict[str, Any]:
    values, rate = drive.signal.values, drive.sample_rate
    has_frames = any(name.endswith(".rsp") for name in drive.files)
    return {
        "names": sorted(drive.files, reverse=True),
        "repeats": drive.signal.repeats,
        "samples": len(values),
        "rate": rate,
        "seconds": rate and len(values) / rate,
        "padding": padding(len(values)) / rate if rate and has_frames else 0,
        "loads": list(zip(*map(shown, (values.min(axis=0), values.max(axis=0), values[0], values[-1])), strict=True)),
    }


def _plain(value: float, decimals: int) -> str:
    """Without an exponent or thousands separators, as it is typed into a controller."""
    return np.format_float_positional(round(float(value), int(decimals)) + 0.0, trim="-")


def _count(value: float) -> str:
    return f"{value:,.10g}" if value < 1e10 else f"{value:,.0f}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    if seconds < 59.995:
        return f"{seconds:.4g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:,} h {minutes % 60:02} min {rest:02} s" if minutes >= 60 else f"{minutes} min {rest:02} s"
