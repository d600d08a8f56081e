"""Settings from a TOML file or a mapping, checked against a schema, with errors that name the line and the cure."""

import re
import reprlib
import tomllib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticKnownError

from probfat.errors import InputError, suggest
from probfat.io.files import PathLike, check_format, open_text
from probfat.io.given import Given, as_document, document_text
from probfat.io.tables.options import TableOptions

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(gt=0, lt=1)]
Whole = Annotated[int, BeforeValidator(lambda v: int(v) if isinstance(v, float) and v.is_integer() else v), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
FROM_PYTHON = "The settings"  # what messages call a mapping, where they would name the file


def _text_or_object(value: Any) -> str | Given:
    if not isinstance(value, str | Given):
        raise PydanticKnownError("string_type")
    return value


def _object(value: Any) -> Given:
    if not isinstance(value, Given):
        raise ValueError("only an object can stand, through Study.from_settings. Remove the key")
    return value


TextOrObject = Annotated[str | Given, PlainValidator(_text_or_object), WithJsonSchema({"type": "string"})]
Object = Annotated[Given, PlainValidator(_object), WithJsonSchema({})]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set and getattr(self, key) is not None]

    def need(self, reason: str, *keys: str) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise ValueError(f"{reason} needs '{key}'. Add it")

    def refuse(self, reason: str, *keys: str) -> None:
        for key in self.given(*keys):
            raise ValueError(f"'{key}' has no effect {reason}. Remove it")


class TableKeys(Section):
    """The keys of `TableOptions`."""

    decimal: str | None = None
    header_row: Whole | None = None
    cells: str | None = None
    encoding: str | None = None

    @property
    def table_options(self) -> TableOptions:
        return TableOptions(self.decimal, self.header_row, self.cells, self.encoding)


class FileSection(TableKeys):
    """A path alone, or a table with `file` and options for reading it. From Python, an object may be the file."""

    file: TextOrObject

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Given) else value

    @property
    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"file"}, exclude_none=True)


class SettingsFile(Section):
    newest_format: ClassVar[int] = 1
    format: int = 1


Schema = TypeVar("Schema", bound=SettingsFile)


def read_settings(path: PathLike, schema: type[Schema]) -> tuple[Schema, str]:
    """The settings, and the file's text."""
    with open_text(path) as file:
        text = file.read().replace("\x1a", "")
    try:
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Text needs straight quotes, paths forward slashes, and numbers a "
            "decimal point."
        ) from None
    return _validated(document, schema, path, text), text


def settings_from(mapping: Mapping[str, Any], schema: type[Schema]) -> tuple[Schema, str]:
    """The settings, which share nothing with the mapping, and a text of them."""
    if not isinstance(mapping, Mapping):
        raise InputError(
            f"{FROM_PYTHON} must be a mapping of sections, such as a dict, not a {type(mapping).__name__}. For a "
            "file, use Study.load."
        )
    document = as_document(mapping)
    return _validated(document, schema, FROM_PYTHON), document_text(document)


def _validated(document: dict[str, Any], schema: type[Schema], origin: PathLike, text: str = "") -> Schema:
    check_format(origin, document.get("format", 1), schema.newest_format)
    try:
        return schema.model_validate(document)
    except ValidationError as invalid:
        # A misspelled key also makes the right one missing, and is the better one to report.
        first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise InputError(f"{origin}{_line(text, first['loc'])}: {_explain(first, schema, bool(text))}") from None


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


def _explain(error: Mapping[str, Any], schema: type[BaseModel], in_file: bool) -> str:
    keys = [
        key
        for key in error["loc"]
        if isinstance(key, str) and not re.match(r"constrained-|\w+\[|float$|str$|[A-Z]\w+Section$", key)
    ]
    place = f"[{keys[0]}] {'.'.join(keys[1:])}".strip() if keys else "the file" if in_file else "the mapping"
    if error["type"] == "extra_forbidden":
        section = schema
        for key in keys[:-1]:
            field = section.model_fields.get(key)
            section = next(_sections(field.annotation), section) if field else section
        homes = [
            n
            for n, f in schema.model_fields.items()
            if any(keys[-1] in s.model_fields for s in _sections(f.annotation))
        ]
        advice = f"It belongs in [{homes[0]}]." if homes else suggest(keys[-1], section.model_fields)
        return f"unknown key '{keys[-1]}'{f' in [{chr(46).join(keys[:-1])}]' if keys[:-1] else ''}. {advice}"
    if error["type"] == "missing":
        return f"{place} is missing. Add it."
    if error["type"] == "value_error":
        return f"in {place}, {str(error['ctx']['error']).rstrip('.')}."
    hint = " Put quotes around a name that has a dot." if in_file and isinstance(error["input"], dict) else ""
    table = "should be a table" if in_file else "should be a mapping of keys, or a path or DataFrame if it is a file"
    rule = table if error["type"] == "model_type" else error["msg"].removeprefix("Input ")
    brief = reprlib.Repr()  # an array from Python may have a million entries
    brief.maxstring = brief.maxother = 200
    return f"{place} is {brief.repr(error['input'])}, but {rule}.{hint}"


def _line(text: str, location: tuple[int | str, ...]) -> str:
    position = None
    for key in location:
        pattern = re.compile(rf"^[^#\n]*?(?<!\w){re.escape(str(key))}\"?\s*[=\].]", re.MULTILINE)
        if isinstance(key, str) and (match := pattern.search(text, position or 0)):
            position = match.start()
    return "" if position is None else f", line {text.count(chr(10), 0, position) + 1}"
