"""Loads as blocks of constant amplitude."""

from dataclasses import dataclass

from probfat._checks import Array, finite, non_negative, store
from probfat.errors import InputError
from probfat.loading.names import distinct


@dataclass(frozen=True, eq=False)
class Program:
    """Block j is `cycles[j]` fully reversed cycles of the loads `amplitudes[j]`; a minus sign reverses the phase."""

    channels: tuple[str, ...]
    cycles: Array
    amplitudes: Array

    def __post_init__(self) -> None:
        store(self, channels=distinct(self.channels, "channel"), cycles=non_negative(self.cycles, "cycles"))
        store(self, amplitudes=finite(self.amplitudes, "An amplitude"))
        if self.cycles.ndim != 1 or self.amplitudes.shape != (len(self.cycles), len(self.channels)):
            raise InputError("A program needs one cycle count a block, and one amplitude for each block and channel.")
        if not self.cycles.any():
            raise InputError("The program has no cycles. Give it at least one block.")

    @property
    def total_cycles(self) -> float:
        return float(self.cycles.sum())
