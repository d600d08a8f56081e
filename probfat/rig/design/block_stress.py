"""The largest principal stress in the course of a block. The arrays are those of planes/table_search.py."""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel
from probfat.loading.stresses import COSINE, MEAN, SINE
from probfat.planes.table_search import fill_blocks

_INSTANTS = 16
_STEP = 2 * np.pi / _INSTANTS
_SIN, _COS = np.sin(_STEP * np.arange(_INSTANTS)), np.cos(_STEP * np.arange(_INSTANTS))
_CLOSE = _STEP / 16  # the step of a second parabola
_CONTENDER = 0.96  # between two instants, a stress can be higher by 2%


@inline_kernel
def _circle(blocks: Array, j: int, sin: float, cos: float) -> tuple[float, float, float]:
    m, p, q = blocks[j, SINE, 0] * sin, blocks[j, SINE, 1] * sin, blocks[j, SINE, 2] * sin
    if blocks.shape[1] > 1:
        m += blocks[j, COSINE, 0] * cos + blocks[j, MEAN, 0]
        p += blocks[j, COSINE, 1] * cos + blocks[j, MEAN, 1]
        q += blocks[j, COSINE, 2] * cos + blocks[j, MEAN, 2]
    return m, p, q


@inline_kernel
def _principal(blocks: Array, j: int, sin: float, cos: float) -> float:
    m, p, q = _circle(blocks, j, sin, cos)
    return float(abs(m) + np.sqrt(p * p + q * q))


@kernel
def _at(blocks: Array, j: int, time: float) -> float:
    return _principal(blocks, j, np.sin(time), np.cos(time))


@kernel
def _vertex(before: float, middle: float, after: float) -> float:
    """Of the parabola through three values, in steps from the middle one."""
    bend = before + after - 2 * middle
    return (before - after) / (2 * bend) if bend < 0 else 0.0


@kernel
def _phased_peak(blocks: Array, j: int, values: Array) -> tuple[float, float, float]:
    for i in range(_INSTANTS):
        values[i] = _principal(blocks, j, _SIN[i], _COS[i])
    highest, best, best_time = values.max(), 0.0, 0.0
    for i in range(_INSTANTS):
        before, middle, after = values[i - 1], values[i], values[(i + 1) % _INSTANTS]
        if middle >= max(before, after, _CONTENDER * highest):
            time = _STEP * (i + _vertex(before, middle, after))
            value = _at(blocks, j, time)
            closer = time + _CLOSE * _vertex(_at(blocks, j, time - _CLOSE), value, _at(blocks, j, time + _CLOSE))
            for height, instant in ((middle, _STEP * i), (value, time), (_at(blocks, j, closer), closer)):
                if height > best:
                    best, best_time = height, instant
    return best, np.sin(best_time), np.cos(best_time)


@inline_kernel
def _peak(blocks: Array, j: int, floor: float, values: Array) -> tuple[float, float, float]:
    """The stress, and the sine and cosine of ωt when it occurs. A stress under `floor` may come out too low."""
    peak, sin, cos = _principal(blocks, j, 1.0, 0.0), 1.0, 0.0
    if blocks.shape[1] > 1:
        other = _principal(blocks, j, -1.0, 0.0)
        if other > peak:
            peak, sin = other, -1.0
        later = abs(blocks[j, COSINE, 0]) + np.sqrt(blocks[j, COSINE, 1] ** 2 + blocks[j, COSINE, 2] ** 2)
        if later > 0 and peak + later > floor:
            peak, sin, cos = _phased_peak(blocks, j, values)
    return peak, sin, cos


@kernel
def peak_stresses(unit: Array, loads: Array) -> Array:
    """For each block, over all the points."""
    peaks, gains, values = np.zeros(len(loads)), np.ones(unit.shape[1]), np.empty(_INSTANTS)
    blocks = np.empty((len(loads), loads.shape[1] // unit.shape[1], 3))
    for point in range(len(unit)):
        fill_blocks(unit[point], loads, gains, 1.0, 1.0, blocks, blocks.shape[1])
        for j in range(len(loads)):
            peaks[j] = max(peaks[j], _peak(blocks, j, peaks[j], values)[0])
    return peaks


@kernel
def stress_excess(unit: Array, loads: Array, limit: float) -> tuple[float, Array]:
    """The sum of `(principal stress / limit - 1)²` wherever it exceeds the limit, and its gradient by the loads."""
    total, gradient, channels = 0.0, np.zeros(loads.shape), unit.shape[1]
    blocks, gains, values = (
        np.empty((len(loads), loads.shape[1] // channels, 3)),
        np.ones(channels),
        np.empty(_INSTANTS),
    )
    for point in range(len(unit)):
        fill_blocks(unit[point], loads, gains, 1 / limit, 1.0, blocks, blocks.shape[1])
        for j in range(len(loads)):
            peak, sin, cos = _peak(blocks, j, 1.0, values)
            if peak > 1:
                total += (peak - 1) ** 2
                m, p, q = _circle(blocks, j, sin, cos)
                radius = np.sqrt(p * p + q * q) + 1e-300
                for c in range(channels):
                    rate = np.sign(m) * unit[point, c, 0] + (p * unit[point, c, 1] + q * unit[point, c, 2]) / radius
                    for part in range(blocks.shape[1]):
                        gradient[j, part * channels + c] += 2 * (peak - 1) / limit * rate * (sin, cos, 1.0)[part]
    return total, gradient
