"""FE stresses from any supported file, and results on the surface for ParaView."""

import io
import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from probfat._checks import Array, finite
from probfat._extras import optional
from probfat.errors import InputError
from probfat.io.abaqus import read_rpt
from probfat.io.files import PathLike, file_suffix, foreign_reader, located, open_binary
from probfat.io.frd import read_frd
from probfat.io.rig_tables import stress_column, stress_per_load
from probfat.io.table_options import NO_OPTIONS, TableOptions
from probfat.io.tables import TABLE_SUFFIXES, read_table
from probfat.surface.geometry import COMPONENTS, Cells, FeResult


def parse_order(order: str | Sequence[str] | None) -> list[str] | None:
    if order is None:
        return None
    words = re.split(r"[\s,]+", order.strip()) if isinstance(order, str) else order
    names = ["".join(sorted(word.lower().lstrip("s").translate(str.maketrans("123", "xyz")))) for word in words]
    if sorted(names) not in (sorted(COMPONENTS), ["xx", "xy", "yy"], ["xx", "xy", "yy", "zz"]):
        raise InputError(f"'order' must name each stress component once, as in \"xx yy zz xy yz xz\", not {order!r}.")
    return names


def read_fe_result(
    path: PathLike,
    order: str | Sequence[str] | None = None,
    options: TableOptions = NO_OPTIONS,
    length_scale: float = 1.0,
) -> tuple[FeResult, list[str]]:
    """`order` is needed wherever the file does not name the components."""
    names, suffix = parse_order(order), file_suffix(path)
    if suffix == ".frd":
        result, notes = read_frd(path)
    elif suffix == ".rpt":
        result, notes = read_rpt(path, names)
    else:
        result, notes = _from_table(path, names, options) if suffix in TABLE_SUFFIXES else read_with_meshio(path, names)
    with located(path):
        for name, values in result.cases.items():
            finite(values, f"The stress of load case '{name}'")
        nodes = None if result.nodes is None else finite(result.nodes, "A coordinate") * length_scale
    areas = None if result.areas is None else result.areas * length_scale**2
    return replace(result, nodes=nodes, areas=areas), [
        f"{len(result.labels)} points; load cases {', '.join(result.cases)}.",
        *notes,
    ]


def _six(values: Array, order: Sequence[str]) -> Array:
    tensors = np.zeros((len(values), 1, 6))
    tensors[:, 0, [COMPONENTS.index(name) for name in order]] = values
    return tensors


def open_mesh(path: PathLike) -> Any:
    meshio = optional("meshio", "fe")
    open_binary(path).close()
    with foreign_reader(path, "a mesh"), redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        mesh = meshio.read(path)
    if any(
        not isinstance(block.data, np.ndarray)
        or (block.data.size and not 0 <= block.data.min() <= block.data.max() < len(mesh.points))
        for block in mesh.cells
    ):
        raise InputError(
            f"{path}: a cell names a node that does not exist, or is a general polyhedron. Export the mesh again."
        )
    return mesh


def read_with_meshio(path: PathLike, order: Sequence[str] | None) -> tuple[FeResult, list[str]]:
    mesh, size = open_mesh(path), len(order) if order else 9

    def tensors(arrays: Mapping[str, Array]) -> dict[str, Array]:
        flat = {name: values.reshape(len(values), -1) for name, values in arrays.items()}
        full = {name: values.reshape(-1, 3, 3) for name, values in flat.items() if values.shape[1] == 9}
        symmetric = {
            name: _six(((t + t.swapaxes(1, 2)) / 2)[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]], COMPONENTS)
            for name, t in full.items()
        }
        return symmetric | {
            name: _six(values, order) for name, values in flat.items() if order and values.shape[1] == size
        }

    at_nodes, at_cells = (
        tensors(mesh.point_data),
        tensors({name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}),
    )
    if not at_nodes and not at_cells:
        advice = (
            f"No array has the {size} components of 'order'."
            if order
            else "Give 'order', as in \"xx yy zz xy yz xz\"; the file does not say."
        )
        raise InputError(f"{path}: the order of the stress components is not known. {advice}")
    cases = at_nodes or at_cells
    notes = (
        [f"The stresses at the nodes are used, and those of the cells ({', '.join(at_cells)}) are not."]
        if at_nodes and at_cells
        else []
    )
    nodes = np.pad(mesh.points.astype(float), ((0, 0), (0, 3 - mesh.points.shape[1])))
    return FeResult(
        cases, np.arange(len(next(iter(cases.values())))), nodes, [(b.type, b.data) for b in mesh.cells], not at_nodes
    ), notes


def _from_table(path: PathLike, order: Sequence[str] | None, options: TableOptions) -> tuple[FeResult, list[str]]:
    table = read_table(path, options)
    columns = {name: column for name in COMPONENTS if (column := stress_column(table, name)) is not None}
    label = table.find("point", "node", "node label", "element", "hotspot", "id", "label")
    if not columns and order and len(table.headers) == len(order) + 1 and table.headers[0] == "1":
        columns, label = dict(zip(order, range(1, len(order) + 1), strict=True)), 0
    if set(columns) not in ({"xx", "yy", "xy"}, {"xx", "yy", "zz", "xy"}, set(COMPONENTS)):
        raise InputError(
            f"{path}: name the stress columns sxx, syy, szz, sxy, syz, sxz; or, without a header, give 'order'."
        )
    tensors = _six(np.column_stack([stress_per_load(table, column) for column in columns.values()]), list(columns))
    case = table.find("channel", "load case", "case")
    labels = np.array(table.labels(label)) if label is not None else table.rows.astype(str)
    names = np.array(table.labels(case) if case is not None else ["1"] * len(table))
    rows = {str(name): np.flatnonzero(names == name) for name in dict.fromkeys(names)}
    first = next(iter(rows.values()))
    if len(set(labels[first])) < len(first) or any(
        not np.array_equal(labels[own], labels[first]) for own in rows.values()
    ):
        raise InputError(f"{path}: every load case must list the same points, once each and in the same order.")
    axes, area = [column for name in "xyz" if (column := table.find(name)) is not None], table.find("area")
    nodes = (
        np.column_stack(
            [table.numbers(c)[first] * table.factor(c, ["length"]) for c in axes]
            + [np.zeros(len(first))] * (3 - len(axes))
        )
        if len(axes) > 1
        else None
    )
    if area is not None:
        table.require(table.numbers(area) >= 0, area, "is not an area")
        if table.units[area] not in ("", "mm2", "mm^2", "mm²"):
            raise InputError(f"{path}: give the areas in mm².")
    areas = None if area is None else table.numbers(area)[first]
    return FeResult({name: tensors[own] for name, own in rows.items()}, labels[first], nodes, areas=areas), table.notes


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
