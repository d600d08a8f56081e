"""Signals in National Instruments' TDMS files."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat._compute import slices
from probfat._extras import optional
from probfat.errors import InputError, warn_of_reading
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.signals.recording import CHUNK, OTHER_TIME_BASE, Recording, qualified, same_length


def open_tdms(path: PathLike) -> Recording:
    tdms = optional("nptdms", "formats").TdmsFile
    with open_binary(path) as raw, foreign_reader(path, "a TDMS file"), tdms.open(raw) as file:
        if file.file_status.incomplete_final_segment:
            raise ValueError("it ends within a segment")
        found = [
            (g.name, c.name, str(c.properties.get("unit_string", "")), len(c))
            for g in file.groups()
            for c in g.channels()
            if c.dtype.kind in "fiu"
        ]

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        length = same_length(path, [found[column][3] for column in columns])
        with open_binary(path) as raw, foreign_reader(path, "a TDMS file"), tdms.open(raw) as file:
            _check_time_base(path, [file[found[column][0]][found[column][1]] for column in columns])
            for part in slices(length, CHUNK):
                yield np.column_stack([file[found[column][0]][found[column][1]][part] for column in columns])

    def sample_rate(columns: Sequence[int]) -> float | None:
        with open_binary(path) as raw, foreign_reader(path, "a TDMS file"), tdms.open(raw) as file:
            chosen = [file[found[column][0]][found[column][1]].properties for column in columns]
            steps = {
                float(one.get("wf_increment", 0)) if one.get("wf_xunit_string", "s") == "s" else 0 for one in chosen
            }
        return float(f"{1 / max(steps):.9g}") if len(steps) == 1 and 0 < max(steps) < math.inf else None

    names = qualified([(group, name) for group, name, *_ in found])
    return Recording(names, [unit for *_, unit, _ in found], chunks, sample_rate)


def _check_time_base(path: PathLike, channels: Sequence[Any]) -> None:
    """Samples that are used together must lie within half a step of each other."""
    timed = [channel for channel in channels if channel.properties.get("wf_increment", 0) > 0]
    for other in timed[1:]:
        first, pair = timed[0], f"'{timed[0].name}' and '{other.name}'"
        step, other_step = (float(one.properties["wf_increment"]) for one in (first, other))
        if abs(step - other_step) * len(first) > step / 2:
            raise InputError(f"{path}: {pair} have steps of {step:g} and {other_step:g} s, so {OTHER_TIME_BASE}")
        if (lag := abs(_lag(first.properties, other.properties))) > step / 2:
            warn_of_reading(
                f"{path}: {pair} start {lag:g} s apart, but their samples are used as simultaneous. If they are not, "
                "resample them to one time base."
            )


def _lag(first: dict[str, Any], other: dict[str, Any]) -> float:
    lag = float(other.get("wf_start_offset", 0)) - float(first.get("wf_start_offset", 0))
    starts = [one.get("wf_start_time") for one in (first, other)]
    if all(isinstance(start, np.datetime64) for start in starts):
        lag += float(np.diff(np.array(starts))[0] / np.timedelta64(1, "s"))
    return lag
