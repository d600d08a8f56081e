"""Critical-plane damage at many points under the same loads."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat._version import __version__
from probfat.criteria.compiled import KernelRule
from probfat.criteria.rule import CycleRule
from probfat.loading.histories import TimeSeries
from probfat.loading.names import positions
from probfat.loading.stresses import History
from probfat.loading.superposition import superpose
from probfat.materials.curve_draws import RigMaterial
from probfat.materials.curves import Curve, cycle_damage
from probfat.materials.damage_table import AmplitudeGrid, sharpest_bend
from probfat.materials.percentile_scores import SCORES
from probfat.planes import history_search, notch_search, shear_search
from probfat.planes.history import CORRECTION_ROOM
from probfat.planes.history_counts import work_array
from probfat.planes.notched import search_notches, settled_order
from probfat.planes.thinning import LONG_HISTORY

ANGLE, DAMAGE = range(2)  # the first columns of a job's result
# The thorough search is taken to find at most this times the quick one's damage: under shear, and without.
QUICK_SHORTFALL, NORMAL_SHORTFALL = 1.25, 1.05
WIDE_GAP = 0.27  # radians; enough to start the quick search under shear, or to screen points


@kernel
def _normal_plane(
    history: History, correction: tuple[int, float], table: Array, scale: float, work: Array, thorough: bool, gap: float
) -> tuple[float, float]:
    if thorough:
        return history_search.search_planes(history, correction, table, scale, work)
    return history_search.search_quickly(history, correction, table, scale, work, gap)


@kernel
def _scan(
    unit: Array,
    service: History,
    correction: tuple[int, float],
    tables: Array,
    scale: float,
    thorough: bool,
    gap: float,
) -> Array:
    loads, ends, repeats = service
    out = np.zeros((len(unit), 1 + len(tables)))
    stresses, work = np.empty((3, loads.shape[1])), work_array(loads.shape[1], False)
    history = stresses, ends, repeats
    for point in range(len(unit)):
        superpose(unit[point], loads, stresses)
        out[point, DAMAGE], out[point, ANGLE] = _normal_plane(
            history, correction, tables[0], scale, work, thorough, gap
        )
        if len(tables) > 1:
            amplitudes, counts = history_search.count_plane(history, out[point, ANGLE], correction, work)
            _fill_percentiles(amplitudes, counts, tables, scale, out[point])
    return out


@kernel
def _scan_with_shear(
    unit: Array,
    service: History,
    rule: KernelRule,
    correction: tuple[int, float],
    tables: Array,
    scale: float,
    thorough: bool,
) -> Array:
    """`correction` is that of the normal stress."""
    loads, ends, repeats = service
    out = np.zeros((len(unit), 1 + len(tables)))
    stresses, work = np.empty((3, loads.shape[1])), work_array(loads.shape[1], True)
    history = stresses, ends, repeats
    for point in range(len(unit)):
        superpose(unit[point], loads, stresses)
        crack = out[point, ANGLE] = _normal_plane(history, correction, tables[0], scale, work, thorough, WIDE_GAP)[1]
        if thorough:
            out[point, DAMAGE], angle = shear_search.search_planes(history, rule, tables[0], scale, work, crack)
        else:
            out[point, DAMAGE], angle = shear_search.search_quickly(history, rule, tables[0], scale, work, crack)
        if len(tables) > 1:
            amplitudes, counts = shear_search.count_plane(history, angle, rule, work)
            _fill_percentiles(amplitudes, counts, tables, scale, out[point])
    return out


@kernel
def _fill_percentiles(amplitudes: Array, counts: Array, tables: Array, scale: float, row: Array) -> None:
    for table in range(1, len(tables)):
        row[DAMAGE + table] = history_search.sum_damage(amplitudes, counts, tables[table], scale)[0]


def _for_kernels(values: Array) -> Array:
    """Dask may hand over read-only arrays, for which numba would compile everything anew."""
    return np.require(values, requirements=["C", "W"])


@dataclass(frozen=True, eq=False)
class ScanJob:
    """All that a worker needs besides unit stresses. `loads` is (channels, samples); its passes end at `ends`.

    The plane is searched on the first of the `tables`, and the others are evaluated there. A search that is not
    `thorough` may read low: by a few percent under a criterion with shear, and else seldom by over 0.2%. It then keeps
    the normal stress's planes `gap` apart, where no bound asks for more.
    """

    loads: Array
    ends: Array
    repeats: Array
    rule: CycleRule
    grid: AmplitudeGrid
    tables: Array
    thorough: bool = False
    gap: float = history_search.FINEST_GAP

    def __call__(self, unit: Array) -> Array:
        """(points, 1 + tables): the normal stress's critical plane, and the damages."""
        if self.rule.notch:
            order = settled_order(self.ends, self.repeats)
            found = search_notches(unit, self.loads, order, self.rule, self.tables, self.grid.unit, self.thorough)
            return np.delete(found, notch_search.ANGLE, axis=1)
        unit, tables = _for_kernels(unit), _for_kernels(self.tables)
        service, correction = self.service, self.rule.normal.for_kernels()[1:]
        if self.rule.counts_shear:
            return _scan_with_shear(
                unit, service, self.rule.for_kernels(), correction, tables, self.grid.unit, self.thorough
            )
        return _scan(unit, service, correction, tables, self.grid.unit, self.thorough, self.gap)

    @property
    def service(self) -> History:
        return _for_kernels(self.loads), _for_kernels(self.ends), _for_kernels(self.repeats)

    @property
    def samples(self) -> int:
        return int(self.loads.shape[1])

    @property
    def shortfall(self) -> float:
        if self.rule.counts_shear:
            return QUICK_SHORTFALL
        return NORMAL_SHORTFALL if self.samples > LONG_HISTORY and not self.rule.notch else 1.0

    @cached_property
    def digest(self) -> bytes:
        digest = hashlib.sha256(repr((__version__, self.rule, self.grid, self.thorough, self.gap)).encode())
        for values in (self.loads, self.ends, self.repeats, self.tables):
            digest.update(values.tobytes())
        return digest.digest()


def scan_job(
    unit: Array,
    channels: tuple[str, ...],
    signal: TimeSeries,
    rule: CycleRule,
    curve: Curve,
    scatter: RigMaterial | None = None,
) -> ScanJob:
    """With a field's `scatter`, each point is evaluated on its percentiles too."""
    rule.for_kernels()
    ends = np.cumsum([len(history.values) for history in signal.histories])
    loads = np.zeros((len(channels), ends[-1]))
    loads[positions(signal.channels, channels, "channel", "the mesh")] = signal.extreme_loads.T
    largest = float((np.abs(unit).sum(axis=2) @ np.abs(loads).max(axis=1)).max())
    grid = AmplitudeGrid.covering(CORRECTION_ROOM * largest, sharpest_bend(curve), 44)
    tables = [grid.tabulate(lambda s: cycle_damage(curve, s))]
    if scatter and scatter.log_scatter is None:
        tables += [grid.tabulate(partial(scatter.damage, np.array([0.5]), fresh=True, score=z))[0] for z in SCORES]
    return ScanJob(
        loads, ends, np.array([history.repeats for history in signal.histories]), rule, grid, np.array(tables)
    )
