"""What a search over planes finds."""

from dataclasses import dataclass

from probfat._checks import Floats

STATIC_FAILURE = "Static failure: a mean stress reaches the ultimate strength, so the damage there is infinite."


@dataclass(frozen=True, eq=False)
class PlaneDamage:
    """The largest `damage` over all planes, and the `angle` of that plane's normal from x, in radians in [0, π).

    Under a criterion with shear, that plane is not where a crack starts: the normal stress's critical plane is.
    """

    damage: Floats
    angle: Floats
