"""The damage of any loading at many points, on a table of the curve, which is as quick for a fitted one."""

from dataclasses import replace
from functools import singledispatch

import numpy as np

from probfat._checks import Array
from probfat._compute import silent, slices, thread_map
from probfat.criteria.rule import CycleRule
from probfat.loading.base import Loading
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.loading.projection import mohr
from probfat.materials.curves import Curve
from probfat.materials.damage_table import tabulate_curve
from probfat.planes.history import CORRECTION_ROOM
from probfat.planes.table_search import program_damage
from probfat.surface.job import DAMAGE, scan_job
from probfat.surface.workers import Workers

_POINTS_PER_TASK = 2048


@singledispatch
def point_damage(loading: Loading, units: Array, curve: Curve, rule: CycleRule, thorough: bool = False) -> Array:
    """At the points `units` (points, the loading's channels, 3). For `thorough`, see `ScanJob`."""
    raise NotImplementedError(type(loading))


@point_damage.register(TimeSeries)
def _of_signal(loading: TimeSeries, units: Array, curve: Curve, rule: CycleRule, thorough: bool = False) -> Array:
    job = replace(scan_job(units, loading.channels, loading, rule, curve), thorough=thorough)
    return Workers(None, None, silent).run(job, units, "")[:, DAMAGE]


@point_damage.register(Program)
def _of_blocks(loading: Program, units: Array, curve: Curve, rule: CycleRule, thorough: bool = False) -> Array:
    loads, cycles = loading._parts.reshape(len(loading.cycles), -1), np.ascontiguousarray(loading.cycles)
    largest = (np.abs(units).sum(axis=2) @ np.abs(loading._parts).sum(axis=1).max(axis=0)).max()
    grid, table = tabulate_curve(curve, CORRECTION_ROOM * largest, octaves=40)
    compiled = rule.for_kernels(grid.unit)

    def damage(part: slice) -> Array:
        factors = np.ones((1, len(units[part])))
        draw = table[None], np.ones((1, units.shape[1])), factors, np.array([compiled.ratio]), np.ones(1)
        found, angle = np.empty((2, *factors.shape))
        program_damage(compiled, mohr(units[part]) / grid.unit, loads, cycles, draw, found, angle)
        return np.asarray(found[0])

    return np.concatenate(thread_map(damage, slices(len(units), _POINTS_PER_TASK)))
