"""Sizes of a combination of the service loads that obey the triangle inequality.

They are its largest magnitude P, its largest amplitude, and two kinds of sums over its rainflow cycles, which have
amplitudes a and means m: the roots of `Σ a^κ`, and `Σ a^κ / (c P ± m)^(κ - 1)`, averaged over both signs. The proofs
are under "The bound on a point's damage" in docs/methods/critical-plane.md.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel, slices, sum_kernel, thread_map
from probfat.loading.stresses import History
from probfat.loading.superposition import superpose
from probfat.planes.history_counts import count_signal
from probfat.surface.job import ScanJob

POWERS = np.array([1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10, 11, 12])  # in steps of a half or one
POWERS_WITH_MEANS = np.array([3.0, 4, 5, 7, 9])
POLE = 1.6  # c; a smaller one overrates the large means, and a larger one the small
PEAK, WIDEST, FIRST_ROOT = range(3)  # the columns of sizes
FIRST_WITH_MEANS = FIRST_ROOT + len(POWERS)
SIZES = FIRST_WITH_MEANS + len(POWERS_WITH_MEANS)
_SAMPLES_PER_TASK = 1_000_000
_LEAST_VARIANCE = 1e-6  # of a channel's largest load squared; it keeps constant and repeated channels harmless


@sum_kernel
def _sum_powers(amplitudes: Array, counts: Array, out: Array) -> None:
    roots, terms, reached = np.sqrt(amplitudes), counts.copy(), 0.0
    for column in range(len(POWERS)):
        factors, total = amplitudes if POWERS[column] - reached == 1 else roots, 0.0
        for i in range(len(terms)):
            terms[i] *= factors[i]
            total += terms[i]
        out[column], reached = total, POWERS[column]


@sum_kernel
def _sum_with_means(amplitudes: Array, means: Array, counts: Array, pole: float, out: Array) -> None:
    """Each of `POWERS_WITH_MEANS` is spelled out, which keeps the sums in registers."""
    third = fourth = fifth = seventh = ninth = 0.0
    for i in range(len(amplitudes)):
        weight, scale = counts[i] * amplitudes[i] / 2, amplitudes[i] / (pole * pole - means[i] * means[i])
        up, down = scale * (pole + means[i]), scale * (pole - means[i])
        third += weight * (up**2 + down**2)
        fourth += weight * (up**3 + down**3)
        fifth += weight * (up**4 + down**4)
        seventh += weight * (up**6 + down**6)
        ninth += weight * (up**8 + down**8)
    out[0], out[1], out[2], out[3], out[4] = third, fourth, fifth, seventh, ninth


@kernel
def _count(triples: Array, service: History) -> Array:
    """(triples, 3, SIZES) for combinations as `triples` (triples, channels, 3), with the sums, not their roots."""
    loads, ends, repeats = service
    out, signals, work = np.zeros((len(triples), 3, SIZES)), np.empty((3, loads.shape[1])), np.empty(5 * loads.shape[1])
    for triple in range(len(triples)):
        superpose(triples[triple], loads, signals)
        for row in range(3):
            amplitudes, means, counts = count_signal(signals[row], ends, repeats, work)
            sizes, peak, widest = out[triple, row], 0.0, 0.0
            for end in ends:  # a constant pass has no cycle
                peak = max(peak, abs(signals[row, end - 1]))
            for i in range(len(amplitudes)):
                peak, widest = max(peak, abs(means[i]) + amplitudes[i]), max(widest, amplitudes[i])
            sizes[PEAK], sizes[WIDEST] = peak, widest
            _sum_powers(amplitudes, counts, sizes[FIRST_ROOT:])
            _sum_with_means(amplitudes, means, counts, POLE * peak, sizes[FIRST_WITH_MEANS:])
    return out


class Seminorms:
    """A combination is a row of factors on the job's channels. `typical` (..., channels) are those to be expected."""

    def __init__(self, job: ScanJob, typical: Array) -> None:
        self._service = job.service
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
        sizes[:, FIRST_ROOT:FIRST_WITH_MEANS] **= 1 / POWERS
        return np.asarray(sizes * reach)

    def roughly(self, combinations: Array) -> Array:
        """(..., SIZES): upper bounds, from the sizes of the axes."""
        return np.asarray(np.abs(combinations @ self.to_axes) @ self._of_axes)
