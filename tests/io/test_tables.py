import numpy as np
import pandas as pd
import pytest
from helpers import public

import probfat as pf

EXPECTED = [[412.5, 350, 300], [15520, 184139, 2e6], [0, 0, 1]]


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    tests = pf.read_tests(tmp_path / "t.csv", **options)
    return np.array([tests.level, tests.cycles, tests.runout])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("level,cycles,runout\n412.5,15520,0\n350,184139,0\n300,2e6,1", "utf-8-sig"),
        (
            "Versuch 7\r\n\r\nSpannung [N/mm²];Lastspiele;Bemerkung\r\n"
            "412,5;15.520;Bruch\r\n\r\n350;184.139;Bruch\r\n"
            "300;2.000.000;Durchläufer\r\n",
            "cp1252",
        ),
        (
            "Stress S [Mpa]\tThousands of Cycles\tCensoring Indicator\n"
            "412.5\t15.52\tFailed\n350\t184.139\tFailed\n300\t2000\tCensored\n",
            "utf-16",
        ),
        ('ID,STRESS RANGE,2Nf\n,(MPa),(-)\nA1,825,"31,040"\nA2,700,"368,278"\nA3,600,">4,000,000"\n', "utf-8"),
        ("Stress (kPa)   Nf   Note\n412500  15520\n350000  184139\n300000  2e6  DNF\n", "utf-16-le"),
        ("sep=;\nSa;N;failed\n412.5;15 520;yes\n350;184 139;yes\n300;2 000 000;no\n", "utf-8"),
    ],
)
def test_tests_as_people_save_them(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == pytest.approx(np.array(EXPECTED))


def test_units_and_options(tmp_path):
    assert read(tmp_path, "strain range %,N\n1,10\n0.5,20\n")[0].tolist() == [0.005, 0.0025]
    assert read(tmp_path, "Stress (ksi),Life (10^3)\n10,7\n")[:2, 0] == pytest.approx([68.94757, 7000])
    text = "a,b,status\n412.5,15520,1\n350,184139,1\n300,2e6,0\n"
    for options in ({"runout_column": "status", "runout_value": "0"}, {"runout_cycles": 2e6}):
        assert read(tmp_path, text, level_column="a", cycles_column="b", **options).tolist() == EXPECTED
    assert [read(tmp_path, "S;N\n300;1,234\n", decimal=mark)[1, 0] for mark in ".,"] == [1234, 1.234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S;N\n300;1,234\n", "line 2.*'1,234' is ambiguous"),
        ("S\tN\n300\t15.520\n", "'15.520' is ambiguous"),
        ("S,N,status\n300,10,0\n200,20,1\n", "'status'.*ambiguous"),
        ("stress,strain,N\n300,0.01,10\n", "may each hold the load level"),
        ("Stress [furlong],N\n300,10\n", "unit 'furlong'"),
        ("S,log N\n300,4.5\n", "cycles"),
        ("S,N\n300,10\n200,20,5\n", "line 3: 3 values"),
        ("S,N\n300,n/a\n200,20\n100,50\n", "line 2"),
        ("S,N,comment\n300,10,ok\n200,20,stopped: run-out at grip\n", "ambiguous"),
    ],
)
def test_what_is_ambiguous_is_never_guessed(tmp_path, text, message):
    with pytest.raises(pf.InputError, match=message):
        read(tmp_path, text)


def test_spreadsheets_and_parquet(tmp_path):
    frame = pd.DataFrame({"Stress [MPa]": EXPECTED[0], "Cycles": EXPECTED[1], "Run-out": [False, False, True]})
    frame.to_parquet(tmp_path / "t.parquet")
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        frame.to_excel(book, sheet_name="first", startrow=3, startcol=1, index=False)
        frame[:1].to_excel(book, sheet_name="second", index=False)
    for name in ("t.parquet", "t.xlsx::first"):
        tests = pf.read_tests(tmp_path / name)
        assert np.array([tests.level, tests.cycles, tests.runout]).tolist() == EXPECTED
    with pytest.raises(pf.InputError, match="sheets first, second"):
        pf.read_tests(tmp_path / "t.xlsx")


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), (";", "."), ("\t", ",")])
def test_long_tables_keep_their_values_and_line_numbers(tmp_path, monkeypatch, separator, decimal):
    monkeypatch.setattr("probfat.io.tables.text._CHUNK_CELLS", 6000)
    frame = pd.DataFrame({"Time [s]": np.arange(9000) / 8, "load": np.random.default_rng(0).normal(size=9000).round(3)})
    frame.to_csv(tmp_path / "s.csv", sep=separator, decimal=decimal, index=False)
    assert np.array_equal(pf.read_signal(tmp_path / "s.csv"), frame.load)
    frame.loc[7000, "load"] = np.nan
    frame.to_csv(tmp_path / "s.csv", sep=separator, decimal=decimal, index=False)
    with pytest.raises(pf.InputError, match="line 7002"):
        pf.read_signal(tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("name", "count", "runouts", "longest"),
    [
        ("laminate_panel", 125, 10, 2e7),
        ("holmen_concrete", 75, 0, 1e6),
        ("pylife_demo", 30, 8, 1e7),
        ("yokobori_steel", 63, 0, 1e5),
        ("sae1137", 6, 0, 1e6),
    ],
)
def test_public_test_tables_open_as_they_are(name, count, runouts, longest):
    tests = pf.read_tests(public(f"tests/{name}.csv"))
    assert (len(tests), tests.runout.sum(), tests.cycles.max() >= longest) == (count, runouts, True)


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(__import__("sys").modules, "python_calamine", None)
    with pytest.raises(pf.InputError, match=r"pip install '\.\[formats\]'"):
        pf.read_tests(tmp_path / "t.xlsx")
