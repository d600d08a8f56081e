"""demo, init, run and score."""

from pathlib import Path
from typing import Annotated

import typer

from probfat.cli.console import CONSTRAINTS_UNMET, Out, Seed, print_table, print_written, printable, reporting

StudyPath = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]


def demo(out: Out = Path("probfat-demo")) -> None:
    """Run the shipped example, from test results to report."""
    from probfat.io.example import write_example

    with reporting():
        study = write_example(out / "inputs")
    _run(study, None, out, None)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")]) -> None:
    """Write the example, with a commented study file, to start from."""
    from probfat.io.example import write_example

    with reporting():
        study = write_example(folder)
    print(f"Wrote {study} and its input files. Edit them, then:\n  probfat run {study} --out {folder / 'results'}")


def run(study: StudyPath, out: Out, seed: Seed = None) -> None:
    """Design a rig program and score it."""
    _run(study, None, out, seed)


def score(
    study: StudyPath,
    program: Annotated[Path, typer.Argument(help="A table of block, cycles and one amplitude a channel.")],
    out: Out,
    seed: Seed = None,
) -> None:
    """Score a program of your own."""
    _run(study, program, out, seed)


def _run(path: Path, program: Path | None, out: Path, seed: int | None) -> None:
    with reporting() as progress:
        from probfat.study.study import Study

        study = Study.load(path)
        result = (
            study.score(program, seed=seed, progress=progress) if program else study.run(seed=seed, progress=progress)
        )
        progress("Writing the report", 0, 1)
        from probfat.report.pages import chance, number
        from probfat.report.results import save_result

        written = save_result(result, out)
        progress("Writing the report", 1, 1)
    print("\n".join(map(printable, result.verdict)), end="\n\n")
    columns = 5 if result.draws else 4
    rows = [
        (s.name, *map(number, (s.reference_damage, s.test_damage, s.ratio)), chance(s.outside_band_probability))[
            :columns
        ]
        for s in result.hotspots
    ]
    print_table(["hotspot", "service damage", "test damage", "ratio", "outside the band"][:columns], rows)
    print(f"\nObjective {result.objective:.5g} (2 is perfect), {result.total_cycles:,.0f} cycles. {result.basis}")
    if result.description:
        print(printable(result.description))
    print_written(written)
    if result.unmet and program is None:
        raise typer.Exit(CONSTRAINTS_UNMET)
