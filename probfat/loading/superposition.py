"""Stress histories from unit stresses and loads, inside kernels, where BLAS would bring threads of its own."""

from probfat._checks import Array
from probfat._compute import fused_kernel, inline_kernel

_PIECE = 512  # samples at a time, so that they stay in the cache


@inline_kernel
def _four_weights(unit: Array, first: int, column: int) -> tuple[float, float, float, float]:
    """Zero for those past the last channel."""
    left = len(unit) - first
    return (
        unit[first, column],
        unit[first + 1, column] if left > 1 else 0.0,
        unit[first + 2, column] if left > 2 else 0.0,
        unit[first + 3, column] if left > 3 else 0.0,
    )


@fused_kernel
def superpose(unit: Array, loads: Array, out: Array) -> None:
    """`unit.T @ loads`, for `unit` (channels, 3). Reading the loads takes most of the time, so it is done once."""
    last = len(loads) - 1
    for start in range(0, loads.shape[1], _PIECE):
        piece = slice(start, start + _PIECE)
        x, y, z = out[0, piece], out[1, piece], out[2, piece]
        for first in range(0, len(loads), 4):
            first_loads, second_loads = loads[first, piece], loads[min(first + 1, last), piece]
            third_loads, fourth_loads = loads[min(first + 2, last), piece], loads[min(first + 3, last), piece]
            ax, bx, cx, dx = _four_weights(unit, first, 0)
            ay, by, cy, dy = _four_weights(unit, first, 1)
            az, bz, cz, dz = _four_weights(unit, first, 2)
            for i in range(len(x)):
                a, b, c, d = first_loads[i], second_loads[i], third_loads[i], fourth_loads[i]
                x[i] = (x[i] if first else 0.0) + ax * a + bx * b + cx * c + dx * d
                y[i] = (y[i] if first else 0.0) + ay * a + by * b + cy * c + dy * d
                z[i] = (z[i] if first else 0.0) + az * a + bz * b + cz * c + dz * d
