"""The Weibull field in variables that stay regular as it turns into a straight line.

`log_life` m is the mean of the median ln N at the highest level and at the lowest level with a failure, `slope` b the
secant slope between them, `curvature` κ their distance L over the highest level's distance from the endurance level,
`scatter` σ that of ln N midway, and `inverse_shape` ξ is 1/β.
"""

from typing import Any

import numpy as np

from probfat._checks import Array, Floats
from probfat._compute import slices
from probfat.fitting.model import LINE_PRIORS, Model, Variables
from probfat.fitting.priors import Prior
from probfat.materials.weibull_field import WeibullField

LEAST_CURVATURE = 1e-6  # a straight line to six digits, with B and C still finite
_LN2 = float(np.log(2))


class FieldModel(Model):
    material_type = WeibullField
    default_priors = {**LINE_PRIORS, "curvature": Prior("uniform", 0, 1), "inverse_shape": Prior("beta", 2, 3)}  # noqa: RUF012

    def parameters(self, variables: Variables) -> dict[str, Floats]:
        curvature, xi = np.maximum(variables["curvature"], LEAST_CURVATURE), variables["inverse_shape"]
        drop, spread = variables["slope"] * self.span, variables["scatter"] * (1 - curvature / 2)
        height, reach = drop * (1 - curvature) / curvature, self.span / curvature
        return {
            "log_min_life": variables["log_life"] - drop / 2 - height,
            "log_endurance": self.top - reach,
            "location": reach * (height - spread / xi),
            "scale": reach * spread / (xi * _LN2**xi),
            "shape": 1 / xi,
        }

    def start(self) -> dict[str, float]:
        return {**self.line_start(), "curvature": 0.3, "inverse_shape": 0.4}

    def residuals(self, variables: Variables, x: Array, y: Array) -> tuple[Any, Any]:
        """z, which is 0 on the median curve and -β on the zero percentile, and dz/dy. Works on PyTensor too."""
        curvature, drop = variables["curvature"], variables["slope"] * self.span
        depth = (self.top - x) / self.span
        spread = variables["scatter"] * (1 - curvature / 2)
        rate = (1 - curvature * depth) / spread
        return (y - variables["log_life"] + drop / 2) * rate - drop * (1 - curvature) * depth / spread, rate

    def from_real(self, points: Array) -> tuple[dict[str, Array], Array]:
        """κ and ξ are shares of the largest values that leave every failure possible, so a sampler meets no wall."""
        variables, log_jacobian = super().from_real(points)

        def cut(name: str, inverse_limit: Array) -> Array:
            prior, real = self.priors[name], points[:, list(self.priors).index(name)]
            variables[name], log_cut = prior.from_real(real, 1 / np.maximum(1, inverse_limit))
            return np.asarray(log_cut - prior.from_real(real)[1])

        log_jacobian += cut("curvature", self._inverse_curvature_limit(variables))
        lowest = np.empty(len(points))
        for part in slices(len(points), 2**15 // len(self.tests)):
            column = {name: value[part, None] for name, value in variables.items()}
            lowest[part] = self.residuals(column, *self.tests._failures)[0].min(axis=-1)
        return variables, log_jacobian + cut("inverse_shape", -lowest)

    def _inverse_curvature_limit(self, variables: Variables) -> Any:
        """At this 1/κ, the minimum life e^B is the shortest life of a failure."""
        return (variables["log_life"] - self.tests._failures[1].min()) / (variables["slope"] * self.span) + 0.5

    def pymc_variables(self) -> dict[str, Any]:
        import pymc as pm
        import pytensor.tensor as pt

        variables = {name: self.priors[name].pymc(name) for name in LINE_PRIORS}

        def cut(name: str, inverse_limit: Any) -> None:
            low, high = self.priors[name].support
            width = pt.minimum(high, 1 / pt.maximum(1, inverse_limit)) - low
            variables[name] = pm.Deterministic(name, low + width * pm.Uniform(f"{name}_share", 0, 1))
            pm.Potential(f"{name}_prior", pm.logp(self.priors[name].pymc(), variables[name]) + pt.log(width))

        cut("curvature", self._inverse_curvature_limit(variables))
        cut("inverse_shape", -self.residuals(variables, *self.tests._failures)[0].min())
        return variables

    def pymc_start(self) -> dict[str, float]:
        start = super().pymc_start()
        return {**{name: start[name] for name in LINE_PRIORS}, "curvature_share": 0.3, "inverse_shape_share": 0.5}

    def pymc_terms(self, variables: Variables) -> Any:
        import pytensor.tensor as pt

        xi, curvature = variables["inverse_shape"], variables["curvature"]
        log_min_life = variables["log_life"] - variables["slope"] * self.span * (1 / curvature - 0.5)
        z, rate = self.residuals(variables, *self.tests._failures)
        log_hazard = pt.log1p(xi * z) / xi
        total = (np.log(_LN2) + (1 - xi) * log_hazard - _LN2 * pt.exp(log_hazard) + pt.log(rate)).sum()
        if self.tests.runout.any():
            z, rate = self.residuals(variables, *self.tests._runouts)
            possible = (1 + xi * z > 0) & (rate > 0) & (log_min_life < self.tests._runouts[1])
            total -= _LN2 * pt.switch(possible, pt.exp(pt.log1p(xi * pt.switch(possible, z, 0)) / xi), 0).sum()
        return total
