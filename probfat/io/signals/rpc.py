"""RPC III time histories.

The header has records of a 32-byte key and a 96-byte value, in blocks of 512 bytes. The data follows in groups: so
many points of the first channel, then of the second, and so on, with the last group padded.
"""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.files import PathLike, open_binary
from probfat.io.signals.recording import Recording

SUFFIXES = (".rsp", ".rpc", ".drv", ".tim", ".des")
_RECORD, _BLOCK, _FULL_SCALE, _GROUP = 128, 512, 32752, 2048
_MOST_HEADER_BLOCKS, _LARGEST_GROUP = 1 << 14, 1 << 24
_JUMP = 1.5  # a step to zero that is this much larger than any before it is not the signal's own
_BYTE_ORDERS = {"BINARY": "<", "BINARY_IEEE_LITTLE_END": "<", "BINARY_IEEE_BIG_END": ">"}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale
_TYPES = {"SHORT_INTEGER": "i2", "FLOATING_POINT": "f4"}


@dataclass(frozen=True)
class RpcFile:
    path: PathLike
    names: list[str]
    units: list[str]
    scales: list[float]
    dtype: str
    offset: int
    group: int
    samples: int
    sample_rate: float | None
    most_padding: int  # 0 where the header gives the true length

    @classmethod
    def open(cls, path: PathLike) -> "RpcFile":
        with open_binary(path) as file:
            size = os.fstat(file.fileno()).st_size
            try:
                blocks = int(_records(file.read(_BLOCK))["NUM_HEADER_BLOCKS"])
                if not 0 < blocks <= min(_MOST_HEADER_BLOCKS, size // _BLOCK):
                    raise ValueError(
                        f"it claims {blocks} header blocks; the limit is {_MOST_HEADER_BLOCKS:,}, or its size"
                    )
                file.seek(0)
                return cls._from_header(path, _records(file.read(blocks * _BLOCK)), blocks * _BLOCK, size)
            except (KeyError, ValueError) as error:
                cause = f"{error} is missing or not supported" if isinstance(error, KeyError) else error
                raise InputError(
                    f"{path}: not a whole binary RPC III time history ({cause}). Export it again."
                ) from None

    @classmethod
    def _from_header(cls, path: PathLike, header: dict[str, str], offset: int, size: int) -> "RpcFile":
        if header["FILE_TYPE"] != "TIME_HISTORY" or int(header.get("HALF_FRAMES", "0")):
            raise ValueError("it is of another type, or has half frames")
        dtype = _BYTE_ORDERS[header["FORMAT"]] + _TYPES[header.get("DATA_TYPE", "SHORT_INTEGER")]
        channels, frames, frame, group = (
            int(header[key]) for key in ("CHANNELS", "FRAMES", "PTS_PER_FRAME", "PTS_PER_GROUP")
        )
        samples = int(header.get("SAMPLES", frames * frame))
        if min(channels, frames, frame, group, samples) < 1 or samples > frames * frame or channels > len(header):
            raise ValueError("its counts of channels, frames and points do not agree")
        if group > _LARGEST_GROUP:
            raise ValueError(f"its groups have {group:,} points, and the limit is {_LARGEST_GROUP:,}")
        # The very last channel need not be padded.
        needed = offset + np.dtype(dtype).itemsize * (-(-samples // group) * group * channels - -samples % group)
        if size < needed:
            raise ValueError(f"the header claims {needed:,} bytes, but there are {size:,}")
        numbers = range(1, channels + 1)
        scales = [float(header[f"SCALE.CHAN_{n}"]) if dtype[1] == "i" else 1.0 for n in numbers]
        if not all(abs(scale) < 1e300 for scale in scales):
            raise ValueError("a scale is not a number")
        names, units = ([header.get(f"{key}.CHAN_{n}", "") for n in numbers] for key in ("DESC", "UNITS"))
        return cls(
            path,
            [name or f"channel {n}" for n, name in enumerate(names, 1)],
            units,
            scales,
            dtype,
            offset,
            group,
            samples,
            _sample_rate(header),
            0 if "SAMPLES" in header else max(frame, group) - 1,
        )

    def chunks(self, columns: Sequence[int]) -> Iterator[Array]:
        item = np.dtype(self.dtype).itemsize
        groups = max(1, (1 << 21) // (self.group * len(self.names)))
        with open_binary(self.path) as file:
            file.seek(self.offset)
            for start in range(0, self.samples, groups * self.group):
                length = min(groups * self.group, self.samples - start)
                size = -(-length // self.group) * self.group * len(self.names) * item
                data = np.frombuffer(file.read(size).ljust(size, b"\0"), self.dtype).reshape(
                    -1, len(self.names), self.group
                )
                with np.errstate(invalid="ignore"):
                    yield np.column_stack(
                        [data[:, column].ravel()[:length].astype(float) * self.scales[column] for column in columns]
                    )


def open_rpc(path: PathLike) -> Recording:
    file, notes = RpcFile.open(path), []
    zeros, after_a_jump = _trailing_zeros(file)
    ending = f"The header has no SAMPLES, and the last {zeros:,} points of every channel are zero"
    if after_a_jump:
        file = replace(file, samples=file.samples - zeros)
        notes.append(f"{ending}. The signal jumps there, so they were left out as padding.")
    elif zeros > 1:
        notes.append(f"{ending}. They may be padding, but were kept, as the signal does not jump there.")
    return Recording(file.names, file.units, file.chunks, lambda _: file.sample_rate, notes)


def _trailing_zeros(file: RpcFile) -> tuple[int, bool]:
    """How many points may only fill the last frame, and whether some channel jumps to them."""
    if not file.most_padding:
        return 0, False
    skipped = max(file.samples - 2 * file.most_padding - 2, 0) // file.group
    offset = file.offset + skipped * file.group * len(file.names) * np.dtype(file.dtype).itemsize
    end = replace(file, offset=offset, samples=file.samples - skipped * file.group)
    is_live = np.zeros(end.samples, bool)
    for column in range(len(file.names)):
        is_live |= _whole(end, column) != 0
        if is_live[-1]:
            return 0, False
    zeros = int(np.argmax(is_live[::-1]))
    if not 0 < zeros <= file.most_padding:
        return 0, False
    signals = (_whole(end, column)[:-zeros] for column in range(len(file.names)))
    with np.errstate(invalid="ignore"):
        return zeros, any(abs(one[-1]) > _JUMP * np.abs(np.diff(one)).max(initial=0) for one in signals)


def _whole(file: RpcFile, column: int) -> Array:
    return np.concatenate(list(file.chunks([column])))[:, 0]


def _sample_rate(header: dict[str, str]) -> float | None:
    try:
        step = float(header.get("DELTA_T", ""))
    except ValueError:
        return None
    return float(f"{1 / step:.7g}") if 0 < step < math.inf else None  # DELTA_T usually has seven digits


def _records(data: bytes) -> dict[str, str]:
    def text(start: int, end: int) -> str:
        return data[start:end].split(b"\0")[0].decode("cp1252", "replace").strip()

    return {text(start, start + 32): text(start + 32, start + _RECORD) for start in range(0, len(data), _RECORD)}


def padding(samples: int) -> int:
    """How many more fill the last frame of a file that we write."""
    return -samples % _GROUP


def rpc_bytes(names: Sequence[str], values: Array, sample_rate: float, units: Sequence[str], date: datetime) -> bytes:
    """As 16-bit integers, which every controller reads: each value is within 1/65,000 of its channel's peak."""
    frames = -(-len(values) // _GROUP)
    scales = [float(f"{(peak or 1) / _FULL_SCALE:.9E}") for peak in np.abs(values).max(axis=0)]
    header: dict[str, object] = {
        "FORMAT": "BINARY_IEEE_LITTLE_END", "NUM_HEADER_BLOCKS": 0, "NUM_PARAMS": 0, "FILE_TYPE": "TIME_HISTORY",
        "TIME_TYPE": "DRIVE", "DATA_TYPE": "SHORT_INTEGER", "DELTA_T": f"{1 / sample_rate:.9E}", "CHANNELS": len(names),
        "PTS_PER_FRAME": _GROUP, "PTS_PER_GROUP": _GROUP, "FRAMES": frames, "SAMPLES": len(values), "HALF_FRAMES": 0,
        "REPEATS": 0, "BYPASS_FILTER": 0, "INT_FULL_SCALE": _FULL_SCALE, "OPERATION": "probfat", "PARTITIONS": 1,
        "PART.CHAN_1": 1, "PART.NCHAN_1": len(names), "DATE": f"{date:%d}-{_MONTHS[date.month - 1]}-{date:%Y %H:%M:%S}",
    }  # fmt: skip
    for n, (name, unit, scale) in enumerate(zip(names, units, scales, strict=True), 1):
        entries = {
            "DESC": name,
            "UNITS": unit,
            "SCALE": f"{scale:.9E}",
            "UPPER_LIMIT": "1.0",
            "LOWER_LIMIT": "-1.0",
            "MAP": n,
        }
        header |= {f"{key}.CHAN_{n}": value for key, value in entries.items()}
        if len(name) > 95 or name.encode("cp1252", "replace").decode("cp1252") != name:
            raise InputError(f"RPC III cannot hold the channel name '{name}'. Use at most 95 Western characters.")
    blocks = -(-len(header) * _RECORD // _BLOCK)
    header |= {"NUM_HEADER_BLOCKS": blocks, "NUM_PARAMS": len(header)}
    records = b"".join(
        key.encode().ljust(32, b"\0") + str(value).encode("cp1252", "replace").ljust(96, b"\0")
        for key, value in header.items()
    )
    # Some controllers play the padding. The first sample is where the next pass starts, with its preload.
    data = np.round(values / scales).astype("<i2")
    data = np.concatenate([data, np.tile(data[0], (padding(len(values)), 1))])
    return records.ljust(blocks * _BLOCK, b"\0") + data.reshape(frames, _GROUP, -1).swapaxes(1, 2).tobytes()
