"""The keys of a study's signals: the service loads that come in, and the drive that goes out."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from probfat.io.settings import (
    Count,
    FileSection,
    Positive,
    Section,
)


class LoadsFile(FileSection):
    columns: dict[str, str] | None = None
    repeats: Positive = 1.0


class ServiceSection(Section):
    loads: Annotated[list[LoadsFile], BeforeValidator(lambda v: v if isinstance(v, list) else [v])] = Field(
        default_factory=list
    )
    reference_damage: FileSection | None = None
    repeats: Positive = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.loads) == bool(self.reference_damage):
            raise ValueError("give either 'loads' or 'reference_damage'")
        return self


class DriveSection(Section):
    passes: Count = 1
    samples_per_cycle: Annotated[Count, Field(multiple_of=4)] | None = None
