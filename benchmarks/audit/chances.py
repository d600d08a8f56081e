"""The probabilities of a result, against a plain Monte Carlo."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from benchmarks.audit.checks import Check
from benchmarks.audit.evaluation import DAMAGE_TOLERANCE, Evaluation
from benchmarks.audit.plain import PLANES, Array, DamageOn, Draws

STANDARD_ERRORS = 4  # so that chance alone fails about one of 16,000 comparisons
BAND_CHANCE_TOLERANCE = 0.002  # a few draws, where the standard error says little
FAILURE_CHANCE_TOLERANCE = 1e-4  # smaller chances come from tails that the draws hardly reach
DRAWS = 10_000
PILOT_DRAWS, PILOT_SPREAD = 32, 2  # draws of twice the scatter find the planes and the points that can matter
NEGLIGIBLE_HAZARD = 1e-7
USUAL_AREA = 500  # mm²
DRAWS_AT_ONCE = 250  # a signal takes much memory


class Chance(NamedTuple):
    """A probability by Monte Carlo, with its range if the damages are off by their tolerance."""

    value: float
    low: float
    high: float
    error: float
    tolerance: float

    def agrees(self, name: str, reported: float | None, error: float | None) -> Check:
        if reported is None:
            return Check(name, np.inf, 1, "not reported")
        room = self.high - self.value if reported > self.value else self.value - self.low
        allowed = room + STANDARD_ERRORS * np.hypot(self.error, error or 0) + self.tolerance
        return Check(name, abs(reported - self.value), allowed, f"reported {reported:.4g}, plain {self.value:.4g}")

    def keeps(self, name: str, limit: float) -> Check:
        allowed = self.value - self.low + STANDARD_ERRORS * self.error + self.tolerance
        return Check(name, self.value - limit, allowed, f"plain {self.value:.4g}, limit {limit:g}")


class MonteCarlo:
    """`service` and `test` are damages (draws, points), and zero at points that cannot matter."""

    def __init__(self, plain: Evaluation) -> None:
        self.plain, self.case, program = plain, plain.case, plain.program
        self.keys = self.case.settings["uncertainty"] | self.case.settings["material"]
        self.joins_count = plain.has_blocks and (
            "drive" in self.case.settings or program.means is not None or program.phases is not None
        )
        self.service_weights = self._weights(plain.service)
        self.test_weights = self._weights(plain.played if self.joins_count else plain.test)
        self.service, self.test = (
            np.stack([damage(point) for point in range(len(plain.kept))], axis=1)
            for damage in (self._service, self._test)
        )

    def _weights(self, nominal: Array) -> Array:
        """The specimens that each point counts as."""
        if (mesh := self.case.mesh) is None:
            return np.ones(len(nominal))
        weights = self.plain.kept * self.case.areas / mesh.get("reference_area", USUAL_AREA)
        if "reference_area" not in mesh:
            peaks = self.plain.peaks(nominal)
            weights[peaks] = np.maximum(weights[peaks], 1)
        return weights

    def _draws(self, point: int, on_rig: bool, count: int = DRAWS, spread: float = 1) -> Draws:
        """The same for service and test, and at all points, but for the actuators' gains and a point's own error."""
        sizes = [self.keys.get(key, 0) for key in ("slope_std", "mean_stress_cov", "stress_cov", "gain_cov")]
        count, seed = count if any(sizes) else 1, [self.case.seed, count]
        slope, mean, *gains = spread * np.random.default_rng(seed).normal(
            size=(2 + self.plain.rig_units.shape[1], count)
        )
        stress = spread * np.random.default_rng([*seed, point + 1]).normal(size=(count, 1))
        gains = 1 + sizes[3] * np.transpose(gains) if on_rig else np.ones(len(self.case.channels))
        return Draws(sizes[0] * slope, 1 + sizes[1] * mean, gains * (1 + sizes[2] * stress))

    def _hazards(self, damage: Array) -> Array:
        """A specimen's -ln of its chance to survive."""
        return -log_ndtr(-np.log10(np.maximum(damage, 1e-300)) / self.keys["life_scatter"])

    def _planes(self, damage_on: DamageOn, unit: Array, point: int, on_rig: bool, more: float = 1) -> Array | None:
        """Those that can become critical, if the point can matter with `more` times this damage."""
        trials = damage_on(unit, PLANES, self._draws(point, on_rig, PILOT_DRAWS, PILOT_SPREAD))
        matters = point in self.plain.spots or self._hazards(more * trials.max()) > NEGLIGIBLE_HAZARD
        return PLANES[np.unique(trials.argmax(axis=1))] if matters else None

    def _service(self, point: int) -> Array:
        plain, unit, draws = self.plain, self.case.units[point], self._draws(point, False)
        if (planes := self._planes(plain.in_service, unit, point, False)) is None:
            return np.zeros(len(draws.gains))
        return in_pieces(plain.in_service, unit, np.r_[planes, plain.service_planes[point]], draws).max(axis=1)

    def _test(self, point: int) -> Array:
        plain, unit, draws = self.plain, self.plain.rig_units[point], self._draws(point, True)
        joining = plain.played[point] / max(plain.test[point], 1e-300) if self.joins_count else 1
        if (planes := self._planes(plain.in_test, unit, point, True, joining)) is None:
            return np.zeros(len(draws.gains))
        planes = np.r_[planes, plain.test_planes[point]]
        damage = in_pieces(plain.in_test, unit, planes, draws)
        if self.joins_count:  # counting is dear, so only on the draw's worst plane and on the nominal one as played
            planes = np.c_[planes[damage.argmax(axis=1)], np.full(len(damage), plain.played_planes[point])]
            damage = in_pieces(plain.as_played, unit, planes, draws)
        return damage.max(axis=1)

    def _failure(self, damage: Array, weights: Array) -> Chance:
        def chances(factor: float) -> Array:
            hazards = self._hazards(damage * factor)
            shared = self.keys["hotspot_scatter"] == "shared"
            return -np.expm1(-(hazards[:, weights > 0].max(axis=1) if shared else hazards @ weights))

        own, room = chances(1), 1 + DAMAGE_TOLERANCE
        low, high, error = chances(1 / room).mean(), chances(room).mean(), own.std() / np.sqrt(len(own))
        return Chance(own.mean(), low, high, error, FAILURE_CHANCE_TOLERANCE)

    def _miss(self, points: list[int], highest: float) -> Chance:
        """That any of these points is under the band or over `highest`."""
        ratios = self.test[:, points] / self.service[:, points]

        def chance(room: float) -> float:
            return ((ratios * room < 1 / self.plain.band) | (ratios / room > highest)).any(axis=1).mean()

        value, room = chance(1), 1 + DAMAGE_TOLERANCE
        error = np.sqrt(value * (1 - value) / len(ratios))
        return Chance(value, chance(room), chance(1 / room), error, BAND_CHANCE_TOLERANCE)

    def checks(self) -> Iterator[Check]:
        plain, result, part = self.plain, self.plain.result, self.plain.result.part
        in_test, in_service = (
            self._failure(self.test, self.test_weights),
            self._failure(self.service, self.service_weights),
        )
        yield in_test.agrees("test failure", part.test_failure_probability, part.test_failure_error)
        yield in_service.agrees("service failure", part.service_failure_probability, part.service_failure_error)
        bounded = [("max_test_failure", in_test)]
        damaged = [
            (spot, point) for spot, point in zip(result.hotspots, plain.spots, strict=True) if plain.service[point] > 0
        ]
        if len(self.test) > 1:
            for spot, point in damaged:
                outside, under = (self._miss([point], highest) for highest in (plain.band, np.inf))
                yield outside.agrees("outside the band", spot.outside_band_probability, spot.outside_band_error)
                yield under.agrees("under the band", spot.under_test_probability, spot.under_test_error)
                bounded += [("max_outside_band", outside), ("max_under_test", under)]
            designed = self._miss([point for spot, point in damaged if not spot.left_out], plain.band)
            yield designed.agrees(
                "any outside the band", result.any_outside_band_probability, result.any_outside_band_error
            )
            bounded.append(("max_any_outside_band", self._miss([point for _, point in damaged], plain.band)))
        yield from (chance.keeps(key, self.keys[key]) for key, chance in bounded if key in self.keys)


def in_pieces(damage_on: DamageOn, unit: Array, planes: Array, draws: Draws) -> Array:
    found = []
    for start in range(0, len(draws.gains), DRAWS_AT_ONCE):
        piece = slice(start, start + DRAWS_AT_ONCE)
        found.append(
            damage_on(unit, planes[piece] if planes.ndim == 2 else planes, Draws(*(one[piece] for one in draws)))
        )
    return np.concatenate(found)
