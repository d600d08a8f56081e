"""The files and objects that a study or case names, and a record of how each was read."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from probfat.errors import InputError
from probfat.io.files import open_binary
from probfat.io.given import Given, content_hash
from probfat.io.settings import FileSection
from probfat.io.tables.table import Table

CACHE_FOLDER = ".probfat-cache"
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class InputFile:
    role: str
    file: str
    sha256: str
    notes: tuple[str, ...] = ()


@dataclass
class Inputs:
    """`folder` is that of the settings file. Without one, paths start at the current folder and nothing is written."""

    folder: Path | None
    files: list[InputFile] = field(default_factory=list)

    @property
    def cache(self) -> Path | None:
        return None if self.folder is None else self.folder / CACHE_FOLDER

    def path(self, name: str) -> Path:
        """Relative to the settings file. Backslashes work too, so that a study can move between systems."""
        return (self.folder or Path()) / name.replace("\\", "/")

    def place(self, source: str | Given) -> str:
        """For messages."""
        return source.place if isinstance(source, Given) else str(self.path(source))

    def table(self, source: str | Given, otherwise: type | None = None) -> Path | Table:
        """For a reader of tables or signals. `otherwise` is the class that the caller would have taken too."""
        if isinstance(source, str):
            return self.path(source)
        if not source.is_frame:
            kinds = f"a path, a DataFrame or a {otherwise.__name__}" if otherwise else "a path or a DataFrame"
            raise InputError(f"{source.place} is {source!r}, but should be {kinds}.")
        if source.value.empty:
            raise InputError(f"{source.place}: the DataFrame is empty. Give it rows and columns.")
        return _frame_table(source)

    def record(self, role: str, source: str | Given, notes: Iterable[str] = (), contents: object = None) -> None:
        """`contents` is hashed in place of an object that is not plain data."""
        if isinstance(source, str):
            self.files.append(describe(role, source, self.path(source), notes))
            return
        if source.is_frame:
            table = _frame_table(source)
            contents = table.headers, table.columns
        digest = content_hash(source.value if contents is None else contents)
        self.files.append(InputFile(role, repr(source), digest, tuple(notes)))


def held(section: FileSection, kind: type[Kind], *options: str) -> Kind | None:
    """The object of this kind that stands for the file, if one does. Of the options, only these apply to it."""
    source = section.file
    if not (isinstance(source, Given) and isinstance(source.value, kind)):
        return None
    for key in section.given(*section.options):
        if key not in options:
            raise InputError(f"{source.place}: '{key}' has no effect on a {kind.__name__}. Remove it.")
    return source.value


def _frame_table(source: Given) -> Table:
    """An index with a name counts as a column, as it would in a file."""
    frame = source.value
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return Table.from_frame(frame.reset_index(named) if named else frame, source.place)


def describe(role: str, name: str, path: Path, notes: Iterable[str] = ()) -> InputFile:
    with open_binary(path) as file:
        return InputFile(role, name, hashlib.file_digest(file, "sha256").hexdigest(), tuple(notes))  # type: ignore[call-overload]
