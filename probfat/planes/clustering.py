"""Buchasia's search (2014, chapters 5 and 6): cluster the blocks' Gaussians, and climb from each cluster's center."""

from functools import lru_cache

import numpy as np

from probfat._checks import Array
from probfat._compute import kernel
from probfat.loading.projection import on_plane
from probfat.planes.gaussians import GaussianModel

RULES = ("left", "right", "largest")
_SHARES = np.linspace(0, 1, 200)  # b / (a + b); an even count keeps a = b, where the second peak vanishes, off the grid


@lru_cache(maxsize=16)
def gaussian_table(slope: float) -> Array:
    """The height and width of both Gaussians, (4, shares)."""
    table = np.zeros((4, len(_SHARES)))
    for column, share in enumerate(np.maximum(_SHARES, 1e-3)):
        model = GaussianModel.of(1 - share, share, slope)
        table[0::2, column][: len(model.widths)], table[1::2, column][: len(model.widths)] = model.heights, model.widths
    return table


@kernel
def _largest_cluster(centers: Array, widths: Array, heights: Array, labels: Array) -> Array:
    """A member must reach both outermost members, so trying each pair of those finds it. Height breaks ties."""
    best, best_size, best_height = np.zeros(len(centers), np.bool_), 0, 0.0
    for low in range(len(centers)):
        for high in range(low, len(centers)):
            if labels[low] >= 0 or centers[high] - centers[low] > widths[low]:
                break
            members = (labels < 0) & (np.maximum(centers - centers[low], centers[high] - centers) <= widths)
            members[:low], members[high + 1 :] = False, False
            size, height = members.sum(), (heights * members).sum()
            if members[high] and (size > best_size or (size == best_size and height > best_height)):
                best, best_size, best_height = members, size, height
    return best


@kernel
def cluster(centers: Array, widths: Array, heights: Array, rule: int) -> Array:
    """A label for each Gaussian, given in order of their centers. No two in a cluster are more than a width apart."""
    count = len(centers)
    labels, label = np.full(count, -1), 0
    while rule == 2 and labels.min() < 0:
        labels[_largest_cluster(centers, widths, heights, labels)] = label
        label += 1
    for step in range(count if rule < 2 else 0):
        i = step if rule == 0 else count - 1 - step
        for j in range(count):
            if labels[j] == label and abs(centers[i] - centers[j]) > min(widths[i], widths[j]):
                label += 1
                break
        labels[i] = label
    return labels


@kernel
def _climb(blocks: Array, cycles: Array, slope: float, angle: float) -> tuple[float, float]:
    """The fixed point of `α = atan2(Σ w q, Σ w p) / 2`, with `w = cycles |s|^(k-2) s`."""
    for _ in range(200):
        u, v = np.cos(2 * angle), np.sin(2 * angle)
        damage = along = across = 0.0
        for j in range(len(blocks)):
            s = on_plane(blocks[j, 0], blocks[j, 1], blocks[j, 2], u, v)[0]
            if s != 0:
                term = cycles[j] * abs(s) ** slope
                damage, along, across = damage + term, along + term / s * blocks[j, 1], across + term / s * blocks[j, 2]
        if abs(across * u - along * v) <= 1e-7 * damage:
            break
        angle = np.arctan2(across, along) / 2
    return damage, angle


@kernel
def search_clusters(blocks: Array, cycles: Array, slope: float, table: Array, rule: int, out: Array) -> None:
    """Write each hotspot's damage and angle to `out`. `blocks` holds Mohr's (m, p, q) in units of the knee stress."""
    found = np.empty((3, 2 * blocks.shape[1]))
    for hotspot in range(len(blocks)):
        count = 0
        for j in range(blocks.shape[1]):
            m, p, q = blocks[hotspot, j, 0], blocks[hotspot, j, 1], blocks[hotspot, j, 2]
            peak = abs(m) + np.hypot(p, q)
            column = int((1 - abs(m) / peak) * (len(_SHARES) - 1) + 0.5) if peak > 0 else 0
            for second in range(2):
                height = table[2 * second, column] * cycles[hotspot, j] * peak**slope
                if height > 0:
                    found[0, count] = (np.arctan2(q, p) / 2 + (second + (m < 0)) * np.pi / 2) % np.pi
                    found[1, count], found[2, count] = table[2 * second + 1, column], height
                    count += 1
        if count == 0:
            continue
        order = np.argsort(found[0, :count])
        centers, heights = found[0][order], found[2][order]
        labels = cluster(centers, found[1][order], heights, rule)
        for label in range(labels.max() + 1):
            weights = heights * (labels == label)
            damage, angle = _climb(blocks[hotspot], cycles[hotspot], slope, (weights * centers).sum() / weights.sum())
            if damage > out[hotspot, 0]:
                out[hotspot, 0], out[hotspot, 1] = damage, angle
