"""Finished chunks of a scan, kept in a folder so that an interrupted scan resumes."""

import io
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.files import write_files


@dataclass(frozen=True)
class ChunkFolder:
    folder: Path

    def load(self, key: str) -> Array | None:
        with suppress(OSError, ValueError, EOFError):  # missing or damaged: work it out again
            return np.asarray(np.load(self.folder / f"{key}.npy", mmap_mode="r"))
        return None

    def keep(self, key: str, values: Array) -> None:
        np.save(content := io.BytesIO(), values)
        with suppress(InputError):  # a read-only folder only costs the chance to resume
            write_files({self.folder / f"{key}.npy": content.getvalue()})
