"""The criteria by their names in a study file."""

from probfat.criteria import combined, findley, normal_stress
from probfat.criteria.criterion import CompiledCriterion

CRITERIA: dict[str, type[CompiledCriterion]] = {
    "normal": normal_stress.NormalStress,
    "combined": combined.Combined,
    "findley": findley.Findley,
}
