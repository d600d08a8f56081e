"""The damage models that need only an S-N curve or a field."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from probfat._checks import Array, fraction, non_negative
from probfat.criteria.mean_stress import MeanStressCorrection
from probfat.damage.chain import DamageChain
from probfat.damage.clock import Clock
from probfat.damage.damage_curves import Gamma, GammaTable, curve_clock, exponent_clock
from probfat.damage.model import DamageModel, Faster, count_cycles
from probfat.errors import InputError
from probfat.loading.segment import Segment
from probfat.materials.curves import Curve, cycle_damage
from probfat.materials.life_field import LifeField
from probfat.materials.percentile_curve import PercentileCurve
from probfat.materials.weibull_field import WeibullField


def _equivalent(segments: Sequence[Segment], mean_stress: MeanStressCorrection | None) -> tuple[Array, Array]:
    cycles = count_cycles(segments)
    amplitudes = mean_stress.equivalent_amplitude(cycles.amplitude, cycles.mean) if mean_stress else cycles.amplitude
    if np.isinf(amplitudes).any():
        raise InputError("Static failure: a mean stress reaches the ultimate strength, so there is no fatigue life.")
    return amplitudes, cycles.count


@dataclass(frozen=True, eq=False)
class CurveDamage(DamageModel):
    """Miner's rule on a curve, or with `gamma` the damage curves `D = (n/N)^γ`.

    `gamma` is a number, `"manson-halford"` (γ = ⅔ N^0.4) or a `GammaTable`. The scatter of life is the curve's
    `life_scatter`, or that of the `field` whose median the curve is.
    """

    curve: Curve
    mean_stress: MeanStressCorrection | None = None
    gamma: Gamma = 1.0
    field: LifeField | None = None

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "life_scatter", float(non_negative(getattr(self.curve, "life_scatter", 0.0), "life_scatter"))
        )
        if self.field is not None and not isinstance(self.curve, PercentileCurve):
            raise InputError("With a field, curve must be that field's .curve(0.5, ...).")

    @property
    def has_scatter(self) -> bool:
        return self.life_scatter > 0 or self.field is not None

    def clock(self, segments: Sequence[Segment]) -> Clock:
        amplitudes, counts = _equivalent(segments, self.mean_stress)
        if isinstance(self.gamma, GammaTable) and self.gamma.lives is not None:
            raise InputError("A GammaTable with lives is for ContinuousDamage. Here the curve gives the lives.")
        return curve_clock(self.gamma, amplitudes, cycle_damage(self.curve, amplitudes), counts)

    def specimen(self, probability: float) -> DamageModel:
        if self.field is None or not isinstance(median := self.curve, PercentileCurve):
            return super().specimen(probability)
        return replace(
            self,
            curve=self.field.curve(
                probability, rule=median.rule, knee_cycles=median.knee_cycles, highest_level=median.highest_level
            ),
        )


@dataclass(frozen=True, eq=False)
class CastilloDamage(DamageModel):
    """Castillo's rule, for the specimen on the percentile `probability`: `D = exp(V - V_p)`, so that `γ = ln S - C`."""

    field: WeibullField
    mean_stress: MeanStressCorrection | None = None
    probability: float = 0.5

    def __post_init__(self) -> None:
        fraction(self.probability, "probability")
        if not isinstance(self.field, WeibullField):
            raise InputError("Castillo's rule needs a WeibullField. For a fit, pass fit.material.")

    @property
    def has_scatter(self) -> bool:
        return True

    def clock(self, segments: Sequence[Segment]) -> Clock:
        amplitudes, counts = _equivalent(segments, self.mean_stress)
        heights = np.log(np.maximum(amplitudes, 1e-300)) - self.field.log_endurance
        return exponent_clock(heights, counts / self.field.life(amplitudes, self.probability))

    def specimen(self, probability: float) -> DamageModel:
        return replace(self, probability=probability)


@dataclass(frozen=True, eq=False)
class ChainDamage(DamageModel):
    """A chain whose median life at each amplitude is the curve's.

    Each block's matrix is that of `chain`, sped up. Such matrices commute, so the order of the blocks does not matter,
    the median follows Miner's rule, and the chain gives the scatter.
    """

    chain: DamageChain
    curve: Curve
    mean_stress: MeanStressCorrection | None = None

    @property
    def has_scatter(self) -> bool:
        return True

    def clock(self, segments: Sequence[Segment]) -> Clock:
        return CurveDamage(self.curve, self.mean_stress).clock(segments)

    def specimen(self, probability: float) -> DamageModel:
        return Faster(self, self.chain.life(0.5) / self.chain.life(probability))
