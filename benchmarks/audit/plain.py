"""Damage by the textbook formulas: turn the tensor, count the loops, and sum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np

COUNTED_CYCLES = 4  # of each block in a pass; the others meet no other block
PLANES = np.radians(np.arange(0, 180, 0.5))

Array = np.ndarray
Signal = list[tuple[Array, float]]  # histories with their repeats


class Draws(NamedTuple):
    """Each has a row for each draw."""

    slope_shift: Array
    mean_factor: Array
    gains: Array


# From unit stresses (channels, 3), planes and draws to the damage (draws, planes).
DamageOn = Callable[[Array, Array, Draws], Array]


@numba.njit(cache=True)
def count_loops(signals: Array, others: Array) -> Array:
    """For each repeating signal, each loop's turning points and the other signal's extremes; the rest is zero."""
    rows, n = signals.shape
    found, most = np.zeros((rows, n // 2 + 1, 4)), 0
    own, other, turns = np.empty(n + 1), np.empty(n + 1), np.empty(n + 1, np.int64)
    for row in range(rows):
        first, highest = 0, signals[row].max()
        for i in range(n):
            if signals[row, i] == highest and signals[row, i - 1] < highest:
                first = i
                break
        for i in range(n + 1):
            own[i], other[i] = signals[row, (first + i) % n], others[row, (first + i) % n]
        turns[0], top, closed = 0, 0, 0
        for i in range(1, n + 1):
            if own[i] == own[i - 1]:
                continue
            if top == 0 or (own[i] > own[i - 1]) != (own[turns[top]] > own[turns[top - 1]]):
                top += 1
            turns[top] = i
            while top >= 2:
                start, turn = turns[top - 2], turns[top - 1]
                if (own[i] < own[start]) if own[start] > own[turn] else (own[i] > own[start]):
                    break
                low = high = other[i - 1] + (own[start] - own[i - 1]) / (own[i] - own[i - 1]) * (
                    other[i] - other[i - 1]
                )
                for j in range(start, i):
                    low, high = min(low, other[j]), max(high, other[j])
                found[row, closed] = own[start], own[turn], low, high
                top, closed = top - 2, closed + 1
                turns[top] = i
        most = max(most, closed)
    return found[:, :most]


def on_planes(loads: Array, unit: Array, planes: Array, gains: Array) -> tuple[Array, Array]:
    """The normal and the shear stress (draws, planes, rows of loads). Each draw may have a row of planes of its own."""
    c, s = np.cos(planes), np.sin(planes)
    normal, shear = np.stack([c * c, s * s, 2 * s * c], -1), np.stack([-s * c, s * c, c * c - s * s], -1)
    return tuple((weights @ unit.T * gains[:, None]) @ loads.T for weights in (normal, shear))


@dataclass(frozen=True)
class Material:
    """The study's [material], by the textbook formulas."""

    keys: dict[str, Any]

    @property
    def has_shear(self) -> bool:
        return self.keys["criterion"] != "normal"

    def amplitude(self, s: Array, t: Array, mean: Array) -> Array:
        """With shear, the largest over the inclination v of the plane, where the derivative by v is zero or v is 1."""
        keys, r, tiny = self.keys, self.keys.get("shear_ratio"), 1e-100
        if keys["criterion"] == "findley":
            k = (2 - r) / (2 * np.sqrt(r - 1))
            pull = k * (s + mean)
            root = np.hypot(s, pull)
            v = np.minimum((s * s + t * t) / (2 * root * (root - pull) + tiny), 1)
            return (np.sqrt(v * t * t + v * (1 - v) * s * s) + v * pull) / ((k + np.hypot(1, k)) / 2)
        if keys["criterion"] == "combined":
            a = r**2 - r**4 / 4 if r**2 > 2 else 1
            v = np.minimum(r**2 * (s * s + t * t) / (2 * (r**2 - a) * s * s + tiny), 1)
            s = np.sqrt(a * (v * s) ** 2 + r**2 * (v * t * t + v * (1 - v) * s * s))
        if keys["mean_stress"] == "swt":
            return np.sqrt(np.maximum(s + mean, 0) * s)
        if keys["mean_stress"] == "goodman":
            return s / np.maximum(1 - np.maximum(mean, 0) / keys["ultimate_strength"], 1e-6)  # static failure
        m, held = keys["mean_stress_sensitivity"], np.clip(mean, -s, 3 * s)
        return np.where(held <= s, s + m * held, (1 + m) * (s + m / 3 * held) / (1 + m / 3))

    def damage(self, s: Array, t: Array, mean: Array, counts: Array, draws: Draws) -> Array:
        """Miner's sum over the last axis of (draws, planes, cycles)."""
        keys = self.keys
        level = np.maximum(self.amplitude(s, t, mean * draws.mean_factor[:, None, None]), 0) / keys["knee_stress"]
        slope = np.where(level >= 1, keys["slope"], keys.get("slope_after_knee", keys["slope"]))
        slope = np.maximum(slope + draws.slope_shift[:, None, None], 1)
        return (counts * level**slope).sum(axis=-1) / keys["knee_cycles"]

    def of_blocks(self, program: Any, unit: Array, planes: Array, draws: Draws) -> Array:
        swings, means = block_loads(program)
        (s, t), (mean, _) = (on_planes(loads, unit, planes, draws.gains) for loads in (swings, means))
        return self.damage(abs(s), abs(t), mean, program.cycles, draws)

    def of_histories(self, histories: Signal, unit: Array, planes: Array, draws: Draws) -> Array:
        one_count_for_all = planes.ndim == 1 and (draws.gains == 1).all()
        gains, total = draws.gains[:1] if one_count_for_all else draws.gains, 0.0
        for loads, repeats in histories:
            normal, shear = (one.reshape(-1, len(loads)) for one in on_planes(loads, unit, planes, gains))
            tables = [count_loops(normal, shear)]
            if self.has_shear:
                tables.append(count_loops(shear, normal)[..., [2, 3, 0, 1]])
            for of_shear, table in enumerate(tables):
                a, b, c, d = np.moveaxis(table.reshape(len(gains), planes.shape[-1], table.shape[1], 4), -1, 0)
                s, t = abs(a - b) / 2, abs(c - d) / 2
                parts = s * s, (self.keys.get("shear_ratio", 0) * t) ** 2
                counts = repeats * parts[of_shear] / np.maximum(parts[0] + parts[1], 1e-300)
                total = total + self.damage(s, t, (a + b) / 2, counts, draws)
        return total


def block_loads(program: Any) -> tuple[Array, Array]:
    """The complex amplitudes and the means."""
    swings = program.amplitudes * np.exp(-1j * (0 if program.phases is None else program.phases))
    return swings, np.zeros(swings.shape) if program.means is None else program.means


def played_signal(program: Any, passes: int, samples: int) -> Signal:
    """A pass with a few whole cycles of each block, and single cycles for the rest. Ramps are straight lines."""
    swings, means = block_loads(program)
    turns = np.exp(2j * np.pi * np.arange(samples) / samples)
    cycles = means[:, None] + np.imag(swings[:, None] * turns[:, None])
    few = np.minimum(program.cycles // passes, COUNTED_CYCLES).astype(int)
    blocks = [np.concatenate([*[cycle] * count, cycle[:1]]) for cycle, count in zip(cycles, few, strict=True) if count]
    rests = zip(cycles, program.cycles - passes * few, strict=True)
    return [(np.concatenate(blocks), passes), *((cycle, rest) for cycle, rest in rests if rest > 0)]


def worst_planes(damage_on: DamageOn, units: Array) -> tuple[Array, Array]:
    """Each point's nominal damage and its plane: a grid, and a finer one about its highest peaks."""
    nominal, found = Draws(np.zeros(1), np.ones(1), np.ones((1, units.shape[1]))), []
    for unit in units:
        values = damage_on(unit, PLANES, nominal)[0]
        peaks = np.flatnonzero((values >= np.roll(values, 1)) & (values >= np.roll(values, -1)))
        near = (PLANES[peaks[np.argsort(-values[peaks])[:3]], None] + PLANES[1] * np.linspace(-1, 1, 21)).ravel()
        values = damage_on(unit, near, nominal)[0]
        found.append((values.max(), near[values.argmax()]))
    return tuple(np.array(found).T)


def principal(stresses: Array) -> Array:
    sxx, syy, sxy = np.moveaxis(stresses, -1, 0)
    return abs(sxx + syy) / 2 + np.hypot((sxx - syy) / 2, sxy)
