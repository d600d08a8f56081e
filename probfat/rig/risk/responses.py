"""A program's damage under any draws, whatever its kind."""

from functools import singledispatch

import numpy as np

from probfat.loading.base import Loading
from probfat.loading.program import Program
from probfat.rig.reference import Reference
from probfat.rig.risk.assessment import DamageOf
from probfat.rig.risk.draws import Sampler
from probfat.rig.risk.history_response import HistoryResponse


@singledispatch
def response(program: Loading, nominal: Reference, sampler: Sampler) -> DamageOf:
    return counted_response(program, nominal, sampler)


def counted_response(program: Loading, nominal: Reference, sampler: Sampler) -> DamageOf:
    """From the cycles on the planes near the `nominal` critical ones."""
    errors = sampler.problem.uncertainty
    spread = float(np.hypot(errors.gain_cov, errors.stress_cov))
    scales = len(program.channels) if errors.gain_cov else 1
    counted = HistoryResponse(nominal, sampler.grid, sampler.probes, scales, spread, sampler.rule_ranges)
    return lambda draws: counted.damage(
        draws.tables, draws.gains[:, None, :] * draws.factors[..., None], draws.ratios, draws.mean_factors
    )


@response.register
def _of_blocks(program: Program, nominal: Reference, sampler: Sampler) -> DamageOf:
    """Blocks need no counting, so each draw gets a search of its own."""
    loads, cycles = program._parts.reshape(len(program.cycles), -1), np.ascontiguousarray(program.cycles)
    return lambda draws: draws.damage(loads, cycles)[0]
