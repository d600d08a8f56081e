"""Test results, and the one censored likelihood that every model and estimator uses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from probfat._checks import Array, floats, positive, require, store
from probfat.errors import InputError
from probfat.materials.life_field import LifeField


@dataclass(frozen=True, eq=False)
class FatigueTests:
    """One entry a specimen: its load `level`, its `cycles`, and whether it was a `runout` (stopped unbroken).

    `quantity` says what the level is ("stress", "strain", "swt", "load", or "level" if unknown), and `notes` how a
    file was read.
    """

    level: Array
    cycles: Array
    runout: Array
    quantity: str = "level"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        level, cycles, runout = (
            positive(self.level, "level"),
            positive(self.cycles, "cycles"),
            floats(self.runout, "runout"),
        )
        require((runout == 0) | (runout == 1), runout, "runout", "true or false")
        if level.ndim != 1 or not level.shape == cycles.shape == runout.shape:
            raise InputError("level, cycles and runout must be lists of the same length.")
        store(self, level=level.copy(), cycles=cycles.copy(), runout=runout == 1, notes=tuple(self.notes))

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def _failures(self) -> tuple[Array, Array]:
        """ln level and ln cycles."""
        return np.log(self.level[~self.runout]), np.log(self.cycles[~self.runout])

    @cached_property
    def _runouts(self) -> tuple[Array, Array]:
        return np.log(self.level[self.runout]), np.log(self.cycles[self.runout])


def pointwise_log_likelihood(material: LifeField, tests: FatigueTests) -> Array:
    """For each test, on the last axis: the log density of ln N for a failure, the log survival for a run-out."""
    with np.errstate(all="ignore"):
        failures = material.log_density(*tests._failures)
        terms = np.empty((*failures.shape[:-1], len(tests)))
        terms[..., ~tests.runout], terms[..., tests.runout] = failures, material.log_survival(*tests._runouts)
    return np.where(np.isnan(terms), -np.inf, terms)


def least_squares_line(tests: FatigueTests) -> tuple[float, float, float]:
    """Through the failures: ln N at ln S = 0, the slope (positive if life falls with load), and the scatter of ln N."""
    x, y = tests._failures
    slope = -float(np.cov(x, y)[0, 1] / np.var(x, ddof=1))
    intercept = float(np.mean(y + slope * x))
    return intercept, slope, float(np.sqrt(np.sum((y - intercept + slope * x) ** 2) / max(len(x) - 2, 1)))


def check_fittable(tests: FatigueTests) -> None:
    x, _ = tests._failures
    if len(x) == 0:
        raise InputError(
            f"There is no failure among the {len(tests)} tests. Run-outs alone give no life: test at higher levels."
        )
    if np.ptp(x) < 1e-6:
        raise InputError(
            f"All failures are on one level ({np.exp(x[0]):g}), so the slope cannot be found. Add failures on "
            "another level."
        )
    if len(x) < 3:
        raise InputError("Two failures give a slope but no scatter. At least three failures are needed.")
    if least_squares_line(tests)[1] <= 0:
        raise InputError(
            "Life rises with load in these tests, so no S-N curve fits them. Check that the level and cycles columns "
            "are right, or test over a wider range of levels."
        )
