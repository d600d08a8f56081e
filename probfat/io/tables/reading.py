"""The one reader behind every table, and the CSV writer."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from probfat.errors import InputError
from probfat.io.files import PathLike, file_suffix
from probfat.io.limits import check_table_size
from probfat.io.tables.binary import frame_chunks, parquet_chunks
from probfat.io.tables.options import NO_OPTIONS, TableOptions
from probfat.io.tables.table import FORMULA_STARTS, Table
from probfat.io.tables.text import text_chunks


def _sheet_chunks(path: PathLike, options: TableOptions) -> Iterator[Table]:
    from probfat.io.tables.sheets import sheet_chunks  # its imports would slow the reading of every small text file

    return sheet_chunks(path, options)


_BINARY = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), _sheet_chunks),
    **dict.fromkeys((".parquet", ".pq"), parquet_chunks),
}
_BYTES_FOR_TEXT = 64
TABLE_SUFFIXES = (*_BINARY, ".csv", ".tsv", ".txt")


def table_chunks(path: PathLike | Table, options: TableOptions = NO_OPTIONS) -> Iterator[Table]:
    """A table in pieces of bounded size, which share one list of notes."""
    if isinstance(path, Table):
        return frame_chunks(path, options)
    return _BINARY.get(file_suffix(path), text_chunks)(path, options)


def read_table(path: PathLike | Table, options: TableOptions = NO_OPTIONS) -> Table:
    chunks, size = [], 0
    for chunk in table_chunks(path, options):
        chunks.append(chunk)
        size += sum(len(cells) * (8 if cells.dtype.kind == "f" else _BYTES_FOR_TEXT) for cells in chunk.columns)
        check_table_size(size if len(chunks) > 1 else 0, chunk.source)
    if not chunks:
        raise InputError(f"{path}: the table has no rows.")
    first, *rest = chunks
    if not rest:
        return first
    columns = [np.concatenate(parts) for parts in zip(*(chunk.columns for chunk in chunks), strict=True)]
    return replace(first, columns=columns, rows=np.concatenate([chunk.rows for chunk in chunks]))


def to_csv(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front, which our reader removes."""
    text = io.StringIO()
    # Quoted, a name that holds a semicolon stays one cell where the spreadsheet splits at semicolons.
    for row in [headers, *rows]:
        cells = [f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell for cell in row]
        risky = any(isinstance(cell, str) and (";" in cell or "\t" in cell) for cell in cells)
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL).writerow(
            cells
        )
    return text.getvalue()
