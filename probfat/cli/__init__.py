"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import atexit
import gc

import typer

from probfat._version import __version__
from probfat.cli import count, fit, inspect, life, options, scan, study

_OBJECTS_PER_COLLECTION = 20_000

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    study.demo,
    study.init,
    study.run,
    study.score,
    options.rank,
    options.trade_off,
    inspect.inspect,
    fit.fit,
    count.count,
    life.life,
    life.shape,
    scan.scan,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _root(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    """Probabilistic fatigue analysis. Start with: probfat demo"""
    if version:
        print(f"probfat {__version__}")
        raise typer.Exit


def main() -> None:
    # The libraries make a million lasting objects. Searching them for garbage took an eighth of a command's time.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    app(prog_name="probfat")
