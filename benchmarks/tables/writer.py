"""The known table, and the files that a seed makes of it."""

import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from benchmarks.tables import spellings
from benchmarks.tables.spellings import Language

# Simulated, fully reversed: amplitude in MPa, cycles, run-out. Equal rows can be written once, with a count.
TESTS = (
    (420, 41_000, False), (420, 58_000, False), (380, 97_000, False), (380, 132_000, False), (340, 286_000, False),
    (340, 411_000, False), (300, 1_240_000, False), (300, 2_150_000, False), (300, 3_712_000, True),
    (270, 5_000_000, True), (270, 5_000_000, True), (250, 4_386_000, True),
)  # fmt: skip
_ORDINARY_SHARE = 0.3
_ODD = 0.3  # in a file that is not ordinary, the chance that each thing is unusual


@dataclass
class Written:
    """`options` are those of `read_tests` that say all that there is to know about the file."""

    path: Path
    is_ordinary: bool
    language: str
    options: dict[str, Any] = field(default_factory=dict)


class _Writer:
    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.is_ordinary = bool(self.rng.random() < _ORDINARY_SHARE)
        self.language = self.pick([*(spellings.ORDINARY if self.is_ordinary else spellings.UNUSUAL)])
        self.options: dict[str, Any] = {}
        self.titles = [self.word("titles") for _ in range(self.rng.integers(3))]

    def pick(self, options: Any) -> Any:
        return options[self.rng.integers(len(options))]

    def is_odd(self, chance: float = _ODD) -> bool:
        return not self.is_ordinary and bool(self.rng.random() < chance)

    def word(self, kind: str) -> Any:
        usual: Language | None = spellings.ORDINARY.get(self.language)
        words = getattr(usual, kind) if usual else ()
        if not self.is_ordinary and (not words or self.is_odd(0.5)):
            words = getattr(spellings.UNUSUAL[self.language], kind)
        return self.pick(words) if words else None

    def level(self, amplitudes: list[float], has_unit_row: bool) -> tuple[str, str, list[Any]]:
        is_range = self.rng.random() < 0.35
        units = spellings.UNUSUAL_UNITS if self.is_odd() else spellings.ORDINARY_UNITS
        name, unit = self.word("ranges" if is_range else "amplitudes"), self.pick([*units])
        values = [amplitude * (1 + is_range) / units[unit] for amplitude in amplitudes]
        self.options |= {"level_unit": f"{units[unit]!r} MPa", "level_measure": "range" if is_range else "amplitude"}
        if self.is_odd(0.08):
            self.titles.append(self.pick(["All stresses in {}", "Unit: {}", "({})"]).format(unit))
            return name, "", values
        if has_unit_row:
            return name, self.pick(["{}", "[{}]", "({})"]).format(unit), values
        form = self.pick(spellings.UNUSUAL_FORMS if self.is_odd() else spellings.ORDINARY_FORMS)
        return form.format(name=name, unit=unit), "", values

    def life(self, cycles: list[int], has_unit_row: bool) -> tuple[str, str, list[Any]]:
        name, factor, remark = self.word("lives"), 1.0, ""
        if (kind := self.rng.random()) < 0.12 and (reversals := self.word("reversals")):
            name, factor = reversals, 0.5
        elif kind > 0.8:
            remark, factor = self.word("thousands"), 1000
        self.options["cycles_factor"] = factor
        if remark and not has_unit_row:
            name, remark = self.pick(["{} ({})", "{} [{}]", "{} {}"]).format(name, remark), ""
        return name, remark, [round(count / factor) for count in cycles]

    def grid(self) -> list[list[Any]]:
        """From the header down. Also notes the columns' places among the options."""
        count_name = self.word("counts") if self.is_odd(0.12) else None
        rows = list(dict.fromkeys(TESTS)) if count_name else list(TESTS)
        rows = [rows[i] for i in self.rng.permutation(len(rows))] if self.rng.random() < 0.5 else rows
        amplitudes, cycles, runouts = map(list, zip(*rows, strict=True))
        has_unit_row, (status, failed, ran_out) = self.rng.random() < 0.25, self.word("statuses")
        columns = {
            "level_column": self.level(amplitudes, has_unit_row),
            "cycles_column": self.life(cycles, has_unit_row),
            "runout_column": (status, "", [ran_out if flag else failed for flag in runouts]),
        }
        self.options["runout_value"] = ran_out
        if count_name:
            columns["count_column"] = count_name, "", [TESTS.count(row) for row in rows]
        order = list(columns)
        order = [order[i] for i in self.rng.permutation(len(order))] if self.is_odd() else order
        if self.rng.random() < 0.6:
            form = self.pick([int, "A{}".format, "{:02}".format])
            columns["specimen"] = self.word("specimens"), "", [form(row + 1) for row in range(len(rows))]
            order.insert(0, "specimen")
        if self.rng.random() < 0.3:
            columns["other"] = self.pick([("R", "", [-1] * len(rows)), ("f [Hz]", "", [30] * len(rows))])
            order.append("other")
        self.options |= {key: place + 1 for place, key in enumerate(order) if key.endswith("_column")}
        names, units, values = zip(*(columns[key] for key in order), strict=True)
        return [list(names), *[list(units)] * any(units), *map(list, zip(*values, strict=True))]

    def footer(self, grid: list[list[Any]]) -> list[Any]:
        name, data = self.word("footers"), [row for row in grid[1:] if any(isinstance(c, float) for c in row)]
        summary = {"Total": np.sum, "Summe": np.sum, "Std dev": np.std, "Median": np.median, "Max": np.max}.get(
            name, np.mean
        )
        numeric = [self.options[key] - 1 for key in ("level_column", "cycles_column")]
        cells: list[Any] = [""] * len(grid[0])
        for column in numeric:
            cells[column] = float(summary([row[column] for row in data]))
        cells[next(column for column in range(len(cells)) if column not in numeric)] = name
        return cells

    def sheet(self) -> list[list[Any]]:
        grid = self.grid()
        left, width = self.rng.integers(1, 3) if self.is_odd(0.15) else 0, len(grid[0])
        above = [[title] for title in self.titles] + [[]] * int(bool(self.titles) and self.rng.integers(2))
        self.options["cells"] = f"{chr(65 + left)}{len(above) + 1}:{chr(64 + left + width)}{len(above) + len(grid)}"
        below = [[]] * self.rng.integers(2) + [self.footer(grid)] if self.is_odd(0.15) else []
        if self.is_odd(0.06):  # a second series, which is not the one that is wanted
            below += [[], grid[0], *([0.8 * c if isinstance(c, float) else c for c in row] for row in grid[-5:])]
        if self.is_odd(0.1):
            grid[2] = [*grid[2], "", self.pick(["see photo", "Rm = 900", 900])]
        return above + [[""] * left + row if row else row for row in grid + below]

    def save(self, rows: list[list[Any]], stem: Path) -> Path:
        if self.rng.random() < 0.2:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append([None if cell == "" else cell for cell in row])
            book.save(path := stem.with_suffix(".xlsx"))
            return path
        has_comma = self.language not in ("English", "Japanese", "Chinese") and self.rng.random() < 0.7
        separator = self.pick(";\t" if has_comma else ",,;\t")
        mark = self.options["decimal"] = "," if has_comma else "."
        cells = [[f"{c:.10g}".replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows]
        encoding, text = self.word("encodings"), str(cells)
        if text.encode(encoding, "ignore").decode(encoding) != text:
            encoding = "utf-8"
        self.options["encoding"] = encoding
        with open(
            path := stem.with_suffix(".txt" if separator == "\t" else ".csv"), "w", encoding=encoding, newline=""
        ) as file:
            csv.writer(file, delimiter=separator, lineterminator=self.pick(["\n", "\r\n"])).writerows(cells)
        return path


def write_table(seed: int, folder: Path) -> Written:
    writer = _Writer(seed)
    path = writer.save(writer.sheet(), folder / f"table_{seed}")
    return Written(path, writer.is_ordinary, writer.language, writer.options)
