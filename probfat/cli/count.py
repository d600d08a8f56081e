"""count."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from probfat.cli.console import AsJson, Cells, Decimal, Encoding, HeaderRow, print_table, printable, reporting


def count(
    signal: Annotated[Path, typer.Argument(help="A file with a column for each channel.")],
    channel: Annotated[str | None, typer.Option(help="Its name, or its number from 1.")] = None,
    residue: Annotated[str, typer.Option(help="half, repeat or open.")] = "half",
    gate: Annotated[float, typer.Option(help="Leave out cycles with a smaller range.")] = 0.0,
    slope: Annotated[float, typer.Option(help="The slope for the damage-equivalent load.")] = 5.0,
    equivalent_cycles: Annotated[float, typer.Option(help="The cycles for the damage-equivalent load.")] = 1e6,
    decimal: Decimal = None,
    as_json: AsJson = False,
    header_row: HeaderRow = None,
    cells: Cells = None,
    encoding: Encoding = None,
) -> None:
    """Count a signal by rainflow. Gives its damage-equivalent load and spectrum, in the signal's own unit."""
    with reporting():
        from probfat.counting.summary import summarize
        from probfat.io.files import to_json
        from probfat.io.signals.reading import open_signals
        from probfat.io.tables.options import TableOptions

        file = open_signals(signal, TableOptions(decimal, header_row, cells, encoding))
        column = file.pick(channel)
        samples = (chunk[:, 0] for chunk in file.samples([column], [channel]))
        summary = summarize(samples, residue, gate, slope, equivalent_cycles)
    name, unit = file.head.names[column], file.head.units[column]
    if as_json:
        settings = {"residue": residue, "gate": gate, "slope": slope, "equivalent_cycles": equivalent_cycles}
        found = {**asdict(summary), "equivalent_range": 2 * summary.equivalent_amplitude, "notes": file.head.notes}
        print(to_json({"format": 1, "channel": name, "unit": unit, **settings, **found}), end="")
        return
    print(printable(" ".join(file.head.notes)))
    print(
        printable(
            f"Channel {name}: {summary.samples:,} samples from {summary.minimum:.6g} to {summary.maximum:.6g} {unit}"
        )
    )
    print(f"{summary.cycles:,.1f} cycles (residue: {residue}); the largest range is {summary.largest_range:.6g}")
    if summary.open_reversals:
        print(f"{summary.open_reversals} reversals are open and not counted.")
    print(
        f"Damage-equivalent load for slope {slope:g} and {equivalent_cycles:g} cycles: "
        f"amplitude {summary.equivalent_amplitude:.6g}, range {2 * summary.equivalent_amplitude:.6g}\n"
    )
    print_table(
        ["range", "cycles at or above"], [(f"{size:.4g}", f"{cycles:,.1f}") for size, cycles in summary.spectrum]
    )
