"""Unit stresses at every point of a surface, each in its own tangent frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._compute import slices, thread_map
from probfat.errors import InputError
from probfat.loading.names import positions
from probfat.surface.geometry import FeResult, Surface, find_surface, in_frames, tangent_frames
from probfat.surface.matching import matching_places

_POINTS_PER_TASK = 4096


@dataclass(frozen=True, eq=False)
class SurfaceStresses:
    """A row for each side of each surface point, side by side. `unit` is (rows, channels, 3)."""

    result: FeResult
    surface: Surface
    channels: tuple[str, ...]
    sides: int
    frames: Array
    out_of_plane: Array
    unit: Array

    @classmethod
    def of(
        cls, result: FeResult, tensors: Mapping[str, Array], typical_loads: Mapping[str, float]
    ) -> "SurfaceStresses":
        surface = find_surface(result)
        sides = next(iter(tensors.values())).shape[1]
        loads = np.array([typical_loads.get(channel, 0.0) for channel in tensors])

        def in_plane(part: slice) -> tuple[Array, Array, Array]:
            rows, normals = _rows(surface.places[part], tensors), np.repeat(surface.normals[part], sides, axis=0)
            frames, out_of_plane = tangent_frames(rows * loads[:, None], normals)
            return frames, out_of_plane, in_frames(rows, frames)

        parts = thread_map(in_plane, slices(max(len(surface.places), 1), _POINTS_PER_TASK))
        frames, out_of_plane, unit = map(np.concatenate, zip(*parts, strict=True))
        return cls(result, surface, tuple(tensors), sides, frames, out_of_plane, unit)

    def like(self, result: FeResult, tensors: Mapping[str, Array]) -> Array:
        """Another fixation's unit stresses, on the same points and in the same frames."""
        if next(iter(tensors.values())).shape[1] != self.sides:
            raise InputError("The rig's mesh must have the same points and sides as the component's.")
        places = matching_places(result, self.result, "The rig's mesh", "the component's")
        tensors = {channel: values[places] for channel, values in tensors.items()}
        return in_frames(_rows(self.surface.places, tensors), self.frames)

    def per_row(self, values: Array | None) -> Array | None:
        return None if values is None else np.repeat(values, self.sides, axis=0)

    @property
    def positions(self) -> Array | None:
        return self.per_row(self.surface.positions)

    def units_of(self, channels: Sequence[str]) -> Array:
        return self.unit[:, positions(channels, self.channels, "channel", "the mesh")]

    def label(self, row: int) -> str:
        side = f", side {row % self.sides + 1}" if self.sides > 1 else ""
        return (
            f"{'cell' if self.result.at_cells else 'point'} "
            f"{self.result.labels[self.surface.places[row // self.sides]]}{side}"
        )


def _rows(places: Array, tensors: Mapping[str, Array]) -> Array:
    return np.stack([values[places].reshape(-1, 6) for values in tensors.values()], axis=1)
