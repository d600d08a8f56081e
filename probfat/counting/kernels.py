"""The four-point rule. Values are compared, never multiplied or subtracted, so counts hold at any scale."""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel
from probfat._vectors import compress

_BLOCK = 4096 + 2  # samples at a time, so that they stay in the cache; the inner ones fill whole vectors
_SWEEPS = 5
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
def _strict_reversals(samples: Array, last: float, rising: bool, turns: Array, out: Array) -> int:
    """As `find_reversals` but vectorized, or 0 if the samples have a flat stretch or one that is not finite."""
    if (
        len(samples) < 16
        or samples[0] == last
        or not abs(samples[0]) + abs(samples[1]) < np.inf
        or samples[0] == samples[1]
    ):
        return 0
    before, middle, after, odd = samples[:-2], samples[1:-1], samples[2:], np.uint8(0)
    for i in range(len(middle)):
        turns[i] = (middle[i] > before[i]) != (after[i] > middle[i])
        odd |= np.uint8((after[i] == middle[i]) | (not abs(after[i]) < np.inf))
    if odd:
        return 0
    found = compress(middle, turns, out, find_reversals(samples[:2], last, rising, out) - 1, _BLOCK)
    out[found] = samples[-1]
    return found + 1


@kernel
def _close_inner_loops(
    points: Array, flags: Array, pairs: Array, ranges: Array, means: Array, closed: int
) -> tuple[int, int]:
    """Take out, in one sweep without branches, every pair that lies within its two neighbors.

    The order in which loops close does not change which loops there are, and the stack, whose branches cannot be
    predicted, is left with a fraction of the work. Returns the number of points left and the new count.
    """
    inner = len(points) - 3
    before, start, end, after = points[:inner], points[1 : inner + 1], points[2 : inner + 2], points[3:]
    closes, spans, middles = flags[0, 2 : inner + 2], pairs[0, :inner], pairs[1, :inner]
    for i in range(inner):
        # A tie with the point after is left to the next pair, so that no two pairs share a point.
        rising = end[i] > start[i]
        closes[i] = (rising & (before[i] >= end[i]) & (after[i] < start[i])) | (
            ~rising & (before[i] <= end[i]) & (after[i] > start[i])
        )
        spans[i], middles[i] = abs(start[i] - end[i]), 0.5 * start[i] + 0.5 * end[i]
    flags[0, 0] = flags[0, 1] = flags[0, inner + 2] = flags[0, inner + 3] = 0
    as_end, as_start, stays = flags[0], flags[0, 1:], flags[1]
    for i in range(len(points)):
        stays[i] = (as_end[i] | as_start[i]) ^ 1
    compress(spans, closes, ranges, closed)
    return compress(points, stays, points, 0), compress(middles, closes, means, closed)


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
    points, flags = np.empty(_BLOCK + 1), np.empty((2, _BLOCK + 2), np.uint8)
    pairs = np.empty((2, _BLOCK))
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
        found = _strict_reversals(block, last, rising, flags[0], points)
        if found == 0:
            if _has_gap(block):
                return -1, closed
            found = find_reversals(block, last, rising, points)
        for _ in range(_SWEEPS):
            if found > 48:
                found, closed = _close_inner_loops(points[:found], flags, pairs, ranges, means, closed)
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
