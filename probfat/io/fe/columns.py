"""Which column of an FE table is what, and all in its headers that is not accounted for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from probfat._checks import choice
from probfat.errors import InputError
from probfat.io.rig_tables import stress_column
from probfat.io.tables.table import Table
from probfat.io.units import conversion, split_header, words
from probfat.surface.geometry import COMPONENTS, is_whole_tensor

STRESSES = tuple(f"s{name}" for name in COMPONENTS)
AXES = ("x", "y", "z")
_NAMES = {
    "point": ("point", "node", "node label", "element", "hotspot", "id", "label"),
    "case": ("channel", "load case", "case"),
    "side": (),
    "area": ("area",),
    **{axis: (axis,) for axis in AXES},
}
_NUMBERED = r"(nr|no|id|number|nummer|label)?"
_POINT = re.compile(rf"(node|point|element|elem|knoten|punkt|grid){_NUMBERED}|[ne]id|nr|no")
_CASE = re.compile(rf"(lastfall|kanal|loadcase|subcase){_NUMBERED}")
# Only a hint at the key to suggest: a column that fits none is reported all the same.
_HINTS = {
    "side": r"layer|side|ply|section|fib(er|re)|shell|surface|schicht|seite|lage",
    "case": r"step|frame|time|inc|mode|load|set|case|schritt|zeit|last",
    "area": r"area|fl(ä|ae)che",
    **{axis: rf"^{axis}(loc|coor|koor|pos)|(coord|koord|pos)\w*{axis}$|coor{n}$" for n, axis in enumerate(AXES, 1)},
}
_OTHER_RESULTS = re.compile(
    r".*(mises|tresca|princ|hauptspannung|vergleichsspannung|displacement|verschiebung|strain|dehnung|temperatur).*"
    r"|s?(eqv|vm|int)|s[123v]|s?pressure|temp|u[xyz123]?|u(sum|magnitude|u[123])|(e|le|ee|eps)([xyz]{2}|[123]{2})"
)
_HARMLESS_IF_CONSTANT = re.compile(
    rf"(step|frame|time|increment|part|partinstance|instance|material|odb|schritt|zeit|werkstoff|bauteil)(name|{_NUMBERED})"
)
_SIGNS = re.compile(r"^[-−]|[^\w\s.:-]")
_SCALE_IN_TITLE = re.compile(r"\b([kG]?Pa|[kp]si|N/m(²|\^?2))(?!\w)|[x×*]\s*1(0[0^]|[eE][-+]?\d|[.,]000)\S*")


@dataclass(frozen=True)
class FeColumns:
    """What a user says of a table: headers by their role, the stresses' unit, and the headers that do not matter."""

    named: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    ignored: Sequence[str] = ()


NO_COLUMNS = FeColumns()


def find_columns(table: Table, order: Sequence[str] | None, given: FeColumns) -> dict[str, int]:
    """The column of each role that the table has."""
    named = {
        choice(role, [*_NAMES, *STRESSES], "column role"): table.column(name) for role, name in given.named.items()
    }
    taken = {*named.values(), *map(table.column, given.ignored)}
    found = {f"s{name}": stress_column(table, name) for name in COMPONENTS if f"s{name}" not in named}
    found |= {role: table.find(*names) for role, names in _NAMES.items() if role not in named}
    for role, pattern in (("point", _POINT), ("case", _CASE)):
        fitting = [column for column in range(len(table.headers)) if pattern.fullmatch(_key(table, column))]
        if found.get(role, 0) is None and len(fitting) == 1 and _tells_apart(table, fitting[0], role, found):
            found[role] = fitting[0]
    roles = {role: column for role, column in found.items() if column is not None and column not in taken} | named
    if not roles.keys() & STRESSES and order and len(table.headers) == len(order) + 1 and table.headers[0] == "1":
        roles = {"point": 0} | {f"s{name}": column for column, name in enumerate(order, 1)}
    if not is_whole_tensor(role[1:] for role in roles.keys() & STRESSES):
        raise InputError(
            f"{table.source}: name the stress columns sxx, syy, szz, sxy, syz, sxz, or say which they are with "
            f"columns = {{ sxx = \"...\", ... }}; or, without a header, give 'order'. The columns are "
            f"{', '.join(map(repr, table.headers[:20]))}."
        )
    if len(roles.keys() & AXES) == 1:
        roles = {role: column for role, column in roles.items() if role not in AXES}
    return roles


def _key(table: Table, column: int) -> str:
    return "".join(words(table.names[column]))


def _tells_apart(table: Table, column: int, role: str, found: Mapping[str, int | None]) -> bool:
    """A column under a less usual name is used only where it does a job."""
    values = set(table.texts(column))
    if "" in values:
        return False
    if role == "case":
        return len(values) > 1
    several_cases = found.get("case") is not None or any(
        _CASE.fullmatch(_key(table, c)) for c in range(len(table.names))
    )
    return several_cases or len(values) == len(table)


def unused_columns(table: Table, roles: Mapping[str, int], given: FeColumns) -> list[str]:
    """A doubt for each column that is neither used nor plainly harmless. The others are noted."""
    doubts, harmless, ignored = [], [], set(map(table.column, given.ignored))
    for column, header in enumerate(table.headers):
        if column in roles.values():
            continue
        key = _key(table, column)
        values = [] if column in ignored or _OTHER_RESULTS.fullmatch(key) else list(dict.fromkeys(table.texts(column)))
        labels_points = _POINT.fullmatch(key) and ("point" in roles or len(values) > 1)
        constant = len(values) == 1 and (_HARMLESS_IF_CONSTANT.fullmatch(key) or _CASE.fullmatch(key))
        if not any(values) or labels_points or constant:
            harmless.append(f"'{header}'")
            continue
        role = next((role for role, hint in _HINTS.items() if role not in roles and re.search(hint, key)), None)
        role = role or (key if key in AXES else None)
        keys = (
            f'columns = {{ {role} = "{header}" }}'
            if role
            else f"its role under 'columns' ({', '.join(_NAMES)}, sxx, ...)"
        )
        doubts.append(
            f"The column '{header}' ({', '.join(values[:3])}{', ...' * (len(values) > 3)}) is not used, but may say "
            f'what the rows are. Give {keys}, or ignore_columns = ["{header}"].'
        )
    if harmless:
        table.note(f"Columns that are not used: {', '.join(harmless)}.")
    return doubts


def header_doubts(table: Table, roles: Mapping[str, int], given: FeColumns) -> list[str]:
    """Signs, units and factors that the headers or the titles have, and the reading has not."""
    doubts = []
    for role, column in roles.items():
        header, unit = table.headers[column], table.units[column]
        if role in given.named or role not in (*STRESSES, *AXES, "area") or (given.unit and role in STRESSES):
            continue
        own = split_header(header)[1]
        sign = _SIGNS.search(table.names[column])
        if sign or (own and own != unit and (conversion(own) is None or conversion(own) != conversion(unit))):
            doubts.append(
                f"'{sign[0] if sign else own}' in the header '{header}' has no effect. If that is right, give "
                f"columns = {{ {role} = \"{header}\" }}; else give 'unit', 'stress_scale' or 'length_scale'."
            )
    for group, base, advice in ((STRESSES, "MPa", "give 'unit'"), (AXES, "mm", "in none, with 'length_scale'")):
        columns = [roles[role] for role in group if role in roles and not (given.unit and group is STRESSES)]
        bare = [table.headers[column] for column in columns if not table.units[column]]
        units = [table.units[column] for column in columns if table.units[column] not in ("", "-", "1")]
        scaled = [unit for unit in units if (conversion(unit) or ("", 0))[1] != 1 and unit != "MPa/N"]
        if bare and scaled:
            doubts.append(
                f"The column '{bare[0]}' has no unit and is taken in {base}, though others are in {scaled[0]}. State "
                f"the unit in every header, or {advice}."
            )
        title = next(filter(None, map(_SCALE_IN_TITLE.search, table.titles)), None)
        if bare and title and group is STRESSES:
            doubts.append(
                f"The text '{title.string[:80]}' has '{title[0]}', but the stresses are taken in MPa. Give 'unit'."
            )
    return doubts
