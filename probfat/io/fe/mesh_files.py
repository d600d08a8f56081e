"""Opening a mesh with meshio, which trusts its files and keeps some losses to itself."""

import io
import os
import re
from contextlib import redirect_stderr, redirect_stdout
from typing import IO, Any

import numpy as np

from probfat._extras import optional
from probfat.errors import InputError, warn_of_reading
from probfat.io.fe.vtu_tags import check_pieces, check_unpacked_size
from probfat.io.files import PathLike, file_suffix, foreign_reader, open_binary

# These readers wait for ever at the end of a cut file. With each: whether it takes text.
_ENDLESS_READERS = {
    ".msh": ("ansys", False),
    ".mdpa": ("mdpa", False),
    ".ply": ("ply", False),
    ".dat": ("tecplot", True),
    ".tec": ("tecplot", True),
    ".off": ("off", True),
}
_MOST_READS_AT_END = 100
_UNREAD = (".op2", ".rst", ".odb", ".fil", ".node", ".ele")
_HARMLESS_COMPLAINT = "tag data"


class _EndingFile(io.FileIO):
    reads_at_end = 0

    def readinto(self, buffer: Any, /) -> int | None:
        count = super().readinto(buffer)
        self.reads_at_end = 0 if count else self.reads_at_end + 1
        if self.reads_at_end > _MOST_READS_AT_END:
            raise EOFError("the file ends too soon")
        return count


def open_mesh(path: PathLike) -> Any:
    meshio, suffix, complaints = optional("meshio", "fe"), file_suffix(path), io.StringIO()
    with open_binary(path) as file:
        start, size = file.read(1 << 10), file.seek(0, os.SEEK_END)
        file.seek(max(size - 1, 0))
        ends_in_number = file.read() in b"0123456789.+-eE"
    if suffix in _UNREAD:
        raise InputError(f"{path}: {suffix} files are not read. Export the stresses as VTU, or as a table.")
    if suffix == ".vtu":
        check_unpacked_size(path, start)
    with foreign_reader(path, "a mesh"), redirect_stdout(io.StringIO()), redirect_stderr(complaints):
        try:
            mesh = _read(meshio, path, is_gmsh=suffix == ".msh" and start.lstrip().startswith(b"$"))
        except MemoryError:
            raise InputError(
                f"{path}: its {size:,} bytes claim more data than this process's limit of memory allows. If the file "
                "is not damaged, export fewer results, or only the surface."
            ) from None
    if any(
        not isinstance(block.data, np.ndarray)
        or (block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points))
        for block in mesh.cells
    ):
        raise InputError(
            f"{path}: a cell names a node that does not exist, or is a general polyhedron. Export the mesh again."
        )
    said = " ".join(re.sub(r"\x1b\[[\d;]*m", "", complaints.getvalue()).split())
    for complaint in dict.fromkeys(map(str.strip, said.split("Warning:")[1:])):
        if _HARMLESS_COMPLAINT not in complaint:
            warn_of_reading(
                f"{path}: part of the file may be left out, for meshio says: {complaint[:200]} Export it again."
            )
    if ends_in_number and (suffix == ".avs" or (suffix == ".vtk" and b"ASCII" in start)):
        warn_of_reading(
            f"{path}: the last line has no end, so its last number may be cut. If it is whole, add a line end."
        )
    if suffix == ".vtu":
        check_pieces(path, sum(len(block.data) for block in mesh.cells))
    return mesh


def _read(meshio: Any, path: PathLike, is_gmsh: bool) -> Any:
    if is_gmsh or file_suffix(path) not in _ENDLESS_READERS:
        return meshio.read(path, "gmsh" if is_gmsh else None)
    name, takes_text = _ENDLESS_READERS[file_suffix(path)]
    with io.BufferedReader(_EndingFile(path)) as binary:
        file: IO[Any] = io.TextIOWrapper(binary, errors="replace") if takes_text else binary
        return meshio.read(file, name)
