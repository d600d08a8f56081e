"""The four-point rule. Values are compared, never multiplied or subtracted, so counts hold at any scale."""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel
from probfat._vectors import LANES, greater, keep, prefetch

_BLOCK = 4096 + 2  # samples at a time, so that they stay in the cache; the inner ones fill whole vectors
_SWEEPS = 5
_SPARE = 2 * LANES  # room past the end of an array, for the lanes that reach beyond it
_ALL_LANES = 2**LANES - 1
_ONE, _TWO, _THREE = np.uint64(1), np.uint64(2), np.uint64(3)  # unsigned indices skip numba's wrap-around test


@kernel
def find_reversals(samples: Array, last: float, rising: bool, out: Array) -> int:
    """Write the reversals of `last, *samples` to `out`, then the final sample. Returns how many."""
    found = np.uint64(0)
    for index in range(len(samples)):
        value = samples[index]
        out[found] = last
        turned = (value != last) & ((value > last) != rising)
        found += np.uint64(turned)
        rising ^= turned
        last = value
    out[found] = last
    return int(np.int64(found)) + 1


@kernel
def _has_gap(samples: Array) -> bool:
    gaps = 0
    for index in range(len(samples)):
        gaps += not abs(samples[index]) < np.inf
    return gaps > 0


@kernel
def _strict_reversals(samples: Array, last: float, rising: bool, out: Array) -> int:
    """As `find_reversals` but vectorized, or 0 if the samples have a flat stretch or one that is not finite."""
    if len(samples) < 2 * LANES or samples[0] == last or not (samples[0] < samples[1] or samples[0] > samples[1]):
        return 0
    found, strict, end = find_reversals(samples[:2], last, rising, out) - 1, _ALL_LANES, len(samples) - 1
    whole = 1 + (end - 1) // LANES * LANES
    for i in range(1, whole, LANES):
        rises = greater(samples, i + 1, i)
        strict &= rises | greater(samples, i, i + 1)
        found = keep(samples, i, rises ^ greater(samples, i, i - 1), out, found)
        prefetch(samples, i + _BLOCK)
    if strict != _ALL_LANES or _has_gap(samples[whole:]):
        return 0
    found += find_reversals(samples[whole + 1 :], samples[whole], samples[whole] > samples[whole - 1], out[found:])
    return 0 if _has_gap(out[:found]) else found  # an infinite sample is a reversal


@inline_kernel
def _first_lanes(count: int) -> int:
    return (1 << min(max(count, 0), LANES)) - 1


@inline_kernel
def _close_inner_loops(points: Array, count: int, starts: Array, ends: Array, closed: int) -> tuple[int, int]:
    """Take out, in one sweep without branches, every pair of `points[:count]` that lies within its two neighbors.

    The order in which loops close does not change which loops there are, and the stack, whose branches cannot be
    predicted, is left with a fraction of the work. Returns the number of points left and that of the loops.
    """
    left = taken = 0
    for before in range(0, count, LANES):
        start, end, after = before + 1, before + 2, before + 3
        # A tie with the point after is left to the next pair, so that no two pairs share a point.
        rising = greater(points, end, start)
        closes = rising & ~greater(points, end, before) & greater(points, start, after)
        closes |= ~rising & ~greater(points, before, end) & greater(points, after, start)
        closes &= _first_lanes(count - after)
        keep(points, start, closes, starts, closed)
        closed = keep(points, end, closes, ends, closed)
        taken = taken >> LANES | closes << 1 | closes << 2  # the last pairs reach into the next lanes
        left = keep(points, before, ~taken & _first_lanes(count - before), points, left)
    return left, closed


@inline_kernel
def _record(starts: Array, ends: Array, count: int, ranges: Array, means: Array, closed: int) -> int:
    for i in range(count):
        at = np.uint64(closed + i)
        ranges[at], means[at] = abs(starts[i] - ends[i]), 0.5 * starts[i] + 0.5 * ends[i]
    return closed + count


@kernel
def _close_loops(points: Array, stack: Array, depth: int, ranges: Array, means: Array, closed: int) -> tuple[int, int]:
    """Push alternating `points` on the stack and record each loop that closes. Returns the new depth and count."""
    top, count = np.uint64(depth), np.uint64(closed)
    sign = 1.0 if points[0] > stack[depth - 1] else -1.0
    for index in range(len(points)):
        point = points[index]
        while top >= _THREE:
            start, end = stack[top - _TWO], stack[top - _ONE]
            if (sign * point < sign * start) | (sign * stack[top - _THREE] > sign * end):
                break
            ranges[count] = abs(start - end)
            means[count] = 0.5 * start + 0.5 * end
            count += _ONE
            top -= _TWO
        stack[top] = point
        top += _ONE
        sign = -sign
    return int(np.int64(top)), int(np.int64(count))


@kernel
def count_samples(
    samples: Array, stack: Array, depth: int, ranges: Array, means: Array, closed: int
) -> tuple[int, int]:
    """Continue a count. The stack holds the open reversals and, on top, the latest sample.

    Returns the new depth, which is -1 if a sample is not finite, and the new count.
    """
    room = min(len(samples), _BLOCK) + _SPARE
    scratch = np.empty(3 * room)
    points, starts, ends = scratch[:room], scratch[room : 2 * room], scratch[2 * room :]
    first = 0
    while depth < 2 and first < len(samples):
        if not np.isfinite(samples[first]):
            return -1, closed
        if depth == 0 or samples[first] != stack[0]:
            stack[depth] = samples[first]
            depth += 1
        first += 1
    for start in range(first, len(samples), _BLOCK):
        block = samples[start : start + _BLOCK]
        depth -= 1
        last, rising = stack[depth], stack[depth] > stack[depth - 1]
        found = _strict_reversals(block, last, rising, points)
        if found == 0:
            if _has_gap(block):
                return -1, closed
            found = find_reversals(block, last, rising, points)
        inner = 0
        for _ in range(_SWEEPS):
            if found > 48:
                found, inner = _close_inner_loops(points, found, starts, ends, inner)
        closed = _record(starts, ends, inner, ranges, means, closed)
        depth, closed = _close_loops(points[:found], stack, depth, ranges, means, closed)
    return depth, closed


@inline_kernel
def _is_one_cycle(samples: Array) -> bool:
    """Whether the repeating samples have one peak, one valley, and no flat stretch."""
    turns, rising = 0, samples[-1] > samples[len(samples) - 2]
    for i in range(len(samples)):
        turns, rising = turns + (rising != (samples[i] > samples[i - 1])), samples[i] > samples[i - 1]
        if turns > 2 or samples[i] == samples[i - 1] or not np.isfinite(samples[i]):
            return False
    return turns == 2


@kernel
def count_repeated(samples: Array, stack: Array, ranges: Array, means: Array) -> int:
    """Count one pass of a history that repeats. `stack` needs twice the samples' length, the outputs once."""
    if len(samples) > 1 and _is_one_cycle(samples):  # as a block of a program is, which spares setting up a count
        high = low = samples[0]
        for i in range(len(samples)):
            high, low = max(high, samples[i]), min(low, samples[i])
        ranges[0], means[0] = high - low, 0.5 * high + 0.5 * low
        return 1
    zero = np.int64(0)  # not a literal, which would compile the callee a second time
    depth, closed = count_samples(samples, stack, zero, ranges, means, zero)  # type: ignore[arg-type]
    return count_samples(stack[:depth].copy(), stack, depth, ranges, means, closed)[1]
