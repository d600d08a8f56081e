import tracemalloc

import numpy as np
import pytest
from calculix import solve_cantilever

import probfat as pf
from probfat.io.fe.reading import read_fe_result

RPT = "Step: 1\n Node  S.S11  S.S22  S.S12\n Label @Loc 1 @Loc 1 @Loc 1\n-----\n" + "".join(
    f" {n} 1.5 -2.E-03 0.\n" for n in range(1, 40)
)


def sample(path):
    """Write a good file, and return its reader."""
    if path.suffix == ".rsp":
        pf.save_signal(pf.drive_signal(pf.Program(["a", "b"], [256], [[1, 2]])), path, 10)
    elif path.suffix == ".npy":
        np.save(path, np.ones((300, 2)))
    elif path.suffix == ".npz":
        np.savez(path, a=np.ones(300))
    elif path.suffix == ".csv":
        path.write_text("a;b\n" + "1,5;2\n" * 50)
    elif path.suffix == ".json":
        pf.save_state(pf.ContinuousDamage(pf.catalog("S355").strain_life).accumulate([0, 300, -200]).state, path)
        return pf.load_state
    else:
        path.write_text(RPT) if path.suffix == ".rpt" else solve_cantilever(path.parent)
        return read_fe_result
    return lambda path: pf.read_signal(path, 1)


@pytest.mark.parametrize("name", ["s.rsp", "s.npy", "s.npz", "s.csv", "s.json", "s.rpt", "beam.frd"])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path, name):
    read, rng = sample(path := tmp_path / name), np.random.default_rng(0)
    good = path.read_bytes()
    for _ in range(40):
        path.write_bytes(good[: rng.integers(len(good) - 10)])
        if path.suffix not in (".csv", ".rpt"):  # those do not state their length
            with pytest.raises(pf.InputError, match=name):
                read(path)
    refused = 0
    for _ in range(120):
        damaged = bytearray(good)
        for place in rng.integers(min(len(good), rng.choice([200, 4000, len(good)])), size=3):
            damaged[place] = rng.choice([rng.integers(256), ord("9"), ord("-"), ord("\n")])
        path.write_bytes(damaged)
        try:
            read(path)
        except pf.InputError:
            refused += 1
    assert refused > 0


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("s.rsp", b"2048\0\0\0\0\0\0", b"2048000000"),
        ("s.rsp", b"CHANNELS".ljust(32, b"\0") + b"2\0\0\0\0\0\0\0\0", b"CHANNELS".ljust(32, b"\0") + b"999999999"),
        ("s.npy", b"(300, 2), }        ", b"(30000000000, 2), }"),
        ("beam.frd", b"       621   ", b"9999999621   "),
    ],
)
def test_a_header_that_claims_too_much_allocates_nothing(tmp_path, name, old, new):
    read = sample(path := tmp_path / name)
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    tracemalloc.start()
    with pytest.raises(pf.InputError):
        read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
