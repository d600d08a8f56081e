"""A shape case: a notch, its box and its loads in; the best contour out."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from probfat._compute import Progress, silent
from probfat.errors import collected_warnings, warn
from probfat.io.files import PathLike, located
from probfat.io.settings import read_settings
from probfat.settings.shape_schema import ShapeFile
from probfat.settings.structure import sampled, two_scale_material
from probfat.structure.shape import Notch, optimize_notch
from probfat.study.provenance import versions
from probfat.study.result import document


@dataclass(frozen=True, eq=False)
class ShapeResult:
    """`life_gain` is the life after over the life before, by the model that `life_basis` names."""

    title: str
    objective: str
    before: Notch
    after: Notch
    life_gain: float
    life_basis: str
    converged: bool
    warnings: tuple[str, ...]
    versions: dict[str, str] = field(repr=False)
    case: str = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "kind": "shape", **document(self)}


def run_shape_case(path: PathLike, *, progress: Progress = silent) -> ShapeResult:
    """What `probfat shape` does."""
    case, text = read_settings(path, ShapeFile)
    shape = case.shape
    with collected_warnings() as doubts, located(path):
        material = two_scale_material(case.damage) if case.damage else None
        found = optimize_notch(
            sampled(shape.cycle), **shape.model_dump(exclude={"cycle", "slope"}), material=material, progress=progress
        )
    warn(*doubts)
    before, after = found.before, found.after
    gain, basis = (
        (before.peak_stress / after.peak_stress) ** shape.slope,
        f"the peak stress on an S-N line of slope {shape.slope:g}",
    )
    if before.life and after.life:
        gain, basis = after.life / before.life if before.life < float("inf") else float("nan"), "the two-scale model"
    return ShapeResult(
        case.title or Path(path).stem,
        shape.objective,
        before,
        after,
        gain,
        basis,
        found.converged,
        tuple(doubts),
        versions(),
        text,
    )
