"""The cells and points of a mesh that are no part of its surface, and whether that matters."""

from collections.abc import Mapping

import numpy as np

from probfat._checks import Array
from probfat.surface.geometry import FeResult

_HIGHER = 1.05


def left_out_notes(result: FeResult) -> list[str]:
    if not result.cells:
        return []
    roles = result.roles
    texts = {
        "skin": "Shell cells left out, since they only cover a solid",
        "repeat": "Solid cells left out, since they repeat another",
        "line": "Beam, line and vertex cells left out",
    }
    counts = {text: int((roles == role).sum()) for role, text in texts.items()}
    if not result.at_cells:
        counts["Points left out, since no solid or shell has them"] = int(_loose(result, roles).sum())
    return [f"{text}: {count:,}." for text, count in counts.items() if count]


def left_out_doubts(result: FeResult, tensors: Mapping[str, Array]) -> list[str]:
    """Where stresses of these channels are not assessed."""
    if not result.cells:
        return []
    roles = result.roles
    loose = _loose(result, roles)
    covering = np.isin(roles, ("skin", "repeat")) if result.at_cells else np.zeros_like(loose)
    word, doubts = "cell" if result.at_cells else "point", {}
    for channel, values in tensors.items() if (loose | covering).any() else ():
        peaks = np.abs(values).max(axis=(1, 2))
        kept = peaks[~loose & ~covering].max(initial=0)
        for places, harmless, reason in (
            (loose, 0.0, "belong to no solid or shell, as on a beam"),
            (covering, _HIGHER * kept, "cover or repeat a solid cell"),
        ):
            worst = np.argmax(peaks * places)
            if places[worst] and peaks[worst] > harmless and reason not in doubts:
                doubts[reason] = (
                    f"The {word}s that {reason}, {places.sum():,} in all, are not assessed. Under '{channel}', {word} "
                    f"{result.labels[worst]} has {peaks[worst]:.3g} MPa per unit load, and the rest up to {kept:.3g}. "
                    "Export them on their own as a table of points, or leave them out of the file."
                )
    return list(doubts.values())


def _loose(result: FeResult, roles: Array) -> Array:
    if result.at_cells:
        return np.asarray(roles == "line")
    loose, first = np.ones(len(result.labels), bool), 0
    for _, nodes in result.cells:
        loose[nodes[roles[first : first + len(nodes)] != "line"]] = False
        first += len(nodes)
    return loose
