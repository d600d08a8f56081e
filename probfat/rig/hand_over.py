"""What the rig's operator gets."""

from dataclasses import dataclass

import numpy as np

from probfat._checks import Array
from probfat.loading.drive import drive_signal
from probfat.loading.histories import TimeSeries
from probfat.loading.program import Program
from probfat.rig.score import Score


@dataclass(frozen=True)
class DriveResult:
    """`joining_share` is the largest relative difference between the counted signal's damage and the blocks'."""

    passes: int
    samples_per_cycle: int
    sample_rate: float | None
    joining_share: float


def count_drive(
    score: Score, program: Program, passes: int, samples_per_cycle: int, frequency: float | None
) -> tuple[DriveResult, Array]:
    """The drive signal's own damage, by rainflow. Four samples a cycle hold the reversals of any finer sampling."""
    drive_signal(program, passes=passes, samples_per_cycle=samples_per_cycle)
    counted = score.problem.exact_damage(
        TimeSeries((drive_signal(program, passes=passes, samples_per_cycle=4),))
    ).damage
    damaged = score.test.damage > 0
    share = float(np.abs(counted[damaged] / score.test.damage[damaged] - 1).max(initial=0.0))
    return DriveResult(passes, samples_per_cycle, frequency and frequency * samples_per_cycle, share), counted
