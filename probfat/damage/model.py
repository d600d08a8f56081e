"""The one interface of the damage models."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from probfat._checks import Array, fraction
from probfat.counting.cycles import Cycles
from probfat.counting.rainflow import rainflow
from probfat.damage.clock import Clock
from probfat.errors import InputError
from probfat.loading.segment import Segment
from probfat.materials.curves import SNCurve
from probfat.planes.history import PlaneHistory


def uniaxial(segments: Sequence[Segment]) -> list[Segment]:
    """Plane stress is reduced to the normal stress on one plane, the critical one for a slope of 5."""
    shapes = {segment.stresses.shape[1:] for segment in segments}
    if shapes == {()}:
        return list(segments)
    if shapes != {(3,)}:
        raise InputError("This model takes uniaxial stress or plane stress, the same in all segments.")
    history = PlaneHistory([s.stresses.T.copy() for s in segments], [s.repeats for s in segments], None)
    angle = history.critical_plane(SNCurve(100, 1e6, 5))[1]
    return [segment.on_plane(angle) for segment in segments]


def count_cycles(segments: Sequence[Segment]) -> Cycles:
    """Of uniaxial segments. The one cycle or so that joins two segments is left out."""
    parts = [(rainflow(segment.stresses, "repeat"), segment.repeats) for segment in segments if segment.repeats > 0]
    return Cycles.join(Cycles(cycles.range, cycles.mean, cycles.count * repeats) for cycles, repeats in parts)


class DamageModel(ABC):
    """Damage runs from 0 to failure at 1. A new model needs only `clock`."""

    life_scatter: float = 0.0  # standard deviation of log10 life

    @abstractmethod
    def clock(self, segments: Sequence[Segment]) -> Clock:
        """For runs of these prepared segments, with all their cycles evenly mixed."""

    def prepare(self, segments: Sequence[Segment]) -> list[Segment]:
        """The stresses that the model works with."""
        return uniaxial(segments)

    @property
    def has_scatter(self) -> bool:
        return self.life_scatter > 0

    def specimen(self, probability: float) -> "DamageModel":
        """The model of the specimen on this percentile of life."""
        if probability == 0.5:
            return self
        if not self.has_scatter:
            raise InputError("This model has no scatter, so it knows only the median life. Give it a life_scatter.")
        return Faster(self, float(10 ** (-self.life_scatter * ndtri(probability))))

    def percentiles(self, life_of: Callable[["DamageModel"], float], probabilities: ArrayLike) -> Array:
        return np.vectorize(lambda p: life_of(self.specimen(p)), otypes=[float])(fraction(probabilities, "probability"))  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Faster(DamageModel):
    model: DamageModel
    factor: float

    def clock(self, segments: Sequence[Segment]) -> Clock:
        return self.model.clock(segments).faster(self.factor)


Models = Mapping[str, Callable[[], DamageModel]]
