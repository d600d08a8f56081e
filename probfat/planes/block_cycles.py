"""One block on one plane, for the kernels.

`blocks` (blocks, parts, 3) holds Mohr's (m, p, q) of each part, and a plane is (u, v) = (cos 2α, sin 2α).
"""

from typing import TypeAlias

import numpy as np

from probfat._checks import Array
from probfat._compute import formula_kernel, inline_kernel, kernel
from probfat.criteria.compiled import KernelRule, equivalent
from probfat.loading.projection import on_plane
from probfat.loading.stresses import COSINE, MEAN, SINE
from probfat.materials.damage_table import table_damage, table_slope

# The sine, cosine and mean of the normal stress, then the sine and cosine of the shear.
Wave: TypeAlias = tuple[float, float, float, float, float]


@inline_kernel
def block_wave(blocks: Array, j: int, u: float, v: float, parts: int) -> Wave:
    normal, shear = on_plane(blocks[j, SINE, 0], blocks[j, SINE, 1], blocks[j, SINE, 2], u, v)
    normal_cosine = shear_cosine = mean = 0.0
    if parts > 1:
        normal_cosine, shear_cosine = on_plane(blocks[j, COSINE, 0], blocks[j, COSINE, 1], blocks[j, COSINE, 2], u, v)
        mean = on_plane(blocks[j, MEAN, 0], blocks[j, MEAN, 1], blocks[j, MEAN, 2], u, v)[0]
    return normal, normal_cosine, mean, shear, shear_cosine


@formula_kernel
def wave_amplitudes(wave: Wave) -> tuple[float, float, float]:
    """The amplitudes of the normal stress and of the shear, and the mean."""
    if wave[1] == 0 and wave[4] == 0:
        return abs(wave[0]), abs(wave[3]), wave[2]
    return np.sqrt(wave[0] * wave[0] + wave[1] * wave[1]), np.sqrt(wave[3] * wave[3] + wave[4] * wave[4]), wave[2]


@inline_kernel
def wave_damage(rule: KernelRule, table: Array, wave: Wave) -> float:
    normal, shear, mean = wave_amplitudes(wave)
    return table_damage(table, equivalent(rule, normal, shear, mean)[0])


@inline_kernel
def wave_rates(rule: KernelRule, table: Array, wave: Wave) -> tuple[float, Wave]:
    """The damage of one cycle, and its derivative by each entry of the wave."""
    normal, shear, mean = wave_amplitudes(wave)
    amplitude, by_normal, by_shear, by_mean = equivalent(rule, normal, shear, mean)
    damage, slope = table_slope(table, amplitude)
    if wave[1] == 0 and wave[4] == 0:
        sine, shear_sine = (
            np.copysign(slope * by_normal, wave[0]),
            np.copysign(slope * by_shear, wave[3]) if by_shear else 0.0,
        )
        return damage, (sine, 0.0, slope * by_mean, shear_sine, 0.0)
    by_normal = slope * by_normal / normal if normal > 0 else 0.0
    by_shear = slope * by_shear / shear if shear > 0 and by_shear != 0 else 0.0
    return damage, (by_normal * wave[0], by_normal * wave[1], slope * by_mean, by_shear * wave[3], by_shear * wave[4])


@kernel
def amplitudes_on_arcs(blocks: Array, points: Array, middles: Array, half_width: float) -> Array:
    """(3, arcs, blocks): on each arc of 2α at its point, the largest normal amplitude, shear amplitude and mean.

    Here `blocks` has a first axis of points. All three are convex in (u, v), and an arc lies in the triangle of its
    ends and the apex where their tangents meet. An arc without width is a plane.
    """
    out = np.full((3, len(points), blocks.shape[1]), -np.inf)
    for arc in range(len(points)):
        own = blocks[points[arc]]
        for side in range(-1, 2) if half_width else range(1):
            turn, radius = middles[arc] + side * half_width, 1.0 if side else 1 / np.cos(half_width)
            u, v = radius * np.cos(turn), radius * np.sin(turn)
            for j in range(len(own)):
                found = wave_amplitudes(block_wave(own, j, u, v, own.shape[1]))
                for row in range(3):
                    out[row, arc, j] = max(out[row, arc, j], found[row])
    return out
