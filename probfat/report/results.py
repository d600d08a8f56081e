"""The files that a study leaves behind."""

from pathlib import Path

from probfat.errors import InputError
from probfat.io.files import PathLike, to_json, write_files
from probfat.io.fits import fit_json
from probfat.io.rig_tables import program_csv
from probfat.report import material_plots, rig_plots
from probfat.report.figures import embed
from probfat.report.pages import render
from probfat.study.result import Result


def rig_report(result: Result) -> str:
    data = result._plots
    if data is None:
        raise InputError("A result that was opened from a file has no data to plot. Score its program again.")
    figures = {
        "material": embed(material_plots.field_plot, data.fit, data.curve)
        if data.fit
        else embed(material_plots.curve_plot, data.curve),
        "damage": embed(rig_plots.damage_plot, result),
        "planes": embed(rig_plots.plane_plot, result, data),
        "spectra": embed(rig_plots.spectrum_plot, result, data),
        "program": embed(rig_plots.program_plot, result.program, data.load_limits),
    }
    return render("rig.html", result=result, data=data, figures=figures, title=result.title)


def save_result(result: Result, folder: PathLike) -> list[Path]:
    """Write result.json, program.csv, report.html and, for a fitted material, fit.json. Returns their paths."""
    contents = {
        "report.html": rig_report(result),
        "result.json": to_json(result.to_dict()),
        "program.csv": program_csv(result.program),
    }
    if result.fit:
        contents["fit.json"] = fit_json(result.fit)
    files = {Path(folder) / name: content for name, content in contents.items()}
    write_files(files)
    return list(files)
