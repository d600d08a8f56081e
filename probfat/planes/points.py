"""The same questions for the stresses at a point, whatever their kind."""

from collections.abc import Sequence
from functools import singledispatch

import numpy as np

from probfat._checks import Array
from probfat._compute import thread_map
from probfat.criteria.rule import CycleRule
from probfat.loading.stresses import PointStresses, StressBlocks, StressHistory, StressSpectrum
from probfat.materials.curves import Curve, cycle_damage
from probfat.planes.blocks import block_amplitudes, block_planes
from probfat.planes.history import history_cycles, history_plane
from probfat.planes.notched import notch_cycles, notch_plane
from probfat.planes.spectral_search import spectrum_cycles, spectrum_planes

_SAMPLES_AT_ONCE = 2_000_000


@singledispatch
def plane_cycles(point: PointStresses, angle: float, rule: CycleRule) -> tuple[Array, Array]:
    """The equivalent amplitudes on a plane, and their counts."""
    raise NotImplementedError(type(point))


def plane_damage(point: PointStresses, angle: float, curve: Curve, rule: CycleRule) -> float:
    amplitudes, counts = plane_cycles(point, angle, rule)
    return float(cycle_damage(curve, amplitudes) @ counts)


def plane_damages(point: PointStresses, angles: Array, curve: Curve, rule: CycleRule) -> Array:
    """On many planes, with one call of the curve, unless their cycles together would take much memory."""
    if isinstance(point, StressHistory) and point.joined[0].shape[1] * len(angles) > _SAMPLES_AT_ONCE:
        return np.array([plane_damage(point, angle, curve, rule) for angle in angles])
    amplitudes, counts = zip(*(plane_cycles(point, angle, rule) for angle in angles), strict=True)
    planes = np.repeat(np.arange(len(angles)), [len(each) for each in counts])
    return np.bincount(planes, cycle_damage(curve, np.concatenate(amplitudes)) * np.concatenate(counts), len(angles))


def find_planes(points: Sequence[PointStresses], curve: Curve, rule: CycleRule) -> Array:
    """(points, 3) for points under one loading: the damage, its angle, and the normal stress's critical plane."""
    return _find_planes(points[0], points, curve, rule)


@singledispatch
def _find_planes(first: PointStresses, points: Sequence[PointStresses], curve: Curve, rule: CycleRule) -> Array:
    raise NotImplementedError(type(first))


plane_cycles.register(StressHistory, history_cycles)
plane_cycles.register(StressSpectrum, spectrum_cycles)


@_find_planes.register(StressSpectrum)
def _of_spectra(first: StressSpectrum, points: Sequence[StressSpectrum], curve: Curve, rule: CycleRule) -> Array:
    return spectrum_planes(points, curve, rule)


@_find_planes.register(StressHistory)
def _of_histories(first: StressHistory, points: Sequence[StressHistory], curve: Curve, rule: CycleRule) -> Array:
    return np.array(thread_map(lambda point: history_plane(point, curve, rule), points))


@plane_cycles.register(StressBlocks)
def _block_cycles(point: StressBlocks, angle: float, rule: CycleRule) -> tuple[Array, Array]:
    if rule.notch:
        return notch_cycles(point, angle, rule)
    used = point.cycles > 0
    return block_amplitudes(point.parts[None], rule, np.full((1, 1), angle))[0, 0, used], point.cycles[used]


@_find_planes.register(StressBlocks)
def _of_blocks(first: StressBlocks, points: Sequence[StressBlocks], curve: Curve, rule: CycleRule) -> Array:
    if rule.notch:
        return np.array([notch_plane(point, curve, rule) for point in points])
    parts, cycles = np.array([point.parts for point in points]), np.array([point.cycles for point in points])
    return block_planes(parts, cycles, curve, rule)
