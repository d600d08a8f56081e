import json

import numpy as np
import pytest
from helpers import public

import probfat as pf
from probfat.io.signals.loads import read_loads

VALUES = np.random.default_rng(0).normal(size=(5000, 2)) * [1, 1000]


def write(path):
    if path.suffix == ".npz":
        np.savez_compressed(path, a=VALUES[:, 0], b=VALUES[:, 1])
    elif path.suffix == ".npy":
        np.save(path, np.asfortranarray(VALUES) if "fortran" in path.name else VALUES.astype(">f8"))
    elif path.suffix == ".tdms":
        from nptdms import ChannelObject, TdmsWriter

        with TdmsWriter(path) as file:
            for part in np.split(VALUES, 5):
                file.write_segment(
                    [
                        ChannelObject("g", name, column.copy(), {"unit_string": "kN"})
                        for name, column in zip("ab", part.T, strict=True)
                    ]
                )
    else:
        from asammdf import MDF, Signal

        with MDF() as file:
            file.append(
                [
                    Signal(column.copy(), np.arange(5000) / 100, name=name, unit="kN")
                    for name, column in zip("ab", VALUES.T, strict=True)
                ]
            )
            file.save(path)


@pytest.mark.parametrize("name", ["s.npy", "fortran.npy", "s.npz", "s.tdms", "s.mf4"])
def test_binary_signals_stream_whole(tmp_path, monkeypatch, name):
    monkeypatch.setattr("probfat.io.signals.numpy_files.CHUNK", 700)
    monkeypatch.setattr("probfat.io.signals.tdms.CHUNK", 700)
    monkeypatch.setattr("probfat.io.signals.mdf.CHUNK", 700)
    write(tmp_path / name)
    assert np.array_equal(pf.read_signal(tmp_path / name, 2), VALUES[:, 1])
    if name in ("s.tdms", "s.mf4"):
        assert read_loads(tmp_path / name, ["a", "b"])[0].values == pytest.approx(1000 * VALUES)


def test_rpc_drive_signal_round_trip_and_layout(tmp_path):
    signal = pf.drive_signal(pf.Program(["left", "right"], [200, 100], [[5000, -30], [100, 70]]))
    pf.save_signal(signal, tmp_path / "d.rsp", 80)
    for column, name in enumerate(signal.channels):
        peak = np.abs(signal.values[:, column]).max()
        assert pf.read_signal(tmp_path / "d.rsp", name) == pytest.approx(signal.values[:, column], abs=peak / 65000)
    raw = (tmp_path / "d.rsp").read_bytes()
    assert [raw[i : i + 32].rstrip(b"\0") for i in (0, 128, 256)] == [b"FORMAT", b"NUM_HEADER_BLOCKS", b"NUM_PARAMS"]
    data = np.frombuffer(raw[512 * int(raw[160:256].rstrip(b"\0")) :], "<i2").reshape(3, 2, 2048)
    assert (data[0, 0, 4], data[0, 1, 4], data[2, :, 704:].any()) == (32752, round(-32752 * 3 / 7), False)
    (tmp_path / "big.rsp").write_bytes(
        raw[: -data.nbytes].replace(b"LITTLE_END", b"BIG_END\0\0\0") + data.astype(">i2").tobytes()
    )
    assert np.array_equal(pf.read_signal(tmp_path / "big.rsp", 1), pf.read_signal(tmp_path / "d.rsp", 1))


def test_a_pickle_is_never_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    np.save(tmp_path / "s.npy", np.array([Marker()]))
    with pytest.raises(pf.InputError, match="not real numbers"):
        pf.read_signal(tmp_path / "s.npy")
    assert not (tmp_path / "loaded").exists()


def test_public_signals_open_as_they_are(cli):
    first = pf.read_signal(public("signals/SignalExample.rsp"), 1)
    assert (len(first), first.max(), first.min(), first.mean()) == pytest.approx(
        (2048, 232.284, -197.966, 12.3987), abs=6e-4
    )
    assert len(pf.read_signal(public("signals/raw1.tdms"), 7)) == 2000
    turbine = json.loads(cli("count", public("signals/AOC_WSt.out"), "--channel", "RootMFlp3", "--json").stdout)
    assert (turbine["unit"], turbine["maximum"]) == (
        "kN-m",
        np.loadtxt(public("signals/AOC_WSt.out"), skiprows=8)[:, 16].max(),
    )
    truck = json.loads(cli("count", public("signals/truck_load.csv"), "--json", "--equivalent-cycles", 1).stdout)
    assert (truck["cycles"], truck["equivalent_range"] ** 5) == pytest.approx((1532.5, 48.169793))
    assert pf.read_signal(public("cracks/virkler.csv"), "s2")[1] == 6232
    from asammdf import MDF

    with MDF(path := public("signals/ASAP2_Demo_V171.mf4")) as file:
        name = "ASAM.M.SCALAR.SBYTE.LINEAR_MUL_2"
        assert np.array_equal(pf.read_signal(path, name), file.get(name).samples)
