"""The critical plane of a stress history: project, count, correct for mean stress, and sum."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, unwrap
from probfat._compute import thread_map
from probfat.criteria.mean_stress import MeanStressCorrection, kernel_arguments
from probfat.errors import warn
from probfat.loading.projection import checked_stresses, wrap_angle
from probfat.materials.curves import Curve, cycle_damage
from probfat.materials.damage_table import tabulate_curve
from probfat.planes.history_kernels import WORK_PER_SAMPLE, count_plane, search_planes
from probfat.planes.result import PlaneDamage

CORRECTION_ROOM = 64  # a table must reach this far above the stresses, for a large mean stress correction


@dataclass(frozen=True, eq=False)
class PlaneHistory:
    """The stresses at one point: `passes` (3, samples), each counted as repeating, and how often each occurs."""

    passes: Sequence[Array]
    repeats: Sequence[float]
    mean_stress: MeanStressCorrection | None

    @cached_property
    def _joined(self) -> tuple[Array, Array, Array]:
        ends = np.cumsum([stresses.shape[1] for stresses in self.passes])
        return np.ascontiguousarray(np.concatenate(self.passes, axis=1)), ends, np.array(self.repeats, float)

    def cycles(self, angle: float) -> tuple[Array, Array]:
        """The equivalent amplitudes on a plane and their counts."""
        work = np.empty(WORK_PER_SAMPLE * self._joined[0].shape[1])
        amplitudes, counts = count_plane(self._joined, float(angle), kernel_arguments(self.mean_stress), work)
        return amplitudes.copy(), counts.copy()

    def damage(self, curve: Curve, angle: float) -> float:
        amplitudes, counts = self.cycles(angle)
        return float(cycle_damage(curve, amplitudes) @ counts)

    def critical_plane(self, curve: Curve) -> tuple[float, float]:
        """The largest damage and its angle."""
        spread = float(np.ptp(self._joined[0], axis=1).sum())
        if spread == 0:
            return 0.0, 0.0
        grid, table = tabulate_curve(curve, CORRECTION_ROOM * spread, octaves=28)
        work = np.empty(WORK_PER_SAMPLE * self._joined[0].shape[1])
        angle = search_planes(self._joined, kernel_arguments(self.mean_stress), table, grid.unit, work)[1]
        return self.damage(curve, angle), angle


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
