"""Critical-plane damage at many points under the same loads."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat._version import __version__
from probfat.criteria.mean_stress import MeanStressCorrection, kernel_arguments
from probfat.loading.histories import LoadHistory
from probfat.loading.names import positions
from probfat.materials.curve_draws import RigMaterial
from probfat.materials.curves import Curve, cycle_damage
from probfat.materials.damage_table import AmplitudeGrid
from probfat.materials.percentile_scores import SCORES
from probfat.planes.history import CORRECTION_ROOM
from probfat.planes.history_kernels import WORK_PER_SAMPLE, count_plane, search_planes, sum_damage


@kernel
def _combine(factors: Array, loads: Array, out: Array) -> None:
    """`factors.T @ loads`, in pieces that stay in the cache. BLAS would bring threads of its own."""
    fours = len(loads) // 4 * 4
    for start in range(0, loads.shape[1], 256):
        piece = slice(start, start + 256)
        for row in range(len(out)):
            target, weights = out[row, piece], factors[:, row]
            target[:] = 0.0
            for first in range(0, fours, 4):
                a, b, c, d = (
                    loads[first, piece],
                    loads[first + 1, piece],
                    loads[first + 2, piece],
                    loads[first + 3, piece],
                )
                wa, wb, wc, wd = weights[first], weights[first + 1], weights[first + 2], weights[first + 3]
                for i in range(len(target)):
                    target[i] += (wa * a[i] + wb * b[i]) + (wc * c[i] + wd * d[i])
            for channel in range(fours, len(loads)):
                source, weight = loads[channel, piece], weights[channel]
                for i in range(len(target)):
                    target[i] += weight * source[i]


@kernel
def _scan(
    unit: Array, loads: Array, ends: Array, repeats: Array, correction: tuple[int, float], tables: Array, scale: float
) -> Array:
    out = np.zeros((len(unit), 1 + len(tables)))
    stresses, work = np.empty((3, loads.shape[1])), np.empty(WORK_PER_SAMPLE * loads.shape[1])
    for point in range(len(unit)):
        _combine(unit[point], loads, stresses)
        out[point, 1], out[point, 0] = search_planes((stresses, ends, repeats), correction, tables[0], scale, work)
        if len(tables) > 1:
            amplitudes, counts = count_plane((stresses, ends, repeats), out[point, 0], correction, work)
            for table in range(1, len(tables)):
                out[point, 1 + table] = sum_damage(amplitudes, counts, tables[table], scale)[0]
    return out


@dataclass(frozen=True, eq=False)
class ScanJob:
    """All that a worker needs besides unit stresses. `loads` is (channels, samples); its passes end at `ends`.

    The plane is searched on the first of the `tables`, and the others are evaluated there.
    """

    loads: Array
    ends: Array
    repeats: Array
    mean_stress: MeanStressCorrection | None
    grid: AmplitudeGrid
    tables: Array

    def __call__(self, unit: Array) -> Array:
        """(points, 1 + tables): the angle and the damages."""
        own = [
            np.require(values, requirements=["C", "W"])
            for values in (unit, self.loads, self.ends, self.repeats, self.tables)
        ]
        return _scan(own[0], own[1], own[2], own[3], kernel_arguments(self.mean_stress), own[4], self.grid.unit)

    @cached_property
    def digest(self) -> bytes:
        digest = hashlib.sha256(repr((__version__, self.mean_stress, self.grid)).encode())
        for values in (self.loads, self.ends, self.repeats, self.tables):
            digest.update(values.tobytes())
        return digest.digest()


def scan_job(
    unit: Array,
    channels: tuple[str, ...],
    histories: list[LoadHistory],
    mean_stress: MeanStressCorrection | None,
    curve: Curve,
    scatter: RigMaterial | None = None,
) -> ScanJob:
    """With a field's `scatter`, each point is evaluated on its percentiles too."""
    ends = np.cumsum([len(history.values) for history in histories])
    loads = np.zeros((len(channels), ends[-1]))
    for history, end in zip(histories, ends, strict=True):
        loads[positions(history.channels, channels, "channel", "the mesh"), end - len(history.values) : end] = (
            history.values.T
        )
    largest = float((np.abs(unit).sum(axis=2) @ np.abs(loads).max(axis=1)).max())
    grid = AmplitudeGrid.covering(CORRECTION_ROOM * largest, getattr(curve, "knee_stress", None), 44)
    tables = [grid.tabulate(lambda s: cycle_damage(curve, s))]
    if scatter and scatter.log_scatter is None:
        tables += [grid.tabulate(partial(scatter.damage, np.array([0.5]), fresh=True, score=z))[0] for z in SCORES]
    return ScanJob(
        loads, ends, np.array([history.repeats for history in histories]), mean_stress, grid, np.array(tables)
    )
