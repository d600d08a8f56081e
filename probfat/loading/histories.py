"""Loads as signals."""

from dataclasses import dataclass

from probfat._checks import Array, finite, positive, store
from probfat.errors import InputError
from probfat.loading.names import distinct


@dataclass(frozen=True, eq=False)
class LoadHistory:
    """`values` (samples, channels), applied `repeats` times."""

    channels: tuple[str, ...]
    values: Array
    repeats: float = 1.0

    def __post_init__(self) -> None:
        store(self, channels=distinct(self.channels, "channel"), values=finite(self.values, "A load"))
        store(self, repeats=float(positive(self.repeats, "repeats")))
        if self.values.ndim != 2 or self.values.shape[1] != len(self.channels) or len(self.values) == 0:
            raise InputError(f"Loads must have shape (samples, {len(self.channels)}), not {self.values.shape}.")


@dataclass(frozen=True, eq=False)
class TimeSeries:
    """A program that is a signal: load histories on the same channels, each with its repeats."""

    histories: tuple[LoadHistory, ...]

    def __post_init__(self) -> None:
        if len({history.channels for history in self.histories}) != 1:
            raise InputError("A time series needs at least one history, and the same channels in all.")

    @property
    def channels(self) -> tuple[str, ...]:
        return self.histories[0].channels
