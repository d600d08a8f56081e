"""The critical plane of a stress history: project, count, correct for mean stress, and sum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, unwrap
from probfat._compute import kernel, thread_map
from probfat.counting.kernels import count_repeated
from probfat.errors import warn
from probfat.materials.curves import Curve, cycle_damage
from probfat.materials.damage_table import table_damage, tabulate_curve
from probfat.materials.mean_stress import MeanStressCorrection, correct_in_place, kernel_arguments
from probfat.planes.stress import PlaneDamage, angle_between, checked_stresses, wrap_angle

_TOLERANCE = 1e-4
_MOST_PLANES = 2048


@kernel
def _count_plane(stresses: Array, angle: float, kind: int, constant: float, work: Array) -> Array:
    """The equivalent amplitudes on one plane, as a view of `work`. `stresses` is (3, samples)."""
    n = stresses.shape[1]
    normal, ranges, means, stack = work[:n], work[n : 2 * n], work[2 * n : 3 * n], work[3 * n :]
    cos, sin = np.cos(2 * angle), np.sin(2 * angle)
    for i in range(n):
        normal[i] = (1 + cos) / 2 * stresses[0, i] + (1 - cos) / 2 * stresses[1, i] + sin * stresses[2, i]
    closed = count_repeated(normal, stack, ranges, means)
    for i in range(closed):
        ranges[i] /= 2
    correct_in_place(ranges[:closed], means[:closed], kind, constant)
    return ranges[:closed]


@kernel
def _scan_planes(
    stresses: Array, angles: Array, kind: int, constant: float, table: Array, unit: float, work: Array
) -> Array:
    """(angles, 2): the tabulated damage and the largest equivalent amplitude on each plane."""
    out = np.zeros((len(angles), 2))
    for plane in range(len(angles)):
        total = largest = 0.0
        for amplitude in _count_plane(stresses, angles[plane], kind, constant, work):
            total += table_damage(table, amplitude * (1 / unit))
            largest = max(largest, amplitude)
        out[plane, 0], out[plane, 1] = max(total, 0.0), largest
    return out


@dataclass(frozen=True, eq=False)
class PlaneHistory:
    """The stresses at one point: `passes` (3, samples), each counted as repeating, and how often each occurs."""

    passes: Sequence[Array]
    repeats: Sequence[float]
    mean_stress: MeanStressCorrection | None

    def cycles(self, angle: float) -> tuple[Array, Array]:
        """The equivalent amplitudes on a plane and their counts."""
        work, correction = self._workspace(), kernel_arguments(self.mean_stress)
        amplitudes = [_count_plane(stresses, float(angle), *correction, work).copy() for stresses in self.passes]
        return np.concatenate(amplitudes), np.repeat(
            np.asarray(self.repeats, float), [len(part) for part in amplitudes]
        )

    def damage(self, curve: Curve, angle: float) -> float:
        amplitudes, counts = self.cycles(angle)
        return float(cycle_damage(curve, amplitudes) @ counts)

    def critical_plane(self, curve: Curve) -> tuple[float, float]:
        """The largest damage and its angle.

        At a distance Δ from the highest peak, a damage of slope k has fallen by at most cos(2Δ)^k, and so has the
        largest amplitude with k = 1. Every gap between planes that could hide a higher peak by that rule is halved.
        The rule is exact for one slope without a correction. Knees and corrections put kinks on the peak, so k gets
        a margin, and the gaps beside every peak that could win are halved further.
        """
        work, correction = self._workspace(), kernel_arguments(self.mean_stress)
        spread = max(float(np.ptp(stresses, axis=1).sum()) for stresses in self.passes)
        if spread == 0:
            return 0.0, 0.0
        grid, table = tabulate_curve(curve, 64 * spread, octaves=28)  # room for a large mean stress correction

        def scan(angles: Array) -> Array:
            scans = np.array([_scan_planes(s, angles, *correction, table, grid.unit, work) for s in self.passes])
            return np.array([angles, np.asarray(self.repeats) @ scans[..., 0], scans[..., 1].max(axis=0)])

        found = scan(np.pi * np.arange(18) / 18)
        while found.shape[1] < _MOST_PLANES and np.isfinite(found[2]).all():
            fresh = _planes_to_add(found, curve)
            if len(fresh) == 0:
                break
            found = np.concatenate([found, scan(fresh)], axis=1)
            found = found[:, np.argsort(found[0])]
        found = np.concatenate([found, scan(_vertex(found[0], found[1]))], axis=1)
        angles, damage, largest = found
        angle = angles[np.argmax(damage if np.isfinite(largest).all() and damage.any() else largest)]
        return self.damage(curve, angle), float(angle)

    def _workspace(self) -> Array:
        return np.empty(5 * max(stresses.shape[1] for stresses in self.passes))


def _vertex(angles: Array, damage: Array) -> Array:
    """The top of the parabola through the best plane and its neighbors."""
    best = int(damage.argmax())
    near = np.array([best - 1, (best + 1) % len(angles)])
    offset, drop = angle_between(angles[near], angles[best]), damage[best] - damage[near]
    bend = 2 * (drop[0] * offset[1] - drop[1] * offset[0])
    shift = (drop[0] * offset[1] ** 2 - drop[1] * offset[0] ** 2) / bend if bend > 0 else 0.0
    return np.array([angles[best] + shift])


def _planes_to_add(found: Array, curve: Curve) -> Array:
    angles, damage, largest = found
    width = np.diff(angles, append=np.pi)
    best = damage.max()
    higher_end = np.maximum(damage, np.roll(damage, -1))
    # Below a cut-off the damage says nothing about its neighbors, but the largest amplitude does.
    reach = np.maximum(largest, np.roll(largest, -1)) / np.cos(width)
    top = largest[damage.argmax()]
    probe = cycle_damage(curve, np.append(reach, top * np.array([1.0, 0.9, 0.7, 0.63])))
    if best == 0:
        return np.asarray((angles + width / 2)[(probe[:-4] > 0) & (width > 1e-5)])
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.nan_to_num(np.log(probe[-4::2] / probe[-3::2]) / -np.log(0.9), nan=200, posinf=200).max()
    slope = float(np.clip(slope, 1, 200))
    could_win = higher_end > best * (1 + _TOLERANCE) * np.cos(width) ** (1.5 * slope)
    is_peak = (damage >= np.roll(damage, 1)) & (damage >= np.roll(damage, -1))
    drop = damage - np.minimum(np.roll(damage, 1), np.roll(damage, -1))
    unsettled = is_peak & (drop > _TOLERANCE * best) & (damage + drop > best)
    return np.asarray((angles + width / 2)[(could_win | unsettled | np.roll(unsettled, -1)) & (width > 1e-5)])


def history_damage(stresses: ArrayLike, curve: Curve, mean_stress: MeanStressCorrection | None = None) -> PlaneDamage:
    """The critical-plane damage of one pass of a repeating history, to 0.1%.

    `stresses` is (..., samples, 3) in MPa. The normal stress on each plane is counted by rainflow with the residue
    repeated, corrected for mean stress, and summed by Miner's rule.
    """
    histories = checked_stresses(stresses, "samples")
    kernel_arguments(mean_stress)
    shape = histories.shape[:-2]

    def search(index: tuple[int, ...]) -> tuple[float, float]:
        if histories.shape[-2] == 0:
            return 0.0, 0.0
        return PlaneHistory([histories[index].T.copy()], [1.0], mean_stress).critical_plane(curve)

    found = np.reshape(thread_map(search, np.ndindex(shape)), (*shape, 2))
    if np.isinf(found[..., 0]).any():
        warn("Static failure: a mean stress reaches the ultimate strength, so the damage there is infinite.")
    return PlaneDamage(unwrap(found[..., 0]), unwrap(wrap_angle(found[..., 1])))
