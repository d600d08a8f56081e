"""The columns of a table in an Abaqus report."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from probfat.surface.geometry import COMPONENTS, is_whole_tensor

STRESS_NAME = re.compile(r"S[.-]S([123])([123])")
_SECOND_WORDS = re.compile(r"(?i)(?<=\w) (label|pt|point|principal)|(?<=\.) | \(abs\)")
_VARIABLE = re.compile(r"[A-Z][A-Z\d_]*([.-].*)?")


@dataclass(frozen=True)
class RowLayout:
    """`places` has each side's six components: their index among a row's values, or None where they are zero."""

    width: int
    labels: int
    places: list[int | None]

    @classmethod
    def of(cls, header: str, sides: list[int], width: int) -> "RowLayout":
        names = _column_names(header, width)
        first_variable = next(index for index, name in enumerate(names) if re.search(r"[.-]", name))
        labels = len(names) - len(sides) if sides else first_variable
        if not 1 <= labels <= first_variable:
            raise ValueError("the two lines of the header do not agree")
        tensors: dict[int, dict[str, int]] = {}
        for index, name in enumerate(names[labels:]):
            if match := STRESS_NAME.fullmatch(name):
                component = "".join(sorted("xyz"[int(axis) - 1] for axis in match.groups()))
                if tensors.setdefault(sides[index] if sides else 1, {}).setdefault(component, index) != index:
                    raise ValueError(f"the header has {name} twice, and no line of '@Loc' tells the two apart")
        if not tensors or not all(map(is_whole_tensor, tensors.values())):
            raise ValueError("some stress components are missing")
        return cls(len(names), labels, [one.get(name) for _, one in sorted(tensors.items()) for name in COMPONENTS])

    def row(self, cells: list[str]) -> tuple[str, list[float]]:
        if len(cells) != self.width:
            raise ValueError(f"the header names {self.width} columns, but there are {len(cells)} values")
        values = _numbers(cells[self.labels :])
        return "/".join(cells[: self.labels]), [0.0 if place is None else values[place] for place in self.places]


def _column_names(header: str, width: int) -> list[str]:
    """Names may hold spaces, as "S.Third Inv" does. A variable's begins with capitals, and a wide gap ends it."""
    words = _SECOND_WORDS.sub("", header).split()
    first = next(index for index, word in enumerate(words) if _VARIABLE.fullmatch(word) or STRESS_NAME.search(word))
    by_capitals = words[:first] + [word for word in words[first:] if _VARIABLE.fullmatch(word)]
    readings = words, by_capitals, re.split(r"\s{2,}|\t", header)
    return next((names for names in readings if len(names) == width), by_capitals)


def _numbers(cells: Sequence[str]) -> list[float]:
    values = list(map(float, cells))
    if not all(map(math.isfinite, values)):
        raise ValueError("a stress is not a finite number")
    return values


def bare_row(cells: list[str], order: Sequence[str]) -> tuple[str, list[float]]:
    labels = cells[: len(cells) - len(order)]
    if len(labels) not in (1, 2) or not all(label.isdecimal() for label in labels):
        raise ValueError(f"one or two labels and the {len(order)} components of 'order' were expected")
    given = dict(zip(order, _numbers(cells[len(labels) :]), strict=True))
    return "/".join(labels), [given.get(name, 0.0) for name in COMPONENTS]
