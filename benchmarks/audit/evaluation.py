"""What a program does at every point of a case, by the plain formulas."""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from benchmarks.audit.cases import BLOCK_GOALS, Case
from benchmarks.audit.plain import Array, Material, Signal, played_signal, worst_planes

DAMAGE_TOLERANCE = 0.004  # two plane searches to 0.1% each, and the grid of planes in the Monte Carlo
PHASED_SAMPLES = 128  # in a cycle, unless the study has a drive signal


class Evaluation:
    """`test` is the damage of the blocks, `played` includes the cycles that join them, and `spots` are the hotspots."""

    def __init__(self, case: Case, result: Any) -> None:
        self.case, self.result, self.program = case, result, result.program
        self.material, self.band = Material(case.settings["material"]), case.settings["design"]["band"]
        self.rig_units = case.units[:, [case.channels.index(name) for name in self.program.channels]]
        self.has_blocks = case.goal in BLOCK_GOALS
        self.signal = self._drive() if self.has_blocks else [(h.values, h.repeats) for h in self.program.histories]
        self.in_service = partial(self.material.of_histories, [(case.loads, case.settings["service"]["repeats"])])
        self.as_played = partial(self.material.of_histories, self.signal)
        self.in_test = partial(self.material.of_blocks, self.program) if self.has_blocks else self.as_played
        self.service, self.service_planes = worst_planes(self.in_service, case.units)
        self.test, self.test_planes = of_test = worst_planes(self.in_test, self.rig_units)
        self.played, self.played_planes = worst_planes(self.as_played, self.rig_units) if self.has_blocks else of_test
        self.kept = np.ones(len(case.units), bool)
        for sphere in (case.mesh or {}).get("exclude", []):
            self.kept &= np.linalg.norm(case.positions - sphere["center"], axis=1) > sphere["radius"]
        self.spots = self._hotspot_points()

    def _drive(self) -> Signal:
        """Without phases, the loads run on straight lines between the quarters of a cycle."""
        drive = self.result.drive
        samples = 4 if self.program.phases is None else drive.samples_per_cycle if drive else PHASED_SAMPLES
        return played_signal(self.program, self.case.settings.get("drive", {"passes": 1})["passes"], samples)

    def _hotspot_points(self) -> Array:
        """Those of a mesh are known by their two damages."""
        if self.case.mesh is None:
            return np.array([int(spot.name[1:]) - 1 for spot in self.result.hotspots])
        reported = np.array([(spot.reference_damage, spot.test_damage) for spot in self.result.hotspots])
        apart = abs(np.log(reported[:, None] + 1e-300) - np.log(np.c_[self.service, self.test] + 1e-300))
        return linear_sum_assignment(apart[..., 0] + np.minimum(apart[..., 1], DAMAGE_TOLERANCE))[1]

    def peaks(self, damage: Array) -> list[int]:
        """The mesh's worst points that lie apart, as many as it has hotspots."""
        mesh, where, found = self.case.mesh, self.case.positions, []
        for point in np.argsort(-damage):
            if self.kept[point] and all(np.linalg.norm(where[point] - where[p]) > mesh["spacing"] for p in found):
                found.append(point)
        return found[: mesh["hotspots"]]
