"""The scan of a whole surface: damage, failure probability and hotspots."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._words import listed
from probfat.errors import warn
from probfat.materials.curve_draws import RigMaterial
from probfat.materials.percentile_scores import crossing_scores
from probfat.surface.stresses import SurfaceStresses

_USUAL_AREA = 500.0  # mm², of the order of a standard specimen's gauge surface
_NOT_PLANE = 0.2


@dataclass(frozen=True)
class ScanHotspot:
    name: str
    place: str
    position: tuple[float, ...] | None
    reference_damage: float
    reference_plane: float
    failure_probability: float | None
    out_of_plane_share: float


def _failure_scores(found: Array, material: RigMaterial) -> Array | None:
    if material.log_scatter == 0:
        return None
    with np.errstate(divide="ignore"):
        if material.log_scatter is not None:
            return np.asarray(np.log(found[:, 1]) / material.log_scatter)
    return np.where(np.isnan(found[:, 1]), np.nan, crossing_scores(np.nan_to_num(found[:, 2:].T, posinf=1e30)))


def _warn_of(spots: tuple[ScanHotspot, ...], stresses: SurfaceStresses, damage: Array, out_of_plane: Array) -> None:
    if broken := int(np.isinf(damage).sum()):
        warn(
            f"Static failure at {broken} points, where a mean stress reaches the ultimate strength. Check the "
            "units, or exclude singular points."
        )
    odd = (out_of_plane > _NOT_PLANE) & (damage > 0.01 * spots[-1].reference_damage)
    if odd.any():
        named = [spot.name for spot in spots if spot.out_of_plane_share > _NOT_PLANE]
        warn(
            f"{odd.sum()} points with notable damage are not in plane "
            f"stress{f', among them {listed(named)}' if named else ''}: over "
            f"{_NOT_PLANE:.0%} of their stress acts across the surface and is left out. They may be loaded, "
            "held, inside the part, or coarsely meshed."
        )
