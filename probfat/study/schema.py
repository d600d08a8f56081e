"""The keys of a study file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from probfat.io.settings import Count, FileSection, NonNegative, Positive, Section, SettingsFile, Whole
from probfat.materials.mean_stress import FKM, SWT, Gerber, Goodman, MeanStressCorrection, Walker
from probfat.rig.match import STARTS

Unbounded = Annotated[float, Field(gt=0, allow_inf_nan=True)]
Cov = Annotated[float, Field(ge=0, le=0.15)]  # a normal factor must stay positive


class TestsFile(FileSection):
    quantity: Literal["stress", "strain", "swt"] | None = None
    level_column: str | None = None
    cycles_column: str | None = None
    runout_column: str | None = None
    runout_value: str | None = None
    runout_cycles: Positive | None = None


class LoadsFile(FileSection):
    columns: dict[str, str] | None = None


class ComponentSection(Section):
    unit_stresses: FileSection


class ServiceSection(Section):
    loads: LoadsFile
    repeats: Positive = 1.0


class MaterialSection(Section):
    knee_stress: Positive | None = None
    knee_cycles: Positive | None = None
    slope: Annotated[float, Field(ge=1)] | None = None
    slope_after_knee: Annotated[float, Field(ge=1, allow_inf_nan=True)] | None = None
    slope_std: NonNegative = 0.0
    life_scatter: NonNegative = 0.0
    tests: TestsFile | None = None
    fit: str | None = None
    model: str = "field"
    method: str = "bayes"
    rule: Literal["original", "elementary", "haibach"] | None = None
    mean_stress: Literal["goodman", "gerber", "fkm", "swt", "walker", "none"] | None = None
    ultimate_strength: Positive | None = None
    mean_stress_sensitivity: Annotated[float, Field(ge=0, lt=1)] | None = None
    walker_exponent: Annotated[float, Field(gt=0, le=1)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given("tests", "fit")) == 2:
            raise ValueError("give 'tests' or 'fit', not both")
        if self.tests is None:
            self.refuse("without 'tests'", "model", "method")
        if self.tests or self.fit:
            self.refuse("on a fitted material", "knee_stress", "slope", "slope_after_knee", "slope_std", "life_scatter")
        else:
            self.need("a material without 'tests' or 'fit'", "knee_stress", "knee_cycles", "slope")
            if self.slope_after_knee is not None:
                self.refuse("beside 'slope_after_knee'", "rule")
        for name, key in (("fkm", "mean_stress_sensitivity"), ("walker", "walker_exponent")):
            if self.mean_stress == name:
                self.need(f"mean_stress = '{name}'", key)
            else:
                self.refuse(f"without mean_stress = '{name}'", key)
        if self.mean_stress in ("goodman", "gerber"):
            self.need(f"mean_stress = '{self.mean_stress}'", "ultimate_strength")
        return self

    @property
    def correction(self) -> MeanStressCorrection | None:
        if self.mean_stress_sensitivity is not None:
            return FKM(self.mean_stress_sensitivity)
        if self.walker_exponent is not None:
            return Walker(self.walker_exponent)
        if self.mean_stress == "swt":
            return SWT()
        if self.ultimate_strength is None or self.mean_stress == "none":
            return None
        return (Gerber if self.mean_stress == "gerber" else Goodman)(self.ultimate_strength)


class RigSection(Section):
    load_limits: Annotated[dict[str, Positive], Field(min_length=1)]
    max_stress: Unbounded = float("inf")
    unit_stresses: FileSection | None = None


class DesignSection(Section):
    goal: Literal["match"] = "match"
    blocks: Annotated[Count, Field(le=10_000)] | None = None
    cycles_per_block: Count | None = None
    band: Annotated[float, Field(gt=1)] = 1.5
    starts: Count = STARTS


class UncertaintySection(Section):
    gain_cov: Cov = 0.0
    hotspot_scatter: Literal["independent", "shared"] = "independent"


class StudyFile(SettingsFile):
    title: str | None = None
    description: str = ""
    seed: Whole = 0
    component: ComponentSection
    service: ServiceSection
    material: MaterialSection
    rig: RigSection
    design: DesignSection = DesignSection()
    uncertainty: UncertaintySection = UncertaintySection()
