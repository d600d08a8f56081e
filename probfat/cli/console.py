"""Results to standard output; progress, warnings and errors to standard error."""

import io
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

from probfat.errors import InputError, ProbfatWarning

BAD_INPUT, CONSTRAINTS_UNMET = 2, 3

Out = Annotated[Path, typer.Option("--out", help="The folder for the results.")]
Seed = Annotated[int | None, typer.Option(help="Replaces the file's seed.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
Decimal = Annotated[str | None, typer.Option(help="The file's decimal mark, '.' or ',', where it is ambiguous.")]
HeaderRow = Annotated[int | None, typer.Option(help="The line or row that names the columns, from 1; 0 for none.")]
Cells = Annotated[str | None, typer.Option(help="Where the table lies, header included, as in B3:F40.")]
Encoding = Annotated[str | None, typer.Option(help="A text file's code page, as in cp1251 or shift_jis.")]


def printable(text: object) -> str:
    """A name from a file must not steer the terminal."""
    return "".join(char if char.isprintable() else " " for char in str(text))


@contextmanager
def reporting() -> Iterator[Callable[[str, int, int], None]]:
    """Run a command's work: gives a progress callback, prints each warning once, and turns bad input into exit 2."""
    from numba.core import event

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = SpinnerColumn(finished_text="✓"), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=console, redirect_stdout=False, disable=not console.is_terminal)
    tasks: dict[str, TaskID] = {}
    said: set[str] = set()

    def say(text: str) -> None:
        if text not in said:
            said.add(text)
            console.print(printable(text))

    def progress(stage: str, done: int, total: int) -> None:
        if not console.is_terminal:
            return say(f"{stage} ...")
        if stage not in tasks:
            bars.start()
            tasks[stage] = bars.add_task(stage)
        bars.update(tasks[stage], completed=done, total=total)

    class CompileNotice(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            say("Compiling kernels for this machine. This is needed only once.")

        def on_end(self, ended: Any) -> None:
            """Nothing to add."""

    try:
        with warnings.catch_warnings(), event.install_listener("numba:compile", CompileNotice()):
            warnings.simplefilter("always", ProbfatWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            try:
                yield progress
            finally:
                if tasks:
                    bars.stop()
    except InputError as error:
        say(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [[printable(cell) for cell in row] for row in (headers, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *rest in cells:
        print(
            "  ".join(
                [first.ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))]
            )
        )


def print_written(paths: Iterable[Path]) -> None:
    print(f"\nWrote {', '.join(map(str, paths))}")
