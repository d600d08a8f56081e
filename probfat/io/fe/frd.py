"""CalculiX results (.frd, as text)."""

import os
import re
from array import array
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.files import PathLike, limited_lines, open_binary, open_text
from probfat.surface.geometry import COMPONENTS, FeResult
from probfat.surface.load_cases import BUCKLING, DYNAMIC, HARMONIC, MODE, STATIC, CaseOrigin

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
_KINDS = {"0": STATIC, "1": DYNAMIC, "2": MODE, "3": STATIC, "4": BUCKLING}
_BINARY_BLOCK = re.compile(rb"^    2C {18}[ \d]{12} +[23]\s", re.MULTILINE)
_BINARY_ADVICE = (
    "this CalculiX result is binary, and only text is read. In the input deck, replace *NODE OUTPUT and "
    "*ELEMENT OUTPUT by *NODE FILE and *EL FILE, and run CalculiX again."
)
_LOST_BENDING = (
    "it has elements without thickness, for which CalculiX averages the stress through the wall (OUTPUT=2D), so "
    "a shell's bending stress is lost. Solve again with *EL FILE, OUTPUT=3D; or, if nothing bends, give "
    "membrane = true."
)
_SHORTEST_ENTRY = 10  # bytes
_END_BYTES = 1 << 16
_QUICKLY_READ = 1 << 22  # bytes; a smaller file is read up to its cut, which gives the line


class _Reader:
    def __init__(self, lines: Iterator[str], size: int) -> None:
        self._lines, self._size, self.number, self.width = lines, size, 0, 10
        self.notes: list[str] = []

    def line(self) -> str:
        self.number += 1
        if (line := next(self._lines, None)) is None:
            raise ValueError("the file ends too soon")
        return line.rstrip()

    def block(self, header: str) -> tuple[int, Iterator[str]]:
        """The number of entries that the header claims, and the block's lines."""
        if header[-1] not in "01":
            raise ValueError("this block is binary or cut; ask CalculiX for text with *NODE FILE and *EL FILE")
        self.width = 10 if header[-1] == "1" else 5
        claimed = int(header[24:36])
        if claimed * _SHORTEST_ENTRY > self._size:
            raise ValueError(
                f"the block claims {claimed:,} entries, beyond the limit of the file's {self._size:,} bytes"
            )
        return claimed, iter(self.line, " -3")

    def values(self, lines: Iterator[str], claimed: int, size: int) -> tuple[Array, Array]:
        labels, values = [], array("d")
        for line in lines:
            labels.append(int(line[3 : 3 + self.width]))
            numbers = _NUMBER.findall(line, 3 + self.width)
            if not line.startswith(" -1") or len(numbers) != size:
                raise ValueError(f"{size} numbers were expected")
            if len(labels) > claimed:
                raise ValueError(f"the block claims {claimed} nodes, but has more")
            values.extend(map(float, numbers))
        if len(set(labels)) != claimed:
            raise ValueError(f"the block claims {claimed} nodes, but has {len(set(labels))}")
        return np.array(labels, dtype=np.int64), np.reshape(values, (claimed, size))

    def elements(self, lines: Iterator[str], claimed: int) -> dict[int, list[list[int]]]:
        found: dict[int, list[list[int]]] = {}
        nodes: list[int] = []
        for line in lines:
            if line.startswith(" -1"):
                found.setdefault(int(line[3 + self.width : 8 + self.width]), []).append(nodes := [])
            else:
                nodes += [int(line[i : i + self.width]) for i in range(3, len(line), self.width)]
        count = sum(map(len, found.values()))
        if count < claimed:
            raise ValueError(f"the block claims {claimed} elements, but has {count}")
        if count > claimed:  # CalculiX counts a composite shell once, and writes each of its layers
            self.notes.append(f"All {count:,} elements were read, though the header counts {claimed:,}.")
        if any(
            kind not in _ELEMENTS or len(one) != len(_ELEMENTS[kind][1]) for kind, all_ in found.items() for one in all_
        ):
            raise ValueError("an element is of an unknown type or lacks nodes")
        return found


def _check_ends(path: PathLike) -> int:
    """The file's size, unless its start shows it to be binary or its end to be cut."""
    with open_binary(path) as file:
        start, size = file.read(_END_BYTES), file.seek(0, os.SEEK_END)
        file.seek(max(size - _END_BYTES, 0))
        last_lines = file.read().replace(b"\0", b"").splitlines()
    if _BINARY_BLOCK.search(start):
        raise InputError(f"{path}: {_BINARY_ADVICE}")
    if size > _QUICKLY_READ and len(last_lines) > 3 and b"9999" not in map(bytes.strip, last_lines):
        raise InputError(f"{path}: not a whole CalculiX result (the closing line 9999 is missing). Run CalculiX again.")
    return size


def _origin(header: str, records: dict[str, list[str]]) -> CaseOrigin:
    """From a block's header and the parameter records before it."""
    kind = _KINDS.get(header[56:58].strip(), "")
    # CalculiX 2.20 puts the results of any buckling step into step 1.
    if kind == BUCKLING or len(records.get("STEP", ())) != 3:
        return CaseOrigin(kind=kind)
    _, increment, step = map(int, records["STEP"])
    return CaseOrigin(step, int(records["MODE"][0]) if kind == MODE and records.get("MODE") else increment, kind)


def read_frd(path: PathLike, encoding: str | None = None) -> tuple[FeResult, list[str]]:
    """Each STRESS block is a load case, numbered from 1."""
    blocks: list[tuple[Array, Array]] = []
    origins: list[CaseOrigin] = []
    records: dict[str, list[str]] = {}
    labels, nodes, elements = np.empty(0, np.int64), np.empty((0, 3)), {}
    size = _check_ends(path)
    with open_text(path, encoding) as file:
        reader = _Reader(limited_lines(file, path), size)
        try:
            while (line := reader.line()).strip() != "9999":
                if line.startswith("    2C"):
                    claimed, lines = reader.block(line)
                    labels, nodes = reader.values(lines, claimed, 3)
                elif line.startswith("    3C"):
                    claimed, lines = reader.block(line)
                    elements = reader.elements(lines, claimed)
                elif line.startswith("    1P"):
                    name, *fields = line[6:].split() or [""]
                    records[name] = fields
                elif line.startswith("  100C"):
                    claimed, lines = reader.block(line)
                    origin, records, quantity = _origin(line, records), {}, reader.line()[5:13].strip()
                    if quantity == "STRESSI" and origins and origins[-1].kind != MODE:
                        origins[-1] = replace(origins[-1], kind=HARMONIC)
                    if quantity != "STRESS":
                        deque(lines, maxlen=0)
                        continue
                    names = ["".join(sorted(reader.line()[6:13].strip().lower())) for _ in range(6)]
                    at, values = reader.values(lines, claimed, 6)
                    blocks.append((at, values[:, [names.index(name) for name in COMPONENTS]]))
                    origins.append(origin)
                elif line and not line.startswith("    1"):
                    raise ValueError("this is no record of the format")
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{path}, line {reader.number}: not a whole CalculiX result ({error}). Run CalculiX again."
            ) from None
    if not blocks or not elements:
        raise InputError(f"{path}: there are no elements or no stresses. Ask for S under *EL FILE.")
    result, notes = _assemble(str(path), labels, nodes, elements, blocks)
    return replace(result, origins=dict(zip(result.cases, origins, strict=True))), [*reader.notes, *notes]


def _assemble(
    source: str, labels: Array, nodes: Array, elements: dict[int, list[list[int]]], blocks: list[tuple[Array, Array]]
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
    cases = {str(n): at_used(*block, f"stress in load case {n}")[:, None] for n, block in enumerate(blocks, 1)}
    notes = [
        f"Load case {n} has stresses at {len(at) - len(used)} nodes outside the mesh, which were passed over."
        for n, (at, _) in enumerate(blocks, 1)
        if len(at) > len(used)
    ]
    # Unless it is asked for OUTPUT=2D, CalculiX expands shells and plane elements to solids.
    flat = any(kind.startswith(("triangle", "quad")) for kind, _ in cells)
    coordinates = at_used(labels, nodes, "coordinates")
    return FeResult(cases, used, coordinates, cells, lost_bending=_LOST_BENDING if flat else ""), notes
