"""Plane stress, and its projection on a plane.

On the plane at angle α, with (u, v) = (cos 2α, sin 2α), the normal stress is `m + p u + q v` and the shear `q u - p v`.
The shear is also the normal stress's derivative by 2α.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, Floats, finite
from probfat._compute import shared_formula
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


@shared_formula
def turned(p: Floats, q: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """(p, q) in the plane's own axes: the normal stress less m, and the shear."""
    return p * u + q * v, q * u - p * v


@shared_formula
def on_plane(m: Floats, p: Floats, q: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """The normal and the shear stress."""
    along, across = turned(p, q, u, v)
    return m + along, across


@shared_formula
def component_weights(angle: Floats) -> tuple[tuple[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]:
    """The factors of (sxx, syy, sxy) in the normal stress, and in the shear."""
    u, v = np.cos(2 * angle), np.sin(2 * angle)
    xx, yy, xy = on_plane(0.5, 0.5, 0.0, u, v), on_plane(0.5, -0.5, 0.0, u, v), on_plane(0.0, 0.0, 1.0, u, v)
    return (xx[0], yy[0], xy[0]), (xx[1], yy[1], xy[1])


def plane_weights(angle: ArrayLike) -> Array:
    """The factors of (sxx, syy, sxy) in the normal stress, on a new last axis."""
    weights = np.array(component_weights(np.asarray(angle))[0])
    return weights if weights.ndim == 1 else np.moveaxis(weights, 0, -1)


def normal_stress(stresses: Array, angle: ArrayLike) -> Array:
    """Stresses (..., rows, 3) on the planes `angle` (...)."""
    return np.asarray(stresses @ plane_weights(angle)[..., None])[..., 0]


def in_plane_axes(stresses: Array, angle: float) -> Array:
    """The same stresses (..., 3) in axes whose x is the plane's normal."""
    return np.asarray(stresses @ _turning(angle))


@lru_cache(maxsize=256)  # a search turns many segments by the same angle
def _turning(angle: float) -> Array:
    normal, shear = component_weights(angle)
    return np.array([normal, np.subtract([1, 1, 0], normal), shear]).T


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
