"""What the rig's operator gets."""

from dataclasses import dataclass

UNKNOWN_UNIT = "N or N·mm"


@dataclass(frozen=True)
class DriveResult:
    """`joining_share` is the largest relative difference between the counted signal's damage and the blocks'."""

    passes: int
    samples_per_cycle: int
    sample_rate: float | None
    joining_share: float


@dataclass(frozen=True)
class ChannelUnit:
    """A channel's unit on the operator's sheet and in the drive files, where a load is the program's over `size`.

    `name` is None if nothing says whether the channel is a force in N or a moment in N·mm.
    """

    channel: str
    name: str | None
    size: float = 1.0

    @property
    def label(self) -> str:
        """The name, or "N or N·mm"."""
        return self.name or UNKNOWN_UNIT


@dataclass(frozen=True)
class HandOver:
    """`frequency` is that of the blocks, and `sample_rates` those of a signal's histories, in Hz if they are known."""

    units: tuple[ChannelUnit, ...]
    frequency: float | None = None
    sample_rates: tuple[float | None, ...] | None = None
