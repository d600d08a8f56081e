"""The probability that a part fails anywhere on its surface. Scans, designs and scores all take it from here."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from probfat._checks import Array
from probfat._compute import silent
from probfat.criteria.rule import CycleRule
from probfat.loading.base import Loading
from probfat.loading.unit_stresses import UnitStresses
from probfat.materials.curve_draws import RigMaterial
from probfat.rig.limits import Rig
from probfat.rig.problem import Problem, Uncertainty
from probfat.rig.reference import LoadedPart, Reference
from probfat.rig.risk.assessment import Estimate, failure_estimate, fresh_scores
from probfat.rig.risk.draws import Sampler
from probfat.rig.risk.responses import response
from probfat.surface.weakest_link import WeakestLink, part_probability

REPRESENTATIVES = 40
_FIELD_SCATTER = 0.6  # of ln N, where it varies with the level; it only sorts points into classes


@dataclass(frozen=True, eq=False)
class FailureModel:
    material: RigMaterial
    uncertainty: Uncertainty
    rule: CycleRule

    @classmethod
    def of(cls, problem: Problem) -> "FailureModel":
        return cls(problem.material, problem.uncertainty, problem.rule)

    def representatives(self, link: WeakestLink, damage: Array, most: int = REPRESENTATIVES) -> tuple[Array, Array]:
        return link.representatives(damage, self.material.log_scatter or _FIELD_SCATTER, most)

    def problem(self, channels: tuple[str, ...], units: Array, damage: Array) -> Problem:
        """These points as the hotspots of a problem of their own, for the sake of its draws."""
        rig = Rig(UnitStresses(tuple(map(str, range(len(units)))), channels, units), np.full(len(channels), np.inf))
        reference = Reference(np.clip(damage, 1e-12 * damage.max(), 1e30), np.full(len(units), np.nan))
        return Problem(rig, reference, self.material, np.ones(len(units)), uncertainty=self.uncertainty, rule=self.rule)

    def probability(
        self, link: WeakestLink, units: Array, loading: Loading, damage: Array, seed: int, listed: Array | None = None
    ) -> Estimate:
        """Of the `listed` points, and in the last place of the part.

        `damage` is each point's nominal damage, or NaN. A draw changes it in the proportion that it changes the damage
        of `loading`, so it may hold more, such as the cycles between blocks.
        """
        listed, damage = np.empty(0, int) if listed is None else listed, np.nan_to_num(damage, posinf=np.inf)
        if not self.uncertainty.sources(self.material) and (scatter := self.material.log_scatter):
            with np.errstate(divide="ignore"):
                scores = np.log(damage) / scatter
            part = part_probability(scores, link.weights(damage), self.uncertainty.independent_hotspots)
            return Estimate(np.r_[ndtr(scores[listed]), part], np.zeros(len(listed) + 1))
        rows, weights = self.representatives(link, damage)
        extra = np.setdiff1d(listed, rows)
        rows, weights = np.r_[rows, extra], np.r_[weights, np.zeros(len(extra))]
        broken = np.isinf(damage[rows])  # statically
        scores = self._scores(units[rows], loading, damage[rows], broken, seed)
        estimate = failure_estimate(self.problem(loading.channels, units[:1], np.ones(1)), scores, weights)
        columns = [*(int(np.argmax(rows == row)) for row in listed), -1]
        return Estimate(estimate.value[columns], estimate.error[columns])

    def _scores(self, units: Array, loading: Loading, damage: Array, broken: Array, seed: int) -> Array:
        drawn = ~broken & (damage > 0)
        if not drawn.any():
            return np.broadcast_to(np.where(broken, np.inf, -np.inf), (2, 1, len(damage)))
        problem = self.problem(loading.channels, units[drawn], damage[drawn])
        nominal = Reference.of(LoadedPart(problem.rig.unit_stresses, loading, self.rule), self.material.curve)
        largest = max(loading.peak_stresses(units[drawn]).max(), nominal.largest_amplitudes.max())
        sampler = Sampler(problem, problem.grid(largest, max(nominal.total_cycles or 0, 1)))
        of_loading = response(loading, nominal, sampler)
        more = np.divide(damage[drawn], nominal.damage, out=np.ones(drawn.sum()), where=nominal.damage > 0)
        found = fresh_scores(sampler, lambda draws: more * of_loading(draws), seed, silent)
        scores = np.tile(np.where(broken, np.inf, -np.inf), (*found.shape[:2], 1))
        scores[..., drawn] = found
        return scores

    def in_service(self) -> "FailureModel":
        return replace(self, uncertainty=replace(self.uncertainty, gain_cov=0.0))


def no_safer_than_hotspots(part: Estimate, hotspots: Estimate, link: WeakestLink) -> Estimate:
    """Only a stated reference area can make a part safer than a specimen under its worst stresses."""
    worst = hotspots.at(int(hotspots.value.argmax()))
    return part if link.is_by_area or part.value >= worst.value else worst
