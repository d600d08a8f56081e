import pytest
from fe_files import read, report

import probfat as pf
from probfat.io.fe.summary import describe_fe_file

PLANE = ["S.S11", "S.S22", "S.S12"]


def table(*rows, region="Region_1"):
    return region, PLANE, [(node, stress, 0, 0) for node, stress in rows]


def read_report(folder, text, **keys):
    (folder / "a.rpt").write_text(text)
    return read(folder, file="a.rpt", **keys)


@pytest.mark.parametrize(
    "others",
    [
        ["S.Third Inv"],
        ["S.Max. In-P", "S.Max. In-P(a)", "S.Max. Prin(a)"],
        ["S.Out-of-Plane", "PEEQ", "S.Max. Prin (Abs)"],
    ],
)
def test_names_with_spaces_do_not_shift_the_columns(tmp_path, others):
    text = report(("Region_1", [*others, *PLANE], [(1, *[9] * len(others), 1, 2, 3)]))
    assert read_report(tmp_path, text)[1]["1"].tolist() == [[[1, 2, 0, 3, 0, 0]]]


def test_a_node_of_two_regions_keeps_each_stress_that_differs(tmp_path):
    text = report(table((1, 10), (2, 20), (3, 30)), table((2, 20), (3, 70), (4, 40), region="Region_2"))
    result, tensors, doubts, _ = read_report(tmp_path, text)
    assert (tensors["1"][:, 0, 0].tolist(), result.labels[3], doubts) == ([10, 20, 30, 70, 40], "P-1 3 (Region_2)", "")
    with pytest.raises(pf.InputError, match="twice"):
        read_report(tmp_path, report(table((1, 10), (1, 20))))


def test_a_report_that_is_cut_at_a_line_end_is_refused(tmp_path):
    first, second = report(table((1, 10), (2, 20))), report(table((1, 5), (2, 6)), step="Step-2")
    lines = (first + second).splitlines(keepends=True)
    whole = first.count("\n")
    for end in {*range(whole - 3, len(lines) - 1)} - {whole - 1, whole}:
        with pytest.raises(pf.InputError, match="cut off"):
            read_report(tmp_path, "".join(lines[:end]))
    assert list(read_report(tmp_path, first + second)[1]) == ["1", "2"]


def test_a_row_with_a_damaged_label_is_not_passed_over(tmp_path):
    rows = [(1, 1.5, 0.0, 0.0), ("2?", 9.5, 0.0, 0.0)]
    with pytest.raises(pf.InputError, match="line 18: this is no row"):
        read_report(tmp_path, report(("Region_1", PLANE, rows)))


def test_a_table_of_other_variables_is_not_taken_for_stresses(tmp_path):
    displacements = report(("Region_1", ["U.U1", "U.U2", "U.U3"], [(1, 7, 7, 7)]), step="Step-2")
    _, tensors, _, notes = read_report(tmp_path, report(table((1, 10))) + displacements)
    assert (list(tensors), "no stresses: 1." in notes) == (["1"], True)


def test_steps_frames_and_modes(tmp_path):
    text = report(table((1, 5))) + report(table((1, 10)), frame="Increment 2: Step Time = 2.")
    text += report(table((1, 30)), step="Side load")
    text += report(table((1, 999)), step="Modes", frame="Mode 1: Value = 1.1E+06 Freq = 170.2 (cycles/time)")
    _, tensors, doubts, _ = read_report(tmp_path, text, channels={"a": {"step": 1}, "b": {"step": "Side load"}})
    assert (tensors["a"].max(), tensors["b"].max(), doubts) == (10, 30, "")
    assert 'step = "Step-1", increment = 2' in read_report(tmp_path, text, channels={"a": 2})[2]
    assert "arbitrary size" in read_report(tmp_path, text, channels={"a": 4})[2]


def test_one_section_point_of_a_shell_warns(tmp_path):
    text = report(table((1, 5)), location="Nodal values at shell < M > < 5 section points >")
    assert "SNEG and SPOS" in read_report(tmp_path, text)[2]


def test_a_report_without_a_header_is_described_without_order(tmp_path):
    (tmp_path / "a.rpt").write_text("1 1. 2. 3. 4. 5. -6.\n")
    assert "from -6 to 5" in describe_fe_file(tmp_path / "a.rpt")[1]
