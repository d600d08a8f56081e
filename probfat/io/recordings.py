"""Binary signal files. Each opener gives the channels' names and units, and for some of them their chunks and rate."""

import math
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import IO, TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._compute import slices
from probfat._extras import optional
from probfat.errors import InputError
from probfat.io import rpc
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.sample_rates import even_rate

Chunks: TypeAlias = Callable[[Sequence[int]], Iterator[Array]]
SampleRate: TypeAlias = Callable[[Sequence[int]], float | None]
Recording: TypeAlias = tuple[list[str], list[str], Chunks, SampleRate]
_CHUNK = 1 << 20
_MOST_CHANNELS = 4096
_MDF_TIME = 1  # the sync type of a master channel that is not an angle, a distance or an index


class _StoredArray:
    """A .npy array, read piece by piece. Only plain numbers are accepted, so no pickle is ever loaded."""

    def __init__(self, opener: Callable[[], AbstractContextManager[IO[bytes]]], size: int) -> None:
        self._opener, formats = opener, np.lib.format
        with opener() as file:
            read_header = (
                formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
            )
            self.shape, self._by_column, self._dtype = read_header(file)
            self._offset = file.tell()
        if (
            self._dtype.kind not in "fiu"
            or len(self.shape) not in (1, 2)
            or min(self.shape) < 1
            or self.columns > _MOST_CHANNELS
        ):
            raise ValueError(
                f"it holds {self._dtype} of shape {self.shape}, and not real numbers of shape (samples, channels)"
            )
        if self._offset + math.prod(self.shape) * self._dtype.itemsize > size:
            raise ValueError("its header claims more data than there is")

    @property
    def columns(self) -> int:
        return math.prod(self.shape[1:])

    def column(self, index: int, rows: int) -> Iterator[Array]:
        width = 1 if self._by_column else self.columns
        with self._opener() as file:
            file.seek(self._offset + self._by_column * index * self.shape[0] * self._dtype.itemsize)
            for part in slices(self.shape[0], rows):
                data = file.read((part.stop - part.start) * width * self._dtype.itemsize)
                yield np.frombuffer(data, self._dtype).reshape(part.stop - part.start, width)[:, index % width]


def _same_length(path: PathLike, lengths: Sequence[int]) -> int:
    if len(set(lengths)) > 1:
        raise InputError(f"{path}: these channels differ in length or rate. Resample them to one time base first.")
    return lengths[0]


def _open_numpy(path: PathLike) -> Recording:
    with open_binary(path) as file, foreign_reader(path, "a NumPy file"):
        if file.read(2) == b"PK":
            archive = zipfile.ZipFile(path)
            arrays = {
                e.filename.removesuffix(".npy"): _StoredArray(partial(archive.open, e), e.file_size)
                for e in archive.infolist()
            }
        else:
            arrays = {"": _StoredArray(lambda: open_binary(path), os.fstat(file.fileno()).st_size)}
    channels = {
        (name if name and array.columns == 1 else f"{name} {i + 1}".strip()): (array, i)
        for name, array in arrays.items()
        for i in range(array.columns)
    }

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        chosen = [list(channels.values())[column] for column in columns]
        _same_length(path, [array.shape[0] for array, _ in chosen])
        rows = _CHUNK // max(array.columns for array, _ in chosen)
        with foreign_reader(path, "a NumPy file"):
            yield from map(np.column_stack, zip(*(array.column(index, rows) for array, index in chosen), strict=True))

    return list(channels), [""] * len(channels), chunks, lambda _: None


def _open_rpc(path: PathLike) -> Recording:
    file = rpc.RpcFile.open(path)
    return file.names, file.units, file.chunks, lambda _: file.sample_rate


def _open_tdms(path: PathLike) -> Recording:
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
        length = _same_length(path, [found[column][3] for column in columns])
        with open_binary(path) as raw, foreign_reader(path, "a TDMS file"), tdms.open(raw) as file:
            for part in slices(length, _CHUNK):
                yield np.column_stack([file[found[column][0]][found[column][1]][part] for column in columns])

    def sample_rate(columns: Sequence[int]) -> float | None:
        with open_binary(path) as raw, foreign_reader(path, "a TDMS file"), tdms.open(raw) as file:
            chosen = [file[found[column][0]][found[column][1]].properties for column in columns]
            steps = {
                float(one.get("wf_increment", 0)) if one.get("wf_xunit_string", "s") == "s" else 0 for one in chosen
            }
        return float(f"{1 / max(steps):.9g}") if len(steps) == 1 and 0 < max(steps) < math.inf else None

    names = _qualified([(group, name) for group, name, *_ in found])
    return names, [unit for *_, unit, _ in found], chunks, sample_rate


def _open_mdf(path: PathLike) -> Recording:
    mdf = optional("asammdf", "formats").MDF
    open_binary(path).close()
    with foreign_reader(path, "an MDF file"), mdf(path) as file:
        found = [
            (g, i, channel.name, file.get_channel_unit(group=g, index=i), group.channel_group.cycles_nr)
            for g, group in enumerate(file.groups)
            for i, channel in enumerate(group.channels)
            if i != file.masters_db.get(g)
        ]

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        chosen = [found[column] for column in columns]
        length = _same_length(path, [one[4] for one in chosen])
        with foreign_reader(path, "an MDF file"), mdf(path) as file:
            for part in slices(length, _CHUNK):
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

    names = _qualified([(str(g + 1), name) for g, _, name, *_ in found])
    return names, [unit for *_, unit, _ in found], chunks, sample_rate


def _qualified(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """A name that several groups use gets its group in front."""
    names = [name for _, name in pairs]
    return [name if names.count(name) == 1 else f"{group}/{name}" for group, name in pairs]


OPENERS: dict[str, Callable[[PathLike], Recording]] = {
    **dict.fromkeys((".npy", ".npz"), _open_numpy),
    **dict.fromkeys(rpc.SUFFIXES, _open_rpc),
    **dict.fromkeys((".mf4", ".mdf"), _open_mdf),
    ".tdms": _open_tdms,
}
