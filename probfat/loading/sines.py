"""Sines as samples."""

import numpy as np

from probfat._checks import Array

FINE_SAMPLES = 720  # in a cycle; they miss a peak by at most 1e-5 of its amplitude


def sampled_cycle(amplitudes: Array, means: Array | float, samples: int = FINE_SAMPLES) -> Array:
    """One cycle on a new first axis, for complex amplitudes `amplitude exp(-i phase)`.

    It starts where a sine without a phase has its peak. In phase, the two peaks are all that it needs.
    """
    turn = np.linspace(0, 2 * np.pi, samples if np.any(np.imag(amplitudes)) else 2, endpoint=False)
    wave = np.exp(1j * turn).reshape(-1, *[1] * max(np.ndim(amplitudes), np.ndim(means)))
    return np.asarray(means + np.real(amplitudes * wave))


def complex_amplitudes(amplitudes: Array, phases: Array) -> Array:
    """A whole number of quarter turns gives an exact result, so that 180° is in phase like a minus sign."""
    return np.asarray(amplitudes * np.round(np.exp(-1j * phases), 15))
