"""Signals in MATLAB's MAT-files: vectors and matrices, also within structs."""

import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._extras import optional
from probfat._words import listed
from probfat.errors import InputError, warn_of_reading
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.signals.matlab_check import MOST_ARRAYS, MOST_BYTES, check_mat_file
from probfat.io.signals.recording import MOST_CHANNELS, Recording, qualified, same_length, within_limit

# The struct that holds it, its name, and its value: an array, a text, or None for anything else.
_Variable: TypeAlias = tuple[str, str, Any]
_MOST_VALUES = 50_000_000
_CLEARLY_LONGER = 10  # so many more columns than rows leave no doubt that the rows are the channels
_LONGEST_TEXT = 1000
_NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint")
_HDF5_VERSION = (b"\0\2IM", b"\2\0MI")  # in either byte order
_WHAT = "a MATLAB file"


def open_matlab(path: PathLike) -> Recording:
    with open_binary(path) as file, foreign_reader(path, _WHAT):
        is_hdf5 = file.read(128)[-4:] in _HDF5_VERSION
        variables = _hdf5_variables(path) if is_hdf5 else _classic_variables(path)
    signals: list[tuple[str, str, Array]] = []
    notes, titles, others = list[str](), list[str](), list[str]()
    for struct, name, value in variables:
        if isinstance(value, str) or (_is_real(value) and value.size == 1):
            titles.append(f"{name}: {value if isinstance(value, str) else value.item()}")
        elif _is_real(value) and value.size and np.squeeze(value).ndim <= 2:
            columns = _as_columns(path, name, np.squeeze(value), notes)
            within_limit(path, len(signals) + columns.shape[1], MOST_CHANNELS, "or more channels")
            numbers = [f" {number + 1}" for number in range(columns.shape[1])] if columns.shape[1] > 1 else [""]
            signals += [(struct, name + number, column) for number, column in zip(numbers, columns.T, strict=True)]
        else:
            others.append(f"'{name}'")
    within_limit(path, sum(len(values) for *_, values in signals), _MOST_VALUES, "values")
    if not signals:
        raise InputError(
            f"{path}: there is no vector or matrix of real numbers. Save the signals as such, and not as a table, a "
            "timeseries or cells."
        )
    notes += [f"Passed over, as no real vectors or matrices: {listed(others)}."] if others else []

    def chunks(columns: Sequence[int]) -> Iterator[Array]:
        same_length(path, [len(signals[column][2]) for column in columns])
        yield np.column_stack([signals[column][2] for column in columns])

    names = qualified([(struct, name) for struct, name, _ in signals], ".")
    return Recording(names, [""] * len(names), chunks, notes=notes, titles=titles)


def _is_real(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in "fiu"


def _as_columns(path: PathLike, name: str, values: Array, notes: list[str]) -> Array:
    if values.ndim == 1:
        return values[:, None]
    rows, columns = values.shape
    if rows >= columns:
        return values
    reading = f"'{name}' is {rows:,} × {columns:,}, and its rows were taken as the channels."
    notes.append(reading)
    if columns < _CLEARLY_LONGER * rows:
        warn_of_reading(f"{path}: {reading} If they are the samples, save each channel as a vector.")
    return values.T


def _classic_variables(path: PathLike) -> list[_Variable]:
    from scipy.io import loadmat

    within_limit(path, os.path.getsize(path), MOST_BYTES, "bytes")
    with open_binary(path) as file, warnings.catch_warnings():
        if 0 not in file.read(4):  # version 4 has no text in front, and nothing packed or nested
            file.seek(0)
            check_mat_file(path, file.read())
        warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read
        found = loadmat(file)
    return [one for name, value in found.items() if not name.startswith("__") for one in _unpacked("", name, value)]


def _unpacked(struct: str, name: str, value: Any) -> Iterator[_Variable]:
    if type(value) is np.ndarray and value.dtype.names:
        for number, entry in enumerate(value.ravel("F"), 1):
            place = f"{struct}.{name}".lstrip(".") + (f"({number})" if value.size > 1 else "")
            for field in value.dtype.names:
                yield from _unpacked(place, field, entry[field])
    elif type(value) is np.ndarray and value.dtype.kind == "U":
        yield struct, name, " ".join(value.ravel())[:_LONGEST_TEXT]
    else:
        yield struct, name, value


def _hdf5_variables(path: PathLike) -> list[_Variable]:
    h5py = optional("h5py", "formats")
    stored: dict[str, Any] = {}

    def collect(place: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not place.startswith("#"):
            stored[place] = item
            within_limit(path, len(stored), MOST_ARRAYS, "or more arrays")

    with h5py.File(path, "r") as file:
        file.visititems(collect)  # which follows no link to another file
        within_limit(path, sum(item.size or 0 for item in stored.values()), _MOST_VALUES, "values")
        places = [place.rpartition("/") for place in stored]
        return [
            (struct.replace("/", "."), name, _hdf5_value(item))
            for (struct, _, name), item in zip(places, stored.values(), strict=True)
        ]


def _hdf5_value(item: Any) -> Any:
    kind = item.attrs.get("MATLAB_class", b"double")
    kind = kind.encode() if isinstance(kind, str) else bytes(kind)
    is_elsewhere = item.external or item.is_virtual
    if is_elsewhere or item.dtype.kind not in "fiu" or "MATLAB_empty" in item.attrs:
        return None
    if kind == b"char":
        return "".join(map(chr, item[()].T.ravel()[:_LONGEST_TEXT]))
    is_numeric = kind.startswith(_NUMERIC_CLASSES) and "MATLAB_sparse" not in item.parent.attrs
    return np.asarray(item[()]).T if is_numeric else None  # HDF5 has the axes the other way round
