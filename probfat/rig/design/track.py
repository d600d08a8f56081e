"""`goal = "track"`: for each sample, the admissible loads whose stresses are nearest to those of service.

As in the older practice that this stands for, the distance is the sum of squares of sxx, syy and sxy.
"""

import numpy as np
from scipy.optimize import lsq_linear

from probfat._checks import Array
from probfat.errors import warn
from probfat.loading.histories import LoadHistory, TimeSeries
from probfat.rig.design.result import Design, DesignOptions
from probfat.rig.problem import Problem


def track(problem: Problem) -> TimeSeries:
    rig, active, (part, service) = problem.rig, problem.active, problem.service_signal("track")

    def stacked(unit_stresses: Array) -> Array:
        weighted = unit_stresses[active] * np.sqrt(problem.shares)[:, None, None]
        return np.asarray(weighted.transpose(0, 2, 1).reshape(3 * len(active), -1))

    basis, reduced = np.linalg.qr(stacked(rig.unit_stresses.values) * rig.load_limits)
    histories, scaled_back = [], 0
    for history in service.histories:
        wanted = history.values @ (basis.T @ stacked(part.unit_stresses.select(history.channels).values)).T
        shares = wanted @ np.linalg.pinv(reduced).T
        size = np.abs(reduced).max() or 1.0
        for sample in np.flatnonzero(np.abs(shares).max(axis=1) > 1):
            shares[sample] = lsq_linear(reduced / size, wanted[sample] / size, (-1, 1), method="bvls").x
        loads = shares * rig.load_limits
        scaled_back += int((rig.usage(loads) > 1 + 1e-9).sum())
        histories.append(LoadHistory(rig.channels, rig.within_limits(loads), history.repeats))
    if scaled_back:
        warn(f"{scaled_back} samples were scaled back to keep max_stress.")
    return TimeSeries(tuple(histories))


def design(problem: Problem, options: DesignOptions) -> Design:
    return Design.of(problem, track(problem))
