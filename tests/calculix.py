"""A cantilever, solved by the real CalculiX."""

import shutil
import subprocess
from itertools import product

import numpy as np
import pytest

_CORNERS = np.array([(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 2), (2, 0, 2), (2, 2, 2), (0, 2, 2)])
_ELEMENTS = {
    "C3D20": ([range(8)], "01 12 23 30 45 56 67 74 04 15 26 37"),
    "C3D15": ([(0, 1, 2, 4, 5, 6), (0, 2, 3, 4, 6, 7)], "01 12 20 34 45 53 03 14 25"),
    "C3D10": (
        [(0, 1, 2, 6), (0, 2, 3, 6), (0, 3, 7, 6), (0, 7, 4, 6), (0, 4, 5, 6), (0, 5, 1, 6)],
        "01 12 20 03 13 23",
    ),
}


def solve_cantilever(folder, element="C3D20"):
    """200 x 20 x 10 mm, clamped at x = 0, with 1 N at the tip along y in step 1 and along z in step 2."""
    if not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed")
    nodes, elements, (shapes, edges) = {}, [], _ELEMENTS[element]
    for origin, shape in product(product(range(0, 40, 2), (0, 2), (0, 2)), shapes):
        points = _CORNERS[list(shape)] + origin
        points = [*points, *((points[int(a)] + points[int(b)]) // 2 for a, b in edges.split())]
        elements.append([nodes.setdefault(tuple(point), len(nodes) + 1) for point in points])
    lines = [
        "*NODE, NSET=ALL",
        *(f"{n}, {5 * x}, {5 * y - 10}, {2.5 * z - 5}" for (x, y, z), n in nodes.items()),
        f"*ELEMENT, TYPE={element}, ELSET=E",
    ]
    for number, row in enumerate(elements, 1):
        lines += [
            ", ".join(map(str, [number, *row[:15]])) + ("," if row[15:] else ""),
            *([", ".join(map(str, row[15:]))] if row[15:] else []),
        ]
    tip = [n for point, n in nodes.items() if point[0] == 40]
    lines += ["*MATERIAL, NAME=S", "*ELASTIC", "210000, 0.3", "*SOLID SECTION, ELSET=E, MATERIAL=S", "*BOUNDARY"]
    lines += [f"{n}, 1, 3" for point, n in nodes.items() if point[0] == 0]
    for axis in (2, 3):
        lines += [
            "*STEP",
            "*STATIC",
            "*CLOAD, OP=NEW",
            *(f"{n}, {axis}, {1 / len(tip):.10f}" for n in tip),
            "*NODE FILE",
            "U",
            "*EL FILE",
            "S",
            "*END STEP",
        ]
    (folder / "beam.inp").write_text("\n".join(lines) + "\n")
    subprocess.run(["ccx", "beam"], cwd=folder, check=True, capture_output=True)
    return folder / "beam.frd"
