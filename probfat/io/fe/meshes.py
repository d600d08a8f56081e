"""The stresses on a mesh, and results on one for ParaView."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from probfat._checks import Array
from probfat._extras import optional
from probfat.errors import InputError
from probfat.io.fe.mesh_files import open_mesh
from probfat.io.fe.vtu_tags import component_names
from probfat.io.files import PathLike, foreign_reader
from probfat.surface.cells import Cells
from probfat.surface.geometry import COMPONENTS, FeResult, full_tensors, is_whole_tensor

_NO_STRESS = re.compile(r"(?i:strain|dehnung|gradient|epsilon)|^(E|LE|EE|PE|EPEL|EPTO)$")
_ASYMMETRY = 0.01  # of the largest component


def read_with_meshio(path: PathLike, order: Sequence[str] | None) -> tuple[FeResult, list[str]]:
    result, notes = mesh_result(open_mesh(path), str(path), order)
    doubts = dict(result.doubts)
    for name, labels in component_names(path).items():
        stated = [component(label) for label in labels]
        if name in result.cases and order and is_whole_tensor(stated) and stated != list(order):
            doubts[name] = (
                f"the file calls the components of '{name}' {', '.join(labels)}, but they are read by 'order'. If the "
                f'file is right, give order = "{" ".join(stated)}".'
            )
    return replace(result, doubts=doubts), notes


def component(label: str) -> str:
    """Our name for "SZX", "s13" and the like."""
    return "".join(sorted(label.lower().lstrip("s").translate(str.maketrans("123", "xyz"))))


def mesh_result(mesh: Any, source: str, order: Sequence[str] | None) -> tuple[FeResult, list[str]]:
    """Each array of nine components, or of as many as `order` has, is a load case."""
    sizes = (9, len(order) if order else 9)
    of_nodes, of_cells = mesh_arrays(mesh, source)
    at_nodes, at_cells = (
        {name: values for name, values in arrays.items() if values.shape[1] in sizes} for arrays in (of_nodes, of_cells)
    )
    if not at_nodes and not at_cells:
        advice = (
            f"No array has the {sizes[1]} components of 'order'."
            if order
            else "Give 'order', as in \"xx yy zz xy yz xz\"; the file does not say."
        )
        raise InputError(f"{source}: the order of the stress components is not known. {advice}")
    arrays, notes = at_nodes or at_cells, []
    if at_nodes and at_cells:
        notes.append(f"The stresses at the nodes are used, and those of the cells ({', '.join(at_cells)}) are not.")
    if others := [name for name in (*of_nodes, *of_cells) if name not in at_nodes | at_cells]:
        notes.append(f"Arrays that are not used: {', '.join(others)}.")
    return FeResult(
        {name: _tensors(values, order or ()) for name, values in arrays.items()},
        np.arange(len(next(iter(arrays.values())))),
        np.pad(mesh.points.astype(float), ((0, 0), (0, 3 - mesh.points.shape[1]))),
        [(block.type, block.data) for block in mesh.cells],
        not at_nodes,
        doubts={name: doubt for name, values in arrays.items() if (doubt := _doubt(name, values))},
    ), notes


def mesh_arrays(mesh: Any, source: str) -> tuple[dict[str, Array], dict[str, Array]]:
    """The arrays at the nodes and those at the cells, each as (places, components)."""
    with foreign_reader(source, "a mesh"):
        of_cells = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
        return (
            {name: values.reshape(len(mesh.points), -1) for name, values in mesh.point_data.items()},
            {name: values.reshape(len(values), -1) for name, values in of_cells.items()},
        )


def _tensors(values: Array, order: Sequence[str]) -> Array:
    if values.shape[1] != 9:
        return full_tensors(values, order)
    return full_tensors((values[:, [0, 4, 8, 1, 5, 2]] + values[:, [0, 4, 8, 3, 7, 6]]) / 2, COMPONENTS)


def _doubt(name: str, values: Array) -> str:
    if _NO_STRESS.search(name):
        return f"the array '{name}' is taken for stresses, though its name says otherwise. Choose another 'case'."
    if values.shape[1] == 9:
        asymmetry = np.abs(values[:, [1, 5, 2]] - values[:, [3, 7, 6]]).max()
        if asymmetry > _ASYMMETRY * np.abs(values).max():
            return f"the tensors of '{name}' are not symmetric, by up to {asymmetry:.3g}. Export Cauchy stresses."
    return ""


def vtu_bytes(nodes: Array, cells: Cells, fields: Mapping[str, Array], at_cells: bool) -> bytes:
    meshio = optional("meshio", "fe")
    ends = np.cumsum([len(block) for _, block in cells])[:-1]
    data = (
        {"cell_data": {name: np.split(values, ends) for name, values in fields.items()}}
        if at_cells
        else {"point_data": dict(fields)}
    )
    with tempfile.TemporaryDirectory() as folder:
        meshio.Mesh(np.pad(nodes, ((0, 0), (0, 3 - nodes.shape[1]))), list(cells), **data).write(
            path := Path(folder) / "out.vtu"
        )
        return path.read_bytes()
