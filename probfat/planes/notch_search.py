"""The compiled search for the critical plane at a notch that yields, under any loading.

A loop's mean depends on the loads before it, so nothing bounds the damage between two planes. The normal stress's
damage is continuous, though, with kinks; gaps are split until neither side's slope could add a notable share.
"""

from typing import TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat.criteria.compiled import KernelRule, equivalent
from probfat.criteria.local_mean import STRESS_TABLE, Memory, correct_locally
from probfat.loading.superposition import superpose
from probfat.planes.history_search import sum_damage
from probfat.planes.notch_counts import COUNT, LOCAL, NORMAL, SHEAR, Order, Work, count_local, work_for
from probfat.planes.sampling import best_plane, gaps_near_peaks, sample_planes

Effort: TypeAlias = tuple[int, float, float]  # the first planes, and the finest gap and the jump of `gaps_near_peaks`
# The criterion without a correction, the correction, whether it follows that criterion, and the factor on the means.
LocalRule: TypeAlias = tuple[KernelRule, Memory, bool, float]
# Stresses, their order, the rule, whether shear counts, the curve's table and its unit, room to work in, the effort.
Subject: TypeAlias = tuple[Array, Order, LocalRule, bool, Array, float, Work, Effort]
CRACK, ANGLE, DAMAGE = range(3)  # the first columns of a result
CONTINUOUS: Effort = 18, 2e-4, -3e-4  # a negative jump is a tolerance


@kernel
def _cycles(subject: Subject, angle: float) -> tuple[Array, Array]:
    stresses, order, (criterion, memory, corrects_shear, mean_factor), with_shear, _, _, work, _ = subject
    ratio = criterion.ratio if with_shear else 0.0
    count, loops = count_local(stresses, order, angle, memory[1][STRESS_TABLE], ratio, work), work[2]
    amplitudes, means = loops[NORMAL, :count], loops[LOCAL, :count]
    for i in range(count):
        means[i] *= mean_factor
        if with_shear:
            amplitudes[i] = equivalent(criterion, amplitudes[i], loops[SHEAR, i], means[i])[0]
    if corrects_shear or not with_shear:
        correct_locally(amplitudes, means, memory)
    return amplitudes, loops[COUNT, :count]


@kernel
def _evaluate(subject: Subject, angle: float) -> tuple[float, float]:
    amplitudes, counts = _cycles(subject, angle)
    return sum_damage(amplitudes, counts, subject[4], subject[5])


@kernel
def _choose(subject: Subject, found: Array) -> Array:
    _, finest, jump = subject[7]
    return gaps_near_peaks(found, finest, jump)


@kernel
def _search(subject: Subject, start: float) -> float:
    """The plane `start` wins a tie."""
    planes = subject[7][0]
    damage, angle = best_plane(sample_planes(_evaluate, _choose, subject, start + np.pi / planes * np.arange(planes)))
    return start if _evaluate(subject, start)[0] >= damage * (1 - 1e-9) > 0 else angle


@kernel
def search_points(
    units: Array, loads: Array, order: Order, rule: LocalRule, tables: Array, scale: float, shear_effort: Effort
) -> Array:
    """(points, 2 + tables) for `units` (points, channels, 3) and `loads` (channels, columns).

    The planes are searched on the first table. Without any planes in `shear_effort`, the normal stress counts alone.
    """
    out, stresses = np.zeros((len(units), DAMAGE + len(tables))), np.empty((3, loads.shape[1]))
    work, with_shear = work_for(loads.shape[1], order), shear_effort[0] > 0
    for point in range(len(units)):
        superpose(units[point], loads, stresses)
        for stage in range(1 + with_shear):
            effort = shear_effort if stage else CONTINUOUS
            subject = stresses, order, rule, stage > 0, tables[0], scale, work, effort
            out[point, ANGLE] = out[point, stage] = _search(subject, out[point, CRACK])
        amplitudes, counts = _cycles(subject, out[point, ANGLE])
        for table in range(len(tables)):
            out[point, DAMAGE + table] = sum_damage(amplitudes, counts, tables[table], scale)[0]
    return out
