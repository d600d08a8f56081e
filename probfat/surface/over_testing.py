"""Where on the whole surface the rig does more damage than service."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OverTested:
    """A place on the mesh that the rig damages more than the band allows."""

    place: str
    position: tuple[float, ...] | None
    reference_damage: float
    test_damage: float
