"""A check of a MAT-file of version 5 to 7 before SciPy reads it, which trusts the sizes and types that it finds."""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import count

from probfat.io.files import PathLike
from probfat.io.signals.recording import within_limit

MOST_BYTES, MOST_ARRAYS = 1 << 29, 1 << 16
_HEADER_BYTES, _TAG_BYTES, _DEEPEST = 128, 8, 32
_ARRAY, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_LAST_CONTAINER, _SPARSE, _LAST_NUMERIC, _OPAQUE = 3, 5, 15, 17  # classes of arrays
_COMPLEX = 0x800


def check_mat_file(path: PathLike, data: bytes) -> None:
    order = "<" if data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    unpacked, arrays = 0, count(1)

    def check_array(body: memoryview, depth: int) -> None:
        within_limit(path, next(arrays), MOST_ARRAYS, "or more arrays")
        within_limit(path, depth, _DEEPEST, "or more levels of structs")
        parts: list[tuple[int, memoryview]] = []
        for kind, part in _elements(body, order):
            parts.append((kind, part))
            within_limit(path, len(parts), MOST_ARRAYS, "or more arrays")
            if kind == _ARRAY:
                check_array(part, depth + 1)
            elif kind not in _PLAIN_TYPES:
                raise ValueError(f"it has an element of the unknown type {kind}")
        if parts:
            _check_parts(parts, order, len(body))

    for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(body, _TAG_BYTES))[1]
            within_limit(path, unpacked + size, MOST_BYTES, "or more bytes unpacked")
            kind, body = next(_elements(memoryview(zlib.decompressobj().decompress(body, size + _TAG_BYTES)), order))
        if kind != _ARRAY:
            raise ValueError("it holds something other than arrays")
        unpacked += len(body)
        check_array(body, 1)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start, following = at + _TAG_BYTES, at + _TAG_BYTES + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes share the tag
            kind, size, start, following = kind & 0xFFFF, kind >> 16, at + 4, at + _TAG_BYTES
        if start + size > min(following, len(data)):
            raise ValueError("an element claims more data than there is")
        yield kind, data[start : start + size]
        at = following


def _check_parts(parts: list[tuple[int, memoryview]], order: str, size: int) -> None:
    """An array has its flags, shape and name, and then its contents."""
    flags = struct.unpack_from(f"{order}I", parts[0][1])[0]
    array_class = flags & 0xFF
    if array_class == _OPAQUE:
        return
    shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
    if len(shape) < 2 or min(shape) < 0 or (array_class != _SPARSE and math.prod(shape) > size):
        raise ValueError(f"an array claims the shape {shape}, which is more data than there is")
    if _LAST_CONTAINER < array_class <= _LAST_NUMERIC:
        expected = (6 if array_class == _SPARSE else 4) + bool(flags & _COMPLEX)
        if len(parts) != expected or any(kind == _ARRAY for kind, _ in parts):
            raise ValueError("an array does not have the parts of its class")
