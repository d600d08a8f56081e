"""How likely a program is to be wrong, from fresh draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.materials.percentile_scores import SCORES, crossing_scores
from probfat.rig.risk.draws import Draws, Sampler

REPLICATES = 16
PER_REPLICATE = 1024
_PER_REPLICATE_FOR_PERCENTILES = 64

DamageOf: TypeAlias = Callable[[Draws], Array]  # to (draws, hotspots)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A probability and its standard error."""

    value: Array
    error: Array

    @classmethod
    def of(cls, samples: Array, material_draws: float) -> "Estimate":
        """From (replicates, draws, ...). A fit has only so many draws, which adds an error of its own."""
        means = samples.mean(axis=1)
        variance = means.var(axis=0, ddof=1) / len(means) + samples.var(axis=(0, 1)) / material_draws
        return cls(means.mean(axis=0), np.sqrt(variance))


@dataclass(frozen=True, eq=False)
class BandRisk:
    """For each hotspot: the 5%, 50% and 95% points of its damage ratio and of both damages, and the chances to miss."""

    ratio: Array
    service: Array
    test: Array
    outside: Estimate
    under: Estimate
    mean_objective: float


@dataclass(frozen=True, eq=False)
class FailureRisk:
    """The probability of failure of each hotspot, and in the last place that of the part."""

    service: Estimate
    test: Estimate


def fresh_uniforms(sampler: Sampler, seed: int, count: int = PER_REPLICATE) -> list[Array]:
    """Independently scrambled sets, whose spread gives the sampling error. No design uses this stream."""
    return [sampler.uniforms(count, np.random.default_rng([seed, 1, replicate])) for replicate in range(REPLICATES)]


def draw_ratios(test: Array, service: Array) -> Array:
    """Where a draw has no service damage, any test damage is too much and none is right."""
    with np.errstate(all="ignore"):
        return np.where(service > 0, test / service, np.where(test > 0, np.inf, 1.0))


def assess(
    sampler: Sampler, damage_of: DamageOf, seed: int, progress: Progress = silent
) -> tuple[BandRisk | None, FailureRisk | None]:
    problem, material = sampler.problem, sampler.problem.material
    if problem.is_uncertain:
        damages = []
        for replicate, uniforms in enumerate(fresh_uniforms(sampler, seed)):
            progress("Scoring on fresh draws", replicate, REPLICATES)
            draws = sampler.draws(uniforms, fresh=True)
            damages.append((draws.service, damage_of(draws)))
        progress("Scoring on fresh draws", 1, 1)
    else:
        damages = [(sampler.nominal().service, damage_of(sampler.nominal()))] * 2
    service, test = np.swapaxes(damages, 0, 1)
    band = None
    if problem.is_uncertain:
        y = draw_ratios(test, service)
        points = [np.quantile(v, [0.05, 0.5, 0.95], axis=(0, 1), method="inverted_cdf") for v in (y, service, test)]
        under, over = y < 1 / problem.band, y > problem.band
        outside, below = (Estimate.of(missed.astype(float), material.fresh_draws) for missed in (under | over, under))
        with np.errstate(divide="ignore"):
            mean_objective = float(np.mean((y + 1 / y)[..., problem.active] @ problem.shares))
        band = BandRisk(points[0], points[1], points[2], outside, below, mean_objective)
    if material.log_scatter == 0:
        return band, None
    if material.log_scatter is None:
        uniforms = np.concatenate(fresh_uniforms(sampler, seed, _PER_REPLICATE_FOR_PERCENTILES))
        scores = failure_scores(
            sampler, uniforms, lambda draws: np.stack([draws.service, damage_of(draws)]), True, progress
        )
        scores = scores.reshape(2, REPLICATES, _PER_REPLICATE_FOR_PERCENTILES, -1)
    else:
        with np.errstate(divide="ignore"):
            scores = np.log(np.maximum([service, test], 0)) / material.log_scatter
    estimates = [
        Estimate.of(with_part(ndtr(z), problem.uncertainty.independent_hotspots), material.fresh_draws) for z in scores
    ]
    return band, FailureRisk(*estimates)


def source_spreads(sampler: Sampler, damage_of: DamageOf, seed: int) -> dict[str, float]:
    """The standard deviation of ln y (the root mean square over the hotspots) that each source causes on its own."""
    problem, spreads = sampler.problem, {}
    uniforms = sampler.uniforms(PER_REPLICATE, np.random.default_rng([seed, 2]))
    for source in problem.sources:
        draws = sampler.draws(uniforms, fresh=True, sources=(source,))
        log_ratio = np.log(np.clip(draw_ratios(damage_of(draws), draws.service), 1e-9, 1e9))
        spreads[source] = float(np.sqrt(log_ratio[:, problem.active].var(axis=0) @ problem.shares))
    return spreads


def with_part(probability: Array, independent: bool) -> Array:
    """Append the part, which fails with its first hotspot."""
    with np.errstate(divide="ignore"):
        part = 0.0 - np.expm1(np.log1p(-probability).sum(axis=-1)) if independent else probability.max(axis=-1)
    return np.concatenate([probability, part[..., None]], axis=-1)


def failure_scores(
    sampler: Sampler, uniforms: Array, damage_of: DamageOf, fresh: bool, progress: Progress = silent
) -> Array:
    """The normal score of the percentile whose Miner's sum is exactly 1: a specimen keeps its percentile for life.

    Probabilities below 1e-9 come out as zero.
    """
    levels: list[Array] = []
    for step, score in enumerate(SCORES):
        progress("Finding failure probabilities", step, len(SCORES))
        levels.append(damage_of(sampler.draws(uniforms, fresh=fresh, score=score)))
        if step > 1 and levels[-2].max() < 1:
            break
    progress("Finding failure probabilities", 1, 1)
    return crossing_scores(np.array(levels))
