"""CalculiX results (.frd, as text)."""

import re
from collections.abc import Iterator

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.files import PathLike, open_text
from probfat.surface.geometry import COMPONENTS, FeResult

# VTK's name and node order. The file lists a solid's upright edges before its top ones, and VTK after them.
_ELEMENTS = {
    1: ("hexahedron", [*range(8)]),
    2: ("wedge", [*range(6)]),
    3: ("tetra", [*range(4)]),
    4: ("hexahedron20", [*range(12), *range(16, 20), *range(12, 16)]),
    5: ("wedge15", [*range(9), *range(12, 15), *range(9, 12)]),
    6: ("tetra10", [*range(10)]),
    7: ("triangle", [*range(3)]),
    8: ("triangle6", [*range(6)]),
    9: ("quad", [*range(4)]),
    10: ("quad8", [*range(8)]),
    11: ("line", [0, 1]),
    12: ("line3", [0, 1, 2]),
}
_NUMBER = re.compile(r"[-+]?\d\.\d+[Ee][-+]\d{2,3}")  # fields touch, and some builds write three-digit exponents


class _Reader:
    def __init__(self, lines: Iterator[str]) -> None:
        self._lines, self.number, self.width = lines, 0, 10

    def line(self) -> str:
        self.number += 1
        if (line := next(self._lines, None)) is None:
            raise ValueError("the file ends too soon")
        return line.rstrip()

    def block(self, header: str) -> tuple[int, Iterator[str]]:
        """The number of entries that the header claims, and the block's lines."""
        if header[-1] not in "01":
            raise ValueError("this block is binary; ask CalculiX for text with *NODE FILE and *EL FILE")
        self.width = 10 if header[-1] == "1" else 5
        return int(header[24:36]), iter(self.line, " -3")

    def values(self, lines: Iterator[str], claimed: int, size: int) -> tuple[Array, Array]:
        labels, rows = [], []
        for line in lines:
            labels.append(int(line[3 : 3 + self.width]))
            rows.append([float(text) for text in _NUMBER.findall(line, 3 + self.width)])
            if not line.startswith(" -1") or len(rows[-1]) != size:
                raise ValueError(f"{size} numbers were expected")
        if len(set(labels)) != claimed or len(labels) != claimed:
            raise ValueError(f"the block claims {claimed} nodes, but has {len(set(labels))}")
        return np.array(labels, dtype=np.int64), np.reshape(rows, (claimed, size))

    def elements(self, lines: Iterator[str], claimed: int) -> dict[int, list[list[int]]]:
        found: dict[int, list[list[int]]] = {}
        nodes: list[int] = []
        for line in lines:
            if line.startswith(" -1"):
                found.setdefault(int(line[3 + self.width : 8 + self.width]), []).append(nodes := [])
            else:
                nodes += [int(line[i : i + self.width]) for i in range(3, len(line), self.width)]
        if sum(map(len, found.values())) != claimed:
            raise ValueError(f"the block does not have the {claimed} elements that it claims")
        if any(
            kind not in _ELEMENTS or len(one) != len(_ELEMENTS[kind][1]) for kind, all_ in found.items() for one in all_
        ):
            raise ValueError("an element is of an unknown type or lacks nodes")
        return found


def read_frd(path: PathLike) -> tuple[FeResult, list[str]]:
    """Each STRESS block is a load case, numbered from 1."""
    steps: list[tuple[Array, Array]] = []
    labels, nodes, elements = np.empty(0, np.int64), np.empty((0, 3)), {}
    with open_text(path) as file:
        reader = _Reader(iter(file))
        try:
            while (line := reader.line()).strip() != "9999":
                if line.startswith("    2C"):
                    claimed, lines = reader.block(line)
                    labels, nodes = reader.values(lines, claimed, 3)
                elif line.startswith("    3C"):
                    claimed, lines = reader.block(line)
                    elements = reader.elements(lines, claimed)
                elif line.startswith("  100C"):
                    claimed, lines = reader.block(line)
                    if reader.line()[5:13].strip() != "STRESS":
                        list(lines)
                        continue
                    names = ["".join(sorted(reader.line()[6:13].strip().lower())) for _ in range(6)]
                    at, values = reader.values(lines, claimed, 6)
                    steps.append((at, values[:, [names.index(name) for name in COMPONENTS]]))
                elif line and not line.startswith("    1"):
                    raise ValueError("this is no record of the format")
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{path}, line {reader.number}: not a whole CalculiX result ({error}). Run CalculiX again."
            ) from None
    if not steps or not elements:
        raise InputError(f"{path}: there are no elements or no stresses. Ask for S under *EL FILE.")
    return _assemble(str(path), labels, nodes, elements, steps)


def _assemble(
    source: str, labels: Array, nodes: Array, elements: dict[int, list[list[int]]], steps: list[tuple[Array, Array]]
) -> tuple[FeResult, list[str]]:
    used = np.unique(np.concatenate([np.ravel(rows) for rows in elements.values()]))

    def at_used(known: Array, values: Array, what: str) -> Array:
        if not np.isin(used, known).all():
            raise InputError(
                f"{source}: node {used[~np.isin(used, known)][0]} has no {what}. Write the results of the whole model."
            )
        order = np.argsort(known)
        return np.asarray(values[order[np.searchsorted(known[order], used)]])

    cells = [
        (_ELEMENTS[kind][0], np.searchsorted(used, rows)[:, _ELEMENTS[kind][1]]) for kind, rows in elements.items()
    ]
    cases = {str(n): at_used(*step, f"stress in step {n}")[:, None] for n, step in enumerate(steps, 1)}
    notes = [
        f"Step {n} has stresses at {len(at) - len(used)} nodes outside the mesh, which were passed over."
        for n, (at, _) in enumerate(steps, 1)
        if len(at) > len(used)
    ]
    return FeResult(cases, used, at_used(labels, nodes, "coordinates"), cells), notes
