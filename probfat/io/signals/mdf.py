"""Signals in ASAM MDF files, versions 2 to 4."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat._compute import slices
from probfat._extras import optional
from probfat.errors import InputError
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.signals.recording import CHUNK, Recording, qualified, same_length
from probfat.io.signals.sample_rates import even_rate

_MDF_TIME = 1  # the sync type of a master channel that is not an angle, a distance or an index


def open_mdf(path: PathLike) -> Recording:
    mdf = optional("asammdf", "formats").MDF
    open_binary(path).close()
    with foreign_reader(path, "an MDF file"), mdf(path) as file:
        found = [
            (g, i, channel.name, _unit(channel), group.channel_group.cycles_nr)
            for g, group in enumerate(file.groups)
            for i, channel in enumerate(group.channels)
            if i != file.masters_db.get(g)
        ]

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        chosen = [found[column] for column in columns]
        length = same_length(path, [one[4] for one in chosen])
        with foreign_reader(path, "an MDF file"), mdf(path) as file:
            for part in slices(length, CHUNK):
                signals = [
                    file.get(
                        group=g,
                        index=i,
                        record_offset=part.start,
                        record_count=part.stop - part.start,
                        ignore_invalidation_bits=True,
                    )
                    for g, i, *_ in chosen
                ]
                for signal in signals:
                    if (
                        signal.samples.dtype.kind not in "fiu"
                        or signal.samples.ndim != 1
                        or not np.allclose(signal.timestamps, signals[0].timestamps, rtol=0, atol=1e-6)
                    ):
                        raise InputError(
                            f"{path}: '{signal.name}' is not a plain number on the same time base as the "
                            "others. Pick another channel."
                        )
                yield np.column_stack(
                    [
                        s.samples if s.invalidation_bits is None else np.where(s.invalidation_bits, np.nan, s.samples)
                        for s in signals
                    ]
                )

    def sample_rate(columns: Sequence[int]) -> float | None:
        group = found[columns[0]][0]  # `chunks` refuses channels on different time bases
        with foreign_reader(path, "an MDF file"), mdf(path) as file:
            master = file.masters_db.get(group)
            if master is None or getattr(file.groups[group].channels[master], "sync_type", _MDF_TIME) != _MDF_TIME:
                return None
            return even_rate(file.get_master(group))

    names = qualified([(str(g + 1), name) for g, _, name, *_ in found])
    return Recording(names, [unit for *_, unit, _ in found], chunks, sample_rate)


def _unit(channel: Any) -> str:
    """MDF 4 lets a channel overrule the unit of its conversion, which it may share; asammdf has it the other way."""
    return str(channel.unit or (channel.conversion and channel.conversion.unit) or "")
