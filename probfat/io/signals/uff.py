"""Time records in universal files: the data sets 58 and 58b."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat._extras import optional
from probfat._words import listed
from probfat.errors import InputError
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.signals.recording import MOST_CHANNELS, OTHER_TIME_BASE, Recording, qualified, same_length, within_limit
from probfat.io.signals.sample_rates import even_rate

_FUNCTION_SET, _UNITS_SET = 58, 164
_GENERAL, _TIME_RESPONSE = 0, 1  # function types
_TIME_AXIS = 17
_REAL_TYPES = (2, 4)
_OTHER_FUNCTIONS = {
    0: "a general function", 2: "an auto spectrum", 3: "a cross spectrum", 4: "a frequency response function",
    5: "a transmissibility", 6: "a coherence", 7: "an autocorrelation", 8: "a cross correlation",
    9: "a power spectral density (PSD)", 10: "an energy spectral density",
    11: "a probability density", 12: "a spectrum",
}  # fmt: skip
_LARGEST_FILE = 1 << 27  # pyuff holds the file in memory, and each value as a Python number
_DELIMITER = b"    -1"
_WHAT = "a universal file"


def open_uff(path: PathLike) -> Recording:
    with open_binary(path) as raw:
        within_limit(path, os.fstat(raw.fileno()).st_size, _LARGEST_FILE, "bytes")
        _check_delimiters(path, raw.read())
    pyuff = optional("pyuff", "formats")
    with foreign_reader(path, _WHAT):
        file = pyuff.UFF(os.fspath(path))
        kinds = list(file.get_set_types())
        headers = {at: file.read_sets(at, header_only=True) for at, kind in enumerate(kinds) if kind == _FUNCTION_SET}
        systems = [file.read_sets(at)["units_description"] for at, kind in enumerate(kinds) if kind == _UNITS_SET]
    places = [at for at, header in headers.items() if _is_time_record(header)]
    others = [_described(header) for at, header in headers.items() if at not in places]
    if not places:
        found = listed(others) if others else "it has no data set 58"
        raise InputError(f"{path}: there is no time record ({found}). Export the time signals.")

    def records(columns: Sequence[int]) -> tuple[Array, list[Array]]:
        with foreign_reader(path, _WHAT):
            times, values = zip(*(_samples(file.read_sets(places[column])) for column in columns), strict=True)
        half_step = np.ptp(times[0]) / same_length(path, [len(one) for one in values]) / 2
        if any(np.abs(one - times[0]).max() > half_step for one in times):
            raise InputError(f"{path}: {OTHER_TIME_BASE}")
        return times[0], list(values)

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        yield np.column_stack(records(columns)[1])

    def sample_rate(columns: Sequence[int]) -> float | None:
        header = headers[places[columns[0]]]
        seconds = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3}.get(_label(header, "abscissa_axis_units_lab").lower())
        return even_rate(records(columns[:1])[0] * seconds) if seconds else None

    return Recording(
        qualified([(str(number), _name(headers[at]) or str(number)) for number, at in enumerate(places, 1)]),
        [_label(headers[at], "ordinate_axis_units_lab") for at in places],
        chunks,
        sample_rate,
        [f"Passed over, as no time records: {listed(others)}."] if others else [],
        [f"Units: {system}" for system in systems],
    )


def _check_delimiters(path: PathLike, data: bytes) -> None:
    """pyuff drops a data set that is not closed."""
    delimiters = sum(data.count(_DELIMITER + after) for after in (b"\n", b"\r", b" " * 74))
    within_limit(path, math.ceil(delimiters / 2), MOST_CHANNELS, "data sets")
    if not data.rstrip().endswith(_DELIMITER):
        raise InputError(f"{path}: not a whole universal file, as its last line is not -1. Export it again.")


def _is_time_record(header: dict[str, Any]) -> bool:
    over_time = header["func_type"] == _GENERAL and header["abscissa_spec_data_type"] == _TIME_AXIS
    return (header["func_type"] == _TIME_RESPONSE or over_time) and header["ord_data_type"] in _REAL_TYPES


def _label(header: dict[str, Any], key: str) -> str:
    text = str(header.get(key) or "").strip()
    return "" if text.upper() == "NONE" else text


def _name(header: dict[str, Any]) -> str:
    return _label(header, "id1") or _label(header, "rsp_ent_name") or _label(header, "ordinate_axis_lab")


def _described(header: dict[str, Any]) -> str:
    kind = header["func_type"]
    what = "complex" if kind == _TIME_RESPONSE else _OTHER_FUNCTIONS.get(kind, f"a function of type {kind}")
    return f"'{_name(header)}' is {what}"


def _samples(record: dict[str, Any]) -> tuple[Array, Array]:
    """Some programs fill the last line with zeros."""
    stated, found = record["num_pts"], len(record["data"])
    if not 0 < stated <= found or record["data"][stated:].any():
        raise ValueError(f"'{_name(record)}' claims {stated:,} samples, but has {found:,}")
    return record["x"][:stated], record["data"][:stated]
