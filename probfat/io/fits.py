"""Saved fits: JSON that holds the tests, the estimate and every draw."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from probfat._checks import finite
from probfat._version import __version__
from probfat.errors import InputError, warn
from probfat.fitting.data import FatigueTests
from probfat.fitting.model import Model
from probfat.fitting.own_model import checked_model, own_model_name
from probfat.fitting.priors import Prior
from probfat.fitting.registry import MATERIALS
from probfat.fitting.result import Fit
from probfat.io.files import PathLike, saved_document, to_json, write_files
from probfat.materials.life_field import LifeField

FORMAT = 1


def fit_json(fit: Fit) -> str:
    document = {
        "format": FORMAT,
        "kind": "fit",
        "probfat": __version__,
        "model": fit.model,
        "method": fit.method,
        "seed": fit.seed,
        "parameters": fit.parameters,
        "diagnostics": fit.diagnostics,
        "warnings": fit.warnings,
        "tests": asdict(fit.tests),
        "priors": {name: asdict(prior) for name, prior in fit._priors.items()},
        "estimate": fit._estimate,
        "posterior": fit._posterior,
        "sample_stats": fit._sample_stats,
    }
    return to_json(document, indent=None)


def save_fit(fit: Fit, path: PathLike) -> None:
    """Write a fit as JSON. It can be a study's material, and opens in every later version."""
    write_files({Path(path): fit_json(fit)})


def load_fit(path: PathLike, *, model: type[Model] | None = None) -> Fit:
    """Open a saved fit, and repeat its warnings.

    Parameters
    ----------
    path : path
    model : type, optional
        For a fit of your own `Model`, that class. The file holds only its name, and never code.

    Returns
    -------
    Fit

    Examples
    --------
    >>> fit = pf.load_fit("results/fit.json")  # doctest: +SKIP
    """
    own = None if model is None else checked_model(model)
    with saved_document(path, "fit", FORMAT) as saved:
        name, known = saved["model"], {own_model_name(own): own.material_type} if own else MATERIALS
        fit = _unpacked(saved, known[name], own) if name in known else None
    if fit is None:
        raise InputError(
            f"{path}: this is a fit of the model '{name}', not of {own.__name__}. Pass the class that it was fitted "
            "with, or none for a built-in model."
            if own
            else f"{path}: '{name}' is not a built-in model. If it is your own, use load_fit(path, model={name})."
        )
    warn(*fit.warnings)
    return fit


def _unpacked(saved: dict[str, Any], material: type[LifeField], own: type[Model] | None) -> Fit:
    fit = Fit(
        saved["model"],
        saved["method"],
        FatigueTests(**saved["tests"]),
        material(**saved["parameters"]),
        dict(saved["diagnostics"]),
        tuple(saved["warnings"]),
        int(saved["seed"]),
        {name: Prior(**prior) for name, prior in saved["priors"].items()},
        {name: float(value) for name, value in saved["estimate"].items()},
        {name: finite(values, name) for name, values in saved["posterior"].items()},
        {name: np.array(values) for name, values in saved["sample_stats"].items()},
        own,
    )
    if fit.method == "bayes":
        fit.draws  # noqa: B018  (building them checks them)
    return fit
