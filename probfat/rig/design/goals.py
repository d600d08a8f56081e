"""The goals by their names in a study file."""

from collections.abc import Callable

from probfat.rig.design import edit, match, shortest, track
from probfat.rig.design.result import Design, DesignOptions
from probfat.rig.problem import Problem

GOALS: dict[str, Callable[[Problem, DesignOptions], Design]] = {
    "match": match.design,
    "shortest": shortest.design,
    "track": track.design,
    "edit": edit.design,
}
