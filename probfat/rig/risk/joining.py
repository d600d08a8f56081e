"""The cycles that join blocks, under any draws. They are the largest, so they follow the slope in their own way."""

import numpy as np

from probfat._checks import Array
from probfat.rig.risk.assessment import DamageOf
from probfat.rig.risk.draws import Draws, Sampler
from probfat.rig.risk.responses import counted_response
from probfat.rig.trial import Trial

_SLIGHT = 0.01  # of a damage; so small a share may be the same in every draw


def joins_are_slight(trial: Trial) -> bool:
    return bool(np.abs(trial.joining_in_risk - 1).max() < _SLIGHT)


def joining_factors(trial: Trial, sampler: Sampler) -> DamageOf:
    """Each hotspot's damage as played over that of the blocks. Both are interpolated alike, so that errors cancel."""
    nominal = trial.joining_in_risk
    if joins_are_slight(trial):
        return lambda draws: nominal
    played = counted_response(trial.signal, trial.problem.exact_damage(trial.signal), sampler)
    blocks = counted_response(trial.program, trial.blocks, sampler)

    def factors(draws: Draws) -> Array:
        apart = blocks(draws)
        return np.asarray(np.divide(played(draws), apart, out=np.tile(nominal, (len(apart), 1)), where=apart > 0))

    return factors
