"""Abaqus field output reports (.rpt), with or without their header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from probfat._checks import Array
from probfat.errors import InputError
from probfat.io.fe.abaqus_rows import STRESS_NAME, RowLayout, bare_row
from probfat.io.files import PathLike, limited_lines, open_text
from probfat.surface.geometry import FeResult
from probfat.surface.load_cases import BUCKLING, HARMONIC, MODE, CaseOrigin

ABAQUS_ORDER = "xx yy zz xy xz yz"
_SUMMARY = ("Minimum", "Maximum", "Total", "At ")
_REGION = re.compile(r"for (?:part|region): *([^.]+)\.?(.*)")
_DAMAGED_ROW = re.compile(r"\S+(\s+[-+]?\d+\.\d*(E[-+]?\d+)?){3,}")
_LOCATION = re.compile(r"Loc +(\d+) *:(.*)from source (\d+)")
_SEVERAL_SOURCES = (
    "its columns come from several sources, and were taken for the sides of a shell. Report one frame at a time."
)
_LOST_BENDING = (
    "a shell is reported at one section point only, so the other side is not assessed. Report both SNEG and SPOS; or, "
    "if nothing bends, give membrane = true."
)


@dataclass
class _Report:
    """What has been read so far. Each frame maps a point's label and region to its stresses."""

    order: Sequence[str] | None
    frames: dict[tuple[str, str], dict[tuple[str, str], list[float]]] = field(default_factory=dict)
    step: str = ""
    frame: str = ""
    part: str = ""
    region: str = ""
    header: str = ""
    sides: list[int] = field(default_factory=list)
    layout: RowLayout | None = None
    previous: str = ""
    of_other_variables: bool = False
    other_rows: int = 0
    titled: bool = False
    awaits_table: bool = False
    sources: set[str] = field(default_factory=set)
    shell: bool = False

    def add_row(self, cells: list[str]) -> None:
        if self.of_other_variables:
            self.other_rows += 1
            return
        if self.header and self.layout is None:
            self.layout = RowLayout.of(self.header, self.sides, len(cells))
        label, values = self.layout.row(cells) if self.layout else bare_row(cells, self.order or ())
        points, point = self.frames.setdefault((self.step, self.frame), {}), (self.part + label, self.region)
        if point in points or (points and len(values) != len(next(iter(points.values())))):
            raise ValueError("this point is there twice, or has other sides, so report one kind of element")
        points[point] = values

    def add_text(self, text: str) -> None:
        key, _, value = text.replace(":", " ", 1).partition(" ")
        if key in ("Step", "Frame"):
            setattr(self, key.lower(), value.strip())
            self.awaits_table = True
        elif region := _REGION.search(text):
            self.part, self.region, self.awaits_table = f"{region[1]} ", region[2], True
        elif STRESS_NAME.search(text) and "Output sorted" not in text:
            self.header, self.sides, self.layout = text, [], None
            self.of_other_variables = self.awaits_table = False
        elif "@Loc" in text:
            self.sides = [int(side) for side in re.findall(r"@Loc +(\d+)", text)]
            self.awaits_table = False
            # Under a header without stresses, `order` may still name the columns.
            self.of_other_variables = self.previous != self.header and bool(self.header or not self.order)
        elif self.frames and (not self.header or _DAMAGED_ROW.fullmatch(text)):
            raise ValueError("this is no row of numbers")
        elif text.startswith("Field Output Report"):
            self.titled = self.awaits_table = True
        elif location := _LOCATION.match(text):
            self.sources.add(location[3])
            self.shell |= "shell" in location[2]
        self.previous = text


def read_rpt(path: PathLike, order: Sequence[str] | None, encoding: str | None = None) -> tuple[FeResult, list[str]]:
    """Each step and frame is a load case, numbered from 1. A shell's section points are its sides."""
    report, text, number = _Report(order), "", 0
    with open_text(path, encoding) as file:
        for number, line in enumerate(limited_lines(file, path), 1):
            text = line.replace("\N{NO-BREAK SPACE}", " ").strip()
            cells = text.replace(",", " ").split()
            if not cells or text.startswith(_SUMMARY):
                continue
            if cells[0].isdecimal() and not (report.header or report.of_other_variables) and order is None:
                raise InputError(f"{path}: there is no header, so give 'order'. Abaqus writes \"{ABAQUS_ORDER}\".")
            try:
                if not cells[0].isdecimal():
                    report.add_text(text)
                elif report.header and not line.endswith("\n"):
                    raise ValueError("the file ends within this line")
                else:
                    report.add_row(cells)
            except ValueError as error:
                raise InputError(f"{path}, line {number}: {error}. Write the report again.") from None
    if report.titled and report.frames and (report.awaits_table or (text and not text.startswith(_SUMMARY))):
        raise InputError(
            f"{path}, line {number}: the report is cut off, for Abaqus ends it with a table and empty lines. Write it "
            "again or, if you know it to be whole, add an empty line after its last row."
        )
    return _assemble(str(path), report)


def _assemble(source: str, report: _Report) -> tuple[FeResult, list[str]]:
    points = list(next(iter(report.frames.values()), ()))
    if not points or any(list(frame) != points for frame in report.frames.values()):
        raise InputError(
            f"{source}: there are no stresses, or not at the same points in every frame. Report S at all of them."
        )
    stresses = np.reshape(
        [list(frame.values()) for frame in report.frames.values()], (len(report.frames), len(points), -1, 6)
    )
    rows = _distinct(points, stresses)
    names = [str(number) for number in range(1, len(stresses) + 1)]
    shared = len(points) - len({label for label, _ in points})
    notes, sides = [], stresses.shape[2]
    if shared:
        notes.append(
            f"Rows that repeat a point of another region: {shared:,}. Those with the same stresses were left out: "
            f"{len(points) - len(rows):,}."
        )
    if report.other_rows:
        notes.append(f"Rows left out, since their tables have no stresses: {report.other_rows:,}.")
    return FeResult(
        dict(zip(names, stresses[:, list(rows.values())], strict=True)),
        np.array(list(rows)),
        origins={name: _origin(*frame) for name, frame in zip(names, report.frames, strict=True)},
        doubts=dict.fromkeys(names, _SEVERAL_SOURCES) if len(report.sources) > 1 and sides > 1 else {},
        lost_bending=_LOST_BENDING if report.shell and sides == 1 else "",
    ), notes


def _distinct(points: list[tuple[str, str]], stresses: Array) -> dict[str, int]:
    """Each point's row. Abaqus averages within a region, so a node on its border may have a stress for each."""
    rows: dict[str, int] = {}
    for row, (label, region) in enumerate(points):
        first = rows.setdefault(label, row)
        if first != row and not np.array_equal(stresses[:, first], stresses[:, row]):
            rows[f"{label} ({region})"] = row
    return rows


def _origin(step: str, frame: str) -> CaseOrigin:
    number, kind = re.match(r"(?:Increment|Mode) +(\d+)", frame), ""
    if frame.startswith("Mode"):
        kind = MODE if "Freq" in frame else BUCKLING
    elif "Frequency" in frame:
        kind = HARMONIC
    return CaseOrigin(step or None, int(number[1]) if number else None, kind)
