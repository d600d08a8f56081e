"""inspect."""

from pathlib import Path
from typing import Annotated

import typer

from probfat.cli.console import Cells, Decimal, Encoding, HeaderRow, printable, reporting

Kind = Annotated[str | None, typer.Option("--as", help="tests, signal, unit-stresses, damage, program or fe.")]
Order = Annotated[str | None, typer.Option(help="An FE result's components, as in 'xx yy zz xy yz xz'.")]


def inspect(
    file: Annotated[Path, typer.Argument(help="Any file that probfat reads.")],
    kind: Kind = None,
    order: Order = None,
    decimal: Decimal = None,
    header_row: HeaderRow = None,
    cells: Cells = None,
    encoding: Encoding = None,
) -> None:
    """Say what is understood of a file: its columns, units, ranges and load cases, and what is left out."""
    with reporting():
        from probfat.io.tables.options import TableOptions
        from probfat.study.inspection import inspect_file

        lines = inspect_file(file, kind, TableOptions(decimal, header_row, cells, encoding), order)
    print("\n".join(map(printable, lines)))
