"""What goes into a design: unit stresses, load histories, the rig, and block programs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from probfat._checks import Array, finite, non_negative, positive, store
from probfat.errors import InputError, suggest
from probfat.planes.stress import largest_principal

_RESERVED = {"block", "cycles", "history", "repeats"}


def distinct(names: Sequence[str], what: str) -> tuple[str, ...]:
    counted = Counter(map(str, names))
    if not counted:
        raise InputError(f"At least one {what} is needed.")
    name, times = counted.most_common(1)[0]
    if times > 1:
        raise InputError(f"The {what} '{name}' appears {times} times. Give each its own name.")
    if what == "channel" and _RESERVED & {name.lower() for name in counted}:
        raise InputError(
            f"A channel cannot be called {' or '.join(sorted(_RESERVED))}, as program.csv has such columns. Rename it."
        )
    return tuple(counted)


def positions(wanted: Sequence[str], known: Sequence[str], what: str, where: str) -> list[int]:
    index = {name: place for place, name in enumerate(known)}
    for name in wanted:
        if name not in index:
            raise InputError(f"The {what} '{name}' is not in {where}. {suggest(name, known)}")
    return [index[name] for name in wanted]


@dataclass(frozen=True, eq=False)
class UnitStresses:
    """`values` (hotspots, channels, 3): plane stress in MPa per unit load."""

    hotspots: tuple[str, ...]
    channels: tuple[str, ...]
    values: Array

    def __post_init__(self) -> None:
        store(self, hotspots=distinct(self.hotspots, "hotspot"), channels=distinct(self.channels, "channel"))
        store(self, values=finite(self.values, "A unit stress"))
        if self.values.shape != (len(self.hotspots), len(self.channels), 3):
            raise InputError(f"Unit stresses must have shape (hotspots, channels, 3), not {self.values.shape}.")

    def select(self, channels: Sequence[str], hotspots: Sequence[str] | None = None) -> "UnitStresses":
        hotspots = self.hotspots if hotspots is None else hotspots
        rows = positions(hotspots, self.hotspots, "hotspot", "the unit stresses")
        columns = positions(channels, self.channels, "channel", "the unit stresses")
        return UnitStresses(tuple(hotspots), tuple(channels), self.values[np.ix_(rows, columns)])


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


@dataclass(frozen=True, eq=False)
class Rig:
    """One fixation with its actuators. `max_stress` bounds the principal stress, in magnitude, at every hotspot."""

    unit_stresses: UnitStresses
    load_limits: Array
    max_stress: float = math.inf

    def __post_init__(self) -> None:
        store(self, load_limits=positive(self.load_limits, "A load limit", allow_inf=True))
        positive(self.max_stress, "max_stress", allow_inf=True)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.unit_stresses.channels

    @property
    def largest_stress(self) -> float:
        """No admissible load gives more."""
        per_load = largest_principal(self.unit_stresses.values)
        return float(min(self.max_stress, (per_load @ np.minimum(self.load_limits, 1e30)).max()))

    def stresses(self, loads: Array) -> Array:
        """(hotspots, loads, 3)."""
        return np.asarray(loads @ self.unit_stresses.values)

    def usage(self, loads: Array) -> Array:
        """For each load vector, the largest share of any limit that it takes."""
        by_stress = largest_principal(self.stresses(loads)).max(axis=0) / self.max_stress
        return np.asarray(np.maximum(by_stress, np.abs(loads / self.load_limits).max(axis=1)))

    def within_limits(self, loads: Array) -> Array:
        """The loads, with any vector that exceeds a limit scaled back to just inside it."""
        return np.asarray(loads / np.maximum(1.0, self.usage(loads) * (1 + 1e-12))[:, None])

    def exceeded(self, loads: Array) -> list[str]:
        largest = np.abs(loads).max(axis=0)
        found = [
            f"Channel '{name}' reaches {load:.6g}, which is {load / limit - 1:.1%} over its limit of {limit:g}."
            for name, load, limit in zip(self.channels, largest, self.load_limits, strict=True)
            if load > limit * (1 + 1e-9)
        ]
        stress = largest_principal(self.stresses(loads)).max(axis=1)
        if stress.max() > self.max_stress * (1 + 1e-9):
            found.append(
                f"Hotspot '{self.unit_stresses.hotspots[int(stress.argmax())]}' reaches {stress.max():.5g} MPa, "
                "which is "
                f"{stress.max() / self.max_stress - 1:.1%} over max_stress ({self.max_stress:g} MPa)."
            )
        return found
