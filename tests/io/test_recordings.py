"""Time axes, and the signal formats that are no tables. All signals but the public ones are simulated."""

import json
import struct
import zlib

import h5py
import numpy as np
import pytest
from helpers import public
from scipy.io import savemat

import probfat as pf
from probfat.errors import ReadingWarning
from probfat.io.signals.loads import read_loads
from probfat.io.signals.reading import is_recording, open_signals

pytestmark = pytest.mark.filterwarnings("error::probfat.ProbfatWarning")
FORCE, TIME = np.tile([0.0, 10, -10, 5], 10), np.arange(40) / 100


def table(tmp_path, header, *columns):
    np.savetxt(tmp_path / "s.csv", np.column_stack(columns), "%g", ",", header=header, comments="", encoding="utf-8")
    return tmp_path / "s.csv"


@pytest.mark.parametrize("name", ["Running Time (s)", "Messzeit", "Aika [ms]", "Scan", "x"])
def test_an_axis_is_known_by_its_name_unit_or_values(tmp_path, name):
    path = table(tmp_path, f"{name},Force (kN)", TIME, FORCE)
    assert np.array_equal(pf.read_signal(path), FORCE)
    assert np.array_equal(pf.read_signal(path, 2), FORCE)
    assert np.array_equal(read_loads(path, ["Force"]).history.values[:, 0], 1000 * FORCE)


def test_a_number_never_picks_the_time_silently(tmp_path):
    assert np.array_equal(pf.read_signal(table(tmp_path, "Running Time (s),F", TIME, FORCE), 1), FORCE)
    path = table(tmp_path, "Running Time (s),F,G", TIME, FORCE, -FORCE)
    assert read_loads(path, ["F", "G"], timed=True).sample_rate == 100
    with pytest.raises(pf.InputError, match="which is a time"):
        pf.read_signal(path, 1)
    with pytest.warns(ReadingWarning, match="counts too"):
        assert np.array_equal(pf.read_signal(path, 2), FORCE)
    np.save(tmp_path / "s.npy", np.column_stack([TIME, FORCE]))
    with pytest.warns(ReadingWarning, match="rises evenly"):
        pf.read_signal(tmp_path / "s.npy", 1)


def test_a_ramp_or_a_torque_is_not_lost_as_an_axis(tmp_path):
    with pytest.raises(pf.InputError, match="there are 2 channels"):
        pf.read_signal(table(tmp_path, "ramp [kN],F", TIME, FORCE))
    with pytest.raises(pf.InputError, match="there are 3 channels"):
        pf.read_signal(table(tmp_path, "Fx (v),Fx (h),run up", *np.tile(FORCE, (2, 10)), np.minimum(range(400), 300)))
    with pytest.warns(ReadingWarning, match="it is in Nm"):
        pf.read_signal(table(tmp_path, "T [Nm],F", FORCE, FORCE))


@pytest.mark.parametrize(
    ("text", "flags", "largest"),
    [
        ("% time force stroke|0.0 0 0.0|0.1 10 0.1|0.2 -10 -0.1|0.3 0 0.0", ["--channel", "force"], 20),
        (
            "Time (s)   Axial Force (kN)   Stroke (mm)|0.0   0   0.0|0.1   10   0.1|0.2   -10   -0.1",
            ["--channel", 1],
            20,
        ),
        ("Time,Force|Rate,1000|Range,500|0.0,0|0.1,10|0.2,-10|0.3,10|0.4,0", [], 20),
        ("Kraft, kN|0,25|1,75|-1,75|1,75|-0,25", ["--decimal", ","], 3.5),
        (
            "|".join(
                f"Data Acquisition\t\t\tTime:\t{n}.0\ts|Time\tAxial Force|s\tkN|{n}.0\t0|{n}.1\t{f}|{n}.2\t0|"
                for n, f in enumerate((10, -10))
            ),
            [],
            20,
        ),
        (
            "HBM_CATMAN_DATAFILE_40||CHANNELS: 2||Time\tForce|s\tkN|dt =100 ms\tdt =100 ms||0,0\t0|0,1\t10|0,2\t-10",
            [],
            20,
        ),
    ],
)
def test_count_reads_the_exports_of_loggers(cli, tmp_path, text, flags, largest):
    (tmp_path / "s.txt").write_text(text.replace("|", "\n"))
    assert json.loads(cli("count", tmp_path / "s.txt", "--json", *flags).stdout)["largest_range"] == largest


def test_tdms_channels_need_one_time_base(tmp_path):
    from nptdms import ChannelObject, TdmsWriter

    bases = {"a": (0.001, 0.0), "slow": (0.01, 0.0), "late": (0.001, 5.0)}
    with TdmsWriter(path := tmp_path / "s.tdms") as file:
        for name, (step, start) in bases.items():
            file.write_segment([ChannelObject("g", name, FORCE, {"wf_increment": step, "wf_start_offset": start})])
    with pytest.raises(pf.InputError, match=r"steps of 0\.001 and 0\.01 s"):
        read_loads(path, ["a", "b"], columns={"a": "a", "b": "slow"})
    with pytest.warns(ReadingWarning, match="start 5 s apart"):
        read_loads(path, ["a", "b"], columns={"a": "a", "b": "late"})


@pytest.mark.parametrize("version", ["3.30", "4.10"])
def test_mdf_is_known_by_its_first_bytes_and_has_the_channels_own_unit(tmp_path, version):
    from asammdf import MDF, Signal

    with MDF(version=version) as file:
        file.append([Signal(1000 * FORCE, TIME, name="fx", unit="kN", conversion={"a": 0.001, "b": 0, "unit": "kN"})])
        if version == "4.10":
            file.groups[0].channels[1].conversion.unit = "N"
        path = file.save(tmp_path / "s.mdf").rename(tmp_path / "s.dat")
    assert read_loads(path, ["fx"]).history.values[:, 0] == pytest.approx(1000 * FORCE)


def test_text_is_no_recording(tmp_path):
    for name, text in [("s.dat", "    -1\n    58\n  1e3\n"), ("s.mat", "1 2\n3 4\n"), ("s.csv", "MDF,FORMAT\n1,2\n")]:
        (tmp_path / name).write_text(text)
        assert not is_recording(tmp_path / name)


@pytest.mark.parametrize(("mean", "samples", "said"), [(10, 2304, "left out as padding"), (0, 4096, "were kept")])
def test_zeros_that_fill_the_last_rpc_frame_are_no_load(tmp_path, mean, samples, said):
    signal = pf.LoadHistory(("fx",), mean + np.tile([0.0, 1, 0, -1], 576)[:, None])
    pf.save_signal(signal, path := tmp_path / "s.rsp", 100)
    path.write_bytes(path.read_bytes().replace(b"SAMPLES", b"COMMENT")[: -2 * 1792] + bytes(2 * 1792))
    values = pf.read_signal(path)
    assert (len(values), np.ptp(values)) == (samples, pytest.approx(2, rel=1e-3))
    assert said in open_signals(path).head.notes[-1]


def write_hdf5(path, variables):
    def fill(group, contents):
        for name, value in contents.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
                continue
            is_text = isinstance(value, str)
            group[name] = np.atleast_2d(np.array(list(map(ord, value)), "u2") if is_text else value).T
            group[name].attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


MAT_WRITERS = {"5": savemat, "7": lambda path, found: savemat(path, found, do_compression=True), "7.3": write_hdf5}


@pytest.mark.parametrize("version", MAT_WRITERS)
def test_matlab_vectors_matrices_and_structs(tmp_path, version):
    both = np.column_stack([FORCE, 2 * FORCE])
    variables = {"t": TIME, "a": {"fx": FORCE, "fy": -FORCE}, "b": {"fx": 3 * FORCE}, "m": both, "rows": both.T}
    MAT_WRITERS[version](path := tmp_path / "s.mat", variables | {"unit": "kN"})
    for name, factor in {"a.fx": 1, "fy": -1, "b.fx": 3, "m 2": 2, "rows 2": 2}.items():
        assert np.array_equal(pf.read_signal(path, name), factor * FORCE)
    with pytest.warns(ReadingWarning, match="unit: kN"):
        assert read_loads(path, ["F"], columns={"F": "fy"}, timed=True).sample_rate == 100


def test_matlab_version_4(tmp_path):
    savemat(tmp_path / "s.mat", {"fx": FORCE}, format="4")
    assert np.array_equal(pf.read_signal(tmp_path / "s.mat"), FORCE)


def write_outb(path, kind=2):
    head = struct.pack("<h", kind) + (struct.pack("<h", 10) if kind == 4 else b"")
    head += struct.pack("<iidd", 1, len(FORCE), *((100, 0) if kind == 1 else (0, 0.01)))
    head += (b"" if kind == 3 else struct.pack("<ff", 50, 7)) + struct.pack("<i", 2) + b"hi"
    head += b"".join(text.ljust(10) for text in (b"Time", b"RootMy", b"(s)", b"(kN-m)"))
    head += np.arange(len(FORCE), dtype="<i4").tobytes() if kind == 1 else b""
    path.write_bytes(head + (FORCE if kind == 3 else (50 * FORCE + 7).astype("<i2")).tobytes())


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_openfast_in_each_packing(tmp_path, kind):
    write_outb(tmp_path / "s.outb", kind)
    loads = read_loads(tmp_path / "s.outb", ["RootMy"], timed=True)
    assert (loads.history.values[:, 0], loads.sample_rate) == (pytest.approx(1e6 * FORCE), 100)


def write_uff(path, *records):
    """Each record is a name, a function type and a step."""
    lines = []
    for name, kind, step in records or [("fx", 1, 0.01)]:
        lines += ["    -1", "    58", name, *["NONE"] * 4]
        lines += [f"{kind:5}{0:10}{0:5}{0:10} {'NONE':10}{0:10}{0:4} {'NONE':10}{0:10}{0:4}"]
        lines += [f"{2:10}{len(FORCE):10}{1:10}{0:13.5E}{step:13.5E}{0:13.5E}"]
        lines += [f"{0:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for unit in ("s", "kN", "NONE", "NONE")]
        lines += ["".join(f"{value:13.5E}" for value in FORCE[at : at + 6]) for at in range(0, len(FORCE), 6)]
        lines += ["    -1"]
    path.write_text("\n".join(lines) + "\n")


def test_uff_time_records_are_read_and_other_functions_named(tmp_path):
    write_uff(path := tmp_path / "s.dat", ("fx", 1, 0.01), ("fy", 1, 0.02), ("spectrum", 9, 1))
    loads = read_loads(path, ["fx"], columns={"fx": "fx"}, timed=True)
    assert (loads.history.values[:, 0], loads.sample_rate) == (pytest.approx(1000 * FORCE), 100)
    assert "'spectrum' is a power spectral density" in loads.notes[1]
    with pytest.raises(pf.InputError, match="differ in length or rate"):
        read_loads(path, ["fx", "fy"])
    write_uff(path, ("H1", 4, 1))
    with pytest.raises(pf.InputError, match="'H1' is a frequency response function"):
        pf.read_signal(path)


def test_public_recordings_have_their_known_values():
    sound = pf.read_signal(path := public("signals/Sample_UFF58b_bin.uff"))
    assert (len(sound), sound[0], np.abs(sound).max()) == pytest.approx((79292, -0.0147553, 0.1413039), rel=1e-5)
    assert open_signals(path).sample_rate([0]) == pytest.approx(1 / 1.52588e-5)
    short = pf.read_signal(public("signals/time-history-not-all-columns-filled.uff"))
    assert (len(short), short[0]) == (13, -3.81956)
    with pytest.raises(pf.InputError, match="PSD"):
        pf.read_signal(public("signals/sample_dataset58_psd.uff"))
    power = pf.read_signal(public("signals/FASTOutBin.outb"), "GenPwr")
    speed = pf.read_signal(public("signals/FASTOutBin_ID4.outb"), "B1N9Vrel")
    assert (len(power), power[-1], len(speed), speed[-1]) == pytest.approx((201, 40.576632, 11, 41.822187))


@pytest.mark.parametrize("name", ["s.mat", "s.outb", "s.uff"])
def test_a_damaged_recording_is_read_or_refused_but_never_crashes(tmp_path, name):
    path, rng = tmp_path / name, np.random.default_rng(0)
    {"s.mat": lambda _: savemat(path, {"a": {"fx": FORCE}}), "s.outb": write_outb, "s.uff": write_uff}[name](path)
    good = path.read_bytes()
    for length in range(130, len(good) - 10, 23):
        path.write_bytes(good[:length])
        with pytest.raises(pf.InputError, match=name):
            pf.read_signal(path)
    refused = 0
    for _ in range(200):
        damaged = np.frombuffer(good, "u1").copy()
        damaged[rng.integers(len(good), size=3)] = rng.integers(256, size=3)
        path.write_bytes(damaged.tobytes())
        try:
            pf.read_signal(path)
        except pf.InputError:
            refused += 1
    assert refused > 0


def test_an_oversized_recording_is_refused_with_its_limit(tmp_path):
    savemat(packed := tmp_path / "packed.mat", {})
    body = zlib.compress(struct.pack("<II", 14, 3_000_000_000))
    packed.write_bytes(packed.read_bytes() + struct.pack("<II", 15, len(body)) + body)
    write_hdf5(empty := tmp_path / "empty.mat", {})
    with h5py.File(empty, "r+") as file:
        file.create_dataset("x", (1, 10**10), "f8", chunks=(1, 1000))
    with (long := tmp_path / "long.uff").open("wb") as file:
        file.truncate(1 << 28)
    (wide := tmp_path / "wide.outb").write_bytes(struct.pack("<hii", 2, 10**9, 10**9))
    for path, limit in {packed: "536,870,912", empty: "50,000,000", long: "134,217,728", wide: "65,536"}.items():
        with pytest.raises(pf.InputError, match=f"the limit is {limit}"):
            pf.read_signal(path)
