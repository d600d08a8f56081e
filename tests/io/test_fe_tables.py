import pytest
from fe_files import read

import probfat as pf


def read_text(folder, text, **keys):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return read(folder, file="a.csv", **keys)


@pytest.mark.parametrize(
    "text",
    [
        "Step,Node,x,y,S11,S22,S12,von Mises,Temperature\n1,7,0,0,100,0,0,100,20\n1,8,1,0,200,0,0,200,21\n",
        "Knoten;Lastfall;sxx [N/mm²];syy [N/mm²];sxy [N/mm²];Vergleichsspannung\n7;1;100,0;0;0;1\n8;1;200,0;0;0;2\n",
        "Node ID,sxx [kPa],syy [kPa],sxy [kPa]\n7,100000,0,0\n8,200000,0,0\n",
    ],
)
def test_ordinary_tables_need_no_options(tmp_path, text):
    result, tensors, doubts, notes = read_text(tmp_path, text)
    assert (tensors["1"][:, 0, 0].tolist(), result.labels.tolist(), doubts) == ([100, 200], ["7", "8"], "")
    assert "is the stress sxx: 100 to 200 MPa." in notes


@pytest.mark.parametrize(
    ("header", "values", "advice"),
    [
        ("Step", "12", 'columns = { case = "Step" }'),
        ("Layer", "22", 'columns = { side = "Layer" }'),
        ("X Location", "05", 'columns = { x = "X Location" }'),
        ("Étape", "12", "its role"),
        ("Faktor", "99", "its role"),
        ("szz top", "34", "its role"),
    ],
)
def test_an_unused_column_warns_until_it_is_ignored(tmp_path, header, values, advice):
    text = f"sxx,syy,sxy,{header}\n100,0,0,{values[0]}\n200,0,0,{values[1]}\n"
    assert advice in read_text(tmp_path, text)[2]
    assert read_text(tmp_path, text, ignore_columns=[header])[2] == ""


def test_any_columns_can_be_named(tmp_path):
    rows = [f"{step},{side},7,{step * side}000,0,0,2e-6\n" for step in (1, 2) for side in (1, -1)]
    text = "Étape,Face,Nœud,A (x1000),B,C,Aire [m²]\n" + "".join(rows)
    columns = {"case": "Étape", "side": "Face", "point": "Nœud", "sxx": "A", "syy": "B", "sxy": "C", "area": "Aire"}
    result, tensors, doubts, _ = read_text(tmp_path, text, columns=columns, unit="kPa")
    assert (tensors["2"][0, :, 0].tolist(), result.areas.tolist(), doubts) == ([2, -2], [2], "")


def test_a_repeated_point_is_refused_with_the_column_that_may_explain_it(tmp_path):
    with pytest.raises(pf.InputError, match='side = "Layer"'):
        read_text(tmp_path, "node,Layer,sxx,syy,sxy\n1,top,1,0,0\n1,bottom,-1,0,0\n")


@pytest.mark.parametrize(
    ("head", "keys", "doubt"),
    [
        ("node,sxx [kPa],syy,sxy", {}, "'syy' has no unit"),
        ("node,∆sxx,∆syy,∆sxy", {}, "'∆' in the header"),
        ("node,sxx (x1000),syy,sxy\n[-],[MPa],[MPa],[MPa]", {}, "'x1000' in the header"),
        ("All stresses in Pa\nnode,sxx,syy,sxy", {}, "has 'Pa'"),
        ("node,sxx [Pa],syy [Pa],sxy [Pa]", {"stress_scale": 1e-6}, "Remove 'stress_scale'"),
        ("node,sxx [MPa/kN],syy [MPa/kN],sxy [MPa/kN]", {"channels": {"f": {"load": 1000}}}, "Remove 'load'"),
    ],
)
def test_a_unit_or_sign_that_is_lost_or_applied_twice_warns(tmp_path, head, keys, doubt):
    assert doubt in read_text(tmp_path, f"{head}\n1,100,0,0\n2,200,0,0\n", **keys)[2]


@pytest.mark.parametrize("header", ["sxx [kPa] x 10", "sxx (x1000)", "1000 sxx", "sxx/2", "sxx [10^3 psi]"])
def test_a_factor_in_a_header_is_never_passed_over(tmp_path, header):
    with pytest.raises(pf.InputError, match=r"columns = |'stress_scale'"):
        read_text(tmp_path, f"node,{header},syy,sxy\n1,100,0,0\n2,200,0,0\n")
