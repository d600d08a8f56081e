"""Opening, decoding and safely writing files."""

import codecs
import hashlib
import json
import math
import os
import secrets
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from probfat.errors import InputError, suggest
from probfat.io.limits import memory_limit

PathLike: TypeAlias = str | os.PathLike[str]

LONGEST_LINE = 1 << 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def split_sheet(path: PathLike) -> tuple[Path, str]:
    """`book.xlsx::Sheet` names a sheet."""
    file, _, sheet = os.fspath(path).partition("::")
    return Path(file), sheet


def file_suffix(path: PathLike) -> str:
    return split_sheet(path)[0].suffix.lower()


@contextmanager
def foreign_reader(path: PathLike, what: str) -> Iterator[None]:
    """Other packages' readers fail on a damaged file in every way there is, some even by exiting."""
    try:
        yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except MemoryError:
        limit = memory_limit()
        shown = "the free memory" if limit == sys.maxsize else f"this process's limit of {limit >> 20:,} MiB"
        raise InputError(f"{path}: reading it as {what} takes more than {shown}. Export a smaller part.") from None
    except BaseException as error:
        raise InputError(
            f"{path}: cannot be read as {what} ({type(error).__name__}: {str(error)[:200]}). Export it again."
        ) from None


def open_binary(path: PathLike) -> IO[bytes]:
    file = split_sheet(path)[0]
    try:
        return file.open("rb")
    except FileNotFoundError:
        neighbors = sorted(other.name for other in file.parent.iterdir()) if file.parent.is_dir() else []
        advice = suggest(file.name, neighbors) if neighbors else "Check the path."
        raise InputError(f"{file}: no such file. {advice}") from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{file}: cannot be read ({getattr(error, 'strerror', error)}). Name a readable file."
        ) from None


def detect_encoding(path: PathLike) -> str:
    """By byte-order mark, by the zero bytes of UTF-16, else UTF-8 if the start is valid, else Windows-1252."""
    with open_binary(path) as file:
        start = file.read(1 << 22)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, encoding in ((start[1:400:2], "utf-16-le"), (start[0:400:2], "utf-16-be")):
        if zeros and zeros.count(0) > 0.8 * len(zeros):
            return encoding
    if b"\0" in start:
        raise InputError(f"{path}: this is not a text file. Check that its name has the right ending.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


@contextmanager
def open_text(path: PathLike, encoding: str | None = None, cure: str = "Save the file as UTF-8.") -> Iterator[IO[str]]:
    encoding = encoding or detect_encoding(path)
    open_binary(path).close()
    try:
        with open(path, encoding=encoding) as file:
            yield file
    except UnicodeError:
        raise InputError(f"{path}: this is not {encoding} text. {cure}") from None


def limited_lines(file: IO[str], source: PathLike) -> Iterator[str]:
    """The file's lines, so that one without line ends is never held in memory."""
    for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE), ""), 1):
        if len(line) == LONGEST_LINE:
            raise InputError(
                f"{source}: line {number} is longer than 1 MiB, the limit for a line. "
                "Put each row on a line of its own."
            )
        yield line


def write_files(contents: Mapping[Path, str | bytes], spare: Collection[str] = ()) -> None:
    """Write every file whole, and replace the old ones only once all the new ones are on disk.

    A file whose SHA-256 is in `spare` is an input, and is never replaced by something else.
    """
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise IsADirectoryError(0, "a folder has this name")
            data = content.encode() if isinstance(content, str) else content
            if (
                spare
                and path.exists()
                and (old := path.read_bytes()) != data
                and hashlib.sha256(old).hexdigest() in spare
            ):
                raise FileExistsError(0, "it is one of the inputs")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
            staged[path].write_bytes(data)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None
    finally:
        for temporary in staged.values():
            if temporary.exists():
                temporary.unlink()


def to_json(document: Any, indent: int | None = 1) -> str:
    """Strict JSON: what is not finite becomes null."""
    return json.dumps(_plain(document), indent=indent, allow_nan=False, ensure_ascii=False) + "\n"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_format(path: PathLike, version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: 'format' must be a version number such as {newest}, not {version!r}.")
    if version > newest:
        raise InputError(
            f"{path}: format {version} comes from a newer probfat; this one reads up to format {newest}. "
            "Upgrade probfat."
        )


@contextmanager
def saved_document(path: PathLike, kind: str, newest: int) -> Iterator[dict[str, Any]]:
    """One of our own JSON files. Whatever goes wrong while it is unpacked is reported as damage to the file."""
    with open_text(path) as file:
        text = file.read()
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a whole JSON file ({error}). Save the {kind} again.") from None
    if not isinstance(document, dict) or document.get("kind") != kind:
        raise InputError(f"{path}: this is not a {kind} saved by probfat.")
    check_format(path, document.get("format"), newest)
    try:
        yield document
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{path}: the saved {kind} is damaged ({type(error).__name__}: {error}). Save it again."
        ) from None


@contextmanager
def located(place: object) -> Iterator[None]:
    """Say which file an InputError from a lower layer is about."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(place)) else f"{place}: {error}") from None
