"""The models by name."""

from probfat.fitting.basquin_model import BasquinModel, WeibullBasquinModel
from probfat.fitting.field_model import FieldModel
from probfat.fitting.limit_model import LimitModel
from probfat.fitting.model import Model
from probfat.fitting.weibull_model import WeibullModel
from probfat.materials.arcsine import ArcsineField
from probfat.materials.life_field import LifeField

MODELS: dict[str, type[Model]] = {
    "field": FieldModel,
    "basquin": BasquinModel,
    "basquin-weibull": WeibullBasquinModel,
    "rfl": LimitModel,
    "weibull": WeibullModel,
}
MATERIALS: dict[str, type[LifeField]] = {
    **{name: model.material_type for name, model in MODELS.items()},
    "arcsine": ArcsineField,
}


def model_type(model: str | type[Model]) -> type[Model]:
    return MODELS[model] if isinstance(model, str) else model
