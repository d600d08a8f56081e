"""Local descent over the block amplitudes, within the rig's limits."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from scipy.optimize import Bounds, minimize

from probfat._checks import Array
from probfat._compute import kernel
from probfat.loading.projection import largest_principal, mohr
from probfat.planes.table_search import fill_blocks
from probfat.rig.problem import Problem

Objective: TypeAlias = Callable[[Array], tuple[float, Array]]  # loads to a value and its gradient


@kernel
def stress_excess(unit: Array, loads: Array, limit: float) -> tuple[float, Array]:
    """The sum of `(principal stress / limit - 1)²` wherever it exceeds the limit, and its gradient by the loads."""
    total, gradient = 0.0, np.zeros(loads.shape)
    blocks, gains = np.empty((len(loads), 1, 3)), np.ones(loads.shape[1])
    for hotspot in range(len(unit)):
        fill_blocks(unit[hotspot], loads, gains, 1 / limit, blocks)
        for j in range(len(loads)):
            m, p, q = blocks[j, 0, 0], blocks[j, 0, 1], blocks[j, 0, 2]
            radius = np.sqrt(p * p + q * q) + 1e-300
            for sign in (1.0, -1.0):
                excess = sign * m + radius - 1
                if excess > 0:
                    total += excess * excess
                    for c in range(loads.shape[1]):
                        turn = (p * unit[hotspot, c, 1] + q * unit[hotspot, c, 2]) / radius
                        gradient[j, c] += 2 * excess * (sign * unit[hotspot, c, 0] + turn) / limit
    return total, gradient


class LoadSearch:
    """Load limits are bounds. The stress limit is a penalty, and what is left of its excess is scaled away."""

    def __init__(self, problem: Problem, total_cycles: float) -> None:
        self.rig = problem.rig
        values = self.rig.unit_stresses.values
        self._unit = np.ascontiguousarray(mohr(values))
        # The amplitude that would do each hotspot's service damage in the whole test.
        self.target = np.asarray(
            problem.material.curve.strength(total_cycles / problem.reference.damage[problem.active])
        )
        self._relative = values[problem.active] / np.minimum(self.target, self.rig.largest_stress or 1)[:, None, None]
        effect = largest_principal(self._relative).max(axis=0)
        self.scale = np.minimum(self.rig.load_limits, 1 / np.maximum(effect, 1e-30))
        self.scale[effect == 0] = 0.0

    def severity(self, loads: Array) -> Array:
        """Each load vector's largest stress as a share of that hotspot's target amplitude."""
        return np.asarray(largest_principal(loads @ self._relative).max(axis=0))

    def random_loads(self, count: int, rng: np.random.Generator) -> Array:
        """Admissible load vectors of severity 1. Half are spread evenly in load, half evenly in stress."""
        directions = rng.normal(size=(count, len(self.scale)))
        stress = (self._relative * self.scale[:, None]).transpose(0, 2, 1).reshape(-1, len(self.scale))
        _, size, axes = np.linalg.svd(stress.T @ stress)
        directions[::2] = directions[::2] @ (axes / np.sqrt(size + 1e-4 * size[0] + 1e-300)[:, None])
        loads = directions * self.scale
        return self.rig.within_limits(loads / np.maximum(self.severity(loads), 1e-30)[:, None])

    def descend(
        self, objective: Objective, loads: Array, iterations: int, penalty: float = 100.0
    ) -> tuple[Array, float]:
        scale = np.where(self.scale > 0, self.scale, 1.0)
        limited = np.isfinite(self.rig.max_stress)

        @lru_cache(maxsize=1)  # SciPy's own memory for `jac=True` costs as much as the objective
        def scaled(x: bytes) -> tuple[float, Array]:
            trial = np.ndarray(loads.shape, buffer=x) * scale
            value, gradient = objective(trial)
            if limited:
                excess, push = stress_excess(self._unit, trial, self.rig.max_stress)
                if excess > 0:
                    value, gradient = value + penalty * excess, gradient + penalty * push
            return value, (gradient * scale).ravel()

        bound = np.tile(self.rig.load_limits / scale, len(loads))
        options = {
            "maxiter": iterations,
            "maxfun": 2 * iterations,
            "ftol": 1e-9,
            "gtol": 1e-7,
            "maxcor": 10 + iterations // 25,
        }
        found = minimize(
            lambda x: scaled(x.tobytes())[0],
            (loads / scale).ravel(),
            jac=lambda x: scaled(x.tobytes())[1],
            method="L-BFGS-B",
            bounds=Bounds(-bound, bound),
            options=options,
        )
        return found.x.reshape(loads.shape) * scale, float(found.fun)

    def polish(self, objective: Objective, loads: Array, iterations: int) -> Array:
        """Descend to the end, tightening the penalty until the limits hold."""
        for penalty in (1e2, 1e4, 1e6):
            loads, _ = self.descend(objective, loads, iterations, penalty)
            if self.rig.usage(loads).max() < 1 + 1e-5:
                break
        return self.rig.within_limits(loads)
