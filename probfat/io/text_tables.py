"""Tables in text files, read in chunks: NumPy's parser for clean numbers, the csv module for the rest."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice

import numpy as np

from probfat.errors import InputError
from probfat.io.files import PathLike, detect_encoding, open_text
from probfat.io.layout import Layout, filled_width, find_layout, holds_number, is_blank
from probfat.io.table import Table
from probfat.io.table_options import NO_OPTIONS, TableOptions

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_LINES = 400
_LONGEST_LINE = 1 << 20
_CHUNK_CELLS = 1 << 19
_UNIT_AFTER_NAME = re.compile(r"(?<=[^\s\])])\s+(?=[\[(])")


def _split(line: str, separator: str) -> list[str]:
    line = line.replace("\x1a", "").replace("\u200b", "").replace("\ufeff", "")
    if line.strip() == '""':  # how a missing value is written in a single column
        return ["NaN"]
    if separator == " ":
        line = _UNIT_AFTER_NAME.sub("", line.strip()).replace("\t", " ")
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return [line.strip()]


def _records(lines: Iterator[str], source: PathLike) -> Iterator[str]:
    """Lines, with those of a quoted cell joined. Empty lines take their place, so that line numbers hold."""
    for line in lines:
        if len(line) == _LONGEST_LINE:
            raise InputError(f"{source}: a line is longer than 1 MiB. Put each sample on a line of its own.")
        if '"' not in line:
            yield line
            continue
        more: list[str] = []
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t|])"[^"]*$', line.replace('""', "")):
            for following in islice(lines, 20):
                more.append(following)
                if following.count('"') % 2:
                    line, more = " ".join(part.rstrip("\n") for part in (line, *more)), ["\n"] * len(more)
                    break
        yield line
        yield from more


def _find_separator(lines: Sequence[str]) -> str | None:
    """The first one that splits the data into numbers and the header into as many names; None for one column."""
    lines = [line for line in lines if line.strip()]
    fallback = None
    for separator in _SEPARATORS:
        rows = [row for row in (_split(line, separator) for line in lines) if not is_blank(row)]
        data = [row for row in rows if any(map(holds_number, row))][-50:]
        split = [row for row in data if len(row) > 1]
        if not split or len(split) < 0.6 * len(data) or len(split) < 0.3 * min(len(rows), 50):
            continue
        width = Counter(map(filled_width, split)).most_common(1)[0][0]
        names = [row for row in rows if not any(map(holds_number, row))]
        if separator in "\t;|" or any(len(row) >= max(width, 2) for row in names):
            return separator
        # Under a single name, or none, "1,5" and "1 234" may each be one number.
        if not all(holds_number(line.strip()) for line in lines[-len(split) :]):
            fallback = fallback or separator
        elif not names and separator == ",":
            return "?"
    return fallback


def text_chunks(path: PathLike, options: TableOptions = NO_OPTIONS) -> Iterator[Table]:
    encoding, decimal = detect_encoding(path), options.decimal
    with open_text(path, encoding) as file:
        records = _records(iter(partial(file.readline, _LONGEST_LINE), ""), path)
        sample = list(islice(records, _SAMPLE_LINES))
        declared = re.fullmatch(r'"?sep=(.)"?\s*', sample[0]) if sample else None
        separator = declared[1] if declared else _find_separator(sample)
        if separator == "?" and decimal is None:
            raise InputError(
                f"{path}: without a header, the comma may separate columns or be a decimal mark. Add a header."
            )
        if separator == "?":
            separator = "," if decimal == "." else None
        layout = find_layout([_split(line, separator or "\t") for line in sample], str(path))
        how = f"separated by {_SEPARATORS.get(separator, separator)}" if separator else "in one column"
        notes = [f"Read as {encoding} text, {how}.", *layout.notes]
        remaining, line_number = chain(sample[layout.first_data :], records), layout.first_data + 1
        while lines := list(islice(remaining, max(_CHUNK_CELLS // len(layout.headers), 1))):
            table = _parse(lines, line_number, separator or "\t", layout, str(path), decimal)
            table.notes = notes
            line_number += len(lines)
            yield table
            if decimal is None and len(table.marks) == 1:
                decimal = min(table.marks)


def _parse(lines: list[str], first: int, separator: str, layout: Layout, source: str, decimal: str | None) -> Table:
    numbers = np.arange(first, first + len(lines))
    point_is_decimal = separator != ";"
    # The first chunk keeps its text if it is short: a name such as "007" or "1e5" must survive.
    if len(lines) > _SAMPLE_LINES * 5 and (decimal == "." or (decimal is None and point_is_decimal)):
        try:
            values = np.loadtxt(lines, delimiter=None if separator == " " else separator, comments=None, ndmin=2)
        except ValueError:
            pass
        else:
            if values.shape == (len(lines), len(layout.headers)):
                return Table(source, layout.headers, list(values.T), numbers, layout.units)
    table = table_of_rows([_split(line, separator) for line in lines], numbers.tolist(), layout, source, "line")
    table.decimal, table.point_is_decimal = decimal, point_is_decimal
    return table


def table_of_rows(
    rows: Sequence[Sequence[object]], numbers: Sequence[int], layout: Layout, source: str, word: str
) -> Table:
    width = len(layout.headers)
    kept = [index for index, row in enumerate(rows) if not is_blank(row)]
    cells = np.full((len(kept), width), "", dtype=object)
    for place, index in enumerate(kept):
        row = rows[index]
        if len(row) > width and filled_width(row) > width:
            raise InputError(
                f"{source}, {word} {numbers[index]}: {filled_width(row)} values, but the header names {width} columns. "
                "Name every column, and put quotes around a value that holds the separator."
            )
        cells[place, : min(len(row), width)] = row[:width]
    return Table(source, layout.headers, list(cells.T), np.asarray(numbers)[kept], layout.units, word)
