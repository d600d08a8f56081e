"""Tables in spreadsheets and Parquet files."""

import zipfile
from collections.abc import Iterator

from probfat._extras import optional
from probfat.errors import InputError, suggest
from probfat.io.files import PathLike, foreign_reader, open_binary, split_sheet
from probfat.io.layout import find_layout, holds_number
from probfat.io.table import Table
from probfat.io.table_options import TableOptions
from probfat.io.text_tables import table_of_rows

_LARGEST_UNPACKED = 1 << 30


def sheet_chunks(path: PathLike, options: TableOptions) -> Iterator[Table]:
    calamine, wanted = optional("python_calamine", "formats"), split_sheet(path)[1]
    with open_binary(path) as file, foreign_reader(path, "a spreadsheet"):
        if (
            zipfile.is_zipfile(file)
            and sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()) > _LARGEST_UNPACKED
        ):
            raise InputError(f"{path}: it unpacks to more than 1 GiB. Save it as CSV or Parquet.")
        file.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(file)
        if wanted and wanted not in book.sheet_names:
            raise InputError(f"{path}: there is no such sheet. {suggest(wanted, book.sheet_names)}")
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in ([wanted] if wanted else book.sheet_names)
        }
    filled = [
        name for name, rows in sheets.items() if any(holds_number(cell) for row in rows[:400] for cell in row)
    ] or list(sheets)[:1]
    if len(filled) != 1:
        raise InputError(
            f"{path}: it is ambiguous which of the sheets {', '.join(filled)} is meant. Name one as {path}::SHEET."
        )
    rows = [[cell if isinstance(cell, int | float) else str(cell).strip() for cell in row] for row in sheets[filled[0]]]
    layout = find_layout(rows[:400], str(path))
    table = table_of_rows(
        rows[layout.first_data :], range(layout.first_data + 1, len(rows) + 1), layout, str(path), "row"
    )
    table.notes, table.decimal = [f"Read from the sheet '{filled[0]}'.", *layout.notes], options.decimal
    yield table


def parquet_chunks(path: PathLike, options: TableOptions) -> Iterator[Table]:
    parquet, notes, start = optional("pyarrow.parquet", "formats"), ["Read as Parquet."], 0
    with open_binary(path) as file, foreign_reader(path, "a Parquet file"):
        source = parquet.ParquetFile(file)
        if source.metadata.num_rows == 0:
            raise InputError(f"{path}: the table has no rows.")
        names = [name for name in source.schema_arrow.names if not name.startswith("__index_level_")]
        for batch in source.iter_batches(max(1, (1 << 21) // len(names)), columns=names):
            table = Table.from_frame(batch.to_pandas(ignore_metadata=True), str(path))
            table.rows, table.notes, table.decimal = table.rows + start, notes, options.decimal
            start += len(table)
            yield table
