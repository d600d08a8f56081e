"""What a design hands on to the score."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.loading.projection import largest_principal
from probfat.rig.problem import Problem


@dataclass(frozen=True, eq=False)
class Design:
    """`problem` gives no weight to the hotspots that were `left_out`, each for the reason given.

    `nominal` is the program that ignores uncertainty, if this one does not. If no program meets the band, `narrowest`
    is the narrowest band that the search could meet, and `at_fault` lists the hotspots that keep it that wide.
    """

    problem: Problem
    program: Program | TimeSeries
    left_out: dict[int, str]
    nominal: Program | None = None
    narrowest: float | None = None
    at_fault: tuple[int, ...] = ()


def ordered_program(problem: Problem, loads: Array, cycles: Array) -> Program:
    """The severest block first. A block and its negative are the same cycles, so its largest load is positive."""
    order = np.argsort(-largest_principal(problem.rig.stresses(loads)).max(axis=0))
    largest = np.take_along_axis(loads, np.abs(loads).argmax(axis=1)[:, None], axis=1)
    return Program(problem.rig.channels, cycles[order], np.where(largest < 0, -loads, loads)[order] + 0.0)
