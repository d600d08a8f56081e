"""The inclusion of the two-scale model.

Its deviatoric stress is a vector of five components whose length is the von Mises stress, in units of the fatigue
limit. Between two samples the matrix's stress runs along a straight line. Radial return in ever smaller steps then has
a closed form (Krieg and Krieg, 1977): the angle ψ between stress and path falls as `tan(ψ/2) ∝ exp(-t)`, where t is the
length travelled, and `3G dp = σf cos ψ dt`. So results do not depend on the sampling.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import inline_kernel, kernel

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_MOST_SETTLING_CYCLES = 20_000
_ROOT3 = np.sqrt(3)


@kernel
def _closed_triaxiality(s: Array, pressure: float, poisson: float, closure: float) -> float:
    """Rv, with the energy of compressive principal stresses and of a compressive trace weighted by `closure`."""
    xx, yy, zz = 2 * s[0] / 3, -s[0] / 3 + s[1] / _ROOT3, -s[0] / 3 - s[1] / _ROOT3
    xy, yz, xz = s[2] / _ROOT3, s[3] / _ROOT3, s[4] / _ROOT3
    third = xx * yy * zz + 2 * xy * yz * xz - xx * yz * yz - yy * xz * xz - zz * xy * xy
    lode = np.arccos(min(max(13.5 * third, -1.0), 1.0)) / 3
    total = -poisson * 9 * pressure**2 * (1.0 if pressure > 0 else closure)
    for k in range(3):
        principal = pressure + 2 / 3 * np.cos(lode - 2 * np.pi * k / 3)
        total += (1 + poisson) * principal**2 * (1.0 if principal > 0 else closure)
    return max(total, 0.0)


@inline_kernel
def _turned(cos: float, t: float) -> tuple[float, float]:
    """cos ψ after the length t, and the factor on the part of the stress that is across the path."""
    decay = np.exp(-t)
    ahead, behind = 1 + cos, (1 - cos) * decay * decay
    return (ahead - behind) / (ahead + behind), 2 * decay / (ahead + behind)


@kernel
def _travel(
    state: Array, start: Array, end: Array, limit: float, poisson: float, closure: float, work: Array
) -> tuple[float, float]:
    """Move the inclusion's stress along one straight piece. Returns `∫ cos ψ dt` and `∫ Rv cos ψ dt`.

    `start` and `end` hold the matrix's five deviatoric components and its hydrostatic stress, in MPa.
    """
    length = along = size = 0.0
    for k in range(5):
        work[0, k] = (end[k] - start[k]) / limit
        length, along, size = length + work[0, k] ** 2, along + work[0, k] * state[k], size + state[k] ** 2
    length = np.sqrt(length)
    if length == 0:
        return 0.0, 0.0
    along /= length
    cos = min(np.sqrt(max(along * along + 1 - size, 0.0)), 1.0)
    elastic = min(max(cos - along, 0.0), length)
    for k in range(5):
        work[0, k] /= length
        state[k] += elastic * work[0, k]
    plastic = length - elastic
    if plastic <= 1e-13:
        return 0.0, 0.0
    parts = 1 + int(plastic * (32 if closure < 1 else 2 if cos < 0.999999 else 0))
    weighted = 0.0
    for part in range(min(parts, 64)):
        for node in range(3):
            t = plastic * (part + (1 + _NODES[node]) / 2) / min(parts, 64)
            now, across = _turned(cos, t)
            pressure = (start[5] + (end[5] - start[5]) * (elastic + t) / length) / limit
            triaxiality = 2 * (1 + poisson) / 3 + 3 * (1 - 2 * poisson) * pressure**2
            if closure < 1:
                for k in range(5):
                    work[1, k] = across * (state[k] - cos * work[0, k]) + now * work[0, k]
                triaxiality = _closed_triaxiality(work[1], pressure, poisson, closure)
            weighted += _WEIGHTS[node] / 2 * plastic / min(parts, 64) * triaxiality * now
    now, across = _turned(cos, plastic)
    for k in range(5):
        state[k] = across * (state[k] - cos * work[0, k]) + now * work[0, k]
    return plastic + np.log1p((1 - cos) / 2 * np.expm1(-2 * plastic)), weighted


@kernel
def two_scale_lives(paths: Array, which: Array, constants: Array, jump: bool, out: Array) -> None:
    """For each row of `constants`, write initiation, failure, and the settled gains of p and D in a cycle.

    A row holds the material's seven constants, the initial damage and the initial strain. Cycles are stepped until
    they repeat; the rates are constant from then on, so one jump lands on the threshold and one on failure.
    """
    state, before, work, zero = np.empty(5), np.empty(5), np.empty((2, 5)), np.zeros(6)
    for row in range(len(constants)):
        modulus, poisson, limit, strength, threshold, critical, closure, damage, strain = constants[row]
        path, to_strain = paths[which[row]], limit * 2 * (1 + poisson) / (3 * modulus)
        to_damage = to_strain * limit**2 / (2 * modulus * strength)
        state[:] = 0.0
        flow, weighted = _travel(state, zero, path[0], limit, poisson, closure, work)
        cycle, initiation, failure = -1, np.inf, np.inf
        while True:
            gain, loss, settled = flow * to_strain, weighted * to_damage, False
            if cycle >= 0:
                drift = np.sqrt(((state - before) ** 2).sum())
                settled = flow < 1e-11 or (jump and (drift < 1e-4 * flow or cycle >= _MOST_SETTLING_CYCLES))
                if flow < 1e-11:
                    gain = loss = 0.0
            span = np.inf if settled else 1.0
            waiting = 0.0 if strain >= threshold else (threshold - strain) / gain
            if waiting <= span and waiting < np.inf:
                initiation = min(initiation, max(cycle + waiting, 0.0) if gain > 0 else np.inf)
                lasting = 0.0 if damage >= critical else (critical - damage) / loss
                if waiting + lasting <= span:
                    failure = min(failure, max(cycle + waiting + lasting, 0.0))
                damage += loss * (1 - waiting)
            if settled or (failure < np.inf and not jump):
                break
            strain += gain
            cycle += 1
            before[:] = state
            flow = weighted = 0.0
            for i in range(len(path)):
                more = _travel(state, path[i], path[(i + 1) % len(path)], limit, poisson, closure, work)
                flow, weighted = flow + more[0], weighted + more[1]
        out[row, 0], out[row, 1], out[row, 2], out[row, 3] = initiation, failure, gain, loss
