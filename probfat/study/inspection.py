"""What is understood of any file that probfat reads, in sentences."""

import json
import tomllib
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from probfat._checks import choice
from probfat._words import listed
from probfat.errors import InputError, collected_warnings, warn
from probfat.io.fe.summary import describe_fe_file, is_fe_file
from probfat.io.files import file_suffix, located, open_text
from probfat.io.fits import load_fit
from probfat.io.programs.reading import program_from_table
from probfat.io.rig_tables import read_reference_damage, read_unit_stresses, stress_column
from probfat.io.settings import read_settings
from probfat.io.signals.reading import SignalFile, is_recording, open_signals
from probfat.io.specimens.reading import read_tests
from probfat.io.states import load_state
from probfat.io.tables.options import TableOptions
from probfat.io.tables.reading import read_table, table_chunks
from probfat.io.tables.table import Table
from probfat.loading.program import Program
from probfat.settings.contents import StudyContents
from probfat.settings.inputs import InputFile, Inputs
from probfat.settings.life_schema import CaseFile
from probfat.settings.material import MaterialSource
from probfat.settings.shape_schema import ShapeFile
from probfat.study.result import load_result

_MOST_CHANNELS = 200  # a recording may hold thousands, each of which costs a reading
_LONGEST_TABLE_OF_TESTS = 20_000


def inspect_file(path: Path, kind: str | None, options: TableOptions, order: str | None = None) -> list[str]:
    """`kind` is one of `KINDS`; without it, the file's ending, first bytes and headers decide."""
    if kind is None and file_suffix(path) == ".toml":
        return _settings(path)
    if kind is None and file_suffix(path) == ".json":
        return _saved(path)
    found = choice(kind, KINDS, "kind of file") if kind else _kind_of(path, options)
    lines = describe_fe_file(path, order, options) if found == "fe" else _TABLES[found](path, options)
    is_guess = kind is None and not (is_fe_file(path) or is_recording(path))
    return [f"{KINDS[found]}{' (if not, give --as)' if is_guess else ''}.", *lines]


def _kind_of(path: Path, options: TableOptions) -> str:
    if is_fe_file(path):
        return "fe"
    if is_recording(path):
        return "signal"
    with collected_warnings():  # the reading proper repeats those that apply
        head = next(table_chunks(path, options))
        if (kind := _kind_by_headers(head)) is None and len(head) <= _LONGEST_TABLE_OF_TESTS:
            with suppress(InputError):
                read_tests(head, decimal=options.decimal)
                kind = "tests"
    return kind or ("program" if _has(head, "cycles") else "signal")


def _has(table: Table, *names: str) -> bool:
    try:
        return table.find(*names) is not None
    except InputError:  # there are two
        return True


def _kind_by_headers(head: Table) -> str | None:
    if _has(head, "hotspot"):
        return "damage" if _has(head, "damage", "reference_damage") else "unit-stresses"
    with suppress(InputError):
        if all(stress_column(head, name) is not None for name in ("xx", "yy", "xy")) and not _has(head, "time"):
            return "fe"
    return "program" if _has(head, "block", "repeats") else None


def _tests(path: Path, options: TableOptions) -> list[str]:
    return list(read_tests(read_table(path, options), decimal=options.decimal).notes)


def _unit_stresses(path: Path, options: TableOptions) -> list[str]:
    table, notes = read_unit_stresses(path, options)
    return [*notes, _named("hotspot", table.hotspots), _named("channel", table.channels)]


def _damage(path: Path, options: TableOptions) -> list[str]:
    table = read_table(path, options)
    hotspots = table.labels(table.column("hotspot"))
    return [*read_reference_damage(table, hotspots, TableOptions(options.decimal))[1], _named("hotspot", hotspots)]


def _program(path: Path, options: TableOptions) -> list[str]:
    table = read_table(path, options)
    program = program_from_table(table)
    loads = program.extreme_loads
    size = (
        f"{len(program.cycles)} blocks with {program.total_cycles:,.0f} cycles."
        if isinstance(program, Program)
        else f"A signal of {len(loads):,} samples."
    )
    ranges = zip(program.channels, loads.min(axis=0), loads.max(axis=0), strict=True)
    return [
        *table.notes,
        size,
        *(f"The load '{name}' goes from {low:.6g} to {high:.6g}." for name, low, high in ranges),
    ]


def _signal(path: Path, options: TableOptions) -> list[str]:
    file = open_signals(path, options)
    shown = file.channels[:_MOST_CHANNELS]
    try:
        lines = _channels(file, shown)
    except InputError:  # they may have different time bases, or one of them a gap
        lines = [line for column in shown for line in _channel_or_fault(file, column)]
    others = [f"'{header}'" for column, header in enumerate(file.head.headers) if column not in file.channels]
    lines += [f"No channel, but a time or an index: {listed(others)}."] if others else []
    lines += [f"{more:,} more channels are not shown."] if (more := len(file.channels) - len(shown)) else []
    return [*file.head.notes, *lines]


def _channel_or_fault(file: SignalFile, column: int) -> list[str]:
    try:
        return _channels(file, [column])
    except InputError as error:
        return [f"Channel {file.channels.index(column) + 1}, '{file.head.names[column]}', cannot be used. {error}"]


def _channels(file: SignalFile, columns: Sequence[int]) -> list[str]:
    if not columns:
        return ["There is no channel."]
    lowest, highest, samples = np.full(len(columns), np.inf), np.full(len(columns), -np.inf), 0
    for chunk in file.chunks(columns):
        lowest = np.minimum(lowest, chunk.min(axis=0, initial=np.inf))
        highest, samples = np.maximum(highest, chunk.max(axis=0, initial=-np.inf)), samples + len(chunk)
    rate = f" at {found:g} Hz" if (found := file.sample_rate(columns)) else ""
    return [
        f"Channel {file.channels.index(column) + 1}, '{file.head.names[column]}': {samples:,} samples{rate}, from "
        f"{low:.6g} to {high:.6g} {file.head.units[column] or '(no unit)'}."
        for column, low, high in zip(columns, lowest, highest, strict=True)
    ]


def _settings(path: Path) -> list[str]:
    sections: Collection[str] = ()
    with open_text(path) as file, suppress(tomllib.TOMLDecodeError, RecursionError):  # the reader says what is wrong
        sections = tomllib.loads(file.read())
    if "shape" in sections:
        return [f"A shape case for a {read_settings(path, ShapeFile)[0].shape.part}."]
    if sections and "component" not in sections and "service" not in sections:
        case, inputs = read_settings(path, CaseFile)[0], Inputs(path.parent)
        with located(path):
            for segment in case.loading:
                segment.read(inputs)
            if case.material:
                MaterialSource.read(case.material, inputs, str(path))
        return [f"A life case for the model '{case.damage.model}'.", *_files(inputs.files)]
    contents = StudyContents.read(path)
    warn(*contents.warnings)
    return [f"A study with the goal '{contents.settings.design.goal}'.", *_files(contents.inputs)]


def _files(inputs: Sequence[InputFile]) -> list[str]:
    return [line for one in inputs for line in (f"{one.file} ({one.role}):", *(f"  {note}" for note in one.notes))]


def _saved(path: Path) -> list[str]:
    kind = None
    with open_text(path) as file, suppress(ValueError, AttributeError, RecursionError):
        kind = json.load(file).get("kind")
    if kind == "fit":
        fit = load_fit(path)
        return [f"A saved fit of the model '{fit.model}' by '{fit.method}', to {len(fit.tests)} tests."]
    if kind == "result":
        result = load_result(path)
        return [f"The saved result '{result.title}', with {len(result.hotspots)} hotspots.", *result.verdict]
    if kind == "damage state":
        return [f"A saved damage state, with a damage of {load_state(path).damage:.6g}."]
    raise InputError(f"{path}: this is not a whole fit, result or damage state saved by probfat.")


def _named(what: str, names: Sequence[str]) -> str:
    return f"{len(names):,} {what}{'s' * (len(names) != 1)}: {listed(names)}."


KINDS = {
    "tests": "Specimen tests",
    "signal": "A signal",
    "unit-stresses": "Unit stresses",
    "damage": "Service damages",
    "program": "A rig program",
    "fe": "An FE result",
}
_TABLES: dict[str, Callable[[Path, TableOptions], list[str]]] = {
    "tests": _tests,
    "signal": _signal,
    "unit-stresses": _unit_stresses,
    "damage": _damage,
    "program": _program,
}
