"""The critical plane of fully reversed blocks."""

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array, choice, non_negative, unwrap, whole
from probfat._compute import slices, thread_map
from probfat.errors import InputError
from probfat.loading.projection import checked_stresses, mohr, normal_stress, plane_weights, wrap_angle
from probfat.materials.curves import Curve, SNCurve, cycle_damage
from probfat.planes.clustering import RULES, gaussian_table, search_clusters
from probfat.planes.curve_search import search_curve
from probfat.planes.power_search import search_power_law
from probfat.planes.result import PlaneDamage

METHODS = ("exact", "grid", "clustering")


def critical_plane(
    stresses: ArrayLike,
    cycles: ArrayLike,
    curve: Curve,
    method: str = "exact",
    *,
    planes: int = 18,
    clustering: str = "left",
) -> PlaneDamage:
    """The largest `D(α) = Σ cycles / N(|s(α)|)`, where s is a block's normal stress amplitude on the plane α.

    `stresses` is (..., blocks, 3) in MPa, and `cycles` broadcasts to (..., blocks). `"exact"` finds the global
    maximum to 1e-9. `"grid"` tries `planes` evenly spaced planes, as Buchasia (2014) does, and so reads low.
    `"clustering"` is his search for one slope, which merges Gaussians from the `"left"`, from the `"right"` or
    the `"largest"` cluster first, and may miss the highest peak.
    """
    choice(method, METHODS, "method")
    blocks, counts, shape = _flatten(stresses, cycles)
    found = np.zeros((len(blocks), 2))
    if blocks.size and method == "exact":
        _search_exactly(blocks, counts, curve, found)
    elif blocks.size and method == "clustering":
        if not isinstance(curve, SNCurve) or curve._lower_slope != curve.slope or curve.slope < 2:
            raise InputError("The method 'clustering' needs an SNCurve with one slope of 2 or more. Use 'exact'.")
        model = curve.slope, gaussian_table(curve.slope), RULES.index(choice(clustering, RULES, "clustering rule"))
        scaled = mohr(blocks) / curve.knee_stress
        thread_map(
            lambda part: search_clusters(scaled[part], counts[part], *model, found[part]), slices(len(blocks), 256)
        )
        found[:, 0] /= curve.knee_cycles
    elif blocks.size:
        angles = np.pi * np.arange(whole(planes, "planes")) / planes
        for part in slices(len(blocks), 2**20 // (len(angles) * blocks.shape[1])):
            damage = damage_on_planes(blocks[part], counts[part], curve, angles)
            found[part, 0], found[part, 1] = damage.max(axis=-1), angles[damage.argmax(axis=-1)]
    return PlaneDamage(unwrap(found[:, 0].reshape(shape)), unwrap(wrap_angle(found[:, 1]).reshape(shape)))


def critical_plane_gradient(stresses: ArrayLike, cycles: ArrayLike, curve: Curve) -> Array:
    """The derivative of the exact critical-plane damage by each stress component, (..., blocks, 3), per MPa.

    By Danskin's theorem it is the gradient on the critical plane, held fixed. Where two planes tie, it is that of
    one of them.
    """
    blocks, counts, shape = _flatten(stresses, cycles)
    angle = critical_plane(blocks, counts, curve).angle
    normal = normal_stress(blocks, angle)
    step = 1e-6
    below, at, above = (cycle_damage(curve, np.abs(normal) * np.exp(shift)) for shift in (-step, 0, step))
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(at > 0, counts * (above - below) / (2 * step * normal), 0.0)
        on_kink = np.abs(above - 2 * at + below) > 1e-3 * (above - below)
    # A peak on a block's knee follows that knee, so the block's rate is the one that makes dD/dα vanish.
    turning = normal_stress(blocks, angle + np.pi / 4) - normal_stress(blocks, angle - np.pi / 4)
    on_kink &= (np.abs(turning) > 1e-4 * np.abs(normal)) & (above > 0)
    rows = on_kink.any(axis=-1)
    share = (rate * turning * ~on_kink)[rows].sum(axis=-1) / (rate * turning * on_kink)[rows].sum(axis=-1)
    rate[rows] *= np.where(on_kink[rows], -share[:, None], 1.0)
    return np.asarray(rate[..., None] * plane_weights(angle)[:, None, :]).reshape(*shape, blocks.shape[1], 3)


def damage_on_planes(stresses: Array, cycles: Array, curve: Curve, angles: Array) -> Array:
    """The damage (..., angles) of blocks (..., blocks, 3) on each plane."""
    return np.asarray(
        (cycle_damage(curve, np.abs(stresses @ plane_weights(angles).T)) * cycles[..., None]).sum(axis=-2)
    )


def _flatten(stresses: ArrayLike, cycles: ArrayLike) -> tuple[Array, Array, tuple[int, ...]]:
    blocks, counts = checked_stresses(stresses, "blocks"), non_negative(cycles, "cycles")
    try:
        *leading, size = np.broadcast_shapes(blocks.shape[:-1], counts.shape)
    except ValueError:
        size = -1
    if size != blocks.shape[-2]:
        raise InputError(
            f"cycles has shape {counts.shape}, but needs one count for each of {blocks.shape[:-1]} blocks."
        )
    hotspots = int(np.prod(leading))

    def spread(array: Array, *tail: int) -> Array:
        full = array if array.shape == (*leading, *tail) else np.broadcast_to(array, (*leading, *tail))
        return np.require(full.reshape(hotspots, *tail), requirements=["C", "W"])

    return spread(blocks, size, 3), spread(counts, size), tuple(leading)


def _search_exactly(blocks: Array, counts: Array, curve: Curve, found: Array) -> None:
    if type(curve) is SNCurve and min(curve.slope, curve._lower_slope) >= 1:
        law = curve.knee_stress, curve.slope, curve._lower_slope
        parts = slices(len(blocks), 25_000 // blocks.shape[1])
        thread_map(lambda part: search_power_law(blocks[part], counts[part], *law, found[part]), parts)
        found[:, 0] /= curve.knee_cycles
    else:
        found[:] = thread_map(lambda i: search_curve(blocks[i], counts[i], curve), range(len(blocks)))
