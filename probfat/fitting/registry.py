"""The models by name."""

from probfat.fitting.field_model import FieldModel
from probfat.fitting.model import Model

MODELS: dict[str, type[Model]] = {"field": FieldModel}
