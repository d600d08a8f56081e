"""Sizes of a combination of the service loads that obey the triangle inequality.

They are its largest magnitude, its largest amplitude, and the root of the rainflow sum of each power of its amplitudes.
That root is a seminorm for a power of 1 or more, since the sum is a mixture of truncated variations, which are convex.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel, slices, sum_kernel, thread_map
from probfat.counting.kernels import count_repeated
from probfat.loading.stresses import History
from probfat.loading.superposition import superpose
from probfat.surface.job import ScanJob

PEAK, WIDEST, FIRST_ROOT = range(3)  # the columns of sizes
POWERS = np.array([1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10, 11, 12])  # in steps of a half or one
SIZES = FIRST_ROOT + len(POWERS)
_SAMPLES_PER_TASK = 1_000_000
_LEAST_VARIANCE = 1e-6  # of a channel's largest load squared; it keeps constant and repeated channels harmless


@sum_kernel
def _add_powers(amplitudes: Array, repeats: float, sums: Array) -> None:
    roots, terms, reached = np.sqrt(amplitudes), np.ones(len(amplitudes)), 0.0
    for column in range(len(POWERS)):
        factors, total = amplitudes if POWERS[column] - reached == 1 else roots, 0.0
        for i in range(len(terms)):
            terms[i] *= factors[i]
            total += terms[i]
        sums[column], reached = sums[column] + repeats * total, POWERS[column]


@kernel
def _count(triples: Array, service: History) -> Array:
    """(triples, 3, SIZES) for combinations as `triples` (triples, channels, 3), with the sums, not their roots."""
    loads, ends, repeats = service
    n, out = loads.shape[1], np.zeros((len(triples), 3, SIZES))
    signals, amplitudes, means, stack = np.empty((3, n)), np.empty(n), np.empty(n), np.empty(2 * n)
    for triple in range(len(triples)):
        superpose(triples[triple], loads, signals)
        for row in range(3):
            sizes, start, peak, widest = out[triple, row], 0, 0.0, 0.0
            for part in range(len(ends)):
                loops = count_repeated(signals[row, start : ends[part]], stack, amplitudes, means)
                peak, start = max(peak, abs(signals[row, start])), ends[part]
                for i in range(loops):
                    amplitudes[i] /= 2
                    peak, widest = max(peak, abs(means[i]) + amplitudes[i]), max(widest, amplitudes[i])
                _add_powers(amplitudes[:loops], repeats[part], sizes[FIRST_ROOT:])
            sizes[PEAK], sizes[WIDEST] = peak, widest
    return out


class Seminorms:
    """A combination is a row of factors on the job's channels. `typical` (..., channels) are those to be expected."""

    def __init__(self, job: ScanJob, typical: Array) -> None:
        self._service = tuple(np.require(part, requirements=["C", "W"]) for part in (job.loads, job.ends, job.repeats))
        self._largest_loads = np.maximum(job.loads.max(axis=1), -job.loads.min(axis=1))
        scale = np.where(self._largest_loads > 0, self._largest_loads, 1.0)
        covariance = np.atleast_2d(np.cov(job.loads, bias=True)) / scale / scale[:, None]
        whitening = scale[:, None] * np.linalg.cholesky(covariance + _LEAST_VARIANCE * np.eye(len(scale)))
        spread = typical.reshape(-1, len(scale)) @ whitening
        # Axes that are uncorrelated in time, and of which few make up most of a typical combination.
        self.to_axes = whitening @ np.linalg.eigh(spread.T @ spread)[1]
        self._of_axes = self.counted(np.linalg.inv(self.to_axes))

    def counted(self, combinations: Array) -> Array:
        """(combinations, SIZES), exactly."""
        reach = np.maximum(np.abs(combinations) @ self._largest_loads, 1e-100)[:, None]  # keeps the powers in range
        padded = np.pad(combinations / reach, ((0, -len(combinations) % 3), (0, 0)))
        triples = np.ascontiguousarray(padded.reshape(-1, 3, padded.shape[1]).swapaxes(1, 2))
        tasks = slices(len(triples), _SAMPLES_PER_TASK // (3 * self._service[0].shape[1]))
        sizes = np.concatenate(thread_map(lambda task: _count(triples[task], self._service), tasks))
        sizes = sizes.reshape(-1, SIZES)[: len(combinations)]
        sizes[:, FIRST_ROOT:] **= 1 / POWERS
        return np.asarray(sizes * reach)

    def roughly(self, combinations: Array) -> Array:
        """(..., SIZES): upper bounds, from the sizes of the axes."""
        return np.asarray(np.abs(combinations @ self.to_axes) @ self._of_axes)
