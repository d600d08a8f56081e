"""The linear program over cycle counts, with planes and draws added as cutting planes."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import brentq, linprog

from probfat._checks import Array
from probfat.errors import InputError
from probfat.rig.design.constraints import CrackPlanes, FailureChance, State
from probfat.rig.design.load_search import Objective
from probfat.rig.design.rows import Row, per_cycle, weighted_sum
from probfat.rig.risk.draws import Draws

LOWER, UPPER, OTHER = range(3)
_MARGIN = 3e-4  # inside the band, for the tables' error and the last cut that is not made
_CUT = 1e-4
_CAP_CUTS = 25  # at a time


@dataclass(frozen=True, eq=False)
class Cut:
    """LOWER: the `row` of these `draws` is at least 1/band. UPPER: at most the band. OTHER: at most `limit`.

    `place` counts the hotspots, and after them the capped points.
    """

    kind: int
    draws: Draws
    row: Row
    place: int = -1
    limit: float = 0.0


@dataclass(frozen=True, eq=False)
class Solution:
    """`widening` is the factor by which the top of the band had to give way, and `slack` how far OTHER cuts did."""

    loads: Array
    cycles: Array
    cost: float
    widening: float
    slack: float
    prices: Array

    @property
    def feasible(self) -> bool:
        return self.widening < 1 + 1e-6 and self.slack < 1e-6


@dataclass(eq=False)
class CycleProgram:
    """Least cycles, in units of `typical_cycles`. Every constraint but the band's bottom may give way at a `penalty`.

    A hotspot's damage may turn out to be the `least` or the `most` times that of the blocks. `caps` are points whose
    ratios have only the band's top. `tails` (2, hotspots) holds the shares of the `draws` that may lie under and
    over it.
    """

    nominal: Draws
    band: float
    typical_cycles: float
    least: Array
    most: Array
    planes: CrackPlanes | None = None
    caps: Draws | None = None
    draws: Draws | None = None
    tails: Array | None = None
    failure: FailureChance | None = None
    penalty: float = 1e4
    cuts: list[Cut] = field(default_factory=list)

    def _band_cut(self, kind: int, h: int, angle: float) -> Cut:
        factor = (self.least if kind == LOWER else self.most)[h]
        return Cut(kind, self.nominal, Row.of(0, h, angle, factor / self.nominal.service[0, h]), h)

    def anchor(self, angles: Array) -> None:
        """Hold the band's bottom on these planes, which is enough, since the critical plane has no less damage."""
        self.cuts = [cut for cut in self.cuts if cut.kind == UPPER and cut.draws is not self.draws]
        self.cuts += [self._band_cut(kind, h, angle) for h, angle in enumerate(angles) for kind in (LOWER, UPPER)]

    def forget_old_cuts(self, solution: Solution) -> None:
        """Those that do not bind only slow the solver, and come back when they are broken."""
        old = len(self.cuts) // 2
        self.cuts = [
            c for i, c in enumerate(self.cuts) if i >= old or solution.prices[i] > 0 or c.draws is self.nominal
        ]

    def columns(self, loads: Array, cuts: list[Cut] | None = None) -> Array:
        """The cuts as rows of `A n <= b`."""
        cuts = self.cuts if cuts is None else cuts
        matrix = np.empty((len(cuts), len(loads)))
        for draws in {cut.draws for cut in cuts}:
            chosen = [i for i, cut in enumerate(cuts) if cut.draws is draws]
            matrix[chosen] = per_cycle(draws, [cuts[i].row for i in chosen], loads)
        matrix[[cut.kind == LOWER for cut in cuts]] *= -1
        return matrix

    def reduced_cost(self, solution: Solution) -> Objective:
        """Of one cycle of each of some blocks, summed, and relative to its own cost. A negative one is worth adding."""
        priced: dict[Draws, list[tuple[Row, float]]] = {}
        for cut, price in zip(self.cuts, solution.prices, strict=True):
            if price > 0:
                priced.setdefault(cut.draws, []).append((cut.row, -price if cut.kind == LOWER else price))
        rows = {draws: weighted_sum(*zip(*pairs, strict=True)) for draws, pairs in priced.items()}
        unit = max(solution.cost, 1e-300) / max(solution.cycles.sum(), 1e-300)

        def objective(loads: Array) -> tuple[float, Array]:
            gradient = np.zeros(loads.shape)
            total = sum(per_cycle(draws, [row], loads, gradient).sum() for draws, row in rows.items())
            return float(total / unit), gradient / unit

        return objective

    def _limits(self, cuts: list[Cut], widening: float = 1.0) -> Array:
        edges = {LOWER: -(1 + _MARGIN) / self.band, UPPER: (1 - _MARGIN) * self.band * widening}
        return np.array([edges.get(cut.kind, cut.limit) for cut in cuts])

    def blame(self, solution: Solution) -> Array:
        """For each place, how much the cost falls if its band widens by a small share."""
        shares = solution.prices * np.abs(self._limits(self.cuts, solution.widening))
        of_band = [i for i, cut in enumerate(self.cuts) if cut.kind != OTHER]
        return np.bincount([self.cuts[i].place for i in of_band], shares[of_band], len(self.nominal.unit))

    def solve(self, loads: Array) -> Solution | None:
        """Over these load vectors and the present cuts. None if they leave some hotspot without damage."""
        matrix, kinds = self.columns(loads), np.array([cut.kind for cut in self.cuts])
        size = np.maximum(np.abs(matrix).max(axis=0), 1e-12 / self.typical_cycles)
        give = -np.column_stack([(kinds == UPPER) * self.band, kinds == OTHER])
        costs = np.r_[1 / (size * self.typical_cycles), self.penalty, 10 * self.penalty]
        found = linprog(
            costs, np.column_stack([matrix / size, give]), self._limits(self.cuts), options={"presolve": False}
        )
        if not found.success:
            return None
        used = found.x[:-2] > 1e-9
        return Solution(
            loads[used], (found.x[:-2] / size)[used], found.fun, 1 + found.x[-2], found.x[-1], -found.ineqlin.marginals
        )

    def settle(self, loads: Array, rounds: int = 25) -> Solution | None:
        """Solve, and add cuts until none is broken."""
        for _ in range(rounds):
            solution = self.solve(loads)
            if solution is None or not self.add_broken(solution):
                return solution
        return self.solve(loads)

    def add_broken(self, solution: Solution) -> bool:
        fresh = self._cuts_at(np.ascontiguousarray(solution.loads), solution.cycles)
        excess = self.columns(solution.loads, fresh) @ solution.cycles - self._limits(fresh, solution.widening)
        broken = [
            cut for cut, over in zip(fresh, excess, strict=True) if over > _CUT + solution.slack * (cut.kind == OTHER)
        ]
        self.cuts += broken
        return bool(broken)

    def _cuts_at(self, loads: Array, cycles: Array) -> list[Cut]:
        service = self.nominal.service[0]
        cuts = [self._band_cut(UPPER, h, angle) for h, angle in enumerate(self.nominal.damage(loads, cycles)[1][0])]
        if caps := self.caps:
            state = State.of(caps, loads, cycles)
            for point in np.argsort(-state.ratios[0])[:_CAP_CUTS].tolist():
                row = Row.of(0, point, state.angle[0, point], 1 / caps.service[0, point])
                cuts.append(Cut(UPPER, caps, row, len(service) + point))
        if planes := self.planes:
            damage, rivals = planes.comparisons(loads, cycles)
            for column, h in enumerate(planes.steered):
                weights, margins = planes.weights[:, 0] / service[h], np.exp(planes.margins[:, column])
                worst = int(
                    np.argmax(weights * (damage[planes.outside, column] * margins - damage[rivals[:, column], column]))
                )
                angles = planes.angles[[planes.outside.start + worst, rivals[worst, column]], column]
                cuts.append(
                    Cut(
                        OTHER,
                        planes.nominal,
                        Row.of(0, h, angles, weights[worst] * np.array([margins[worst], -1])),
                        int(h),
                    )
                )
        if self.draws is not None:
            cuts += self._quantile_cuts(State.of(self.draws, loads, cycles))
        return cuts + self._failure_cuts(loads, cycles)

    def _quantile_cuts(self, state: State) -> list[Cut]:
        """A quantile of y is the mean of the draws that rank near it, and for those draws it is linear."""
        cuts, count = [], len(state.draws)
        for (side, h), tail in np.ndenumerate(np.empty((0, 0)) if self.tails is None else self.tails):
            if tail < 1:
                order = np.argsort(state.ratios[:, h])[:: -1 if side == UPPER else 1]
                near = order[int(0.7 * tail * count) : int(1.3 * tail * count) + 1]
                row = Row.of(near, h, state.angle[near, h], 1 / (len(near) * state.draws.service[near, h]))
                cuts.append(Cut(side, state.draws, row, h))
        return cuts

    def _failure_cuts(self, loads: Array, cycles: Array) -> list[Cut]:
        """The tangent where the program, scaled up or down, has just the allowed probability."""
        if (failure := self.failure) is None:
            return []
        state = State.of(failure.draws, loads, cycles)

        def excess(log_scale: float) -> float:
            return float(failure.probability(state.damage * np.exp(log_scale))[0] - failure.target[0])

        if excess(-80) * excess(80) > 0:
            raise InputError("No program has the failure probability max_test_failure. Check the material's scatter.")
        scaled = state.damage * np.exp(brentq(excess, -80, 80))
        shares = failure.probability(scaled)[1]
        draw, hotspot = np.nonzero(shares > 1e-4 * shares.max())
        weights = shares[draw, hotspot] / shares[draw, hotspot].sum() / scaled[draw, hotspot]
        return [Cut(OTHER, failure.draws, Row.of(draw, hotspot, state.angle[draw, hotspot], weights), limit=1.0)]
