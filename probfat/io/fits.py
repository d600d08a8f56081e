"""Saved fits: JSON that holds the tests, the estimate and every draw."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from probfat._checks import finite
from probfat._version import __version__
from probfat.errors import warn
from probfat.fitting.data import FatigueTests
from probfat.fitting.priors import Prior
from probfat.fitting.registry import MATERIALS
from probfat.fitting.result import Fit
from probfat.io.files import PathLike, saved_document, to_json, write_files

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


def load_fit(path: PathLike) -> Fit:
    """Open a saved fit, and repeat its warnings."""
    with saved_document(path, "fit", FORMAT) as saved:
        fit = Fit(
            saved["model"],
            saved["method"],
            FatigueTests(**saved["tests"]),
            MATERIALS[saved["model"]](**saved["parameters"]),
            dict(saved["diagnostics"]),
            tuple(saved["warnings"]),
            int(saved["seed"]),
            {name: Prior(**prior) for name, prior in saved["priors"].items()},
            {name: float(value) for name, value in saved["estimate"].items()},
            {name: finite(values, name) for name, values in saved["posterior"].items()},
            {name: np.array(values) for name, values in saved["sample_stats"].items()},
        )
        if fit.method == "bayes":
            fit.draws  # noqa: B018  (building them checks them)
    warn(*fit.warnings)
    return fit
