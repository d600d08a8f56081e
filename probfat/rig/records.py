"""The parts of a program's score."""

from dataclasses import dataclass
from typing import Any

from probfat._checks import Array
from probfat.fitting.result import Fit
from probfat.materials.curves import Curve

Interval = tuple[float | None, float | None]  # the 5% and 95% points; None stands for infinity


@dataclass(frozen=True)
class HotspotResult:
    """Damages are Miner's sums on the nominal median curve; each `_error` is the sampling error of a probability.

    `test_damage` and `ratio` are those of the blocks. `played_damage` and `played_ratio` also hold the cycles that join
    blocks, and decide `matched`, unless a damage model other than Miner's is chosen: then its `model_ratio` does.
    `model_spread` is the largest ratio over the smallest among all models, with the blocks as given.
    """

    name: str
    reference_damage: float
    reference_plane: float | None
    test_damage: float
    test_plane: float
    ratio: float | None
    matched: bool
    left_out: str | None = None
    ratio_interval: Interval | None = None
    reference_damage_interval: Interval | None = None
    test_damage_interval: Interval | None = None
    outside_band_probability: float | None = None
    outside_band_error: float | None = None
    under_test_probability: float | None = None
    under_test_error: float | None = None
    service_failure_probability: float | None = None
    service_failure_error: float | None = None
    test_failure_probability: float | None = None
    test_failure_error: float | None = None
    nominal_outside_band_probability: float | None = None
    drive_damage: float | None = None
    model_ratio: float | None = None
    model_spread: float | None = None
    played_damage: float | None = None
    played_ratio: float | None = None


@dataclass(frozen=True)
class PartResult:
    """The part fails with its first hotspot or, on a mesh, its first point.

    Their scatter is `"independent"` or `"shared"`.
    """

    hotspot_scatter: str
    test_failure_probability: float
    test_failure_error: float
    service_failure_probability: float | None = None
    service_failure_error: float | None = None
    reference_area: float | None = None  # of the specimens that a mesh is counted in


@dataclass(frozen=True)
class Extremes:
    """Over the whole part: the test's largest principal stress, and the largest share of a damage cap that it uses."""

    stress: float
    stress_place: str
    cap_share: float | None = None
    cap_place: str | None = None


@dataclass(frozen=True)
class DesignSummary:
    """One design on the fresh draws. The probabilities are those of the worst hotspot, and of the part."""

    name: str
    total_cycles: float
    objective: float | None
    mean_objective: float | None
    outside_band_probability: float | None
    under_test_probability: float | None
    test_failure_probability: float | None
    any_outside_band_probability: float | None = None


@dataclass(frozen=True)
class ModelScore:
    """For each hotspot, the service lives that the program is worth under a model, with its blocks in an order."""

    model: str
    order: str
    ratios: tuple[float | None, ...]


@dataclass(frozen=True)
class Demonstration:
    """Pairs of runs of the whole program and the parts that must all survive them; `basis` states the assumptions."""

    reliability: float
    confidence: float
    basis: str
    plans: tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class PlotData:
    """For the report: for some hotspots, the damage on each of `angles` and the cycles on the critical plane."""

    curve: Curve
    fit: Fit | None
    load_limits: Array
    hotspots: list[int]
    angles: Array
    service_by_angle: list[Array]
    test_by_angle: list[Array]
    service_cycles: list[tuple[Array, Array]]
    test_cycles: list[tuple[Array, Array]]
    surface: tuple[Any, Array] | None = None  # the scan of the service damage, and the test damage
