import shutil
import subprocess

import numpy as np
import pytest
from fe_files import cube_frd, read
from pydantic import ValidationError

import probfat as pf
from probfat.io.fe.summary import describe_fe_file
from probfat.surface.geometry import find_surface

BLOCKS = [(1, 1, [50, 0, 0, 0, 0, 0]), (1, 2, [100, 0, 0, 0, 0, 0]), (2, 1, [0, 300, 0, 0, 0, 0])]
PULL = "*STEP\n*STATIC\n*CLOAD,OP=NEW\n2,1,10\n3,1,10\n*EL FILE\nS\n*END STEP\n"


def solve_plate(folder, steps, section="*SHELL SECTION,ELSET=E,MATERIAL=M\n1"):
    """One shell of 10 x 10 x 1 mm, clamped at x = 0."""
    if not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed")
    points = [(0, 0), (10, 0), (10, 10), (0, 10), (5, 0), (10, 5), (5, 10), (0, 5)]
    deck = "*NODE\n" + "".join(f"{n},{x},{y},0\n" for n, (x, y) in enumerate(points, 1))
    deck += "*ELEMENT,TYPE=S8R,ELSET=E\n1,1,2,3,4,5,6,7,8\n*MATERIAL,NAME=M\n*ELASTIC\n210000,0.3\n*DENSITY\n7.8e-9\n"
    (folder / "p.inp").write_text(f"{deck}{section}\n*BOUNDARY\n1,1,6\n4,1,6\n8,1,6\n{steps}")
    subprocess.run(["ccx", "p"], cwd=folder, check=True, capture_output=True)


def test_case_counts_blocks_and_warns_and_step_is_the_last_increment(tmp_path):
    (tmp_path / "a.frd").write_text(cube_frd(BLOCKS))

    def stresses(**channels):
        _, tensors, doubts, _ = read(tmp_path, file="a.frd", channels=channels)
        return [values[0, 0, :2].tolist() for values in tensors.values()], doubts

    values, doubts = stresses(fy=2)
    assert values == [[100, 0]]
    assert "(step 1, increment 2, static). Give 'step'" in doubts
    assert stresses(fx={"step": 1, "load": 1000}, fy={"step": 2, "load": 1000}) == ([[0.1, 0], [0, 0.3]], "")
    assert stresses(fx={"step": 1, "increment": 1}) == ([[50, 0]], "")
    with pytest.raises(pf.InputError, match="Choose from: 1, 2"):
        stresses(fx={"step": 3})
    for keys in ({"step": 1, "case": 1}, {"increment": 1}, {"step": 1, "increment": 1, "mode": 1}):
        with pytest.raises(ValidationError):
            stresses(fx=keys)
    assert describe_fe_file(tmp_path / "a.frd")[::3] == [
        "8 points; cells: 1 hexahedron; size 10 × 10 × 10 mm.",
        "Load case 3 (step 2, increment 1, static): stress components from 0 to 300 at the points.",
    ]


def test_blocks_that_are_steps_need_no_warning(tmp_path):
    (tmp_path / "a.frd").write_text(cube_frd(BLOCKS[1:]))
    assert read(tmp_path, file="a.frd", channels={"a": 1, "b": 2})[2] == ""


def test_no_mode_passes_for_a_load_case(tmp_path):
    modes = "*STEP\n*FREQUENCY\n2\n*EL FILE\nS\n*END STEP\n"
    buckling = PULL.replace("*STATIC", "*BUCKLE\n1").replace(",10", ",-10")
    solve_plate(tmp_path, PULL + modes + buckling)

    def doubts(entry):
        return read(tmp_path, file="p.frd", channels={"f": entry})[2]

    assert "step = 2, mode = 1" in doubts(2)
    assert "buckling mode's stresses" in doubts(5)
    assert doubts(1) == doubts({"step": 2, "mode": 2}) == ""
    with pytest.raises(pf.InputError, match="natural mode"):
        doubts({"step": 2})
    result, tensors, *_ = read(tmp_path, file="p.frd", channels={"f": {"step": 1}})
    assert np.array_equal(tensors["f"], result.cases["1"])


def test_a_harmonic_response_warns(tmp_path):
    response = PULL.replace("*STATIC", "*STEADY STATE DYNAMICS\n10,20,2")
    solve_plate(tmp_path, "*STEP\n*FREQUENCY,STORAGE=YES\n2\n*END STEP\n" + response)
    assert "complex stresses" in read(tmp_path, file="p.frd", channels={"f": {"step": 2}})[2]


def test_a_shell_written_without_its_thickness_warns(tmp_path):
    solve_plate(tmp_path, PULL.replace("*EL FILE", "*EL FILE,OUTPUT=2D"))
    assert "bending stress is lost" in read(tmp_path, file="p.frd")[2]
    assert read(tmp_path, file="p.frd", membrane=True)[2] == ""


def test_the_layers_of_a_composite_shell_are_read(tmp_path):
    solve_plate(tmp_path, PULL, "*SHELL SECTION,ELSET=E,COMPOSITE\n0.5,,M\n0.5,,M")
    result = read(tmp_path, file="p.frd")[0]
    assert (len(result.cells[0][1]), np.ptp(result.nodes[:, 2])) == (2, 1)


def test_more_elements_than_claimed_are_read_and_fewer_refused(tmp_path):
    (tmp_path / "a.frd").write_text(cube_frd(BLOCKS[:1], elements=2))
    result, _, doubts, notes = read(tmp_path, file="a.frd")
    assert (find_surface(result).areas.sum(), doubts) == (600, "")
    assert "repeat another: 1." in notes
    (tmp_path / "a.frd").write_text(cube_frd(BLOCKS[:1], claimed=2))
    with pytest.raises(pf.InputError, match="claims 2 elements, but has 1"):
        read(tmp_path, file="a.frd")


def test_a_binary_result_gets_the_keywords_for_text(tmp_path):
    solve_plate(tmp_path, PULL.replace("*EL FILE", "*ELEMENT OUTPUT"))
    with pytest.raises(pf.InputError, match=r"binary.*\*EL FILE"):
        read(tmp_path, file="p.frd")
