"""Which binary signal format a file has: by its first bytes, or else by its ending."""

import re
from collections.abc import Callable
from typing import NamedTuple

from probfat.io.files import PathLike, file_suffix, open_binary
from probfat.io.signals import rpc
from probfat.io.signals.matlab import open_matlab
from probfat.io.signals.mdf import open_mdf
from probfat.io.signals.numpy_files import open_numpy
from probfat.io.signals.openfast import open_openfast
from probfat.io.signals.recording import Recording
from probfat.io.signals.tdms import open_tdms
from probfat.io.signals.uff import open_uff

_FIRST_BYTES = 1024


class RecordingFormat(NamedTuple):
    """`start` is a regular expression for the first bytes, if they tell the format."""

    name: str
    suffixes: tuple[str, ...]
    start: bytes | None
    open: Callable[[PathLike], Recording]


FORMATS = (
    RecordingFormat("NumPy", (".npy", ".npz"), rb"\x93NUMPY", open_numpy),
    RecordingFormat("RPC III", rpc.SUFFIXES, rb"FORMAT[\0 ]{26}BINARY", rpc.open_rpc),
    RecordingFormat("MDF", (".mf4", ".mdf"), rb"(MDF {5}|UnFinMF )\d\.\d", open_mdf),
    RecordingFormat("TDMS", (".tdms",), rb"TDSm.\0\0\0", open_tdms),
    RecordingFormat("MATLAB", (".mat",), rb"MATLAB \d\.\d MAT-file.{105}(IM|MI)", open_matlab),
    RecordingFormat("OpenFAST", (".outb",), None, open_openfast),
    # Text must follow, since a column of numbers may begin with -1 and 58 too.
    RecordingFormat("UFF", (".uff", ".unv"), rb" {4}-1 *\r?\n +(58b?|151|164)\s.*[A-DF-Za-df-z]{2}", open_uff),
)


def recording_format(path: PathLike) -> RecordingFormat | None:
    with open_binary(path) as file:
        start = file.read(_FIRST_BYTES)
    by_start = (one for one in FORMATS if one.start and re.match(one.start, start, re.DOTALL))
    by_suffix = (one for one in FORMATS if file_suffix(path) in one.suffixes)
    if found := next(by_start, None):
        return found
    is_text = bool(start) and b"\0" not in start
    found = next(by_suffix, None)
    # MATLAB's "save -ascii" and other programs' tables have such endings too.
    return None if found and is_text and found.name in ("MATLAB", "UFF") and b"    -1" not in start else found
