"""Basquin's line: `log_life` is ln N midway between the end levels."""

from typing import Any

import numpy as np

from probfat._checks import Floats
from probfat.fitting.model import LINE_BOUNDS, LINE_PRIORS, Model, Variables
from probfat.materials.basquin import Basquin, WeibullBasquin


class BasquinModel(Model):
    material_type = Basquin
    search_bounds = LINE_BOUNDS
    default_priors = LINE_PRIORS

    def parameters(self, variables: Variables) -> dict[str, Floats]:
        intercept = variables["log_life"] + variables["slope"] * (self.top - self.span / 2)
        return {"intercept": intercept, "slope": variables["slope"], "scatter": variables["scatter"]}

    def starts(self) -> list[dict[str, float]]:
        return [self.line_start()]

    def _residuals(self, variables: Variables) -> list[Any]:
        intercept, slope, scatter = self.parameters(variables).values()
        return [(y - intercept + slope * x) / scatter for x, y in (self.tests._failures, self.tests._runouts)]

    def pymc_terms(self, variables: Variables) -> Any:
        import pymc as pm
        import pytensor.tensor as pt

        failed, stopped = self._residuals(variables)
        total = (-0.5 * failed**2 - pt.log(variables["scatter"] * np.sqrt(2 * np.pi))).sum()
        return total + pm.logcdf(pm.Normal.dist(), -stopped).sum() if self.tests.runout.any() else total


class WeibullBasquinModel(BasquinModel):
    material_type = WeibullBasquin

    def pymc_terms(self, variables: Variables) -> Any:
        import pytensor.tensor as pt

        failed, stopped = self._residuals(variables)
        return (failed - pt.exp(failed) - pt.log(variables["scatter"])).sum() - pt.exp(stopped).sum()
