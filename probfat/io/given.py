"""Objects that stand in settings from Python where a settings file has a path, and how they are recorded."""

import copy
import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from probfat.errors import InputError

_LONGEST_LABEL = 120


@dataclass(frozen=True, eq=False, repr=False)
class Given:
    """A private copy of the caller's object. `place` is its section and key, for messages."""

    value: Any
    place: str

    def __repr__(self) -> str:
        return f"<{self.label}>"

    @property
    def is_frame(self) -> bool:
        return hasattr(self.value, "iloc") and hasattr(self.value, "columns")

    @property
    def label(self) -> str:
        value = self.value
        if isinstance(value, type):
            return f"class {value.__name__}"
        if self.is_frame:
            return f"DataFrame of {len(value)} rows and {len(value.columns)} columns"
        text = repr(value) if is_dataclass(value) else ""
        readable = 0 < len(text) <= _LONGEST_LABEL and "\n" not in text and " at 0x" not in text
        return text if readable else type(value).__name__


def as_document(value: Any, keys: tuple[str | int, ...] = ()) -> Any:
    """A copy in the types that TOML gives, with every other object as a `Given`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping) or _is_series_by_name(value):
        return {str(key): as_document(item, (*keys, str(key))) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_document(item, (*keys, index)) for index, item in enumerate(value)]
    try:
        return Given(copy.deepcopy(value), _place(keys))
    except (TypeError, copy.Error) as error:
        raise InputError(
            f"{_place(keys)}: this {type(value).__name__} cannot be copied ({error}). Give an object that "
            "copy.deepcopy accepts."
        ) from None


def _is_series_by_name(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 1 and all(isinstance(name, str) for name in value.index)


def _place(keys: tuple[str | int, ...]) -> str:
    within = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys[1:] if key != "file")
    return f"[{keys[0]}] {within.removeprefix('.')}".strip()


def document_text(document: Mapping[str, Any]) -> str:
    """As TOML, with the objects in angle brackets."""
    sections = {name: value for name, value in document.items() if isinstance(value, dict)}
    blocks = [_entries({key: value for key, value in document.items() if key not in sections})]
    blocks += [[f"[{name}]", *_entries(section)] for name, section in sections.items()]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def _entries(table: Mapping[str, Any]) -> list[str]:
    return [
        f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _written(key)} = {_written(value)}"
        for key, value in table.items()
    ]


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_entries(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else repr(value)


def content_hash(value: Any) -> str:
    """The SHA-256 of arrays, text and numbers, in any nesting of dataclasses, mappings and lists."""
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(len(part).to_bytes(8, "little") + part)
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, type):
        yield value.__qualname__.encode()
    elif is_dataclass(value):
        yield from _parts({field.name: getattr(value, field.name) for field in fields(value)})
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        yield repr(value.shape).encode()
        yield value.astype("<f8").tobytes()
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, list | tuple | np.ndarray):
        yield str(len(value)).encode()
        for item in value:
            yield from _parts(item)
    else:
        yield str(value).encode()
