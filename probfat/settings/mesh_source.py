"""The [component.mesh] section: FE results, a load case a channel, as plane stress on the surface."""

from dataclasses import replace
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from probfat._checks import Array, choice
from probfat.errors import InputError, warn_of_reading
from probfat.io.fe.columns import NO_COLUMNS, FeColumns
from probfat.io.fe.reading import read_fe_result
from probfat.io.files import file_suffix, located
from probfat.io.given import Given
from probfat.io.settings import Positive, Section, TableKeys, Whole
from probfat.io.tables.reading import TABLE_SUFFIXES
from probfat.io.units import conversion, split_header
from probfat.settings.inputs import Inputs
from probfat.surface.geometry import FeResult
from probfat.surface.hotspots import HotspotChoice
from probfat.surface.left_out import left_out_doubts
from probfat.surface.load_cases import case_doubt, case_of_step
from probfat.surface.matching import matching_places

Position = Annotated[list[float], Field(min_length=3, max_length=3)]


class CaseSection(Section):
    """A name or a number alone stands for `case`. Two cases are the two sides of a shell."""

    file: str | None = None
    case: str | int | list[str | int] | None = None
    load: float = 1.0
    step: int | str | None = None
    increment: Whole | None = None
    mode: Whole | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"case": value}

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.step is not None and self.case is not None:
            raise ValueError("give 'case' or 'step', not both")
        if (self.increment is not None) + (self.mode is not None) > (self.step is not None):
            raise ValueError("give either 'increment' or 'mode', and 'step' with it")
        return self


class SphereSection(Section):
    center: Position
    radius: Positive


class MeshSection(TableKeys):
    file: str | None = None
    order: str | list[str] | None = None
    channels: dict[str, CaseSection] = Field(default_factory=dict)
    stress_scale: Positive = 1.0
    length_scale: Positive = 1.0
    membrane: bool = False
    columns: dict[str, str] = Field(default_factory=dict)
    ignore_columns: list[str] = Field(default_factory=list)
    unit: str | None = None

    @property
    def fe_columns(self) -> FeColumns:
        return FeColumns(self.columns, self.unit, tuple(self.ignore_columns))

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        if isinstance(value.get("file") if isinstance(value, dict) else value, Given):
            raise ValueError("a mesh is read from a file. Give its path")
        return {"file": value} if isinstance(value, str) else value


class ComponentMeshSection(MeshSection):
    hotspots: Whole = 10
    points: dict[str, str | int | Position] = Field(default_factory=dict)
    spacing: Positive | None = None
    exclude: list[SphereSection] = Field(default_factory=list)
    reference_area: Positive | None = None

    @model_validator(mode="after")
    def _some(self) -> Self:
        if not (self.hotspots or self.points):
            raise ValueError("'hotspots' must be at least 1, unless 'points' names some")
        return self

    @property
    def choice(self) -> HotspotChoice:
        spheres = [(sphere.center, sphere.radius) for sphere in self.exclude]
        named = {name: place if isinstance(place, list) else str(place) for name, place in self.points.items()}
        return HotspotChoice(self.hotspots, self.spacing, spheres, self.reference_area, named)


def read_cases(section: MeshSection, inputs: Inputs) -> tuple[FeResult, dict[str, Array]]:
    """The first file's result, and each channel's tensors (places, sides, 6) per unit load."""

    @cache
    def read(name: str | None) -> FeResult:
        if name is None:
            raise InputError("The mesh needs a 'file', either its own or one for each channel.")
        path = inputs.path(name)
        result, notes = read_fe_result(
            path, section.order, section.table_options, section.length_scale, section.fe_columns
        )
        inputs.record("FE result", name, notes)
        if result.lost_bending and not section.membrane:
            warn_of_reading(f"{path}: {result.lost_bending}")
        return result

    channels = section.channels or {name: CaseSection(case=name) for name in read(section.file).cases}
    files = {channel: entry.file or section.file for channel, entry in channels.items()}
    if section.fe_columns != NO_COLUMNS and not any(
        file_suffix(name or "") in TABLE_SUFFIXES for name in files.values()
    ):
        raise InputError("'columns', 'ignore_columns' and 'unit' are for tables. For a mesh, give 'stress_scale'.")
    first_file, tensors = next(iter(files.values())), {}
    first = read(first_file)

    @cache
    def places(name: str | None) -> Array | slice:
        if name == first_file:
            return slice(None)
        found = matching_places(read(name), first, f"The file {name}", str(first_file))
        if np.any(found != np.arange(len(found))):
            note = f"Its points are in another order than those of {first_file}, and were matched to them."
            inputs.files[-1] = replace(inputs.files[-1], notes=(*inputs.files[-1].notes, note))
        return found

    for channel, entry in channels.items():
        result, where = read(files[channel]), f"Channel '{channel}', {files[channel]}"
        with located(where):
            names = _case_names(entry, result)
        for name in names:
            for doubt in _doubts(section, entry, result, name):
                warn_of_reading(f"{where}: {doubt}")
        tensors[channel] = np.concatenate([result.cases[name] for name in names], axis=1)[places(files[channel])]
        if entry.load == 0 or tensors[channel].shape != next(iter(tensors.values())).shape:
            raise InputError(
                f"Channel '{channel}' needs a load other than zero, and the same points and sides as the first channel."
            )
        tensors[channel] *= section.stress_scale / entry.load
    for doubt in left_out_doubts(first, tensors):
        warn_of_reading(f"{first_file}: {doubt}")
    return first, tensors


def _case_names(entry: CaseSection, result: FeResult) -> list[str]:
    if entry.step is not None:
        return [case_of_step(result.origins, entry.step, entry.increment, entry.mode)]
    if entry.case is None and len(result.cases) > 1:
        steps = " or 'step'" if any(origin.step is not None for origin in result.origins.values()) else ""
        raise InputError(f"the file has several load cases: {', '.join(result.cases)}. Give 'case'{steps}.")
    if entry.case is None:
        return list(result.cases)
    names = entry.case if isinstance(entry.case, list) else [entry.case]
    return [choice(str(name), result.cases, "load case") for name in names]


def _doubts(section: MeshSection, entry: CaseSection, result: FeResult, name: str) -> list[str]:
    """All that speaks against using this load case as the study does."""
    doubts = [case_doubt(result.origins, name, entry.step is not None), result.doubts.get(name)]
    factors = {"stress_scale": section.stress_scale, "length_scale": section.length_scale, "load": entry.load}
    doubts += [
        f"the headers' units were converted, and {key} = {factors[key]:g} is applied on top of that. Remove '{key}', "
        "unless both are meant."
        for key in result.converted
        if factors[key] != 1 and not (section.unit and key == "stress_scale")
    ]
    unit = split_header(name)[1]
    dimension, factor = (unit and conversion(unit)) or ("", 1.0)
    if dimension == "stress" and factor != 1 and "stress_scale" not in section.model_fields_set:
        doubts.append(f"'{name}' is taken in MPa. If it is in {unit}, give stress_scale = {factor:.6g}; else 1.")
    return [doubt for doubt in doubts if doubt]
