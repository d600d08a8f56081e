"""Material memory: which reversal the present branch of the stress-strain path starts from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, finite
from probfat._compute import kernel
from probfat.errors import InputError
from probfat.materials.strain_life import CyclicCurve


@kernel
def rising_pieces(samples: Array, stack: Array, depth: int, pieces: Array, references: Array) -> tuple[int, int]:
    """Split the rises into pieces of one reference stress each. Returns the new depth and the number of pieces.

    The stack holds the open reversals and, on top, the latest sample. A piece is (sample, reference, start, end,
    whether it begins anew instead of continuing the piece before). When a loop closes, the reference returns to the
    start of the branch that the loop interrupted.
    """
    count = 0
    for i in range(len(samples)):
        stress, last = samples[i], stack[depth - 1]
        if stress != last:
            rising = stress > last
            fresh = depth == 1 or rising != (last > stack[depth - 2])
            depth += fresh
            while True:
                closes = depth >= 3 and (stress > stack[depth - 3] if rising else stress < stack[depth - 3])
                if closes and depth == 3:  # no earlier branch to return to
                    stack[0], depth, closes = stack[1], 2, False
                if rising:
                    end = stack[depth - 3] if closes else stress
                    pieces[count, 0], pieces[count, 1], pieces[count, 2] = i, stack[depth - 2], last
                    pieces[count, 3], pieces[count, 4] = end, fresh
                    count += 1
                    last, fresh = end, True
                if not closes:
                    break
                depth -= 2
            stack[depth - 1] = stress
        references[i] = stack[max(depth - 2, 0)]
    return depth, count


@kernel
def _origins(elastic: Array) -> Array:
    """For each sample, the sample that its Masing branch starts from, or -1 on the cyclic curve itself."""
    origins, stack = np.empty(len(elastic), np.int64), np.empty(len(elastic), np.int64)
    depth, last, direction = 0, 0.0, 0.0
    for i, stress in enumerate(elastic):
        step = np.sign(stress - last)
        if step * direction < 0:
            stack[depth] = i - 1
            depth += 1
        last, direction = stress, step if step else direction
        while depth >= 2 and (stress - elastic[stack[depth - 2]]) * direction > 0:
            depth -= 2
        if depth == 1 and abs(stress) > abs(elastic[stack[0]]):
            depth = 0
        origins[i] = stack[depth - 1] if depth else -1
    return origins


@kernel
def _add_origins(steps: Array, origins: Array) -> None:
    for i in range(len(steps)):
        if origins[i] >= 0:
            steps[i] += steps[origins[i]]


@dataclass(frozen=True, eq=False)
class LocalPath:
    stress: Array
    strain: Array


def local_strain(elastic_stress: ArrayLike, curve: CyclicCurve, rule: str = "neuber") -> LocalPath:
    """The stress and strain at a notch, from zero, for a history of elastically computed stress in MPa.

    First loading follows the cyclic curve. Later branches are twice its size (Masing), and a closed loop is forgotten.
    """
    elastic = np.array(finite(elastic_stress, "elastic_stress"))
    if elastic.ndim != 1:
        raise InputError(f"elastic_stress must be one-dimensional, but has shape {elastic.shape}.")
    origins = _origins(elastic)
    size = np.where(origins < 0, 1.0, 2.0)
    stress = curve.notch_stress((elastic - np.where(origins < 0, 0, elastic[origins])) / size, rule)
    path = LocalPath(size * stress, size * curve.strain(stress))
    _add_origins(path.stress, origins)
    _add_origins(path.strain, origins)
    return path
