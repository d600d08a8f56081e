"""A life case: a loading, a material and a damage model in; the life and the damage over time out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.damage.chain import DamageChain
from probfat.damage.curve_models import ChainDamage
from probfat.damage.model import DamageModel, Segment
from probfat.damage.sequences import Run, Scenario, damage_after, log_damage, remaining_life
from probfat.errors import InputError, warn
from probfat.io.fatigue_tests import read_tests
from probfat.io.files import PathLike, located
from probfat.io.settings import (
    FileSection,
    Fraction,
    NonNegative,
    Positive,
    Section,
    SettingsFile,
    Whole,
    read_settings,
)
from probfat.io.signals import open_signals
from probfat.materials.curves import SNCurve
from probfat.study.damage_models import DamageSection, available_models
from probfat.study.inputs import InputFile, Inputs
from probfat.study.material import MaterialSource
from probfat.study.notices import collected_warnings, versions
from probfat.study.result import document
from probfat.study.schema import MaterialSection, TestsFile

_CURVE = np.array([0.005, 0.02, 0.05, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.95, 0.98, 0.995])


class HistoryFile(FileSection):
    channels: list[str] | None = None


class SegmentSection(Section):
    amplitude: float | list[float] | None = None
    mean: float | list[float] = 0.0
    cycles: Positive | None = None
    history: HistoryFile | None = None
    scale: float = 1.0
    repeats: Positive = 1.0

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.history:
            self.refuse("beside 'history'", "amplitude", "mean", "cycles")
        else:
            self.need("a block", "amplitude", "cycles")
            self.refuse("without 'history'", "scale", "repeats")
        return self

    def read(self, inputs: Inputs) -> Segment:
        if self.history is None:
            if np.shape(self.mean) != np.shape(self.amplitude or 0) and self.mean != 0:
                raise InputError("A block's mean needs as many components as its amplitude.")
            return Segment.block(self.amplitude or 0.0, self.cycles or 0.0, self.mean)
        file = open_signals(inputs.path(self.history.file), self.history.decimal)
        columns = [file.pick(name) for name in self.history.channels or [None]]  # type: ignore[list-item]
        factors = [1.0 if self.given("scale") else file.head.factor(column, ["stress"]) for column in columns]
        values = np.concatenate(list(file.chunks(columns))) * factors * self.scale
        inputs.record("history", self.history.file, file.head.notes)
        return Segment(values[:, 0] if len(columns) == 1 else values, self.repeats)


class ScenarioSection(Section):
    name: str
    probability: Annotated[float, Field(gt=0, le=1)]
    disruption: list[SegmentSection] = Field(default_factory=list)
    loading: list[SegmentSection] = Field(default_factory=list)


class ChainSection(Section):
    mean: Positive | None = None
    std: NonNegative | None = None
    tests: TestsFile | None = None
    cycles_per_step: Positive = 1.0

    def build(self, inputs: Inputs) -> DamageChain:
        if self.tests is None and self.mean and self.std is not None:
            return DamageChain.from_moments(self.mean, self.std, self.cycles_per_step)
        if self.tests is None or self.given("mean", "std"):
            raise InputError("[damage.chain] needs either 'mean' and 'std', or 'tests'.")
        tests = read_tests(inputs.path(self.tests.file), **self.tests.options)
        inputs.record("tests", self.tests.file, tests.notes)
        if np.ptp(tests.level) > 0:
            raise InputError("[damage.chain] takes the lives on one level. Put tests on several levels in [material].")
        return DamageChain.from_lives(tests.cycles, tests.runout, self.cycles_per_step)


class CaseDamageSection(DamageSection):
    chain: ChainSection | None = None
    present: NonNegative = 0.0
    limit: Annotated[float, Field(gt=0, le=1)] = 1.0


class CaseFile(SettingsFile):
    title: str | None = None
    description: str = ""
    seed: Whole = 0
    probabilities: list[Fraction] = Field(default_factory=lambda: [0.01, 0.1, 0.5, 0.9, 0.99])
    material: MaterialSection | None = None
    damage: CaseDamageSection = CaseDamageSection()
    loading: list[SegmentSection] = Field(default_factory=list)
    scenario: list[ScenarioSection] = Field(default_factory=list)


@dataclass(frozen=True)
class Percentile:
    """An infinite life is null in JSON."""

    probability: float
    cycles: float
    runs: float
    by_scenario: dict[str, float] | None = None


@dataclass(frozen=True, eq=False)
class LifeResult:
    """`percentiles` are of the remaining life. `history_cycles` and `history_damage` follow the undisturbed nominal
    part.
    """

    title: str
    description: str
    model: str
    cycles_per_run: float
    damage_after_one_run: float
    percentiles: tuple[Percentile, ...]
    distribution: tuple[tuple[float, float], ...] = field(repr=False)
    history_cycles: Array = field(repr=False)
    history_damage: Array = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    warnings: tuple[str, ...]
    seed: int
    inputs: tuple[InputFile, ...] = field(repr=False)
    versions: dict[str, str] = field(repr=False)
    case: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "kind": "life", **document(self)}


def run_life_case(path: PathLike, *, progress: Progress = silent) -> LifeResult:
    """What `probfat life` does."""
    file = Path(path)
    case, text = read_settings(file, CaseFile)
    inputs = Inputs(file.parent)
    with collected_warnings() as doubts, located(file):
        loading = [segment.read(inputs) for segment in case.loading]
        model, loading, details = _model(case, loading, inputs, file, progress)
        scenarios = [
            Scenario(
                one.name,
                one.probability,
                [s.read(inputs) for s in one.disruption],
                [s.read(inputs) for s in one.loading] or None,
            )
            for one in case.scenario
        ]
        progress("Finding the life", 0, 1)
        asked = sorted({*case.probabilities, 0.5}) if model.has_scatter or case.given("probabilities") else [0.5]
        shares = np.union1d(asked, _CURVE) if model.has_scatter else np.array(asked)
        start: dict[str, Any] = {"damage": case.damage.present, "limit": case.damage.limit}
        life = remaining_life(model, loading, shares, **start, scenarios=scenarios)
        nominal = Run(model, model.prepare(loading))
        median = nominal.runs(log_damage(case.damage.present), log_damage(case.damage.limit))
        runs = np.linspace(0, median if median < np.inf else 1, 201)
        per_run, damages = (
            nominal.cycles,
            damage_after(model, loading, np.append(runs, 1), damage=case.damage.present),
        )
        _warn_if_coarse(loading, median)
        progress("Finding the life", 1, 1)
    warn(*doubts)
    percentiles = tuple(
        Percentile(
            float(p),
            life.cycles[i],
            life.runs[i],
            {name: lives[i] for name, lives in life.by_scenario.items()} if scenarios else None,
        )
        for i, p in enumerate(shares)
        if p in asked
    )
    return LifeResult(
        case.title or file.stem,
        case.description,
        case.damage.model,
        per_run,
        float(damages[-1]),
        percentiles,
        tuple(zip(shares.tolist(), life.cycles.tolist(), strict=True)),
        runs * per_run,
        damages[:-1],
        details,
        tuple(doubts),
        case.seed,
        tuple(inputs.files),
        versions(),
        text,
    )


def _model(
    case: CaseFile, loading: list[Segment], inputs: Inputs, file: Path, progress: Progress
) -> tuple[DamageModel, list[Segment], dict[str, Any]]:
    if case.damage.chain:
        if loading or case.material or case.scenario or case.damage.model != "chain":
            raise InputError(
                "[damage.chain] describes one duty: it needs model = 'chain', and takes no material or loading."
            )
        return _own_chain(case.damage.chain.build(inputs), {})
    if not loading:
        raise InputError("There is no loading. Add a [[loading]] with amplitude and cycles, or with a history.")
    curve, fit = None, None
    if case.material:
        material, fit = MaterialSource.read(case.material, inputs, file).resolve(case.seed, progress, certain=True)
        curve = material.curve
        if case.material.slope_std or fit:
            warn(
                "The percentiles show the scatter of life on the best estimate of the curve, without its own "
                "uncertainty."
            )
        peak = max(float(np.ptp(segment.stresses, axis=0).max()) / 2 for segment in loading)
        if fit and peak > fit.tests.level.max():
            warn(f"Extrapolated: the amplitude reaches {peak:.4g} MPa, beyond the highest tested level.")
    models = available_models(case.damage, curve, fit, case.material.correction if case.material else None, case.seed)
    return models[case.damage.model](), loading, {}


def _own_chain(chain: DamageChain, details: dict[str, Any]) -> tuple[DamageModel, list[Segment], dict[str, Any]]:
    """A chain that is given by its lives needs no stresses: a run is one step of its duty."""
    details = {**details, "states": len(chain.advance) + 1, "mean_cycles": chain.mean, "std_cycles": chain.std}
    return ChainDamage(chain, SNCurve(1, chain.life(0.5), 1)), [Segment.block(1, chain.cycles_per_step)], details


def _warn_if_coarse(loading: Sequence[Segment], runs: float) -> None:
    if any(len(segment.stresses) > 100 and 0 < runs * segment.repeats < 20 for segment in loading):
        warn(
            "The life is under 20 passes of a history, whose cycles are taken as evenly mixed. Split it to "
            "keep their order."
        )
