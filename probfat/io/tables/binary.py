"""Tables that come with their names and types: Parquet files and DataFrames."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from probfat._extras import optional
from probfat.errors import InputError
from probfat.io.files import PathLike, foreign_reader, open_binary
from probfat.io.limits import check_unpacked, check_width
from probfat.io.tables.cell_ranges import CELLS_OPTION, CellRange
from probfat.io.tables.left_out import LeftOut
from probfat.io.tables.odd_rows import without_odd_rows
from probfat.io.tables.options import HEADER_OPTION, TableOptions
from probfat.io.tables.table import Table

_CHUNK_CELLS = 1 << 21
_FIRST_DATA_ROW = 2  # as in a spreadsheet, where the names are row 1


def frame_chunks(table: Table, options: TableOptions) -> Iterator[Table]:
    own = replace(table, notes=list(table.notes), titles=list(table.titles))
    return _within_cells([own], len(table), table.source, options)


def parquet_chunks(path: PathLike, options: TableOptions) -> Iterator[Table]:
    parquet = optional("pyarrow.parquet", "formats")
    with open_binary(path) as file, foreign_reader(path, "a Parquet file"):
        source = parquet.ParquetFile(file)
        if source.metadata.num_rows == 0:
            raise InputError(f"{path}: the table has no rows.")
        names = [name for name in source.schema_arrow.names if not name.startswith("__index_level_")]
        check_width(len(names), path)
        for group in map(source.metadata.row_group, range(source.metadata.num_row_groups)):
            size = max(group.total_byte_size, 8 * group.num_rows)
            check_unpacked(size, path, "a row group", "Write it with smaller row groups.")

        def chunks() -> Iterator[Table]:
            notes, start = ["Read as Parquet."], 0
            for batch in source.iter_batches(max(1, _CHUNK_CELLS // len(names)), columns=names):
                table = Table.from_frame(batch.to_pandas(ignore_metadata=True), str(path))
                table.rows, table.notes = table.rows + start, notes
                start += len(table)
                yield table

        yield from _within_cells(chunks(), source.metadata.num_rows, str(path), options)


def _within_cells(chunks: Iterable[Table], count: int, source: str, options: TableOptions) -> Iterator[Table]:
    options.refuse_encoding(source)
    if options.header_row not in (None, 1):
        raise InputError(f"{source}: its columns have their names, so {HEADER_OPTION} has no meaning. Leave it out.")
    area, start = options.area, _FIRST_DATA_ROW - 1
    for chunk in chunks:
        if options.cells and (area.left >= len(chunk.headers) or area.top > count or area.bottom == 1):
            whole = CellRange(0, 0, count + 1, len(chunk.headers))
            raise InputError(f"{source}: {CELLS_OPTION} is {options.cells}, which holds no data. The table is {whole}.")
        rows = slice(max(area.top - start, 0), area.bottom and max(area.bottom - start, 0))
        start += len(chunk)
        headers = chunk.headers[area.columns]
        table = replace(
            chunk,
            headers=headers,
            columns=[cells[rows] for cells in chunk.columns[area.columns]],
            rows=chunk.rows[rows],
            unit_row=chunk.unit_row and chunk.unit_row[area.columns],
            decimal=options.decimal,
        )
        if options.cells:
            table.note(f"Only the cells {options.cells} were read.")
        if table.row_word == "row index" and headers:  # else it came from a file, and its rows have been judged
            table.area, table.row_offset = CellRange(0, area.left, None, area.left + len(headers)), _FIRST_DATA_ROW
            left_out = LeftOut(table.row_word, table.notes)
            table = without_odd_rows(table, left_out, len(chunk) == count, area.bottom is not None)
            left_out.write_notes()
        if len(table) or not count:
            yield table
