"""From a study's service loads to what the hand-over needs of them: their units and sample rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from probfat.errors import InputError
from probfat.io.column_units import usual_kind
from probfat.io.signals.service_loads import FileUnit, ServiceLoads, file_unit
from probfat.io.units import BASE_UNITS, conversion, unit_in_name
from probfat.loading.names import positions
from probfat.rig.hand_over import ChannelUnit
from probfat.settings.signal_schema import AS_IN_SERVICE, DriveSection


@dataclass(frozen=True)
class SignalFacts:
    """`units` has every channel that the rig could have, and `sample_rates` an entry for each service history."""

    units: Mapping[str, ChannelUnit]
    sample_rates: tuple[float | None, ...]

    @classmethod
    def of(cls, loads: Sequence[ServiceLoads], drive: DriveSection | None, channels: Sequence[str]) -> "SignalFacts":
        if drive and isinstance(drive.units, dict):
            positions(list(drive.units), channels, "channel", "the rig's unit stresses")
        units = {name: _unit(name, _came_in(name, loads), drive.unit_of(name) if drive else None) for name in channels}
        return cls(units, tuple(one.sample_rate for one in loads))


def _came_in(channel: str, loads: Sequence[ServiceLoads]) -> FileUnit | None:
    """The first file's unit, if the others are of its kind; or else the one that is part of the channel's name."""
    stated = [one.units[channel] for one in loads if channel in one.units]
    if not stated:
        return file_unit(unit_in_name(channel), 1.0)
    return stated[0] if len({unit.kind for unit in stated}) == 1 else None


def _usual_unit(channel: str) -> str | None:
    """It only labels the loads, and changes no number."""
    return BASE_UNITS.get(usual_kind(channel) or "")


def _unit(channel: str, came_in: FileUnit | None, wanted: str | None) -> ChannelUnit:
    # Where the name holds the unit, the loads were not converted, and the program is in that unit too.
    kept = came_in is not None and conversion(came_in.name) != (came_in.kind, came_in.factor)
    if wanted is None or wanted == AS_IN_SERVICE:
        if came_in is None:
            return ChannelUnit(channel, _usual_unit(channel))
        if wanted or kept:
            return ChannelUnit(channel, came_in.name, came_in.factor)
        return ChannelUnit(channel, BASE_UNITS[came_in.kind])
    known = conversion(wanted)
    assert known is not None  # the schema has checked it
    if came_in and (came_in.kind != known[0] or (kept and conversion(came_in.name) != known)):
        raise InputError(
            f"'{channel}' came in {came_in.name}, and cannot be given in {wanted}. Give the units by channel, with "
            f"'{AS_IN_SERVICE}' for this one."
        )
    return ChannelUnit(channel, wanted, 1.0 if kept else known[1])
