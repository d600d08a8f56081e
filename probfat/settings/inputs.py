"""The files that a study or case names, and a record of how each was read."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from probfat.io.files import open_binary


@dataclass(frozen=True)
class InputFile:
    role: str
    file: str
    sha256: str
    notes: tuple[str, ...] = ()


@dataclass
class Inputs:
    folder: Path
    files: list[InputFile] = field(default_factory=list)

    def path(self, name: str) -> Path:
        """Relative to the settings file. Backslashes work too, so that a study can move between systems."""
        return self.folder / name.replace("\\", "/")

    def record(self, role: str, name: str, notes: Iterable[str] = ()) -> None:
        self.files.append(describe(role, name, self.path(name), notes))


def describe(role: str, name: str, path: Path, notes: Iterable[str] = ()) -> InputFile:
    with open_binary(path) as file:
        return InputFile(role, name, hashlib.file_digest(file, "sha256").hexdigest(), tuple(notes))  # type: ignore[call-overload]
