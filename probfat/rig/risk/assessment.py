"""How likely a program is to be wrong, from fresh draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from probfat._checks import Array
from probfat._compute import Progress, silent
from probfat.materials.percentile_scores import SCORES, crossing_scores
from probfat.rig.problem import Problem
from probfat.rig.risk.draws import Draws, Sampler
from probfat.surface.weakest_link import part_probability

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

    def at(self, places: int | slice) -> "Estimate":
        return Estimate(self.value[places], self.error[places])


@dataclass(frozen=True, eq=False)
class BandRisk:
    """For each hotspot: the 5%, 50% and 95% points of its damage ratio and of both damages, and the chances to miss."""

    ratio: Array
    service: Array
    test: Array
    outside: Estimate
    under: Estimate
    any_outside: Estimate  # of the hotspots that the design matches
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
    def both(draws: Draws) -> Array:
        return np.stack([draws.service, damage_of(draws)])

    damages = fresh_damages(sampler, both, seed, progress)
    band = _band_risk(sampler.problem, *damages.swapaxes(0, 1)) if sampler.problem.is_uncertain else None
    if sampler.problem.material.log_scatter == 0:
        return band, None
    scores = fresh_scores(sampler, both, seed, progress, damages).swapaxes(0, 1)
    return band, FailureRisk(*(failure_estimate(sampler.problem, side) for side in scores))


def fresh_damages(
    sampler: Sampler, damage_of: DamageOf, seed: int, progress: Progress = silent, count: int = PER_REPLICATE
) -> Array:
    """What `damage_of` gives, on a new first axis for each replicate."""
    if not sampler.problem.is_uncertain:
        return np.array([damage_of(sampler.nominal())] * 2)
    damages = []
    for replicate, uniforms in enumerate(fresh_uniforms(sampler, seed, count)):
        progress("Scoring on fresh draws", replicate, REPLICATES)
        damages.append(damage_of(sampler.draws(uniforms, fresh=True)))
    progress("Scoring on fresh draws", 1, 1)
    return np.array(damages)


def fresh_scores(
    sampler: Sampler, damage_of: DamageOf, seed: int, progress: Progress, damages: Array | None = None
) -> Array:
    """The normal scores of failure, shaped like `fresh_damages`, which may be given."""
    if (scatter := sampler.problem.material.log_scatter) is not None:
        with np.errstate(divide="ignore"):
            return np.asarray(
                np.log(np.maximum(fresh_damages(sampler, damage_of, seed) if damages is None else damages, 0)) / scatter
            )
    uniforms = np.concatenate(fresh_uniforms(sampler, seed, _PER_REPLICATE_FOR_PERCENTILES))
    return np.stack(np.split(failure_scores(sampler, uniforms, damage_of, True, progress), REPLICATES, axis=-2))


def failure_estimate(problem: Problem, scores: Array, weights: Array | float = 1.0) -> Estimate:
    """Of each point, and in the last place of the part, which fails with the first of them."""
    part = part_probability(scores, weights, problem.uncertainty.independent_hotspots)
    return Estimate.of(np.concatenate([ndtr(scores), part[..., None]], axis=-1), problem.material.fresh_draws)


def _band_risk(problem: Problem, service: Array, test: Array) -> BandRisk:
    y = draw_ratios(test, service)
    ratio, *damages = (
        np.quantile(v, [0.05, 0.5, 0.95], axis=(0, 1), method="inverted_cdf") for v in (y, service, test)
    )
    under, outside = y < 1 / problem.band, (y < 1 / problem.band) | (y > problem.band)
    missed = outside, under, outside[..., problem.active].any(axis=-1)
    each, below, anywhere = (Estimate.of(flags.astype(float), problem.material.fresh_draws) for flags in missed)
    with np.errstate(divide="ignore"):
        mean_objective = float(np.mean((y + 1 / y)[..., problem.active] @ problem.shares))
    return BandRisk(ratio, damages[0], damages[1], each, below, anywhere, mean_objective)


def source_spreads(sampler: Sampler, damage_of: DamageOf, seed: int) -> dict[str, float]:
    """The standard deviation of ln y (the root mean square over the hotspots) that each source causes on its own."""
    problem, spreads = sampler.problem, {}
    uniforms = sampler.uniforms(PER_REPLICATE, np.random.default_rng([seed, 2]))
    for source in problem.sources:
        draws = sampler.draws(uniforms, fresh=True, sources=(source,))
        log_ratio = np.log(np.clip(draw_ratios(damage_of(draws), draws.service), 1e-9, 1e9))
        spreads[source] = float(np.sqrt(log_ratio[:, problem.active].var(axis=0) @ problem.shares))
    return spreads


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
