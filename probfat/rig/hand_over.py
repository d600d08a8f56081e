"""What the rig's operator gets."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DriveResult:
    """`joining_share` is the largest relative difference between the counted signal's damage and the blocks'."""

    passes: int
    samples_per_cycle: int
    sample_rate: float | None
    joining_share: float
