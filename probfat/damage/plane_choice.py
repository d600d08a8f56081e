"""The plane on which a damage model does most, by that model's own damage."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from probfat._checks import Array
from probfat.criteria.mean_stress import SWT
from probfat.criteria.rule import CycleRule
from probfat.errors import ProbfatWarning
from probfat.loading.segment import Segment
from probfat.loading.stresses import StressHistory
from probfat.materials.curves import Curve, SNCurve, cycle_damage
from probfat.planes.history import history_cycles, history_plane
from probfat.planes.sampling import search_function

Severity: TypeAlias = Callable[[list[Segment]], float]  # of the segments on a plane: 0 without damage, then rising

_PLANES, _FINEST = 12, 0.02  # radians; a parabola settles the rest
_FINEST_NEAR_MINER = 0.07
_PLANES_WITH_SHEAR, _FINEST_WITH_SHEAR, _JUMP = 18, 0.015, 0.05
_OUTDONE = 0.3, 0.9  # a plane with less than these shares of both Miner's sum and the largest amplitude cannot win
_STEEP = SNCurve(100, 1e6, 30)  # under it, only the largest cycles count


def severity_of_damage(log_damage: float) -> float:
    """Rises with the damage, which itself can be too small for a float."""
    return 1 / (1 - log_damage) if log_damage < 0 else 1 + log_damage


def severity_of_life(runs: float) -> float:
    return 1 / runs if runs else np.inf


def as_history(segments: Sequence[Segment]) -> StressHistory:
    return StressHistory([plane_stress(one).T for one in segments], [one.repeats for one in segments])


def plane_stress(segment: Segment) -> Array:
    if segment.stresses.ndim > 1:
        return segment.stresses
    stresses = np.zeros((3, len(segment.stresses)))
    stresses[0] = segment.stresses
    return stresses.T


class PlaneChoice:
    """For segments that leave no plane to choose."""

    def __init__(self, prepared: list[Segment]) -> None:
        self._prepared = prepared

    def worst(self, severity: Severity, start: float | None = None) -> list[Segment]:
        """The segments as the model sees them on the plane of the highest `severity`.

        `start` is the critical plane by Miner's rule, if that is known and the whole loading is played.
        """
        return self._prepared

    def on(self, angle: float) -> list[Segment]:
        return self._prepared


class PlaneSearch(PlaneChoice):
    """`view` gives the segments on a plane. `miner` is the curve and rule that the model is most like, if any."""

    def __init__(
        self, segments: Sequence[Segment], view: Callable[[float], list[Segment]], miner: tuple[Curve, CycleRule] | None
    ) -> None:
        self._segments, self._view, self._miner = segments, cache(view), miner
        self._by_miner: dict[float, Array] = {}  # a cache of a method would keep the long histories alive, in a cycle

    def on(self, angle: float) -> list[Segment]:
        return self._view(float(angle))

    def worst(self, severity: Severity, start: float | None = None) -> list[Segment]:
        with_shear = self._miner is not None and self._miner[1].counts_shear
        search = (_PLANES_WITH_SHEAR, _FINEST_WITH_SHEAR, _JUMP) if with_shear else (_PLANES, _FINEST, 0.0)
        near = start if self._miner else None
        if near is not None:
            search = _PLANES, _FINEST_NEAR_MINER, 0.0

        def evaluate(angle: float) -> tuple[float, float]:
            return 0.0 if near is not None and self._is_outdone(angle, near) else severity(self.on(angle)), 0.0

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ProbfatWarning)  # of planes that are only tried
            _, angle = search_function(evaluate, self._starts if near is None else [near], *search)
        return self.on(angle)

    def _is_outdone(self, angle: float, by: float) -> bool:
        return bool(np.all(self._miner_on(angle) < np.multiply(_OUTDONE, self._miner_on(by))))

    def _miner_on(self, angle: float) -> Array:
        """Miner's sum and the largest amplitude."""
        assert self._miner is not None
        if angle not in self._by_miner:
            amplitudes, counts = history_cycles(self._history, angle, self._miner[1])
            damage = cycle_damage(self._miner[0], amplitudes) @ counts
            self._by_miner[angle] = np.array([damage, amplitudes.max(initial=0.0)])
        return self._by_miner[angle]

    @cached_property
    def _history(self) -> StressHistory:
        return as_history(self._segments)

    @cached_property
    def _starts(self) -> list[float]:
        """Over a threshold, the planes with any damage may lie between those of a grid. They are near the planes of
        the largest cycles, in all or in tension.
        """
        likely = [
            *([self._miner] if self._miner else []),
            (_STEEP, CycleRule()),
            (_STEEP, CycleRule(mean_stress=SWT())),
        ]
        return [history_plane(self._history, curve, rule)[1] for curve, rule in likely]
