"""The report on a life case."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from probfat.io.fe_results import vtu_bytes
from probfat.io.files import PathLike, to_json, write_files
from probfat.report.figures import BLUE, ORANGE, embed, figure, plain_log_ticks
from probfat.report.pages import render
from probfat.report.structures import map_plot
from probfat.study.life_case import LifeResult


def _damage_plot(result: LifeResult) -> Figure:
    made, axes = figure(3.0)
    axes.plot(result.history_cycles, result.history_damage, color=ORANGE)
    axes.set(xlabel="Cycles", ylabel="Damage")
    axes.set_ylim(bottom=0)
    return made


def _distribution_plot(result: LifeResult) -> Figure:
    made, axes = figure(3.0)
    shares, cycles = np.transpose([pair for pair in result.distribution if 0 < pair[1] < np.inf])
    axes.plot(cycles, 100 * shares, "o-", color=BLUE, ms=3)
    axes.set(xlabel="Cycles", ylabel="Failed (%)", xscale="log", ylim=(0, 100))
    plain_log_ticks(axes.xaxis)
    return made


def save_life(result: LifeResult, folder: PathLike) -> list[Path]:
    """Write report.html, result.json and, for a structure, maps.vtu."""
    figures, contents = {"damage": embed(_damage_plot, result)}, dict[str, str | bytes]()
    if sum(0 < cycles < np.inf for _, cycles in result.distribution) > 1:
        figures["distribution"] = embed(_distribution_plot, result)
    if maps := result._maps:
        figures["maps"] = embed(map_plot, maps)
        contents["maps.vtu"] = vtu_bytes(maps.model.nodes, [("triangle6", maps.model.triangles)], maps.fields, False)
    contents |= {
        "report.html": render("life.html", title=result.title, result=result, figures=figures),
        "result.json": to_json(result.to_dict()),
    }
    write_files(files := {Path(folder) / name: content for name, content in contents.items()})
    return list(files)
