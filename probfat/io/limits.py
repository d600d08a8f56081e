"""How large a table may be. Where the process has a limit on its memory, the limits shrink to fit."""

import sys

from probfat.errors import InputError

MOST_COLUMNS = 1 << 14
_MOST_UNPACKED = 1 << 30
_MOST_HELD = 1 << 33
_MOST_SHEET_CELLS = 1 << 25
_BYTES_FOR_UNPACKED_BYTE = 10
_BYTES_FOR_SHEET_CELL = 300  # the workbook reader's two copies, and Python's


def memory_limit() -> int:
    """The limit on the address space in bytes, as `ulimit -v` sets it."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return sys.maxsize if limit == resource.RLIM_INFINITY else limit


def check_width(columns: int, source: object) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"{source}: a row has more than {MOST_COLUMNS:,} cells, the limit for a table. "
            "Put each sample on a line of its own."
        )


def check_unpacked(size: int, source: object, what: str = "it", cure: str = "Save it as CSV or Parquet.") -> None:
    limit = min(_MOST_UNPACKED, memory_limit() // _BYTES_FOR_UNPACKED_BYTE)
    if size > limit:
        shown = "1 GiB" if limit == _MOST_UNPACKED else f"{limit >> 20} MiB, a tenth of this process's memory"
        raise InputError(f"{source}: {what} unpacks to {size >> 20:,} MiB, more than the limit of {shown}. {cure}")


def check_cell_count(count: int, source: object, finding: str) -> None:
    limit = min(_MOST_SHEET_CELLS, memory_limit() // _BYTES_FOR_SHEET_CELL)
    if count > limit:
        raise InputError(
            f"{source}: {finding}, more than the limit of {limit:,} cells for a workbook. Name one sheet as "
            "FILE::SHEET, delete stray cells, or save the table as CSV or Parquet."
        )


def check_sheet_size(rows: int, columns: int, source: object) -> None:
    check_cell_count(rows * columns, source, f"the cells span {rows:,} rows and {columns:,} columns")


def check_table_size(size: int, source: object) -> None:
    """For a table that is held whole; `size` is in bytes."""
    limit = min(_MOST_HELD, memory_limit() // _BYTES_FOR_UNPACKED_BYTE)
    if size > limit:
        raise InputError(
            f"{source}: the table takes more than {limit >> 20:,} MiB, the limit for one that is held in memory. "
            "Read a part of it with 'cells' (--cells)."
        )
