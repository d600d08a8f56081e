"""From a study and its program to what the rig's operator gets."""

from typing import Any

from probfat._words import listed
from probfat.errors import InputError, warn
from probfat.loading.base import Loading
from probfat.loading.drive import drive_signal, ramps_of
from probfat.loading.histories import TimeSeries
from probfat.loading.played import usual_samples
from probfat.loading.program import Program
from probfat.rig.hand_over import UNKNOWN_UNIT, ChannelUnit, DriveResult, HandOver
from probfat.settings.contents import StudyContents
from probfat.settings.signal_schema import AS_IN_SERVICE


def hand_over_fields(
    contents: StudyContents, program: Loading, joining_share: float, length_was_free: bool
) -> dict[str, Any]:
    """The result's `drive`, `hours` and `hand_over`. A design of free length is not lost to too long a signal."""
    units = _units(contents, program.channels)
    if isinstance(program, TimeSeries):
        return _signal_fields(contents, program, units)
    assert isinstance(program, Program)
    section, frequency, drive = contents.settings.drive, contents.settings.rig.frequency, None
    if section:
        samples = section.samples_per_cycle or usual_samples(program)
        try:
            drive_signal(program, passes=section.passes, samples_per_cycle=samples)
            drive = DriveResult(section.passes, samples, frequency and frequency * samples, joining_share)
        except InputError as error:
            if not length_was_free:
                raise
            warn(f"No drive signal is written. {error}")
    cycles = program.total_cycles + ramps_of(program, section.passes if section else None).total
    return {"drive": drive, "hours": frequency and cycles / frequency / 3600, "hand_over": HandOver(units, frequency)}


def _signal_fields(contents: StudyContents, program: TimeSeries, units: tuple[ChannelUnit, ...]) -> dict[str, Any]:
    rates = contents.signals.sample_rates
    if len(rates) != len(program.histories):  # a signal of the user's own, which has no counterpart in service
        rates = (None,) * len(program.histories)
    seconds = [len(one.values) * one.repeats / rate for one, rate in zip(program.histories, rates, strict=True) if rate]
    hours = sum(seconds) / 3600 if all(rates) else None
    return {"drive": None, "hours": hours, "hand_over": HandOver(units, sample_rates=rates)}


def _units(contents: StudyContents, channels: tuple[str, ...]) -> tuple[ChannelUnit, ...]:
    section, units = contents.settings.drive, tuple(contents.signals.units[name] for name in channels)
    unknown = [
        one.channel for one in units if section and not one.name and section.unit_of(one.channel) == AS_IN_SERVICE
    ]
    if unknown:
        warn(
            f"The service loads give no unit for {listed(unknown)}, so the sheet and the drive files stay in "
            f"{UNKNOWN_UNIT} there. State it by channel in [drive] units."
        )
    return units
