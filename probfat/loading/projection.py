"""Plane stress. The normal stress on the plane at angle α is `m + p cos 2α + q sin 2α`."""

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, finite
from probfat.errors import InputError


def checked_stresses(stresses: ArrayLike, rows: str) -> Array:
    array = finite(stresses, "stresses")
    if array.ndim < 2 or array.shape[-1] != 3:
        raise InputError(f"stresses must have shape (..., {rows}, 3), with (sxx, syy, sxy) last, not {array.shape}.")
    return array


def mohr(stresses: Array) -> Array:
    """(m, p, q) on the last axis: the center of Mohr's circle, half the normal stress difference, and the shear."""
    sxx, syy, sxy = stresses[..., 0], stresses[..., 1], stresses[..., 2]
    return np.stack([(sxx + syy) / 2, (sxx - syy) / 2, sxy], axis=-1)


def plane_weights(angle: ArrayLike) -> Array:
    """The factors of (sxx, syy, sxy) in the normal stress, on a new last axis."""
    cos, sin = np.cos(2 * np.asarray(angle)), np.sin(2 * np.asarray(angle))
    return np.stack([(1 + cos) / 2, (1 - cos) / 2, sin], axis=-1)


def normal_stress(stresses: Array, angle: ArrayLike) -> Array:
    """Stresses (..., rows, 3) on the planes `angle` (...)."""
    return np.asarray(stresses @ plane_weights(angle)[..., None])[..., 0]


def largest_principal(stresses: Array) -> Array:
    """The largest principal stress in magnitude."""
    m, p, q = np.moveaxis(mohr(stresses), -1, 0)
    return np.asarray(np.abs(m) + np.hypot(p, q))


def wrap_angle(angle: ArrayLike) -> Array:
    wrapped = np.mod(angle, np.pi)
    return np.where(wrapped < np.pi - 1e-12, wrapped, 0.0)


def angle_between(first: ArrayLike, second: ArrayLike) -> Array:
    """The signed turn from the second plane to the first, within ±π/2."""
    return np.asarray(np.mod(np.subtract(first, second) + np.pi / 2, np.pi) - np.pi / 2)
