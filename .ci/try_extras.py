"""Write one small file of each kind that needs an extra into a new folder, and read it with probfat."""

import sys
import zipfile
from pathlib import Path

import h5py
import meshio
import numpy as np
import pandas as pd
import pyuff
from asammdf import MDF, Signal
from distributed import Client
from nptdms import ChannelObject, TdmsWriter

import probfat as pf

LOADS = np.array([0.0, 2, -2, 1])
STUDY = """
[component.mesh]
file = "{}"
order = "xx yy zz xy yz xz"
[service]
loads = "loads.csv"
[material]
knee_stress = 100
knee_cycles = 1e6
slope = 5
"""


def write_spreadsheet(path: Path) -> None:
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    cells = ['office:value-type="string"><text:p>f</text:p>']
    cells += [f'office:value-type="float" office:value="{value}">' for value in LOADS]
    rows = "".join(f"<table:table-row><table:table-cell {cell}</table:table-cell></table:table-row>" for cell in cells)
    sheet = f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        body = f"<office:body>{sheet}</office:body>"
        file.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


def write_parquet(path: Path) -> None:
    pd.DataFrame({"f": LOADS}).to_parquet(path)


def write_mdf(path: Path) -> None:
    with MDF() as file:
        file.append([Signal(LOADS, np.arange(4.0), name="f")])
        file.save(path)


def write_tdms(path: Path) -> None:
    with TdmsWriter(path) as file:
        file.write_segment([ChannelObject("g", "f", LOADS)])


def write_uff(path: Path) -> None:
    record = {"type": 58, "func_type": 1, "id1": "f", "data": LOADS, "x": np.arange(4.0), "abscissa_spacing": 1}
    record |= dict.fromkeys(("rsp_node", "rsp_dir", "ref_node", "ref_dir"), 1)
    record |= {"abscissa_spec_data_type": 17, "ordinate_spec_data_type": 13, "orddenom_spec_data_type": 0}
    pyuff.UFF(str(path)).write_sets(record, mode="add")


def write_matlab(path: Path) -> None:
    """Version 7.3, which is HDF5 behind a header of MATLAB's."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("f", data=LOADS[None]).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def try_signals(folder: Path) -> None:
    writers = {
        "ods": write_spreadsheet,
        "parquet": write_parquet,
        "mf4": write_mdf,
        "tdms": write_tdms,
        "uff": write_uff,
        "mat": write_matlab,
    }
    for ending, write in writers.items():
        write(path := folder / f"loads.{ending}")
        np.testing.assert_allclose(pf.read_signal(path, 1), LOADS, err_msg=ending)
        print(f"{path.name} is read")


def try_meshes(folder: Path) -> None:
    """The loads in kip need pint; XDMF needs h5py."""
    (folder / "loads.csv").write_text("f [kip]\n1\n-1\n")
    stresses = np.tile([100 / 4448.2216, 0, 0, 0, 0, 0], (3, 1))
    mesh = meshio.Mesh(np.eye(3) * [1, 1, 0], [("triangle", [[0, 1, 2]])], {"f": stresses})
    with Client(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        for name, scheduler in (("part.vtu", None), ("part.xdmf", client)):
            mesh.write(folder / name)
            (folder / "study.toml").write_text(STUDY.format(name))
            scan = pf.Study.load(folder / "study.toml").scan(scheduler=scheduler)
            np.testing.assert_allclose(scan.damage, 1e-6, rtol=1e-3)
            pf.save_scan(scan, folder / "scan")
            print(f"{name} is scanned")


def try_structure() -> None:
    model = pf.PlaneStressModel.plate_with_hole(1000, 1000, 1, divisions=8).refined().refined()
    np.testing.assert_allclose(model.unit_stresses({"top": (0, 1)}).values[0, 0, 0], 3, rtol=0.1)
    print("A plate with a hole is solved")


if __name__ == "__main__":
    (scratch := Path(sys.argv[1])).mkdir()
    try_structure()
    try_meshes(scratch)
    try_signals(scratch)
