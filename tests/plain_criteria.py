"""Plain, slow versions of the criteria and of their counting, straight from their definitions."""

from itertools import pairwise

import numpy as np

import probfat as pf


def on_plane(stresses, angle):
    """The normal and the shear stress, by turning the tensor."""
    c, s = np.cos(angle), np.sin(angle)
    sxx, syy, sxy = np.moveaxis(np.asarray(stresses), -1, 0)
    return sxx * c * c + syy * s * s + 2 * sxy * s * c, (syy - sxx) * s * c + sxy * (c * c - s * s)


def equivalent(criterion, correction, s, t, mean):
    """The largest value over the planes that are inclined to the surface, on a grid of the inclination."""
    if isinstance(criterion, pf.NormalStress):
        value = s
    else:
        r, v = criterion.ratio, np.linspace(0, 1, 801) ** 2
        normal, shear = (
            np.multiply.outer(s, v),
            np.sqrt(np.multiply.outer(t**2, v) + np.multiply.outer(s**2, v - v * v)),
        )
        if isinstance(criterion, pf.Findley):
            k = (2 - r) / (2 * np.sqrt(r - 1))
            return (shear + k * np.multiply.outer(s + mean, v)).max(axis=-1) / ((k + np.hypot(1, k)) / 2)
        value = np.sqrt((r**2 - r**4 / 4 if r**2 > 2 else 1) * normal**2 + r**2 * shear**2).max(axis=-1)
    return correction.equivalent_amplitude(value, mean) if correction else value


def block_damage(amplitudes, means, cycles, curve, criterion, correction, planes=360):
    def damage(angles):
        normal, shear = on_plane(amplitudes, angles[:, None])
        amplitude = equivalent(criterion, correction, abs(normal), abs(shear), on_plane(means, angles[:, None])[0])
        return 1 / curve.life(amplitude) @ cycles

    angles = np.pi * np.arange(planes) / planes
    values = damage(angles)
    peaks = np.flatnonzero((values >= np.roll(values, 1)) & (values >= np.roll(values, -1)))
    best = peaks[np.argsort(-values[peaks])][:3]
    return max(damage(angles[top] + np.linspace(-1, 1, 101) * np.pi / planes).max() for top in best)


def loops(own, other):
    """The extremes of both signals over each loop of the first: pairs are taken out until none is left."""
    first = next(i for i in range(len(own)) if own[i] == own.max() > own[i - 1]) if np.ptp(own) else 0
    own, other = (np.r_[signal[first:], signal[: first + 1]] for signal in (own, other))
    moves = [i for i in range(1, len(own)) if own[i] != own[i - 1]]
    turns = [0] + [i for i, j in pairwise(moves) if (own[i] > own[i - 1]) != (own[j] > own[j - 1])]
    turns, found = turns + moves[-1:], []
    while len(turns) > 2:
        k = next(
            k
            for k in range(len(turns) - 2)
            if abs(own[turns[k + 2]] - own[turns[k + 1]]) >= abs(own[turns[k + 1]] - own[turns[k]])
        )
        start, turn = turns[k], turns[k + 1]
        sign = np.sign(own[start] - own[turn])
        end = next(i for i in range(turn, len(own)) if sign * own[i] >= sign * own[start])
        share = (own[start] - own[end - 1]) / (own[end] - own[end - 1])
        seen = np.r_[other[start:end], other[end - 1] + share * (other[end] - other[end - 1])]
        found.append((own[start], own[turn], seen.min(), seen.max()))
        del turns[k : k + 2]
    return np.reshape(found, (-1, 4))


def history_on_plane(stresses, angle, curve, criterion, correction):
    normal, shear = on_plane(stresses, angle)
    total = 0.0
    for of_shear, table in enumerate([loops(normal, shear), loops(shear, normal)[:, [2, 3, 0, 1]]]):
        s, t = abs(table[:, 0] - table[:, 1]) / 2, abs(table[:, 2] - table[:, 3]) / 2
        weight = s**2 / (s**2 + criterion.ratio**2 * t**2)
        amplitude = equivalent(criterion, correction, s, t, table[:, :2].mean(axis=1))
        total += (1 - weight if of_shear else weight) @ (1 / curve.life(amplitude))
    return total
