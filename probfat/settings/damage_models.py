"""The [damage] section of study and case files, and the models that its data allows."""

from collections.abc import Callable
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtr

from probfat.criteria.rule import CycleRule
from probfat.damage.chain import DamageChain
from probfat.damage.continuous import ContinuousDamage
from probfat.damage.cracks import CrackGrowth
from probfat.damage.curve_models import CastilloDamage, ChainDamage, CurveDamage
from probfat.damage.damage_curves import Gamma, GammaTable
from probfat.damage.model import DamageModel
from probfat.damage.two_scale import TwoScaleDamage
from probfat.errors import InputError
from probfat.fitting.result import Fit
from probfat.io.settings import NonNegative, Positive, Section
from probfat.materials.catalog import Material, catalog
from probfat.materials.crack_laws import GrowthLaw, NewmanClosure
from probfat.materials.curves import Curve
from probfat.materials.strain_life import CyclicCurve, StrainLife
from probfat.materials.two_scale import TwoScaleMaterial
from probfat.materials.weibull_field import WeibullField

ModelName: TypeAlias = Literal["miner", "damage-curve", "castillo", "chain", "continuous", "crack", "two-scale"]
OWN_CRITERION = {
    "continuous": "normal",
    "crack": "normal",
    "two-scale": "the model's own",
}  # these models take no other
NEEDS = {
    "miner": "an S-N curve or tests in [material]",
    "damage-curve": "an S-N curve or tests in [material]",
    "castillo": "a fitted Weibull field in [material]",
    "chain": "tests or a curve with life_scatter in [material], or [damage.chain]",
    "continuous": "[damage.strain_life], or a catalog material that has it",
    "crack": "[damage.crack]",
    "two-scale": "[damage.two_scale], or a catalog material that has it",
}


class GammaSection(Section):
    amplitudes: list[float]
    damages: list[float]
    gamma: list[list[float]]


class StrainLifeSection(Section):
    modulus: Positive
    strength_coefficient: Positive
    strength_exponent: float
    ductility_coefficient: Positive
    ductility_exponent: float
    cyclic_coefficient: Positive | None = None
    cyclic_exponent: Positive | None = None

    @model_validator(mode="after")
    def _both(self) -> Self:
        if self.given("cyclic_coefficient", "cyclic_exponent"):
            self.need("a cyclic curve", "cyclic_coefficient", "cyclic_exponent")
        return self

    def build(self) -> tuple[StrainLife, CyclicCurve]:
        constants = StrainLife(**self.model_dump(exclude={"cyclic_coefficient", "cyclic_exponent"}))
        if self.cyclic_coefficient and self.cyclic_exponent:
            return constants, CyclicCurve(self.modulus, self.cyclic_coefficient, self.cyclic_exponent)
        return constants, constants.cyclic_curve


class CrackSection(Section):
    initial_size: Positive
    critical_size: Positive
    geometry: str | float = "center"
    width: Positive | None = None
    paris_coefficient: Positive | None = None
    paris_exponent: Positive | None = None
    delta_k: list[float] | None = None
    rates: list[float] | None = None
    threshold: NonNegative = 0.0
    flow_stress: Positive | None = None
    constraint: float = 2.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.given("paris_coefficient", "paris_exponent"):
            self.need("the Paris law", "paris_coefficient", "paris_exponent")
            self.refuse("beside the Paris law", "delta_k", "rates")
        if self.flow_stress is None:
            self.refuse("without 'flow_stress'", "constraint")
        return self

    def build(self, known: Material | None, life_scatter: float) -> CrackGrowth:
        if self.paris_coefficient and self.paris_exponent:
            law = GrowthLaw.paris(self.paris_coefficient, self.paris_exponent, self.threshold)
        elif self.given("delta_k", "rates") or not (known and known.growth_law):
            law = GrowthLaw(np.array(self.delta_k or []), np.array(self.rates or []), self.threshold)
        else:
            law = GrowthLaw(known.growth_law.delta_k, known.growth_law.rates, self.threshold)
        closure = NewmanClosure(self.flow_stress, self.constraint) if self.flow_stress else None
        return CrackGrowth(
            law, self.initial_size, self.critical_size, self.geometry, self.width or np.inf, closure, life_scatter
        )


class TwoScaleSection(Section):
    """Constants that are left out come from the catalog."""

    modulus: Positive | None = None
    poisson: NonNegative | None = None
    fatigue_limit: Positive | None = None
    damage_strength: Positive | None = None
    threshold_strain: NonNegative | None = None
    critical_damage: Positive | None = None
    closure: NonNegative = 1.0
    fatigue_limit_cov: NonNegative = 0.0
    damage_strength_cov: NonNegative = 0.0
    initial_damage_share: NonNegative = 0.0
    initial_strain_share: NonNegative = 0.0

    def build(self, known: Material | None, life_scatter: float, seed: int) -> TwoScaleDamage:
        values = (vars(known.two_scale) if known and known.two_scale else {}) | self.model_dump(exclude_none=True)
        for name in TwoScaleMaterial.__dataclass_fields__.keys() - values.keys():
            raise InputError(f"[damage.two_scale] needs '{name}'. Add it.")
        material = TwoScaleMaterial(**{name: values.pop(name) for name in TwoScaleMaterial.__dataclass_fields__})
        return TwoScaleDamage(material, life_scatter, **values, seed=seed)


class DamageSection(Section):
    model: ModelName = "miner"
    catalog: str | None = None
    gamma: Positive | Literal["manson-halford", "crack"] | GammaSection | None = None
    notch_rule: Literal["neuber", "glinka", "none"] = "neuber"
    life_scatter: Annotated[float, Field(ge=0)] = 0.0
    strain_life: StrainLifeSection | None = None
    crack: CrackSection | None = None
    two_scale: TwoScaleSection | None = None

    def strain_life_constants(self) -> tuple[StrainLife, CyclicCurve] | None:
        known = catalog(self.catalog) if self.catalog else None
        if self.strain_life:
            return self.strain_life.build()
        return (known.strain_life, known.cyclic_curve) if known and known.strain_life and known.cyclic_curve else None


def available_models(
    section: DamageSection, curve: Curve | None, fit: Fit | None, cycle_rule: CycleRule, seed: int
) -> dict[str, Callable[[], DamageModel]]:
    """A way to build each model that the data allows. The chosen one must be among them."""
    known, field = catalog(section.catalog) if section.catalog else None, fit.material if fit else None
    crack = section.crack.build(known, section.life_scatter) if section.crack else None
    models: dict[str, Callable[[], DamageModel]] = {}
    mean_stress, criterion = cycle_rule.correction, cycle_rule.criterion

    def gamma(default: Gamma, strength: float | None = None) -> Gamma:
        if isinstance(section.gamma, GammaSection):
            return GammaTable(*(np.array(values) for values in section.gamma.model_dump().values()))
        if section.gamma != "crack":
            return section.gamma or default
        if crack is None:
            raise InputError("gamma = 'crack' needs [damage.crack]. Add it.")
        return (
            crack.gamma_table(
                np.geomspace(0.05, 0.98, 120) * min(strength, crack.closure.flow_stress if crack.closure else np.inf)
            )
            if strength
            else default
        )

    if curve is not None:
        models["miner"] = lambda: CurveDamage(curve, mean_stress, 1.0, field, criterion)
        models["damage-curve"] = lambda: CurveDamage(curve, mean_stress, gamma("manson-halford"), field, criterion)
        if type(field) is WeibullField:  # the rule rests on this field's own formulas
            models["castillo"] = lambda: CastilloDamage(field, mean_stress, criterion=criterion)
        if fit is not None or getattr(curve, "life_scatter", 0) > 0:
            models["chain"] = lambda: ChainDamage(_chain(curve, fit), curve, mean_stress, criterion)
    if constants := section.strain_life_constants():
        rule = None if section.notch_rule == "none" else section.notch_rule
        models["continuous"] = lambda: ContinuousDamage(
            *constants, gamma(1.0, constants[0].strength_coefficient), rule, section.life_scatter
        )
    if crack:
        models["crack"] = lambda: crack
    if section.two_scale or (known and known.two_scale):
        two_scale = (section.two_scale or TwoScaleSection()).build(known, section.life_scatter, seed)
        models["two-scale"] = lambda: two_scale
    if section.model not in models:
        raise InputError(f"The damage model '{section.model}' needs {NEEDS[section.model]}.")
    return models


def _chain(curve: Curve, fit: Fit | None) -> DamageChain:
    """With the relative scatter of life in the middle of the tested range."""
    scatter = getattr(curve, "life_scatter", 0.0) * np.log(10)
    if fit:
        low, high = fit.material.life(np.exp(fit.tests._failures[0].mean()), ndtr([-1, 1]))
        scatter = np.log(high / low) / 2
    return DamageChain.from_moments(1e9, 1e9 * float(np.sqrt(np.expm1(min(scatter, 3) ** 2))))
