"""`probfat inspect` says what each kind of file holds, with numbers."""

import numpy as np
import pandas as pd
import pytest
from helpers import KNUCKLE, ROOT

RELEASED = ROOT / "tests" / "released" / "format_1"


def shown(cli, *arguments):
    done = cli("inspect", *arguments)
    assert done.exit_code == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Stress range [ksi],Cycles,Result\n100,2000,failure\n80,9000,failure\n60,1e7,runout\n",
            ["Specimen tests", "206.8 to 344.7 MPa", "2,000 to 10,000,000", "3 tests, 1 of them run-outs"],
        ),
        (
            "time [s],Fx [kN],Fy\n0,1,5\n0.5,-3,6\n1,2.5,4\n",
            [
                "A signal",
                "Channel 1, 'Fx': 3 samples at 2 Hz, from -3 to 2.5 kN.",
                "'Fy'",
                "from 4 to 6 (no unit)",
                "'time [s]'",
            ],
        ),
        (
            "hotspot,channel,sxx [MPa/kN],syy [MPa/kN],sxy [MPa/kN]\nA,Fx,20,0,0\nB,Fx,50,0,0\n",
            ["Unit stresses", "0.02 to 0.05", "2 hotspots: A and B.", "1 channel: Fx."],
        ),
        ("hotspot,damage\nA,0.1\nB,0.3\n", ["Service damages", "2 hotspots"]),
        (
            "block,cycles,Fx min [kN],Fx max [kN]\n1,1000,1,10\n2,500,2,8\n",
            ["A rig program", "2 blocks with 1,500 cycles", "'Fx' goes from 1000 to 10000"],
        ),
        ("node,channel,sxx,syy,sxy\n1,Fx,20,0,0\n2,Fx,50,0,0\n", ["An FE result", "2 points", "Fx"]),
    ],
)
def test_a_table_is_known_by_its_headers(cli, tmp_path, text, expected):
    (tmp_path / "table.csv").write_text(text)
    output = shown(cli, tmp_path / "table.csv")
    assert [part for part in expected if part not in output] == [], output


def test_options_say_what_and_where_a_table_is(cli, tmp_path):
    (tmp_path / "table.csv").write_text("level,cycles,,a\n300,1000,,1\n200,9000,,7\n")
    assert "Channel 2, 'cycles': 2 samples, from 1000 to 9000" in shown(
        cli, tmp_path / "table.csv", "--as", "signal", "--cells", "A:B"
    )
    assert cli("inspect", tmp_path / "table.csv", "--as", "sound").exit_code == 2


def test_a_gap_in_one_channel_does_not_hide_the_others(cli, tmp_path):
    np.savez(tmp_path / "run.npz", a=[1.0, np.nan, 2], b=[3.0, 4, -5])
    output = shown(cli, tmp_path / "run.npz")
    assert "'a', cannot be used" in output and "'b': 3 samples, from -5 to 4" in output


def test_the_knuckles_mesh_and_study(cli):
    assert "balljoint.fx" in shown(cli, KNUCKLE / "surface.vtu")
    loads, output = pd.read_csv(KNUCKLE / "service_loads.csv"), shown(cli, KNUCKLE / "shortest.toml")
    assert "the goal 'shortest'" in output and f"{loads['tierod.fy'].max():,.0f}" in output


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (RELEASED / "fit.json", "A saved fit"),
        (RELEASED / "result.json", "The saved result"),
        (RELEASED / "state.json", "A saved damage state"),
        (ROOT / "data" / "life" / "crack.toml", "A life case for the model 'crack'"),
        (ROOT / "data" / "shape" / "bar.toml", "A shape case for a bar"),
    ],
)
def test_our_own_files(cli, path, expected):
    assert expected in shown(cli, path)
