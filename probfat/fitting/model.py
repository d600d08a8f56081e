"""A model: a material's parameters in terms of variables that are easy to search, sample and give priors to."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np

from probfat._checks import Array, Floats, choice
from probfat._compute import slices
from probfat.errors import InputError
from probfat.fitting.data import FatigueTests, least_squares_line, pointwise_log_likelihood
from probfat.fitting.priors import Prior
from probfat.materials.life_field import LifeField

Variables: TypeAlias = Mapping[str, Floats]

LINE_PRIORS = {
    "log_life": Prior("normal", float(np.log(1e5)), 3.0),
    "slope": Prior("lognormal", 6.0, 1.0),
    "scatter": Prior("lognormal", 0.3, 1.0),
}


class Model(ABC):
    """Anchored on the tested levels, so that nothing depends on the unit of the level."""

    material_type: ClassVar[type[LifeField]]
    default_priors: ClassVar[Mapping[str, Prior]]

    def __init__(self, tests: FatigueTests, priors: Mapping[str, Prior] | None = None) -> None:
        self.tests = tests
        self.priors = {**self.default_priors, **(priors or {})}
        self.top = float(np.log(tests.level.max()))
        self.span = self.top - float(tests._failures[0].min())
        for name, prior in self.priors.items():
            low, high = self.default_priors[choice(name, self.default_priors, "prior")].support
            if prior.support[0] < low or prior.support[1] > high:
                raise InputError(f"'{name}' lies between {low:g} and {high:g}. Give it a prior that does too.")

    @abstractmethod
    def parameters(self, variables: Variables) -> dict[str, Floats]:
        """The material's parameters."""

    @abstractmethod
    def start(self) -> dict[str, float]:
        """Variables near the best fit."""

    @abstractmethod
    def pymc_terms(self, variables: Variables) -> Any:
        """The log-likelihood as a PyTensor expression, equal to `log_likelihood`."""

    def pymc_variables(self) -> dict[str, Any]:
        return {name: prior.pymc(name) for name, prior in self.priors.items()}

    def pymc_start(self) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.from_real(self.to_real(self.start())[None])[0].items()}

    def line_start(self) -> dict[str, float]:
        intercept, slope, scatter = least_squares_line(self.tests)
        return {
            "log_life": intercept - slope * (self.top - self.span / 2),
            "slope": slope,
            "scatter": max(scatter, 0.02),
        }

    def material(self, variables: Variables) -> LifeField:
        return self.material_type(**self.parameters(variables))

    def log_likelihood(self, variables: Variables) -> Array:
        """For each of a row of draws."""
        with np.errstate(all="ignore"):
            parameters = self.parameters(variables)
        totals = np.empty(len(next(iter(variables.values()))))
        for part in slices(len(totals), 2**15 // len(self.tests)):
            material = self.material_type._unchecked(**{name: value[part, None] for name, value in parameters.items()})
            totals[part] = pointwise_log_likelihood(material, self.tests).sum(axis=-1)
        return totals

    def from_real(self, points: Array) -> tuple[dict[str, Array], Array]:
        """Variables for unconstrained points (draws, variables), and the log Jacobian."""
        mapped = {
            name: prior.from_real(column) for (name, prior), column in zip(self.priors.items(), points.T, strict=True)
        }
        return {name: value for name, (value, _) in mapped.items()}, np.sum([log for _, log in mapped.values()], axis=0)

    def to_real(self, variables: Variables) -> Array:
        return np.array([prior.to_real(variables[name]) for name, prior in self.priors.items()])

    def log_posterior(self, points: Array) -> Array:
        """The density of unconstrained points, up to a constant."""
        with np.errstate(all="ignore"):
            variables, total = self.from_real(points)
            total = total + self.log_likelihood(variables)
            total += sum(prior.log_density(variables[name]) for name, prior in self.priors.items())
        return np.where(np.isfinite(total), total, -np.inf)
