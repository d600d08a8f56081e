"""What each source of uncertainty does on its own: to the ratio, and to the probabilities of failure."""

from dataclasses import replace

import numpy as np

from probfat.rig.records import FailureSource
from probfat.rig.risk.assessment import REPLICATES
from probfat.rig.risk.life_use import ErringUse
from probfat.rig.risk.lives import drawn_lives
from probfat.rig.risk.program_risk import ProgramRisk

SCATTER, CUSTOMERS, ALL = "scatter", "customers", "all"
_MOST_PERCENTILE_DRAWS = 128  # a single source has few dimensions, which so many Sobol points cover well


def source_spreads(erring: ErringUse, seed: int) -> dict[str, float]:
    """The standard deviation of ln y (the root mean square over the hotspots) that each source causes on its own."""
    problem, spreads = erring.sampler.problem, {}
    if not problem.sources:
        return {}
    uniforms = erring.sampler.uniforms(erring.use.ratio_draws, np.random.default_rng([seed, 2]))
    for source in problem.sources:
        draws = replace(erring, sources=(source,)).draws(uniforms)
        log_ratio = np.log(np.clip(erring.ratio(draws), 1e-9, 1e9))
        spreads[source] = float(np.sqrt(log_ratio[:, problem.active].var(axis=0) @ problem.shares))
    return spreads


def failure_sources(risk: ProgramRisk) -> tuple[FailureSource, ...] | None:
    """By the scatter of life alone, then with each source in turn, and last with all."""
    erring, problem = risk.erring, risk.erring.sampler.problem
    has_customers = bool(problem.uncertainty.load_cov and problem.reference.part)
    if risk.failure is None or not (problem.sources or has_customers):
        return None
    use, independent = erring.use, problem.uncertainty.independent_hotspots
    count = use.ratio_draws if use.log_scatter else min(REPLICATES * use.percentile_draws // 4, _MOST_PERCENTILE_DRAWS)
    uniforms = erring.sampler.uniforms(count, np.random.default_rng([risk.seed, 2]))

    def row(source: str, service: float, test: float) -> FailureSource:
        return FailureSource(source, float(service) if risk.knows_service else None, float(test))

    def alone(source: str) -> FailureSource:
        rows = uniforms if source in problem.sources else erring.sampler.middle
        sides = drawn_lives(replace(erring, sources=(source,)), rows, over_time=False, customers=source == CUSTOMERS)
        return row(source, *(side.failed_in_one(risk.weights[0], independent)[:, -1].mean() for side in sides))

    sources = SCATTER, *problem.sources, *[CUSTOMERS] * has_customers
    return *map(alone, sources), row(ALL, risk.failure.service.value[-1], risk.failure.test.value[-1])
