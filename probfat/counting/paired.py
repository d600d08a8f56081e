"""Rainflow loops of one signal, each with the extremes that a second signal reaches meanwhile."""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel

_ONE, _TWO = np.uint64(1), np.uint64(2)  # unsigned indices skip numba's wrap-around test
STACK_ROOM = 3  # entries beyond one for each sample


@kernel
def first_highest(signal: Array) -> int:
    """Where a repeating signal arrives at its highest value."""
    highest = signal[0]
    for i in range(len(signal)):
        highest = signal[i] if signal[i] > highest else highest
    for i in range(len(signal)):
        if signal[i] == highest and signal[i - 1] < highest:
            return i
    return 0


@kernel
def count_paired(own: Array, other: Array, stack: Array, loops: Array) -> int:
    """Count one pass that starts and ends at `first_highest(own)`, and return the number of loops.

    A loop lasts from its first turning point (the first sample, if that is flat) until `own` regains that level. Its
    row of `loops` gets both turning points, and the lowest and highest value of `other`. A row of `stack` holds an open
    turning point, and the extremes of `other` from there to the next one.
    """
    stack[0, 0], stack[1, 0] = np.inf, -np.inf
    stack[1, 1], stack[1, 2] = np.inf, -np.inf
    top, closed = _ONE, np.uint64(0)
    sign, limit, low, high = 1.0, np.inf, other[0], other[0]
    last, beside = own[0], other[0]
    for index in range(1, len(own)):
        i = np.uint64(index)
        value, paired = own[i], other[i]
        if sign * value < sign * last:
            sign = -sign
            limit = sign * stack[top, 0]
            stack[top, 1], stack[top, 2] = low, high
            top += _ONE
            stack[top, 0] = last
            low = high = beside
            flat = index - 2
            while flat >= 0 and own[np.uint64(flat)] == last:
                low, high = min(low, other[flat]), max(high, other[flat])
                flat -= 1
        while sign * value >= limit:
            level = sign * limit
            there = beside + (paired - beside) * (level - last) / (value - last)
            low, high = min(low, stack[top - _ONE, 1], there), max(high, stack[top - _ONE, 2], there)
            loops[closed, 0], loops[closed, 1], loops[closed, 2], loops[closed, 3] = level, stack[top, 0], low, high
            closed += _ONE
            top -= _TWO
            low, high, limit = min(low, stack[top, 1]), max(high, stack[top, 2]), sign * stack[top - _ONE, 0]
        low, high = (paired if paired < low else low), (paired if paired > high else high)
        last, beside = value, paired
    return int(np.int64(closed))
