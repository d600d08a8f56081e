"""A plain evaluation of a block program at many points, with nothing of the package but the curve's life."""

import numpy as np
from plain_criteria import on_plane

PLANES = np.pi * np.arange(720) / 720


def swings_and_means(program):
    phases = 0 if program.phases is None else program.phases
    means = np.zeros(program.amplitudes.shape) if program.means is None else program.means
    return program.amplitudes * np.exp(-1j * phases), means


def sampled_loads(program, samples=360):
    """(samples, blocks, channels)."""
    swings, means = swings_and_means(program)
    return means + np.imag(swings * np.exp(2j * np.pi * np.arange(samples) / samples)[:, None, None])


def peak_stresses(program, units):
    """The largest principal stress, in magnitude, at each point."""
    peaks = np.zeros(len(units))
    for loads in sampled_loads(program):
        sxx, syy, sxy = np.moveaxis(loads @ units, -1, 0)
        peaks = np.maximum(peaks, (abs(sxx + syy) / 2 + np.hypot((sxx - syy) / 2, sxy)).max(axis=1))
    return peaks


def combined(s, t, ratio):
    """The squared equivalent is a parabola in the squared sine of the plane's inclination, from 0 to 1."""
    bend, rise = ratio**4 / 4 * s**2, ratio**2 * (s**2 + t**2)
    top = np.minimum(rise / np.maximum(2 * bend, 1e-300), 1)
    return np.sqrt(rise * top - bend * top**2)


def block_damages(program, units, curve, ultimate_strength, ratio=None):
    """With Goodman's correction; by the normal stress, or by the combined criterion at a ratio over √2."""
    swings, means = swings_and_means(program)
    damage = np.empty(len(units))
    for point, unit in enumerate(units):
        normal, shear = (abs(part) for part in on_plane(swings @ unit, PLANES[:, None]))
        mean = np.maximum(on_plane(means @ unit, PLANES[:, None])[0], 0)
        amplitude = (combined(normal, shear, ratio) if ratio else normal) / (1 - mean / ultimate_strength)
        damage[point] = (1 / curve.life(amplitude) @ program.cycles).max()
    return damage
