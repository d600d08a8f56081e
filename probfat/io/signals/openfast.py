"""OpenFAST's binary output, .outb. Its text output is an ordinary table."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from probfat._checks import Array
from probfat._compute import slices
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.signals.recording import CHUNK, Recording, within_limit
from probfat.io.signals.sample_rates import even_rate

_WITH_TIMES, _WITHOUT_TIMES, _UNPACKED, _WITH_NAME_LENGTH = 1, 2, 3, 4  # the first number in the file
_USUAL_NAME_LENGTH = 10
_MOST_CHANNELS, _MOST_HEADER_BYTES = 1 << 16, 1 << 24
_WHAT = "an OpenFAST output"


def open_openfast(path: PathLike) -> Recording:
    with open_binary(path) as file, foreign_reader(path, _WHAT):
        kind = int(_take(file, "<i2")[0])
        if kind not in (_WITH_TIMES, _WITHOUT_TIMES, _UNPACKED, _WITH_NAME_LENGTH):
            raise ValueError(f"its format number is {kind}, and not 1 to 4")
        name_length = int(_take(file, "<i2")[0]) if kind == _WITH_NAME_LENGTH else _USUAL_NAME_LENGTH
        width, samples = _take(file, "<i4", 2).tolist()
        within_limit(path, width, _MOST_CHANNELS, "channels")
        if min(width, samples, name_length) < 1:
            raise ValueError("it has no channels or no samples")
        time_scale, step = _take(file, "<f8", 2).tolist()
        packing = np.repeat([1.0, 0.0], width) if kind == _UNPACKED else _take(file, "<f4", 2 * width)
        scales, offsets = packing.reshape(2, width)
        _take(file, "u1", int(_take(file, "<i4")[0]))  # the description
        labels = [text.decode("cp1252", "replace").strip() for text in _take(file, f"S{name_length}", 2 * width + 2)]
        times_at, dtype = file.tell(), np.dtype("<f8" if kind == _UNPACKED else "<i2")
        values_at = times_at + (4 * samples if kind == _WITH_TIMES else 0)
        needed, size = values_at + samples * width * dtype.itemsize, os.fstat(file.fileno()).st_size
        if size != needed:
            raise ValueError(f"the header claims {needed:,} bytes, but there are {size:,}")

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        chosen = list(columns)
        with open_binary(path) as file:
            file.seek(values_at)
            for part in slices(samples, CHUNK // width):
                stored = _take(file, dtype.str, (part.stop - part.start) * width).reshape(-1, width)
                with np.errstate(all="ignore"):  # what is not finite is refused later, with its place
                    values = (stored[:, chosen].astype(float) - offsets[chosen]) / scales[chosen]
                yield values

    def sample_rate(_: Sequence[int]) -> float | None:
        if kind != _WITH_TIMES:
            return float(f"{1 / step:.9g}") if 0 < step < math.inf else None
        times = np.fromfile(path, "<i4", samples, offset=times_at)
        return even_rate(times / time_scale) if time_scale > 0 else None

    names, units = labels[1 : width + 1], [unit.strip("()") for unit in labels[width + 2 :]]  # the first is the time
    return Recording(names, units, chunks, sample_rate)


def _take(file: IO[bytes], dtype: str, count: int = 1) -> Array:
    size = count * np.dtype(dtype).itemsize
    if not 0 <= size <= _MOST_HEADER_BYTES:
        raise ValueError(f"a field claims {size:,} bytes, and the limit is {_MOST_HEADER_BYTES:,}")
    if len(data := file.read(size)) < size:
        raise ValueError("it ends too early")
    return np.frombuffer(data, dtype)
