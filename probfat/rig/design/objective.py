"""What `goal = "match"` minimizes, with its constraints in an augmented Lagrangian."""

import math
from collections.abc import Sequence

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat.rig.design.constraints import Constraint, State
from probfat.rig.risk.draws import Draws

FLOOR = 0.01  # ln(mean(y + 1/y) - 2 + floor) is steady far from the optimum, and keen near it


@kernel
def _mismatches(damage: Array, service: Array, shares: Array) -> tuple[Array, Array]:
    """Each draw's weighted y + 1/y, and its derivative by each ln y. Compiled to spare NumPy's overhead."""
    each, by_log = np.zeros(len(damage)), np.empty(damage.shape)
    for draw in range(len(damage)):
        for hotspot in range(len(shares)):
            y = damage[draw, hotspot] / service[draw, hotspot]
            each[draw] += (y + 1 / y) * shares[hotspot]
            by_log[draw, hotspot] = (y - 1 / y) * shares[hotspot]
    return each, by_log


class MatchObjective:
    """The mean of the weighted y + 1/y over the worst share `tail` of the draws (their CVaR), or over all."""

    def __init__(
        self, draws: Draws, cycles: Array, shares: Array, tail: float = 1.0, constraints: Sequence[Constraint] = ()
    ) -> None:
        self.draws, self.cycles, self.shares, self.constraints = draws, cycles, shares, list(constraints)
        self._rank_weights = np.diff(np.minimum(np.arange(len(draws) + 1) / (tail * len(draws)), 1))
        self._stiffness, self._multipliers = 4.0, [np.zeros(1) for _ in constraints]

    def state(self, loads: Array) -> State:
        return State.of(self.draws, loads, self.cycles)

    def mismatch(self, state: State) -> tuple[float, Array]:
        """The objective without constraints, and its derivative by each ln y."""
        each, by_log = _mismatches(state.damage, self.draws.service, self.shares)
        if len(each) > 1:
            weights = np.empty(len(each))
            weights[np.argsort(-each)] = self._rank_weights
            each, by_log = weights[None] @ each, by_log * weights[:, None]
        excess = each.item() - 2 + FLOOR
        return math.log(excess), by_log / excess

    def __call__(self, loads: Array) -> tuple[float, Array]:
        state = self.state(loads)
        value, by_log = self.mismatch(state)
        gradient = state.gradient(by_log)
        for constraint, multipliers in zip(self.constraints, self._multipliers, strict=True):
            excess, pull_back = constraint(state)
            force = np.maximum(multipliers + self._stiffness * excess, 0)
            if force.any():
                value += float(force @ force) / (2 * self._stiffness)
                gradient += pull_back(force)
        return value, gradient

    def tighten(self, loads: Array) -> tuple[float, float]:
        """Update the multipliers. Returns the largest violation, and the most room under one that still pushes."""
        state = self.state(loads)
        excesses = [constraint(state)[0] for constraint in self.constraints]
        self._multipliers = [
            np.maximum(old + self._stiffness * g, 0) for old, g in zip(self._multipliers, excesses, strict=True)
        ]
        self._stiffness *= 2.5
        slacks = (
            float(-g[pushing > 0].min(initial=0.0)) for g, pushing in zip(excesses, self._multipliers, strict=True)
        )
        return max((float(g.max()) for g in excesses), default=0.0), max(slacks, default=0.0)
