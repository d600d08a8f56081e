"""Signals in .npy and .npz files."""

import math
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import IO

import numpy as np

from probfat._checks import Array
from probfat._compute import slices
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.signals.recording import CHUNK, MOST_CHANNELS, Recording, same_length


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
        if self._dtype.kind not in "fiu" or len(self.shape) not in (1, 2) or min(self.shape) < 1:
            raise ValueError(
                f"it holds {self._dtype} of shape {self.shape}, and not real numbers of shape (samples, channels)"
            )
        if self.columns > MOST_CHANNELS:
            raise ValueError(
                f"its shape {self.shape} is not (samples, channels): the limit is {MOST_CHANNELS:,} channels"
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


def open_numpy(path: PathLike) -> Recording:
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
        same_length(path, [array.shape[0] for array, _ in chosen])
        rows = CHUNK // max(array.columns for array, _ in chosen)
        with foreign_reader(path, "a NumPy file"):
            yield from map(np.column_stack, zip(*(array.column(index, rows) for array, index in chosen), strict=True))

    return Recording(list(channels), [""] * len(channels), chunks)
