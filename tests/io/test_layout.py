"""Finding the table in a text file: its place, its header, and the rows that are none of it."""

import numpy as np
import pandas as pd
import pytest

import probfat as pf
from probfat.errors import collected_warnings
from probfat.io.signals.reading import open_signals
from probfat.io.tables.options import TableOptions
from probfat.io.tables.reading import read_table
from probfat.io.tables.table import Table

LEVELS = [400, 400, 350, 350, 300, 300, 260, 260]
LIVES = [52000, 61000, 140000, 188000, 610000, 820000, 2400000, 3900000]
PAIRS = "".join(f"{level},{life}\n" for level, life in zip(LEVELS, LIVES, strict=True))
ROWS = "".join(f"A{n},{pair}\n" for n, pair in enumerate(PAIRS.split(), 1))
HEADER = "Specimen,Stress amplitude [MPa],Cycles\n"
TESTS = HEADER + ROWS
FORCES = [0, 10, -10, 10, -10, 0]


def samples(pattern, start=0):
    return "".join(pattern.format(t=start + n / 10, f=force) + "\n" for n, force in enumerate(FORCES))


@pytest.fixture
def read(tmp_path):
    """The table, and its warnings as one text."""

    def read(text, saved_as="utf-8", **options):
        (tmp_path / "t.csv").write_bytes(text.encode(saved_as))
        with collected_warnings() as warnings:
            table = read_table(tmp_path / "t.csv", TableOptions(**options))
        return table, " ".join(warnings)

    return read


def values(table, name):
    return table.numbers(table.column(name)).tolist()


@pytest.mark.parametrize(
    ("footer", "is_warned"),
    [
        ("Average,327.5,1021375", False),
        ("\nMittelwert:,328,1020000\nStandardabweichung,56.3,1400000\nMax,400,3900000", False),
        ("Total,,8171000", False),
        ("Keskiarvo,327.5,1021375\nSuurin,400,3900000", True),
        ("平均,328,1021375", True),
        (",327.5,1021375", True),
        ("Mean,350,311833", True),  # of the first six only
        ("\nTested by J. Doe\nin air", False),
        ("\nFrequency,30", True),
    ],
)
def test_a_footer_is_no_specimen(read, footer, is_warned):
    table, warning = read(f"{TESTS}{footer}\n")
    assert values(table, "Cycles") == LIVES
    assert any(note.startswith("Left out") and " 1" in note for note in table.notes)
    assert ("A1:C9" in warning or "A1:C10" in warning) if is_warned else not warning
    assert read(f"{TESTS}{footer}\n", cells="A1:C9")[1] == ""


def test_a_footer_is_found_where_the_names_come_last(read):
    rows = "".join(f"{pair},A{n}\n" for n, pair in enumerate(PAIRS.split()))
    assert values(read(f"S,N,Specimen\n{rows}327.5,1021375,Average\n")[0], "N") == LIVES


def test_the_means_of_groups_are_left_out(read):
    text = TESTS.replace("A3,", "Mean,400,56500\nA3,").replace("A5,", "Moyenne,350,164000\nA5,")
    table, warning = read(text)
    assert values(table, "Cycles") == LIVES
    assert "Left out as a summary of other rows: lines 4, 7." in table.notes
    assert "line 7" in warning


@pytest.mark.parametrize(
    "text",
    [
        TESTS + "Reference,310,500000\n",
        TESTS + "Set 1 to 8,327.5,1021375\n",
        "S,Cycles\n" + PAIRS + "327.5,1021375\n",
    ],
)
def test_a_row_that_may_be_data_stays_in_with_a_warning_that_cells_settles(read, text):
    table, warning = read(text)
    whole = f"A1:{'ABC'[len(table.headers) - 1]}10"
    assert len(table) == 9
    assert "line 10" in warning
    assert whole in warning
    table, warning = read(text, cells=whole)
    assert (len(table), warning) == (9, "")


def test_an_unnamed_mean_is_seen_above_its_deviation(read):
    assert "line 10" in read("S,N\n" + PAIRS + "327.5,1021375\n56.3,1397000\n")[1]


def test_ordinary_tables_raise_no_doubt(read):
    rng = np.random.default_rng(0)
    names = [
        ["alpha", "beta", "gamma", "delta", "eta", "zeta", "iota", "kappa"],
        ["1", "2", "3", "3a", "4", "5*", "6", "7"],
    ]
    for trial in range(60):
        lives = (np.array(LIVES) * rng.lognormal(0, 0.3, 8)).round(-(trial % 4))
        rows = zip(names[trial % 2], LEVELS, lives, strict=True)
        table, warning = read(HEADER + "".join(f"{name},{level},{life:.0f}\n" for name, level, life in rows))
        assert (len(table), warning) == (8, "")
    spots = "".join(f"{spot},{load},{n}.5\n" for n, spot in enumerate(["h1", "h2", "h3", "max"]) for load in "xy")
    table, warning = read("hotspot,channel,sxx\n" + spots)
    assert (len(table), warning) == (8, "")


@pytest.mark.parametrize(("old", "new"), [("A3", "---"), ("A1", "***"), ("A3", "# 3"), ("A", "# ")])
def test_rows_with_names_like_rules_and_comments_do_not_vanish(read, old, new):
    assert values(read(HEADER + ROWS.replace(old, new))[0], "Cycles") == LIVES


def test_a_row_that_is_commented_out_is_warned_of(read):
    table, warning = read(TESTS.replace("A1", "# A1").replace("A5", "-----\n# second batch\nA5"))
    assert values(table, "Cycles") == LIVES[1:]
    assert "line 2: '# A1 400 52000'" in warning
    assert {"Left out as comments: lines 2, 7.", "Left out as ruled lines: line 6."} <= set(table.notes)


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("% time force stroke", "force"),
        ("// time force stroke", "force"),
        ("# time force stroke\n# s kN mm", "force"),
        ("Time (s)   Axial Force (kN)   Stroke (mm)", "Axial Force"),
        ("Running Time [s] Axial Force [kN] Stroke", "Axial Force"),
        ("Running Time  Axial Force  Stroke", "Axial Force"),
        ("Time s Force kN Stroke mm", "Force"),
    ],
)
def test_names_with_spaces_do_not_shift_the_columns(read, header, name):
    table, warning = read(f"{header}\n" + samples("{t} {f} 0.5"))
    assert (values(table, name), len(table.headers), warning) == (FORCES, 3, "")


def test_what_spaces_leave_open_is_warned_of(read):
    assert "'header_row'" in read("Time Axial Force Stroke\n" + samples("{t} {f} 0.5"))[1]
    assert "line 8: a value is missing" in read("Time Force Stroke\n" + samples("{t} {f} 0.5") + "0.6   0.5\n")[1]


@pytest.mark.parametrize("settings", ["Rate,1000\nRange,500", "Gain,1000\nДиапазон,500"])
def test_settings_under_the_header_are_no_samples(read, settings):
    text = f"Time,Force\n{settings}\n" + samples("{t},{f}")
    table, warning = read(text)
    assert values(table, "Force") == FORCES
    assert "A4:B9 and 'header_row' (--header-row) = 1" in warning
    table, warning = read(text, cells="A4:B9", header_row=1)
    assert (values(table, "Force"), warning) == (FORCES, "")


@pytest.mark.parametrize("header", ["Kraft, kN", "Kraft,kN", "Kraft, N", "Kraft, gemessen"])
def test_a_comma_in_the_header_does_not_defeat_the_decimal_comma(read, header):
    table, _ = read(f"{header}\n0,25\n1,75\n-1,75\n", decimal=",")
    assert (table.headers, table.numbers(0).tolist()) == ([header], [0.25, 1.75, -1.75])


def test_a_comma_that_may_be_either_is_warned_of(read):
    assert "'decimal'" in read("Kraft, kN\n0,25\n1,75\n")[1]
    assert read("Kraft, kN\n-0,25\n1,75\n")[0].numbers(0).tolist() == [-0.25, 1.75]
    table, warning = read("S,N\nMPa,x1000\n" + PAIRS)
    assert (values(table, "N"), warning) == (LIVES, "")


@pytest.mark.parametrize("chunk_cells", [8, 14, 1000])
def test_the_blocks_of_an_mts_file_are_joined(read, monkeypatch, chunk_cells):
    monkeypatch.setattr("probfat.io.tables.text._CHUNK_CELLS", chunk_cells)
    head = "Data Acquisition\t\t\tTime:\t{}.0\ts\nTime\tAxial Force\ns\tkN\n"
    table, warning = read("\n".join(head.format(n) + samples("{t}\t{f}", n) for n in range(3)))
    assert (values(table, "Axial Force"), table.units[1], warning) == (FORCES * 3, "kN", "")
    assert table.notes[-1].endswith("lines 11-13, 21-23.")


def test_a_block_in_another_unit_is_not_joined(read):
    with pytest.raises(pf.InputError, match="A1:B8 or A9:B16"):
        read("".join(f"Time,Force\ns,{unit}\n" + samples("{t},{f}") for unit in ("kN", "N")))


@pytest.mark.parametrize("more", ["", "0\t0\n1\t1\nSerial 7\tSerial 8\n"])
def test_catman_text(read, more):
    head = "HBM_CATMAN_DATAFILE_40\n\nCHANNELS: 2\n\nTime\tForce\ns\tkN\nT0 =01.02.2024 10:00\tT0 =01.02.2024 10:00\n"
    table, _ = read(f"{head}dt =100 ms\tdt =100 ms\n{more}\n" + samples("{t}\t{f}").replace(".", ","))
    assert (values(table, "Force"), table.units) == (FORCES, ["s", "kN"])


@pytest.mark.parametrize(
    ("head", "headers", "units", "titles"),
    [
        ("Stress range,Cycles\nS,N\nksi,x1000", ["Stress range S", "Cycles N"], ["ksi", "x1000"], []),
        ("Stress,Cycles\namplitude,to failure", ["Stress amplitude", "Cycles to failure"], None, []),
        ("Spannung [ksi],Lastspiele\nSa,N", ["Spannung Sa [ksi]", "Lastspiele N"], None, []),
        ("Sa,N\n[kpsi],milliers", ["Sa", "N"], ["[kpsi]", "milliers"], []),
        ("Sa,N\nMPa,'000", ["Sa", "N"], ["MPa", "'000"], []),
        ("Sa,N\nksi,Zyklen", ["Sa", "N"], ["ksi", "Zyklen"], []),
        ("all in ksi\nMaterial,S355\nS,N\nSeries A", ["S", "N"], None, ["all in ksi", "Material S355", "Series A"]),
    ],
)
def test_no_row_above_the_numbers_is_lost(read, head, headers, units, titles):
    table, _ = read(f"{head}\n{PAIRS}")
    assert (table.headers, table.unit_row, table.titles) == (headers, units, titles)


@pytest.mark.parametrize("header", ["S/MPa,N/cycles", "time,rpm", "Ch1: Force,Ch2: Torque", ",Fx,Fy"])
def test_a_title_of_two_cells_is_not_taken_into_the_header(read, header):
    table, _ = read(f"Rig,North\n{header}\n" + ("1.5," * header.count(",") + "2.5\n") * 3)
    assert (table.headers, table.unit_row, table.titles) == (header.split(","), None, ["Rig North"])


def test_a_channel_is_found_by_the_lowest_row_of_its_name(read):
    table, _ = read("Left,Right,Torque\nFx,Fy,Mz\n1,2,3\n4,5,6\n")
    assert (table.headers[1], values(table, "Fy")) == ("Right Fy", [2, 5])


def test_two_tables_are_never_joined_silently(read):
    stacked = f"In ksi\nR = 0.1\n{TESTS}\nR = -1\n{HEADER}{ROWS.replace('00,', '01,')}"
    with pytest.raises(pf.InputError, match="A3:C11 or A14:C22"):
        read(stacked)
    table, warning = read(stacked, cells="A14:C22")
    assert (values(table, "Stress amplitude")[0], table.titles, warning) == (401, ["In ksi", "R = -1"], "")
    with pytest.raises(pf.InputError, match="A1:B9 or D1:E9"):
        read("S,N,,S,N\n" + "".join(f"{pair},,{pair}\n" for pair in PAIRS.split()))
    assert "A1:B9 or D1:E9" in read("S,N,,T,E\n" + "".join(f"{pair},,{pair}\n" for pair in PAIRS.split()))[1]
    assert "A1:B3 or A5:C13" in read("a,b\n1,2\n3,4\n\n" + TESTS)[1]
    assert "A1:C9 or A12:C" in read(f"{TESTS}\n\n{ROWS}")[1]


@pytest.mark.parametrize(
    ("options", "headers", "lives"),
    [
        ({"cells": "B3:C11"}, ["Stress amplitude [MPa]", "Cycles"], LIVES),
        ({"cells": "$b$3:c6"}, ["Stress amplitude [MPa]", "Cycles"], LIVES[:3]),
        ({"cells": "C:C", "header_row": 3}, ["Cycles"], LIVES),
        ({"cells": "C6:C", "header_row": 3}, ["Cycles"], LIVES[2:]),
        ({"cells": "B4:C", "header_row": 0}, ["1", "2"], LIVES),
    ],
)
def test_header_row_and_cells(read, options, headers, lives):
    table, warning = read("1,2,3\n4,5,6\n" + TESTS.replace("\n", ",7,x\n"), **options)
    assert (table.headers, table.numbers(len(headers) - 1).tolist(), warning) == (headers, lives, "")


def test_cells_takes_in_a_column_without_a_name(read):
    assert read(TESTS.replace("3900000", "3900000,x"), cells="A:D")[0].texts(3) == [""] * 7 + ["x"]


def test_a_header_of_numbers_and_one_beyond_the_search(read):
    assert values(read("1,2\n" + samples("{t},{f}"), header_row=1)[0], "2") == FORCES
    with pytest.raises(pf.InputError, match="limit for the search is 400 lines"):
        read("text\n" * 500 + TESTS)
    assert values(read("text\n" * 500 + TESTS, header_row=501)[0], "Cycles") == LIVES
    assert "hold no header" in read(TESTS, cells="B4:C9")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cells": "B3"}, "range such as"),
        ({"cells": "A0:B4"}, "range such as"),
        ({"cells": "C9:A1"}, "top left cell first"),
        ({"cells": "F:G"}, "no rows of numbers were found in the cells F:G"),
        ({"header_row": -1}, "number of a row"),
        ({"header_row": True}, "number of a row"),
        ({"header_row": 30}, "ends before line 30"),
        ({"header_row": 5, "cells": "A1:C5"}, "leaves no data"),
        ({"encoding": "klingon"}, "must name an encoding"),
        ({"encoding": "zlib"}, "must name an encoding"),
        ({"encoding": "utf-32"}, "not utf-32 text"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(pf.InputError, match=message):
        read(TESTS, **options)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Сила [кН]", "cp1251"),
        ("応力", "shift_jis"),
        ("万次", "gbk"),
        ("Länge", "mac_roman"),
        ("Länge", "cp850"),
        ("Weg [µm]", "cp850"),
        ("Δσ", "cp1253"),
    ],
)
def test_other_code_pages_are_not_garbled_silently(read, name, encoding):
    assert "'encoding'" in read(f"{name};b\n1;2\n", encoding)[1]
    table, warning = read(f"{name};b\n1;2\n", encoding, encoding=encoding)
    assert (table.headers[0], warning) == (name, "")


def test_western_text_is_read_quietly(read):
    name = "Größe Maß Öl Übung „Prüfkörper“ Ø 5 ± 1 µm – 20 °C durée à [N/mm²]"
    table, warning = read(f"{name};b\n1;2\n", "cp1252")
    assert (table.headers[0].split(), warning) == (name.split(), "")


@pytest.mark.parametrize(
    ("line", "message"),
    [("1" * (1 << 20), "line 2 is longer than 1 MiB"), ("1," * 20000, "16,384")],
    ids=["long", "wide"],
)
def test_a_huge_line_is_refused_with_its_limit(read, line, message):
    with pytest.raises(pf.InputError, match=message):
        read(f"load\n{line}\n")


@pytest.mark.parametrize("as_file", [False, True])
def test_frames_and_parquet(tmp_path, as_file):
    frame = pd.DataFrame({"id": [*range(8), "Average"], "S": [*LEVELS, 327.5], "N": [*LIVES, 1021375]})
    frame.astype({"id": str}).to_parquet(tmp_path / "t.parquet")
    source = tmp_path / "t.parquet" if as_file else Table.from_frame(frame)
    assert values(read_table(source), "N") == LIVES
    part = read_table(source, TableOptions(cells="C3:C5"))
    assert (part.headers, values(part, "N")) == (["N"], LIVES[1:4])
    for option, value in {"header_row": 2, "encoding": "gbk", "cells": "D:E"}.items():
        with pytest.raises(pf.InputError, match=option):
            read_table(source, TableOptions(**{option: value}))


def test_the_note_on_what_was_understood():
    table = Table.from_frame(pd.DataFrame({"Sa [ksi]": [40, 60]}))
    table.understood(0, "the stress amplitude", np.array([276, 414]), "MPa")
    assert table.notes == ["'Sa [ksi]' is the stress amplitude: 276 to 414 MPa."]


def test_rows_left_out_late_in_a_streamed_signal_are_in_the_notes(tmp_path):
    lines = [f"{i},{i % 7}\n" for i in range(300_000)]
    lines[10] = lines[290_000] = "# pause\n"
    (tmp_path / "long.csv").write_text("".join(["time,load\n", *lines]))
    file = open_signals(tmp_path / "long.csv")
    assert sum(map(len, file.chunks([1]))) == 299_998
    (note,) = (note for note in file.head.notes if note.startswith("Left out"))
    assert "12" in note and "290002" in note.replace(",", "")
