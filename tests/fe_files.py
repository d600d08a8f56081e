"""Small simulated FE results, and a study's view of them."""

import meshio
import numpy as np

from probfat.errors import collected_warnings
from probfat.settings.inputs import Inputs
from probfat.settings.mesh_source import MeshSection, read_cases

ORDER = "xx yy zz xy yz xz"
CUBE = 10.0 * np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])


def read(folder, **keys):
    """The result, each channel's tensors, the warnings and the notes for the keys of [component.mesh]."""
    inputs = Inputs(folder)
    with collected_warnings() as doubts:
        result, tensors = read_cases(MeshSection(**keys), inputs)
    return result, tensors, " ".join(doubts), " ".join(note for file in inputs.files for note in file.notes)


def along_x(values):
    return np.outer(values, [1.0, 0, 0, 0, 0, 0])


def write_mesh(path, points, cells, stresses, at_cells=False):
    ends = np.cumsum([len(nodes) for _, nodes in cells])[:-1]
    tensors = along_x(stresses)
    data = {"cell_data": {"f": np.split(tensors, ends)}} if at_cells else {"point_data": {"f": tensors}}
    meshio.Mesh(np.array(points, float), cells, **data).write(path)


def cube_frd(blocks, elements=1, claimed=1):
    """A block is (step, increment, tensor)."""

    def rows(values):
        return [f" -1{node:10}" + "".join(f"{value:12.5E}" for value in row) for node, row in enumerate(values, 1)]

    lines = ["    1C", f"    2C{8:30}{1:38}", *rows(CUBE), " -3", f"    3C{claimed:30}{1:38}"]
    for element in range(1, elements + 1):
        lines += [f" -1{element:10}    1    0    1", " -2" + "".join(f"{node:10}" for node in range(1, 9))]
    lines.append(" -3")
    for number, (step, increment, tensor) in enumerate(blocks, 1):
        lines += [
            f"    1PSTEP{number:26}{increment:12}{step:12}",
            f"  100CL  101 1.000000000{8:12}{0:22}{number:5}{1:12}",
        ]
        lines += [" -4  STRESS      6    1", *(f" -5  S{name}" for name in ("XX", "YY", "ZZ", "XY", "YZ", "ZX"))]
        lines += [*rows([tensor] * 8), " -3"]
    return "\n".join([*lines, " 9999", ""])


def report(*tables, step="Step-1", frame="Increment      1: Step Time =    1.000", location="Nodal values"):
    """An Abaqus report. A table is (region, names of the variables, rows)."""
    text = f"Field Output Report\n\nSource 1\n---------\n\n   ODB: a.odb\n   Step: {step}\n   Frame: {frame}\n\n"
    text += f"Loc 1 : {location} from source 1\n\n"
    for region, names, rows in tables:
        lines = [["Node", *names], ["Label", *["@Loc 1"] * len(names)], ["-" * 16], *rows]
        text += f"Field Output reported at nodes for region: P-1.{region}\n\n"
        text += "".join("".join(f" {cell:>15}" for cell in line) + "\n" for line in lines) + "\n\n"
    return text
