"""`goal = "track"`: for each sample, the admissible loads whose stresses are nearest to those of service.

As in the older practice that this stands for, the distance is the sum of squares of sxx, syy and sxy.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import lsq_linear

from probfat._checks import Array
from probfat.errors import warn
from probfat.loading.histories import LoadHistory, TimeSeries
from probfat.loading.peaks import principal_peaks
from probfat.loading.projection import largest_principal
from probfat.rig.design.holding import softened
from probfat.rig.design.result import Design, DesignOptions
from probfat.rig.limits import ROUNDING
from probfat.rig.problem import Problem
from probfat.rig.trial import Trial


def track(problem: Problem) -> TimeSeries:
    rig, active, (part, service) = problem.rig, problem.active, problem.service_signal("track")

    def stacked(unit_stresses: Array) -> Array:
        weighted = unit_stresses[active] * np.sqrt(problem.shares)[:, None, None]
        return np.asarray(weighted.transpose(0, 2, 1).reshape(3 * len(active), -1))

    middle, room = (rig.highest + rig.lowest) / 2, (rig.highest - rig.lowest) / 2
    on_rig = stacked(rig.unit_stresses.values)
    basis, reduced = np.linalg.qr(on_rig * room)
    histories = []
    for history in service.histories:
        wanted = (
            history.values @ (basis.T @ stacked(part.unit_stresses.select(history.channels).values)).T
            - basis.T @ on_rig @ middle
        )
        shares = wanted @ np.linalg.pinv(reduced).T
        size = np.abs(reduced).max() or 1.0
        for sample in np.flatnonzero(np.abs(shares).max(axis=1) > 1):
            shares[sample] = lsq_linear(reduced / size, wanted[sample] / size, (-1, 1), method="bvls").x
        histories.append(
            LoadHistory(rig.channels, np.clip(middle + shares * room, rig.lowest, rig.highest), history.repeats)
        )
    return within_max_stress(problem, TimeSeries(tuple(histories)))


def within_max_stress(problem: Problem, signal: TimeSeries) -> TimeSeries:
    """With each sample that overloads any point scaled back towards rest."""
    rig, whole = problem.rig, problem.whole
    if rig.max_stress == np.inf:
        return signal
    units = np.concatenate([rig.unit_stresses.values, *([whole.units[whole.kept]] if problem.mesh else [])])
    at_rest = largest_principal(rig.rest @ units)
    units, floor = units[at_rest < rig.max_stress], at_rest[at_rest < rig.max_stress].max(initial=0.0)
    histories, scaled_back = [], 0
    for history in signal.histories:
        usage = (principal_peaks(units, history.values)[1] - floor) / (rig.max_stress - floor)
        over, values = usage > 1 + ROUNDING / 10, history.values.copy()
        values[over] = rig.rest + (values[over] - rig.rest) / (usage[over, None] * (1 + 1e-12))
        histories.append(replace(history, values=values))
        scaled_back += int(over.sum())
    if scaled_back:
        warn(f"{scaled_back} samples were scaled back to keep max_stress.")
    return TimeSeries(tuple(histories))


def within_caps(problem: Problem, signal: TimeSeries) -> TimeSeries:
    """Scaled about its means, with a warning, until no point gets more than its cap."""
    if (factor := softened(trial := Trial(problem, signal))) == 1:
        return signal
    place = problem.whole.label(int(trial.cap_shares.argmax()))
    warn(f"The signal's swings were scaled to {factor:.1%} to keep the damage cap at {place}.")
    return signal.scaled(factor)


def design(problem: Problem, options: DesignOptions) -> Design:
    return Design.of(problem, within_caps(problem, track(problem)))
