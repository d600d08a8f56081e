"""A look into a workbook's XML, for what the workbook reader does not tell or would not survive.

That reader lays out every cell between the first and the last, and ends the process if memory runs out.
"""

import io
import posixpath
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree

import numpy as np

from probfat.errors import InputError
from probfat.io.files import PathLike, split_sheet
from probfat.io.limits import check_cell_count, check_sheet_size, check_unpacked, memory_limit
from probfat.io.tables.cell_ranges import CellRange, column_index, column_letters

_HARMLESS_AREA = 1 << 21
_FAR_ROWS, _FAR_COLUMNS = 10_000, 100  # so many empty ones part a stray cell from the table
_PERCENT_FORMATS = {"9", "10"}  # built in
_LONG_TEXT = 1000
_TRIAL_SECONDS, _TRIAL_BYTES = 20, 3 << 29
_FILLED_CELL = re.compile(rb"""<((?:\w+:)?c) [^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>.*?</\1>""", re.DOTALL)
_TRIAL = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (int(sys.argv[2]),) * 2)
from python_calamine import CalamineWorkbook
book = CalamineWorkbook.from_filelike(open(sys.argv[1], "rb"))
for name in sys.argv[3:] or book.sheet_names:
    book.get_sheet_by_name(name)
"""


@dataclass
class Workbook:
    """`file` is safe to open. By sheet: the stray cells that it is without, and those shown as percentages."""

    file: IO[bytes]
    far_cells: dict[str, list[str]] = field(default_factory=dict)
    percent_cells: dict[str, set[tuple[int, int]]] | None = None  # None where the format does not say


def checked_workbook(file: IO[bytes], path: PathLike, area: CellRange) -> Workbook:
    if not zipfile.is_zipfile(file):
        return Workbook(file)
    archive, wanted = zipfile.ZipFile(file), split_sheet(path)[1]
    check_unpacked(sum(entry.file_size for entry in archive.infolist()), path)
    if "xl/workbook.xml" not in archive.namelist():
        if "content.xml" not in archive.namelist() or re.search(rb'repeated="\d{4}', archive.read("content.xml")):
            _try_apart(path)
        return Workbook(file)
    styles, longest, changed = _percent_styles(archive), _longest_text(archive), {}
    far_cells, percent_cells = {}, {}
    for name, part in _sheet_parts(archive).items():
        if wanted in ("", name):
            xml = archive.read(part)
            if longest > _LONG_TEXT:
                check_unpacked(longest * xml.count(b't="s"'), path, "its text")
            cells = xml.count(b"</c>")
            check_cell_count(cells, path, f"the sheet '{name}' has {cells:,} cells")
            if xml.count(b" r=") < cells:  # cells that do not state their place
                _try_apart(path)
            elif _may_be_vast(xml):
                changed[part], far_cells[name] = _without_far_cells(xml, area, path)
            percent_cells[name] = _cells_in_styles(xml, styles)
    return Workbook(_copy(archive, changed) if any(far_cells.values()) else file, far_cells, percent_cells)


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    names = {f"/{name}".lower().replace("\\", "/"): name for name in archive.namelist()}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = posixpath.normpath(targets.get(link, "")).lower().replace("/xl/xl/", "/xl/")
        if target in names:
            parts[sheet.get("name", "")] = names[target]
    return parts


def _longest_text(archive: zipfile.ZipFile) -> int:
    """Of the shared texts, which are stored once but copied into every cell that shows them."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return 0
    return max(map(len, archive.read("xl/sharedStrings.xml").split(b"si>")))


def _percent_styles(archive: zipfile.ZipFile) -> list[int]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {item.get("numFmtId"): item.get("formatCode", "") for item in root.iterfind("{*}numFmts/{*}numFmt")}
    # A percent sign in quotes or after a backslash is only shown, and does not scale the number.
    formats = _PERCENT_FORMATS | {key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|[\\_].', "", code)}
    return [index for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats]


def _cells_in_styles(xml: bytes, styles: list[int]) -> set[tuple[int, int]]:
    if not styles:
        return set()
    pattern = rf"""<(?:\w+:)?c(?=[^>]* s=["'](?:{"|".join(map(str, styles))})["'])[^>]* r=["']([A-Z]+)(\d+)"""
    return {(int(row) - 1, column_index(letters.decode())) for letters, row in re.findall(pattern.encode(), xml)}


def _may_be_vast(xml: bytes) -> bool:
    """A quick bound, so that an ordinary sheet is not gone through cell by cell."""
    if not re.search(rb"""r=["'](?:[A-Za-z]{2}|[A-Za-z]?\d{6})""", xml):  # at most 26 columns and 99,999 rows
        return False
    letters = set(re.findall(rb"""r=["']([A-Za-z]+)""", xml))
    columns = max((column_index(name.decode().upper()) + 1 for name in letters), default=0)
    # The highest power of ten that the rows may reach without harm; any row beyond it has more digits.
    digits = len(str(max(_HARMLESS_AREA // max(columns, 1), 1)))
    beyond = re.findall(rb"""r=["'][A-Za-z]*(\d{%d,})""" % digits, xml)
    return columns * max(map(int, beyond), default=0) > _HARMLESS_AREA


def _without_far_cells(xml: bytes, area: CellRange, path: PathLike) -> tuple[bytes, list[str]]:
    found = [(int(cell[3]) - 1, cell[2], cell.start(), cell.end()) for cell in _FILLED_CELL.finditer(xml)]
    if not found:
        return xml, []
    indices = {letters: column_index(letters.decode().upper()) for letters in {cell[1] for cell in found}}
    rows, columns = np.array([cell[0] for cell in found]), np.array([indices[cell[1]] for cell in found])
    last_row = min(_end_of_cluster(rows, area.top, _FAR_ROWS), area.bottom or sys.maxsize)
    last_column = min(_end_of_cluster(columns, area.left, _FAR_COLUMNS), area.right or sys.maxsize)
    check_sheet_size(last_row + 1, last_column + 1, path)
    far = np.flatnonzero((rows > last_row) | (columns > last_column))
    edges = [0, *(edge for index in far for edge in found[index][2:]), len(xml)]
    kept = b"".join(xml[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))
    return kept, [f"{column_letters(columns[index])}{rows[index] + 1}" for index in far]


def _end_of_cluster(places: np.ndarray, first: int, gap: int) -> int:
    used = np.unique(places[places >= first])
    gaps = np.flatnonzero(np.diff(used) > gap)
    return int(used[gaps[0] if len(gaps) else -1]) if len(used) else 0


def _copy(archive: zipfile.ZipFile, changed: dict[str, bytes]) -> IO[bytes]:
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in archive.namelist():
            target.writestr(name, changed.get(name) or archive.read(name))
    return copy


def _try_apart(path: PathLike) -> None:
    """For formats whose extent we cannot see: let another process, with a limit on its memory, open it first."""
    if sys.platform != "linux":
        return
    (file, sheet), limit = split_sheet(path), min(_TRIAL_BYTES, memory_limit() // 3)
    command = [sys.executable, "-P", "-c", _TRIAL, str(file), str(limit), *filter(None, [sheet])]
    try:
        survived = subprocess.run(command, capture_output=True, timeout=_TRIAL_SECONDS, check=False).returncode >= 0
    except subprocess.TimeoutExpired:
        survived = False
    if not survived:
        raise InputError(
            f"{path}: it cannot be opened within the limits of {limit >> 20} MiB and {_TRIAL_SECONDS} s. "
            "Delete stray cells, or save the table as CSV or Parquet."
        )
