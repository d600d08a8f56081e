"""The [component.mesh] section: FE results, a load case a channel, as plane stress on the surface."""

from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from probfat._checks import Array, choice
from probfat.errors import InputError
from probfat.io.fe_results import read_fe_result
from probfat.io.given import Given
from probfat.io.settings import Positive, Section, TableKeys, Whole
from probfat.settings.inputs import Inputs
from probfat.surface.geometry import FeResult
from probfat.surface.hotspots import HotspotChoice

Position = Annotated[list[float], Field(min_length=3, max_length=3)]


class CaseSection(Section):
    """A name or a step's number alone stands for `case`. Two cases are the two sides of a shell."""

    file: str | None = None
    case: str | int | list[str | int] | None = None
    load: float = 1.0

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"case": value}


class SphereSection(Section):
    center: Position
    radius: Positive


class MeshSection(TableKeys):
    file: str | None = None
    order: str | list[str] | None = None
    channels: dict[str, CaseSection] = Field(default_factory=dict)
    stress_scale: Positive = 1.0
    length_scale: Positive = 1.0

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
        result, notes = read_fe_result(inputs.path(name), section.order, section.table_options, section.length_scale)
        inputs.record("FE result", name, notes)
        return result

    channels = section.channels or {name: CaseSection(case=name) for name in read(section.file).cases}
    first, tensors = read(next(iter(channels.values())).file or section.file), {}
    for channel, entry in channels.items():
        result = read(entry.file or section.file)
        if entry.case is None and len(result.cases) > 1:
            raise InputError(
                f"The file of channel '{channel}' has several load cases: {', '.join(result.cases)}. Give 'case'."
            )
        names = (
            entry.case
            if isinstance(entry.case, list)
            else [next(iter(result.cases)) if entry.case is None else entry.case]
        )
        tensors[channel] = np.concatenate(
            [result.cases[choice(str(name), result.cases, "load case")] for name in names], axis=1
        )
        if (
            entry.load == 0
            or not np.array_equal(result.labels, first.labels)
            or tensors[channel].shape != next(iter(tensors.values())).shape
        ):
            raise InputError(
                f"Channel '{channel}' needs a load other than zero, and the same points and sides as the first channel."
            )
        tensors[channel] *= section.stress_scale / entry.load
    return first, tensors
