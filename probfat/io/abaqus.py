"""Abaqus field output reports (.rpt), with or without their header."""

import re
from collections.abc import Sequence

import numpy as np

from probfat.errors import InputError
from probfat.io.files import PathLike, open_text
from probfat.surface.geometry import COMPONENTS, FeResult

_STRESS = re.compile(r"S[.-]S([123])([123])")
_SUMMARY = ("Minimum", "Maximum", "Total", "At ")


def read_rpt(path: PathLike, order: Sequence[str] | None) -> tuple[FeResult, list[str]]:
    """Each step and frame is a load case, numbered from 1. A shell's section points are its sides."""
    cases: dict[str, dict[str, list[float]]] = {}
    frame, region, header, sides = {"Step": "", "Frame": ""}, "", list[str](), list[int]()
    with open_text(path) as file:
        for number, line in enumerate(file, 1):
            text = line.strip()
            cells = text.replace(",", " ").split()
            if not cells or text.startswith(_SUMMARY):
                continue
            if cells[0].isdecimal():
                if not header and order is None:
                    raise InputError(
                        f"{path}: there is no header, so give 'order'. Abaqus writes \"xx yy zz xy xz yz\"."
                    )
                try:
                    if not line.endswith("\n") and header:
                        raise ValueError("the file ends within this line")
                    label, values = _row(cells, header, sides) if header else _bare_row(cells, order or ())
                except ValueError as error:
                    raise InputError(f"{path}, line {number}: {error}. Write the report again.") from None
                case = cases.setdefault(f"{frame}", {})
                if f"{region}{label}" in case or (case and len(values) != len(next(iter(case.values())))):
                    raise InputError(
                        f"{path}, line {number}: this point is there twice, or has other sides. Report one kind "
                        "of element."
                    )
                case[f"{region}{label}"] = values
            elif (key := cells[0].rstrip(":")) in frame:
                frame[key] = text
            elif part := re.search(r"for (?:part|region): *([^.]+)", text):
                region = f"{part[1]} "
            elif _STRESS.search(text) and "Output sorted" not in text:
                header, sides = (
                    re.sub(r"(?i)(?<=\w) (label|pt|point|principal)|(?<=\.) | \(abs\)", "", text).split(),
                    [],
                )
            elif "@Loc" in text:
                sides = [int(side) for side in re.findall(r"@Loc +(\d+)", text)]
            elif not header and cases:
                raise InputError(f"{path}, line {number}: this is no row of numbers. Write the report again.")
    if not cases or any(list(case) != list(next(iter(cases.values()))) for case in cases.values()):
        raise InputError(
            f"{path}: there are no stresses, or not at the same points in every frame. Report S at all of them."
        )
    labels = np.array(list(next(iter(cases.values()))))
    return FeResult(
        {str(n): np.reshape(list(case.values()), (len(labels), -1, 6)) for n, case in enumerate(cases.values(), 1)},
        labels,
    ), []


def _numbers(cells: Sequence[str]) -> list[float]:
    values = [float(cell) for cell in cells]
    if not np.isfinite(values).all():
        raise ValueError("a stress is not a finite number")
    return values


def _bare_row(cells: list[str], order: Sequence[str]) -> tuple[str, list[float]]:
    labels = cells[: len(cells) - len(order)]
    if len(labels) not in (1, 2) or not all(label.isdecimal() for label in labels):
        raise ValueError(f"one or two labels and the {len(order)} components of 'order' were expected")
    given = dict(zip(order, _numbers(cells[len(labels) :]), strict=True))
    return "/".join(labels), [given.get(name, 0.0) for name in COMPONENTS]


def _row(cells: list[str], header: list[str], sides: list[int]) -> tuple[str, list[float]]:
    labels = len(header) - len(sides) if sides else next(i for i, name in enumerate(header) if re.search(r"[.-]", name))
    if len(cells) != len(header) or labels < 1:
        raise ValueError(f"the header names {len(header)} columns, but there are {len(cells)} values")
    tensors: dict[int, dict[str, float]] = {}
    for name, side, value in zip(header[labels:], sides or [1] * len(header), _numbers(cells[labels:]), strict=False):
        if match := _STRESS.fullmatch(name):
            tensors.setdefault(side, {})["".join(sorted("xyz"[int(axis) - 1] for axis in match.groups()))] = value
    if not tensors or any(
        set(one) not in ({"xx", "yy", "xy"}, {"xx", "yy", "zz", "xy"}, set(COMPONENTS)) for one in tensors.values()
    ):
        raise ValueError("some stress components are missing")
    return "/".join(cells[:labels]), [one.get(name, 0.0) for _, one in sorted(tensors.items()) for name in COMPONENTS]
