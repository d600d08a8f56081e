"""What the tags of a VTU file say, and meshio does not pass on."""

import base64
import mmap
import re

from probfat.errors import InputError
from probfat.io.files import PathLike, file_suffix, open_binary
from probfat.io.limits import memory_limit

_PIECE_CELLS = re.compile(rb"""<Piece\s[^>]{0,200}?NumberOfCells=["'] *(\d{1,18})""")
_NAMED_COMPONENTS = re.compile(rb"<DataArray\s[^>]{0,400}?ComponentName0[^>]{0,2000}>")
_INLINE_START = re.compile(rb'format="binary"[^>]{0,2000}>\s*([A-Za-z\d+/]{24})')
_BYTES_FOR_UNPACKED_BYTE = 2


def _find(pattern: re.Pattern[bytes], path: PathLike) -> list[bytes]:
    with open_binary(path) as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as contents:
        return pattern.findall(contents)


def check_pieces(path: PathLike, read: int) -> None:
    pieces = list(map(int, _find(_PIECE_CELLS, path)))
    if len(pieces) > 1 and read < sum(pieces):
        raise InputError(
            f"{path}: only {read:,} of the {sum(pieces):,} cells in its {len(pieces)} pieces can be read. Merge the "
            "pieces, as ParaView's filter Merge Blocks does."
        )


def component_names(path: PathLike) -> dict[str, list[str]]:
    """Of the arrays of a VTU file that name their components."""
    tags = (
        [tag.decode(errors="replace") for tag in _find(_NAMED_COMPONENTS, path)] if file_suffix(path) == ".vtu" else []
    )
    return {
        name[1]: [word for _, word in sorted(re.findall(r'ComponentName(\d)="([^"]*)"', tag))]
        for tag in tags
        if (name := re.search(r'\sName="([^"]*)"', tag))
    }


def check_unpacked_size(path: PathLike, start: bytes) -> None:
    """A compressed array begins with its number of blocks and their size. `start` is that of the file."""
    if b"compressor" not in start or b"BigEndian" in start:
        return
    width, size = 8 if b'header_type="UInt64"' in start else 4, 0
    for header in map(base64.b64decode, _find(_INLINE_START, path)):
        blocks, block_size = (int.from_bytes(header[at : at + width], "little") for at in (0, width))
        size += (blocks - 1) * block_size
    if size > (limit := memory_limit() // _BYTES_FOR_UNPACKED_BYTE):
        raise InputError(
            f"{path}: it unpacks to {size >> 20:,} MiB, more than the limit of {limit >> 20:,} MiB that this "
            "process's memory sets. Export fewer results, or only the surface."
        )
