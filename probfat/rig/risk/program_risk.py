"""The risk of a program, on fresh draws."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat._compute import Progress
from probfat.rig.risk.assessment import BandRisk, DamageOf, Estimate, FailureRisk, assess
from probfat.rig.risk.draws import Draws, Sampler
from probfat.rig.risk.joining import joining_factors, joins_are_slight
from probfat.rig.risk.responses import response
from probfat.rig.risk.surface_failure import FailureModel, no_safer_than_hotspots
from probfat.rig.trial import Trial


@dataclass(frozen=True, eq=False)
class ProgramRisk:
    """`part_failure` is the probability that the part fails in the test: on a mesh, anywhere on its surface."""

    band: BandRisk | None
    failure: FailureRisk | None
    part_failure: Estimate | None
    damage_of: DamageOf

    @classmethod
    def of(cls, trial: Trial, sampler: Sampler, seed: int, progress: Progress) -> "ProgramRisk":
        of_blocks, joining = response(trial.program, trial.blocks, sampler), joining_factors(trial, sampler)

        def damage_of(draws: Draws) -> Array:
            return np.asarray(joining(draws) * of_blocks(draws))

        band, failure = assess(sampler, damage_of, seed, progress)
        return cls(band, failure, _part_failure(trial, failure.test, seed) if failure else None, damage_of)


def _part_failure(trial: Trial, at_hotspots: Estimate, seed: int) -> Estimate:
    whole = trial.problem.whole
    if whole.link is None:
        return at_hotspots.at(-1)
    model = FailureModel.of(trial.problem)
    loading = trial.program if joins_are_slight(trial) else trial.signal
    surface = model.probability(whole.link, whole.units, loading, trial.damage_in_risk, seed).at(-1)
    return no_safer_than_hotspots(surface, at_hotspots.at(slice(-1)), whole.link)
