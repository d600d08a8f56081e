"""A program in numbers that an operator can set."""

from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat.loading.peaks import principal_peaks
from probfat.loading.program import Program
from probfat.loading.sines import sampled_cycle
from probfat.rig.design.block_shape import BlockShape

_DIGITS = 4  # of each channel's largest load
_PHASE_DECIMALS = 1  # of a degree
_INSTANTS = 1440  # in a cycle, which finds its peak to 3e-6
_FIRST_RETREAT, _RETREATS = 1e-4, 12


def settable(program: Program, shape: BlockShape) -> Program:
    """Rounded, within the limits. A block that rounding takes over max_stress is made a little smaller."""
    loads, retreat = shape.loads_of(program), np.zeros(len(program.cycles))
    for _ in range(_RETREATS):
        smaller = shape.program(shape.towards_rest(loads, 1 + retreat), program.cycles) if retreat.any() else program
        rounded = _rounded(smaller, shape)
        if not (over := _over_stress(rounded, shape)).any():
            break
        retreat[over] = np.maximum(2 * retreat[over], _FIRST_RETREAT)
    return rounded


def _over_stress(program: Program, shape: BlockShape) -> Array:
    """The search's own figure for a phased block can miss the higher of two close peaks."""
    over = shape.stress_usage(shape.loads_of(program)) > 1
    if program.phases is None or shape.stress_limit == np.inf or len(shape.units) == 0:
        return over
    cycles = sampled_cycle(program._swings, program._middles, samples=_INSTANTS)
    peaks = principal_peaks(shape.units, cycles.reshape(-1, shape.channels))[1].reshape(cycles.shape[:2])
    return np.asarray(over | (peaks.max(axis=0) > shape.stress_limit))


def _rounded(program: Program, shape: BlockShape) -> Program:
    rig, amplitudes, means = shape.rig, program.amplitudes.copy(), program._middles.copy()
    for c, (low, high) in enumerate(rig.load_limits):
        largest = np.maximum(np.abs(amplitudes[:, c]), np.abs(means[:, c]) * shape.free[c]).max()
        decimals = _DIGITS - 1 - int(np.floor(np.log10(0.9999 * largest))) if largest > 0 else 0
        step = 10.0**-decimals
        if shape.free[c]:
            means[:, c] = np.clip(
                np.round(means[:, c], decimals), -_down(-low, step, decimals), _down(high, step, decimals)
            )
        room = _down(np.minimum(high - means[:, c], means[:, c] - low), step, decimals).clip(0)
        amplitudes[:, c] = np.clip(np.round(amplitudes[:, c], decimals), -room, room)
    phases = program.phases
    if phases is not None:
        phases = np.radians(np.round(np.degrees(phases), _PHASE_DECIMALS)) * (amplitudes != 0) + 0.0
    return replace(
        program, amplitudes=amplitudes + 0.0, means=None if program.means is None else means + 0.0, phases=phases
    )


def _down(values: Array, step: float, decimals: int) -> Array:
    return np.asarray(np.round(np.floor(values / step + 1e-9) * step, decimals))
