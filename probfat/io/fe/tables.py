"""FE stresses as a table: a row for each point, load case and side."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError, warn_of_reading
from probfat.io.fe.columns import AXES, STRESSES, FeColumns, find_columns, header_doubts, unused_columns
from probfat.io.rig_tables import stress_per_load
from probfat.io.tables.table import Table
from probfat.io.units import conversion
from probfat.surface.geometry import FeResult, full_tensors

_SQUARED = re.compile(r"(.+?)\^?[2²]")


def read_fe_table(table: Table, order: Sequence[str] | None, given: FeColumns) -> tuple[FeResult, list[str]]:
    roles = find_columns(table, order, given)
    doubts = [*unused_columns(table, roles, given), *header_doubts(table, roles, given)]
    stresses = {role[1:]: roles[role] for role in STRESSES if role in roles}
    for column in stresses.values() if given.unit else ():
        table.units[column] = str(given.unit)
    tensors = full_tensors(np.column_stack([_stress(table, *item) for item in stresses.items()]), stresses)
    labels = np.array(table.labels(roles["point"])) if "point" in roles else table.rows.astype(str)
    rows = _rows(table, roles)
    first = next(iter(rows.values()))[0]
    if (
        len(set(labels[first])) < len(first)
        or len(set(map(len, rows.values()))) > 1
        or any(not np.array_equal(labels[own], labels[first]) for sides in rows.values() for own in sides)
    ):
        problem = "every load case must list the same points, once each and in the same order."
        raise InputError(" ".join([f"{table.source}: {problem}", *doubts]))
    for doubt in doubts:
        warn_of_reading(f"{table.source}: {doubt}")
    nodes = None
    if axes := [axis for axis in AXES if axis in roles]:
        coordinates = [_coordinate(table, axis, roles[axis])[first] for axis in axes]
        nodes = np.column_stack(coordinates + [np.zeros(len(first))] * (3 - len(axes)))
    areas = _areas(table, roles["area"])[first] if "area" in roles else None
    cases = {name: np.concatenate([tensors[own] for own in sides], axis=1) for name, sides in rows.items()}
    return FeResult(cases, labels[first], nodes, areas=areas, converted=_converted(table, roles)), table.notes


def _rows(table: Table, roles: Mapping[str, int]) -> dict[str, list[Array]]:
    """For each load case, the rows of each side."""
    cases, sides = (
        np.array(table.labels(roles[role])) if role in roles else np.full(len(table), "1") for role in ("case", "side")
    )
    for role, meaning in (("point", "the point"), ("case", "the load case"), ("side", "the side")):
        if role in roles:
            table.note(f"'{table.headers[roles[role]]}' names {meaning}.")
    of_side = [sides == side for side in dict.fromkeys(sides.tolist())]
    return {case: [np.flatnonzero((cases == case) & own) for own in of_side] for case in dict.fromkeys(cases.tolist())}


def _stress(table: Table, component: str, column: int) -> Array:
    try:
        values = stress_per_load(table, column)
    except InputError as error:
        table.numbers(column)  # a bad cell is no matter of units
        raise InputError(f"{error} Or give the stresses' 'unit', and any factor as 'stress_scale'.") from None
    table.understood(column, f"the stress s{component}", values, "MPa")
    return values


def _coordinate(table: Table, axis: str, column: int) -> Array:
    values = table.numbers(column) * table.factor(column, ["length"])
    table.understood(column, f"the coordinate {axis}", values, "mm")
    return values


def _areas(table: Table, column: int) -> Array:
    values, squared = table.numbers(column), _SQUARED.fullmatch(table.units[column] or "mm2")
    table.require(values >= 0, column, "is not an area")
    length = conversion(squared[1]) if squared else None
    if length is None or length[0] != "length":
        raise InputError(f"{table.source}, column '{table.headers[column]}': give the areas in mm².")
    values = values * length[1] ** 2
    table.understood(column, "the area", values, "mm²")
    return values


def _converted(table: Table, roles: Mapping[str, int]) -> tuple[str, ...]:
    stress_units = {table.units[roles[role]] for role in STRESSES if role in roles} - {"", "-", "1"}
    per_load = {unit for unit in stress_units if conversion(unit) is None}
    done = {
        "stress_scale": any((conversion(unit) or ("", 0))[1] != 1 for unit in stress_units - {"MPa/N"}),
        "load": bool(per_load),
        "length_scale": any(table.units[roles[role]] for role in (*AXES, "area") if role in roles),
    }
    return tuple(key for key, is_done in done.items() if is_done)
