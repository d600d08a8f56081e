"""Weighted sums of damages on fixed planes, which are linear in the cycle counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from probfat._checks import Array
from probfat.planes.table_search import parts_of
from probfat.rig.risk.draws import Draws
from probfat.rig.risk.kernels import cycle_terms


@dataclass(frozen=True, eq=False)
class Row:
    """Terms with a `places` entry (draw, hotspot) and a `terms` entry (angle, weight) each."""

    places: Array
    terms: Array

    @classmethod
    def of(cls, draw: ArrayLike, hotspot: ArrayLike, angle: ArrayLike, weight: ArrayLike) -> "Row":
        columns = [np.ravel(column) for column in np.broadcast_arrays(draw, hotspot, angle, weight)]
        return cls(np.column_stack(columns[:2]).astype(np.int64), np.column_stack(columns[2:]).astype(float))


def per_cycle(draws: Draws, rows: Sequence[Row], loads: Array, gradient: Array | None = None) -> Array:
    """(rows, loads): what one cycle of each block adds to each row. That of their sum is added to `gradient`."""
    out = np.zeros((len(rows), len(loads)))
    if rows:
        numbers = np.repeat(np.arange(len(rows)), [len(row.places) for row in rows])
        places = np.column_stack([numbers, np.concatenate([row.places for row in rows])])
        terms, wanted = np.concatenate([row.terms for row in rows]), np.empty((0, 0)) if gradient is None else gradient
        cycle_terms(
            draws.rule,
            parts_of(loads, draws.unit),
            draws.unit,
            np.ascontiguousarray(loads),
            draws.arrays,
            places,
            terms,
            out,
            wanted,
        )
    return out


def weighted_sum(rows: Sequence[Row], weights: Sequence[float]) -> Row:
    terms = [row.terms * [1, weight] for row, weight in zip(rows, weights, strict=True)]
    return Row(np.concatenate([row.places for row in rows]), np.concatenate(terms))
