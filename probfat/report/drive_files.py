"""The drive files of a result."""

from dataclasses import dataclass

from probfat.errors import InputError, warn
from probfat.io.drive_files import drive_csv, drive_rpc
from probfat.loading.drive import drive_signal
from probfat.loading.histories import LoadHistory, TimeSeries
from probfat.rig.hand_over import ChannelUnit, HandOver
from probfat.study.result import Result


@dataclass(frozen=True, eq=False)
class Drive:
    """A signal to play `signal.repeats` times, and the same as `files`, by name."""

    signal: LoadHistory
    sample_rate: float | None
    files: dict[str, str | bytes]


def hand_over_of(result: Result) -> HandOver:
    return result.hand_over or HandOver(tuple(ChannelUnit(name, None) for name in result.program.channels))


def drives_of(result: Result) -> list[Drive]:
    program, hand_over = result.program, hand_over_of(result)
    if isinstance(program, TimeSeries):
        signals, rates = program.histories, hand_over.sample_rates or (None,) * len(program.histories)
    elif result.drive:
        signal = drive_signal(program, passes=result.drive.passes, samples_per_cycle=result.drive.samples_per_cycle)
        signals, rates = (signal,), (result.drive.sample_rate,)
    else:
        return []
    drives = []
    for number, (signal, rate) in enumerate(zip(signals, rates, strict=True), 1):
        stem = "drive" if len(signals) == 1 else f"drive_{number}"
        files: dict[str, str | bytes] = {f"{stem}.csv": drive_csv(signal, rate, hand_over.units)}
        if rate:
            try:
                files[f"{stem}.rsp"] = drive_rpc(signal, rate, hand_over.units)
            except InputError as error:
                warn(f"{stem}.rsp is not written. {error}")
        drives.append(Drive(signal, rate, files))
    return drives
