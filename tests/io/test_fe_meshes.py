import meshio
import numpy as np
import pytest
from fe_files import CUBE, ORDER, along_x, cube_frd, read, write_mesh

import probfat as pf
from probfat.io.fe.reading import read_fe_result
from probfat.io.fe.summary import describe_fe_file, is_fe_file
from probfat.surface.geometry import find_surface
from probfat.surface.stresses import SurfaceStresses

SOLID = ("hexahedron", [range(8)])
WITH_FLANGE = [*CUBE, (50, 0, 0), (50, 10, 0)]
STRIP = np.array([(x, y, 0.0) for x in (0, 10, 20, 30) for y in (0, 10)])
QUADS = np.array([(0, 2, 3, 1), (2, 4, 5, 3), (4, 6, 7, 5)])
SHUFFLE = np.array([3, 0, 6, 1, 7, 2, 5, 4])
TWO_FILES = {"order": ORDER, "channels": {"a": {"file": "a.vtu"}, "b": {"file": "b.vtu"}}}


@pytest.mark.parametrize("at_cells", [False, True])
@pytest.mark.parametrize("skin", [("quad", [(4, 5, 6, 7)]), ("triangle", [(4, 5, 6)])])
def test_a_shell_beside_a_solid_is_surface_and_a_skin_is_not(tmp_path, at_cells, skin):
    stresses = [1, 1, 3] if at_cells else [1] * 8 + [3, 3]
    write_mesh(tmp_path / "a.vtu", WITH_FLANGE, [SOLID, skin, ("quad", [(1, 8, 9, 2)])], stresses, at_cells)
    result, tensors, doubts, notes = read(tmp_path, file="a.vtu", order=ORDER)
    surface = find_surface(result)
    assert (surface.areas.sum(), tensors["f"][surface.places].max(), doubts) == (1000, 3, "")
    assert "only cover a solid: 1." in notes


@pytest.mark.parametrize(
    ("cell", "stresses", "at_cells", "doubt"),
    [
        (("line", [(1, 8)]), [1] * 8 + [5, 0], False, "point 8 has 5 MPa"),
        (("line", [(1, 8)]), [1, 5], True, "cell 1 has 5 MPa"),
        (("quad", [(4, 5, 6, 7)]), [1, 5], True, "cover or repeat"),
        (("line", [(1, 8)]), [1] * 8 + [0, 0], False, None),
    ],
)
def test_stresses_that_are_left_out_warn(tmp_path, cell, stresses, at_cells, doubt):
    write_mesh(tmp_path / "a.vtu", WITH_FLANGE, [SOLID, cell], stresses, at_cells)
    doubts = read(tmp_path, file="a.vtu", order=ORDER)[2]
    assert doubt in doubts if doubt else not doubts


@pytest.mark.parametrize("at_cells", [False, True])
def test_a_renumbered_mesh_is_matched_by_position_for_a_channel_and_for_the_rig(tmp_path, at_cells):
    stresses, shuffled = (np.arange(3.0), np.arange(3.0)[::-1]) if at_cells else (np.arange(8.0), SHUFFLE)
    write_mesh(tmp_path / "a.vtu", STRIP, [("quad", QUADS)], stresses, at_cells)
    write_mesh(tmp_path / "b.vtu", STRIP[SHUFFLE], [("quad", np.argsort(SHUFFLE)[QUADS[::-1]])], shuffled, at_cells)
    result, tensors, doubts, notes = read(tmp_path, **TWO_FILES)
    assert (tensors["b"].tolist(), doubts, "were matched" in notes) == (tensors["a"].tolist(), "", True)
    surface = SurfaceStresses.of(result, {"f": tensors["a"]}, {"f": 1})
    assert np.array_equal(surface.like(*read(tmp_path, file="b.vtu", order=ORDER)[:2]), surface.unit)


def test_nodes_that_coincide_are_matched_by_their_cells(tmp_path):
    points, quads = STRIP[QUADS[:2].ravel()], np.arange(8).reshape(2, 4)
    write_mesh(tmp_path / "a.vtu", points, [("quad", quads)], range(8))
    write_mesh(tmp_path / "b.vtu", points[SHUFFLE], [("quad", np.argsort(SHUFFLE)[quads])], SHUFFLE)
    assert read(tmp_path, **TWO_FILES)[1]["b"][:, 0, 0].tolist() == [*range(8)]


def test_a_deformed_mesh_warns_and_another_is_refused(tmp_path):
    write_mesh(tmp_path / "a.vtu", STRIP, [("quad", QUADS)], range(8))
    write_mesh(tmp_path / "b.vtu", STRIP * 1.01, [("quad", QUADS)], range(8))
    assert "paired by their numbers" in read(tmp_path, **TWO_FILES)[2]
    write_mesh(tmp_path / "b.vtu", CUBE, [SOLID], range(8))
    with pytest.raises(pf.InputError, match="another mesh"):
        read(tmp_path, **TWO_FILES)


def test_tables_in_another_order_are_matched_by_label(tmp_path):
    for name, nodes in (("a", (1, 2, 10)), ("b", (10, 1, 2))):
        (tmp_path / f"{name}.csv").write_text("node,sxx,syy,sxy\n" + "".join(f"{n},{n},0,0\n" for n in nodes))
    tensors = read(tmp_path, channels={name: {"file": f"{name}.csv"} for name in "ab"})[1]
    assert tensors["b"][:, 0, 0].tolist() == [1, 2, 10]


@pytest.mark.parametrize(
    ("name", "values", "doubt"),
    [
        ("S [Pa]", along_x(range(8)), "stress_scale = 1e-06"),
        ("Elastic strain", along_x(range(8)), "its name says otherwise"),
        ("P", np.tile(np.arange(9.0), (8, 1)), "not symmetric"),
    ],
)
def test_an_array_that_is_no_stress_in_megapascals_warns(tmp_path, name, values, doubt):
    meshio.Mesh(CUBE, [SOLID], {name: values}).write(tmp_path / "a.vtu")
    assert doubt in read(tmp_path, file="a.vtu", order=ORDER)[2]


def edited_cube(folder, edit, name="a.vtu"):
    meshio.Mesh(CUBE, [SOLID], {"f": along_x(range(8))}).write(path := folder / name, binary=False)
    path.write_text(edit(path.read_text()))
    return path


def test_components_that_the_file_names_are_held_against_order(tmp_path):
    names = " ".join(f'ComponentName{n}="S{name}"' for n, name in enumerate((11, 22, 33, 12, 13, 23)))
    edited_cube(tmp_path, lambda text: text.replace('Name="f"', f'Name="f" {names}'))
    assert 'order = "xx yy zz xy xz yz"' in read(tmp_path, file="a.vtu", order=ORDER)[2]
    assert read(tmp_path, file="a.vtu", order="xx yy zz xy xz yz")[2] == ""


def test_what_meshio_would_drop_is_reported(tmp_path):
    def second_piece(text):
        return text.replace("</Piece>", "</Piece>" + text[text.index("<Piece") : text.index("</Piece>")] + "</Piece>")

    with pytest.raises(pf.InputError, match="only 1 of the 2 cells"):
        read_fe_result(edited_cube(tmp_path, second_piece), ORDER)
    with pytest.warns(pf.ProbfatWarning, match="meshio says"):
        read_fe_result(edited_cube(tmp_path, lambda text: text.replace("\n12\n", "\n11\n")), ORDER)
    with pytest.warns(pf.ProbfatWarning, match="may be cut"):
        read_fe_result(edited_cube(tmp_path, lambda text: text[:-2], "a.vtk"), ORDER)


def test_a_mesh_is_described_without_order(tmp_path):
    write_mesh(path := tmp_path / "a.vtu", STRIP, [("quad", QUADS)], range(8))
    assert describe_fe_file(path)[:2] == [
        "8 points; cells: 3 quad; size 30 × 10 × 0 mm.",
        "Load case f: stress components from 0 to 7 at the points.",
    ]
    assert [is_fe_file(name) for name in ("a.VTU", "a.frd", "a.csv", "a.dat")] == [True, True, False, False]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.rpt", "1 " * 600_000, "1 MiB"),
        ("a.frd", "    1C\n" + "x" * 5_000_000, "1 MiB"),
        ("a.frd", "    1C\n" * 700_000, "9999 is missing"),
        ("a.frd", cube_frd([], claimed=10**11), "limit of the file's"),
        ("a.vtk", f"# vtk DataFile Version 4.2\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {10**15} double\n", "limit"),
        ("a.msh", "(10 (1 1 8 1 3)(\n0 0 0\n", "ends too soon"),
        ("a.mdpa", "Begin Nodes\n1 0 0 0\n", "ends too soon"),
        (
            "a.dat",
            'VARIABLES = "X", "Y"\nZONE NODES = 9, ELEMENTS = 1,\nDATAPACKING = BLOCK, ZONETYPE = FETRIANGLE\n0\n',
            "soon",
        ),
    ],
    ids=lambda value: value[:12],
)
def test_damaged_files_are_refused_with_their_limit(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(pf.InputError, match=message):
        read_fe_result(tmp_path / name, ORDER)


def test_a_file_too_large_for_the_memory_is_not_begun(tmp_path, monkeypatch):
    monkeypatch.setattr("probfat.io.fe.reading.memory_limit", lambda: 5 << 20)
    (tmp_path / "a.rpt").write_text("\n" * (2 << 20))
    with pytest.raises(pf.InputError, match="2 MiB, more than the limit of 1 MiB"):
        read_fe_result(tmp_path / "a.rpt")


def test_a_mesh_that_unpacks_beyond_the_memory_is_not_begun(tmp_path, monkeypatch):
    monkeypatch.setattr("probfat.io.fe.vtu_tags.memory_limit", lambda: 4 << 20)
    write_mesh(tmp_path / "a.vtu", np.zeros((50_000, 3)), [SOLID], np.zeros(50_000))
    with pytest.raises(pf.InputError, match="unpacks to 3 MiB, more than the limit of 2 MiB"):
        read_fe_result(tmp_path / "a.vtu", ORDER)
