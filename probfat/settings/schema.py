"""The keys of a study file."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from probfat._checks import choice
from probfat.criteria.criterion import checked_ratio
from probfat.criteria.mean_stress import FKM, SWT, Gerber, Goodman, MeanStressCorrection, Walker
from probfat.criteria.registry import CRITERIA
from probfat.criteria.rule import CycleRule
from probfat.io.settings import (
    Count,
    FileSection,
    Fraction,
    NonNegative,
    Object,
    Positive,
    Section,
    SettingsFile,
    TextOrObject,
    Whole,
)
from probfat.rig.design.goals import GOALS
from probfat.rig.design.matcher import STARTS
from probfat.settings.damage_models import DamageSection
from probfat.settings.material_objects import material_keys
from probfat.settings.mesh_source import ComponentMeshSection, MeshSection
from probfat.settings.signal_schema import DriveSection, ServiceSection, UnitStressesFile

Unbounded = Annotated[float, Field(gt=0, allow_inf_nan=True)]
Tolerance = Annotated[float, Field(ge=0.5, lt=90)]
Risk = Annotated[float, Field(ge=0.001, le=0.5)]  # the draws cannot resolve less
Cov = Annotated[float, Field(ge=0, le=0.15)]  # a normal factor must stay positive


BAND_RISKS = "max_outside_band", "max_any_outside_band", "max_under_test"


Column = str | int
Entry = str | bool | int | float
Measure = Literal["amplitude", "range", "maximum"]


class TestsFile(FileSection):
    quantity: Literal["stress", "strain", "swt"] | None = None
    level_column: Column | None = None
    level_unit: str | None = None
    level_measure: Measure | None = None
    load_ratio: float | None = None
    stress_column: Column | None = None
    stress_unit: str | None = None
    stress_measure: Measure | None = None
    cycles_column: Column | None = None
    cycles_factor: Positive | None = None
    runout_column: Column | None = None
    runout_value: Entry | list[Entry] | None = None
    runout_cycles: Positive | None = None
    count_column: Column | None = None
    ignore_columns: list[Column] | None = None
    where: dict[str, Entry | list[Entry]] | None = None


class ComponentSection(Section):
    unit_stresses: UnitStressesFile | None = None
    mesh: ComponentMeshSection | None = None

    @model_validator(mode="after")
    def _some(self) -> Self:
        if self.mesh is None:
            self.need("a component without a 'mesh'", "unit_stresses")
        return self


class MaterialSection(Section):
    knee_stress: Positive | None = None
    knee_cycles: Positive | None = None
    slope: Annotated[float, Field(ge=1)] | None = None
    slope_after_knee: Annotated[float, Field(ge=1, allow_inf_nan=True)] | None = None
    slope_std: NonNegative = 0.0
    life_scatter: NonNegative = 0.0
    tests: TestsFile | None = None
    fit: TextOrObject | None = None
    curve: Object | None = None
    model: TextOrObject = "field"
    method: str = "bayes"
    rule: Literal["original", "elementary", "haibach"] | None = None
    criterion: str = "normal"
    shear_ratio: float | None = None
    torsion_tests: TestsFile | None = None
    mean_stress: Literal["goodman", "gerber", "fkm", "swt", "walker", "none"] | None = None
    ultimate_strength: Positive | None = None
    mean_stress_sensitivity: Annotated[float, Field(ge=0, lt=1)] | None = None
    walker_exponent: Annotated[float, Field(gt=0, le=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_objects(cls, value: Any) -> Any:
        return material_keys(value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(sources := self.given("tests", "fit", "curve")) > 1:
            raise ValueError(f"give '{sources[0]}' or '{sources[1]}', not both")
        if self.tests is None:
            self.refuse("without 'tests'", "model", "method")
        if self.tests or self.fit:
            self.refuse("on a fitted material", "knee_stress", "slope", "slope_after_knee", "slope_std", "life_scatter")
        elif self.curve:
            self.refuse("beside a curve", "knee_stress", "knee_cycles", "slope", "slope_after_knee", "life_scatter")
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
        self._check_criterion()
        return self

    def _check_criterion(self) -> None:
        kind = CRITERIA[choice(self.criterion, CRITERIA, "criterion")]
        if not kind._counts_shear:
            self.refuse(f"with criterion = '{self.criterion}'", "shear_ratio", "torsion_tests")
        if self.torsion_tests:
            self.refuse("beside 'torsion_tests'", "shear_ratio")
        if kind.has_mean_term:
            self.refuse(f"with criterion = '{self.criterion}', which has its own mean stress term", "mean_stress")
        self.cycle_rule(None if self.shear_ratio is None else checked_ratio(self.shear_ratio, "shear_ratio"))

    def cycle_rule(self, ratio: float | None) -> CycleRule:
        kind: Any = CRITERIA[self.criterion]
        return CycleRule(kind() if ratio is None else kind(ratio), self.correction)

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


def _checked_limits(value: Any) -> Any:
    numbers = value if isinstance(value, list) else [value]
    if all(isinstance(number, int | float) for number in numbers):
        is_range = isinstance(value, list)
        if not (len(value) == 2 and value[0] <= value[1] if is_range else value > 0):
            raise ValueError(f"a limit must be greater than 0, or [lowest, highest], and not {value}")
    return value


class RigSection(Section):
    load_limits: dict[str, Annotated[float | list[float], BeforeValidator(_checked_limits)]] = Field(
        default_factory=dict
    )
    preload: dict[str, float] = Field(default_factory=dict)
    mesh: MeshSection | None = None
    max_stress: Unbounded = float("inf")
    unit_stresses: UnitStressesFile | None = None
    fixations: dict[str, UnitStressesFile] = Field(default_factory=dict)
    frequency: Positive | None = None

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """Each channel's lowest and highest load. A channel with a preload alone is held at it."""
        limits = {
            name: (ends[0], ends[1]) if isinstance(ends, list) else (-ends, ends)
            for name, ends in self.load_limits.items()
        }
        return limits | {name: (load, load) for name, load in self.preload.items() if name not in limits}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, load in self.preload.items():
            if not self.ranges[name][0] <= load <= self.ranges[name][1]:
                raise ValueError(f"the preload of '{name}' lies outside its load_limits, which include it")
        return self


class DesignSection(Section):
    goal: str = "match"
    blocks: Annotated[Count, Field(le=10_000)] | None = None
    cycles_per_block: Count | None = None
    band: Annotated[float, Field(gt=1)] = 1.5
    method: Literal["exact", "grid", "clustering"] = "exact"
    starts: Count = STARTS
    order: Literal["falling", "rising", "best"] = "falling"
    weights: dict[str, NonNegative] | Literal["damage"] = Field(default_factory=dict)
    means: bool = False
    phases: bool = False
    plane_tolerance_deg: Tolerance | dict[str, Tolerance] | None = None
    planes_deg: dict[str, float] = Field(default_factory=dict)
    retain: Annotated[float, Field(gt=0, le=1)] = 0.9

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if choice(self.goal, GOALS, "goal") != "match":
            self.refuse(f"with goal = '{self.goal}'", "blocks", "cycles_per_block", "method", "starts")
        if self.goal not in ("match", "shortest"):
            self.refuse(f"with goal = '{self.goal}', whose program is a signal", "means", "phases")
        if self.goal != "edit":
            self.refuse("without goal = 'edit'", "retain")
        if self.planes_deg:
            self.need("'planes_deg'", "plane_tolerance_deg")
        return self


class UncertaintySection(Section):
    gain_cov: Cov = 0.0
    stress_cov: Cov = 0.0
    mean_stress_cov: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    hotspot_scatter: Literal["independent", "shared"] = "independent"
    objective: Literal["mean", "cvar"] | None = None
    cvar_level: Annotated[float, Field(gt=0, le=0.99)] = 0.9
    max_outside_band: Risk | None = None
    max_any_outside_band: Risk | None = None
    max_under_test: Risk | None = None
    max_test_failure: Risk | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.objective != "cvar":
            self.refuse("without objective = 'cvar'", "cvar_level")
        return self

    @property
    def robust(self) -> bool:
        return bool(self.given("objective", *BAND_RISKS, "max_test_failure"))


class DemonstrationSection(Section):
    reliability: Fraction = 0.9
    confidence: Fraction = 0.9
    shape: Positive | None = None


class StudyFile(SettingsFile):
    title: str | None = None
    description: str = ""
    seed: Whole = 0
    component: ComponentSection
    service: ServiceSection
    material: MaterialSection
    rig: RigSection = RigSection()
    design: DesignSection = DesignSection()
    uncertainty: UncertaintySection = UncertaintySection()
    damage: DamageSection = DamageSection()
    drive: DriveSection | None = None
    demonstration: DemonstrationSection = DemonstrationSection()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.design.goal != "match":
            self.uncertainty.refuse(f"with goal = '{self.design.goal}'", "objective")
        if self.design.goal in ("track", "edit") and self.drive:
            self.drive.refuse(
                f"with goal = '{self.design.goal}', whose program is a signal", "passes", "samples_per_cycle"
            )
        if self.design.method == "clustering" and self.material.criterion != "normal":
            raise ValueError("method = 'clustering' needs criterion = 'normal'")
        if self.design.method != "exact" and (self.design.means or self.design.phases or self.rig.preload):
            raise ValueError("means, phases and a preload need method = 'exact'")
        if self.design.goal in ("track", "edit") and self.rig.preload.keys() & self.rig.load_limits.keys():
            raise ValueError(
                f"goal = '{self.design.goal}' keeps the means of service, so a channel has a preload or "
                "load_limits, not both"
            )
        if self.uncertainty.mean_stress_cov and not self.material.cycle_rule(None).sees_means:
            raise ValueError("'mean_stress_cov' has no effect without a mean stress correction. Give one in [material]")
        if self.uncertainty.robust and self.design.method != "exact":
            raise ValueError("a design under uncertainty needs method = 'exact'")
        if self.damage.model != "miner" and (
            self.design.goal != "match" or self.uncertainty.robust or not self.service.loads
        ):
            raise ValueError(
                "a damage model other than 'miner' needs goal = 'match' on service loads, without a design "
                "under uncertainty"
            )
        if self.design.order == "best" and (self.damage.model == "miner" or (self.drive and self.drive.passes > 1)):
            raise ValueError("order = 'best' needs a [damage] model in which the order matters, and a single pass")
        if self.component.unit_stresses is None:
            self.rig.refuse(
                "where the hotspots come from a mesh; give the rig's own 'mesh' instead", "unit_stresses", "fixations"
            )
        if self.component.mesh is None:
            self.rig.refuse("without a mesh in [component]", "mesh")
        elif not self.service.loads or (
            self.component.unit_stresses and bool(self.rig.mesh) != bool(self.rig.unit_stresses)
        ):
            raise ValueError(
                "a mesh needs service loads; and beside unit stresses, the rig needs its own of both or of neither"
            )
        if self.drive and (self.design.cycles_per_block or 0) % self.drive.passes:
            raise ValueError("cycles_per_block must be a multiple of [drive] passes")
        return self
