"""Workbooks as laboratories keep them, and ones that are too large."""

import zipfile

import openpyxl
import pandas as pd
import pytest

import probfat as pf
from probfat.errors import collected_warnings
from probfat.io.tables.options import TableOptions
from probfat.io.tables.reading import read_table

TESTS = [[400, 52000], [350, 140000], [300, 610000], [260, 2400000]]
TABLE = [["Stress amplitude [MPa]", "Cycles"], *TESTS]


def put(sheet, corner, rows):
    first = sheet[corner]
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.cell(first.row + down, first.column + across, value)


@pytest.fixture
def book():
    return openpyxl.Workbook()


@pytest.fixture
def read(book, tmp_path):
    def read(sheet="", **options):
        book.save(tmp_path / "t.xlsx")
        with collected_warnings() as warnings:
            table = read_table(f"{tmp_path / 't.xlsx'}{sheet}", TableOptions(**options))
        return table, " ".join(warnings)

    return read


def numbers(table, *columns):
    return [list(row) for row in zip(*map(table.numbers, columns), strict=True)]


@pytest.mark.parametrize(("note", "is_warned"), [(12.5, False), ("did not break", True), (1, True)])
def test_a_note_beside_the_table(book, read, note, is_warned):
    put(book.active, "A1", TABLE)
    book.active["E2"] = note
    table, warning = read()
    assert (numbers(table, 0, 1), "A1:B" in warning) == (TESTS, is_warned)
    assert "Left out the cells to the right of column B: row 2." in table.notes
    assert read(cells="A1:B")[1] == ""


def test_a_title_block_and_a_merged_header(book, read):
    sheet = book.active
    put(sheet, "C1", [["Fatigue tests"], ["Material:", "S355"], ["R", 0.1]])
    put(sheet, "C5", [["Specimen", "Stress", None, "Cycles"], [None, "max", "min"], [None, "ksi", "ksi", "x1000"]])
    put(sheet, "C8", [[f"A{n}", level, level / 10, life] for n, (level, life) in enumerate(TESTS)])
    sheet["C13"] = "All tests in air"
    for area in ("C1:F1", "C5:C6", "D5:E5", "F5:F6"):
        sheet.merge_cells(area)
    table, warning = read()
    assert table.headers == ["Specimen", "Stress max", "Stress min", "Cycles"]
    assert (table.unit_row, numbers(table, 1, 3), warning) == (["", "ksi", "ksi", "x1000"], TESTS, "")
    assert table.titles == ["Fatigue tests", "Material: S355", "R 0.1", "All tests in air"]
    assert read(cells="C5:F11")[0].headers == read(header_row=5)[0].headers == table.headers


@pytest.mark.parametrize(("corner", "other"), [("E2", "E2:F6"), ("B9", "B9:C13")])
def test_a_second_table_is_refused_with_both_ranges(book, read, corner, other):
    put(book.active, "B2", TABLE)
    put(book.active, corner, [TABLE[0], *TESTS[::-1]])
    with pytest.raises(pf.InputError, match=f"B2:C6 or {other}"):
        read()
    assert numbers(read(cells=other)[0], 0, 1) == TESTS[::-1]


@pytest.mark.parametrize("corner", ["D1", "D2", "A7"])
def test_settings_beside_or_under_the_table_become_titles(book, read, corner):
    put(book.active, "A1", TABLE)
    put(book.active, corner, [["Unit", "ksi"], ["R", 0.1], ["Date", "2020-01-02"]])
    table, _ = read()
    assert (numbers(table, 0, 1), table.titles) == (TESTS, ["Unit ksi", "R 0.1", "Date 2020-01-02"])


def test_a_longer_table_beside_is_warned_of(book, read):
    put(book.active, "A1", TABLE)
    put(book.active, "D3", [["x", "y"], *([n, n * n] for n in range(30))])
    assert "A1:B5 or D3:E33" in read()[1]


def test_sheets(book, read):
    put(book.active, "A1", [["All stresses in ksi"], ["Frequency", 30]])
    put(book.create_sheet("Steel"), "A1", TABLE)
    table, warning = read()
    assert (numbers(table, 0, 1), table.titles[0]) == (TESTS, "All stresses in ksi")
    assert "::Steel" in warning
    put(book.create_sheet("Alloy"), "B3", TABLE)
    with pytest.raises(pf.InputError, match="'Steel' in A1:B5; 'Alloy' in B3:C7"):
        read()
    with pytest.raises(pf.InputError, match="'encoding'"):
        read("::Steel", encoding="gbk")


@pytest.mark.parametrize(
    ("header", "style", "expected"),
    [("Strain [%]", "0.00%", 0.7), ("Strain [%]", "0.000%", 0.7), ("Strain", "0%", 0.007), ("e %", '0.0"%"', 0.007)],
)
def test_percentages_are_not_divided_twice(book, read, header, style, expected):
    put(book.active, "B2", [[header, "Cycles"], [0.007, 1000], [0.004, 9000]])
    book.active["B3"].number_format = book.active["B4"].number_format = style
    assert read()[0].numbers(0)[0] == expected


@pytest.mark.parametrize("far", ["CA1048576", "XFD1048576"])
def test_a_far_cell_is_left_out(book, read, far):
    put(book.active, "A1", TABLE)
    book.active[far] = "x"
    table, warning = read()
    assert (numbers(table, 0, 1), far in warning) == (TESTS, True)
    assert read(cells="A1:B5")[1] == ""


def test_cells_strewn_over_a_vast_sheet_are_refused_or_cut_off(book, read):
    put(book.active, "A1", TABLE)
    for step in range(1, 100):
        book.active.cell(9000 * step, 90 * step, 1)
    with pytest.raises(pf.InputError, match=r"limit of [\d,]+ cells"):
        read()
    assert numbers(read(cells="A1:B5")[0], 0, 1) == TESTS


def test_what_unpacks_too_far_is_refused_with_the_limit(book, tmp_path, monkeypatch):
    monkeypatch.setattr("probfat.io.limits.memory_limit", lambda: 10 << 20)
    book.save(tmp_path / "t.xlsx")
    with zipfile.ZipFile(tmp_path / "t.xlsx", "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(2 << 20))
    zeros = pd.DataFrame({"load": [0.0] * 300_000} | {f"c{n}": 0.0 for n in range(9)})
    zeros.to_parquet(tmp_path / "one_group.parquet")
    zeros.to_parquet(tmp_path / "many_groups.parquet", row_group_size=50_000)
    for name in ("t.xlsx", "one_group.parquet", "many_groups.parquet"):
        with pytest.raises(pf.InputError, match=r"limit of 1 MiB|1 MiB, the limit"):
            read_table(tmp_path / name)
