"""The four-point rule. Values are compared, never multiplied or subtracted, so counts hold at any scale."""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel

BLOCK = 2048  # samples per pass, so that the reversals stay in the first-level cache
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
def close_loops(points: Array, stack: Array, depth: int, ranges: Array, means: Array, closed: int) -> tuple[int, int]:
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
    """Continue a count. The stack holds the open reversals and, on top, the latest sample."""
    points = np.empty(BLOCK + 1)
    first = 0
    while depth < 2 and first < len(samples):
        if depth == 0 or samples[first] != stack[0]:
            stack[depth] = samples[first]
            depth += 1
        first += 1
    for start in range(first, len(samples), BLOCK):
        depth -= 1
        found = find_reversals(samples[start : start + BLOCK], stack[depth], stack[depth] > stack[depth - 1], points)
        depth, closed = close_loops(points[:found], stack, depth, ranges, means, closed)
    return depth, closed


@kernel
def count_repeated(samples: Array, stack: Array, ranges: Array, means: Array) -> int:
    """Count one pass of a history that repeats. `stack` needs twice the samples' length, the outputs once."""
    zero = np.int64(0)  # not a literal, which would compile the callee a second time
    depth, closed = count_samples(samples, stack, zero, ranges, means, zero)  # type: ignore[arg-type]
    return count_samples(stack[:depth].copy(), stack, depth, ranges, means, closed)[1]
