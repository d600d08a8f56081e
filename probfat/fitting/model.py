"""A model: a material's parameters in terms of variables that are easy to search, sample and give priors to."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np

from probfat._checks import Array, Floats, choice
from probfat._compute import slices, thread_map
from probfat.errors import InputError
from probfat.fitting.data import FatigueTests, check_fittable, least_squares_line, pointwise_log_likelihood
from probfat.fitting.priors import Prior
from probfat.materials.life_field import LifeField

Variables: TypeAlias = Mapping[str, Floats]

LINE_PRIORS = {
    "log_life": Prior("normal", float(np.log(1e5)), 3.0),
    "slope": Prior("lognormal", 6.0, 1.0),
    # Few tests understate the scatter; with a median of 0.3, 90% bounds from 15 tests held only 80% of the time.
    "scatter": Prior("lognormal", 0.8, 1.0),
}
LINE_BOUNDS = {
    "log_life": (-50.0, 100.0),
    "slope": (1e-3, 1e4),
    "scatter": (1e-3, 20.0),
    "inverse_shape": (1e-3, 1.0),  # the likelihood is unbounded for a shape below 1
}


class Model(ABC):
    """How a `LifeField` is fitted, and the base of your own model for `fit(tests, model=...)`.

    A subclass names its `material_type`, gives each variable a `Prior` in `default_priors`, and defines `parameters`
    and `starts`. `search_bounds` may hold a variable's lowest and highest value for `"mle"`. `top` is ln of the
    highest level and `span` the distance from there to the lowest with a failure: variables that are anchored on
    them do not depend on the unit of the level. `docs/architecture.md` has a whole model.

    Parameters
    ----------
    tests : FatigueTests
    priors : Mapping[str, Prior], optional
        In place of the default ones. `fit` passes both.
    """

    material_type: ClassVar[type[LifeField]]
    default_priors: ClassVar[Mapping[str, Prior]]
    search_bounds: ClassVar[Mapping[str, tuple[float, float]]] = {}

    @staticmethod
    def check(tests: FatigueTests) -> None:
        """Raise `InputError` for tests that this model cannot be fitted to."""
        check_fittable(tests)

    def __init__(self, tests: FatigueTests, priors: Mapping[str, Prior] | None = None) -> None:
        self.check(tests)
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
        """The material's parameters, for variables that are numbers or arrays of draws."""

    @abstractmethod
    def starts(self) -> list[dict[str, float]]:
        """Where to look for the best fit, the most central place first."""

    def pymc_terms(self, variables: Variables) -> Any:
        """The log-likelihood of the tests as a PyTensor expression. Only NUTS and `Fit.pymc_model` need it."""
        raise InputError(
            f"{type(self).__name__} has no pymc_terms, which PyMC and NUTS need. Define it, or use the method 'mle'."
        )

    def pymc_variables(self) -> dict[str, Any]:
        return {name: prior.pymc(name) for name, prior in self.priors.items()}

    def pymc_start(self) -> dict[str, float]:
        return {
            name: float(value[0]) for name, value in self.from_real(self.to_real(self.starts()[0])[None])[0].items()
        }

    def line_start(self) -> dict[str, float]:
        """Of the least-squares line through the failures: `log_life` midway along `span`, `slope` and `scatter`."""
        intercept, slope, scatter = least_squares_line(self.tests)
        return {
            "log_life": intercept - slope * (self.top - self.span / 2),
            "slope": slope,
            "scatter": max(scatter, 0.02),
        }

    def material(self, variables: Variables) -> LifeField:
        return self.material_type(**self._full_parameters(variables))

    def _full_parameters(self, variables: Variables) -> dict[str, Floats]:
        """A parameter that is held constant gets an entry for each draw too."""
        shape = np.shape(next(iter(variables.values())))
        return {
            name: value if np.shape(value) == shape else np.full(shape, value)
            for name, value in self.parameters(variables).items()
        }

    def log_likelihood(self, variables: Variables) -> Array:
        """For each of a row of draws."""
        with np.errstate(all="ignore"):
            parameters = self._full_parameters(variables)

        def total(part: slice) -> Array:
            material = self.material_type._unchecked(**{name: value[part, None] for name, value in parameters.items()})
            return np.asarray(pointwise_log_likelihood(material, self.tests).sum(axis=-1))

        cells = 2**11 if self.material_type._life_is_costly else 2**16  # to stay in the cache
        return np.concatenate(thread_map(total, slices(len(next(iter(variables.values()))), cells // len(self.tests))))

    def smooth_log_likelihood(self, variables: Variables, softness: float) -> Array:
        """For the search: the log-likelihood, continued smoothly to where `margins` are negative."""
        return self.log_likelihood(variables)

    def margins(self, variables: Variables) -> Array:
        """(draws, constraints), all positive if every failure is possible."""
        return np.empty((len(next(iter(variables.values()))), 0))

    def make_possible(self, variables: dict[str, Array]) -> dict[str, Array]:
        """The nearest variables with positive margins."""
        return variables

    def explain_bound(self, name: str, upper: bool) -> str:
        if name == "inverse_shape":
            return (
                "the shape is 1, below which the likelihood has no maximum" if upper else "the shape runs to infinity"
            )
        return f"the {name.replace('_', ' ')} is as {'large' if upper else 'small'} as it may be"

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
