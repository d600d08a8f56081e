"""Tables in text files, read in chunks: NumPy's parser for clean numbers, plain splitting for the rest."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from probfat.errors import InputError, warn_of_reading
from probfat.io.files import PathLike, detect_encoding, limited_lines, open_text
from probfat.io.limits import MOST_COLUMNS, check_width
from probfat.io.tables.body_rows import Body
from probfat.io.tables.cells import count_numbers, filled_width, is_blank
from probfat.io.tables.code_pages import check_code_page
from probfat.io.tables.layout import SAMPLE_ROWS, Layout, Sample, find_layout, first_row
from probfat.io.tables.options import ENCODING_OPTION, HEADER_OPTION, NO_OPTIONS, TableOptions
from probfat.io.tables.separators import SEPARATORS, find_separator, spaced_rows, split
from probfat.io.tables.table import Table

_CHUNK_CELLS = 1 << 19
_SAMPLE_CHARACTERS = 1 << 21
_HEADER_LINES = 3
_LONGEST_TITLE = 1000
_SHORT_TABLE = 2000  # up to so many lines the cells stay text, for a name such as "007" or "1e5" must survive


def text_chunks(path: PathLike, options: TableOptions = NO_OPTIONS) -> Iterator[Table]:
    encoding = options.encoding or detect_encoding(path)
    with open_text(path, encoding, f"State its encoding with {ENCODING_OPTION}, or save it as UTF-8.") as file:
        records = islice(_records(limited_lines(file, path)), options.area.bottom)
        lines, sample, separator = _take_sample(records, str(path), options)
        in_doubt = encoding == "cp1252" and options.encoding is None
        in_doubt = in_doubt and not check_code_page(lines, sample.top + 1, path)
        layout = find_layout(sample)
        if separator == " ":
            _check_spaced(layout)
        how = f"separated by {SEPARATORS.get(separator, separator)}" if separator else "in one column"
        body = Body(layout, f"Read as {encoding} text, {how}.")
        remaining, number = chain(lines[layout.first_data - sample.top :], records), layout.first_data + 1
        size, decimal, count = max(_CHUNK_CELLS // len(layout.headers), 1), options.decimal, 0
        while lines := list(islice(remaining, size)):
            in_doubt = in_doubt and not check_code_page(lines, number, path)
            table = _parse(lines, number, separator or "\t", body, decimal, is_whole=not count and len(lines) < size)
            if len(lines) < size:
                body.finish()  # before the caller looks at the notes
            number, count = number + len(lines), count + len(table)
            if len(table):
                yield table
            if decimal is None and len(lines) == size and len(table.marks) == 1:
                decimal = min(table.marks)
        body.finish()


def _records(lines: Iterator[str]) -> Iterator[str]:
    """Lines, with those of a quoted cell joined. Empty lines take their place, so that line numbers hold."""
    for line in lines:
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


def _take_sample(records: Iterator[str], source: str, options: TableOptions) -> tuple[list[str], Sample, str | None]:
    """The lines from which the table is sought, their cells, and the separator."""
    top, header = first_row(options), (options.header_row or 0) - 1
    earlier: deque[str] = deque(maxlen=SAMPLE_ROWS)
    stated, lines, characters = [], [], 0
    for index, line in enumerate(islice(records, top)):
        earlier.append("" if index == header else line[:_LONGEST_TITLE])
        stated += [line] if 0 <= header <= index < header + _HEADER_LINES else []
    for line in islice(records, SAMPLE_ROWS):
        lines.append(line)
        characters += len(line)
        if characters > _SAMPLE_CHARACTERS and len(lines) > _HEADER_LINES:
            break
    for line in lines:
        if len(line) > MOST_COLUMNS:
            check_width(max(*map(line.count, "\t;|,"), len(line.split())), source)
    if top and not lines:
        raise InputError(f"{source}: the file ends before line {top + 1}, where 'header_row' or 'cells' begins.")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', next(chain(earlier, lines), ""))
    separator = declared[1] if declared else find_separator([*stated, *lines], options.decimal, source)
    both = [*stated, *lines]
    rows = spaced_rows(both) if separator == " " else [split(line, separator or "\t") for line in both]
    rows = [row[options.area.columns] for row in rows]
    before = [split(line, separator or "\t") for line in earlier]
    sample = Sample(source, "line", options, options.area, rows[len(stated) :], top, before, rows[: len(stated)])
    return lines, sample, separator


def _check_spaced(layout: Layout) -> None:
    """Spaces leave no trace of an empty cell, and do not tell two names from one name of two words."""
    sample = layout.sample
    rows = list(enumerate(sample.rows, sample.top + 1))[layout.first_data - sample.top :]
    widths = {filled_width(row): number for number, row in reversed(rows) if count_numbers(row) and not is_blank(row)}
    if max(widths) < len(layout.headers):
        warn_of_reading(
            f"{sample.source}: the header has {len(layout.headers)} words, but no line has more than {max(widths)} "
            "values. If a name holds a space, the names are shifted: part the names by two spaces, or number the "
            f"columns with {HEADER_OPTION} = 0."
        )
    elif min(widths) <= layout.numeric[-1]:
        warn_of_reading(
            f"{sample.source}, line {widths[min(widths)]}: a value is missing, and spaces do not show which. It was "
            "taken to be the last. Write NaN in its place."
        )


def _parse(lines: list[str], first: int, separator: str, body: Body, decimal: str | None, is_whole: bool) -> Table:
    point_is_decimal, area = separator != ";", body.layout.sample.options.area
    is_plain = decimal == "." or (decimal is None and point_is_decimal)
    if len(lines) > _SHORT_TABLE and is_plain and body.is_in_data:
        try:
            values = np.loadtxt(lines, delimiter=None if separator == " " else separator, comments=None, ndmin=2)
        except ValueError:
            pass
        else:
            values = values[:, area.columns]
            if values.shape == (len(lines), len(body.layout.headers)):
                return body.table(list(values.T), np.arange(first, first + len(lines)))
    rows = (split(line, separator) for line in lines)
    table = body.read(rows if area.right is None else (row[area.columns] for row in rows), first, is_whole, decimal)
    table.point_is_decimal = point_is_decimal
    return table
