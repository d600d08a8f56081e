"""What a search over planes finds."""

from dataclasses import dataclass

from probfat._checks import Floats


@dataclass(frozen=True, eq=False)
class PlaneDamage:
    """The largest `damage` over all planes, and the `angle` of that plane's normal from x, in radians in [0, π)."""

    damage: Floats
    angle: Floats
