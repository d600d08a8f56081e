from collections import Counter

import numpy as np
import pandas as pd
import pytest
import rainflow as astm
from helpers import public, repeated_cycles

import probfat as pf


def by_range(ranges, counts):
    total = Counter()
    for size, count in zip(ranges, counts, strict=True):
        if size > 0:
            total[round(float(size), 9)] += count
    return dict(total)


def counted(signal, *arguments, **options):
    cycles = pf.rainflow(signal, *arguments, **options)
    return by_range(cycles.range, cycles.count)


@pytest.mark.parametrize(
    ("signal", "residue", "expected"),
    [
        ([], "half", {}), ([1], "repeat", {}), ([3, 3, 3, 3], "half", {}), ([0, 4], "half", {4: 0.5}),
        ([1, 2, 3, 4], "half", {3: 0.5}), ([0, 5, 0], "half", {5: 1}), ([0, 5, 5, 0], "half", {5: 1}),
        ([0, 5, 5, 5, 0], "half", {5: 1}), ([1, -1, 1, -1, 1], "half", {2: 2}),
        ([0, 10, 9, 10.5, 10.2], "half", {1: 1, 10.5: 0.5, 0.3: 0.5}),
        ([0, 10, 9, 10.5, 10.2], "repeat", {1: 1, 10.5: 1}),
        ([0, 10, -10, 0], "half", {10: 1, 20: 0.5}), ([0, 10, -10, 0], "repeat", {20: 1}),
        ([0, 100, 30, 31, 30, 70], "open", {1: 1}),
        ([-2, 1, -3, 5, -1, 3, -4, 4, -2], "half", {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        ([3, 9, 7, 10, 1, 4, 2, 9, 3, 8, 5, 10, 2, 4, 1], "repeat", {2: 3, 3: 1, 6: 1, 9: 2}),
    ],
)  # fmt: skip
def test_known_counts(signal, residue, expected):
    assert counted(signal, residue) == expected


@pytest.mark.parametrize("seed", range(40))
def test_counts_match_the_rainflow_package(seed):
    rng = np.random.default_rng(seed)
    signal = (
        rng.normal(size=rng.integers(5, 7000)).cumsum() if seed % 4 == 0 else rng.normal(size=rng.integers(5, 7000))
    )
    signal = np.round(signal * 2) if seed % 2 else signal
    assert counted(signal) == by_range(*zip(*astm.count_cycles(signal), strict=True))
    amplitude, mean, count = repeated_cycles(signal)
    ours = pf.rainflow(signal, "repeat")
    assert counted(signal, "repeat") == by_range(2 * amplitude, count)
    assert ours.count @ (ours.range * ours.mean) == pytest.approx(count @ (2 * amplitude * mean))


@pytest.mark.parametrize("residue", ["half", "repeat", "open"])
def test_chunks_give_the_same_table(residue):
    rng = np.random.default_rng(0)
    for size in [60, 900, 5000] * 30:
        signal = rng.integers(-3, 4, size)
        chunks = np.split(signal, np.sort(rng.integers(0, size + 1, 12)))
        whole, parts = pf.rainflow(signal, residue, gate=2), pf.rainflow(iter(chunks), residue, gate=2)
        assert sorted(zip(whole.range, whole.mean, whole.count, strict=True)) == sorted(
            zip(parts.range, parts.mean, parts.count, strict=True)
        )
        assert np.array_equal(whole.residue, parts.residue)
    assert counted(iter([[0, 5, 5], [5, 1, 4, 0]])) == {3: 1, 5: 1}


def test_scale_type_and_layout_do_not_matter():
    signal = np.random.default_rng(1).integers(-30000, 30000, 500).astype(np.int16)
    expected = pf.rainflow(signal.astype(float)).range
    assert pf.rainflow(signal * 1e-200).range * 1e200 == pytest.approx(expected)
    for form in (signal, pd.Series(signal, index=np.arange(500) / 7), np.repeat(signal, 2).astype(float)[::2]):
        assert np.array_equal(pf.rainflow(form).range, expected)


@pytest.mark.parametrize(
    "signal", [[0, 5, np.nan, -5, 3, 0], iter([[0, 5], [np.inf]]), np.ma.array([0, 5, 1], mask=[0, 0, 1])]
)
def test_a_gap_is_refused_with_its_index(signal):
    with pytest.raises(pf.InputError, match="index 2"):
        pf.rainflow(signal)


@pytest.mark.parametrize("size", [18, 23, 25, 61])
def test_a_gap_or_a_flat_stretch_is_seen_anywhere(size):
    """The samples are taken eight at a time, and the first and last few on their own."""
    signal = np.random.default_rng(size).normal(size=size)
    for index in range(size):
        assert counted(np.insert(signal, index, signal[index])) == counted(signal)
        for gap in (np.nan, np.inf, -np.inf):
            with pytest.raises(pf.InputError, match=f"index {index}\\b"):
                pf.rainflow(np.where(np.arange(size) == index, gap, signal))


def test_gate_matrix_and_equivalent_load():
    signal = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
    assert counted(signal, gate=6) == {6: 0.5, 8: 1, 9: 0.5}
    cycles = pf.rainflow(signal)
    assert cycles.matrix([0, 5, 10], [-2, 0.25, 2])[0].tolist() == [[1, 1], [0.5, 1.5]]
    assert cycles.matrix()[0].sum() == 4
    assert cycles.equivalent_amplitude(2, 4) == pytest.approx(np.sqrt((4.5 + 24 + 18 + 64 + 40.5) / 4) / 2)
    assert np.array(cycles.spectrum()).tolist() == [[4.5, 4, 3, 2, 1.5], [0.5, 1.5, 2, 3.5, 4]]
    with pytest.raises(pf.InputError, match="leave out"):
        cycles.matrix([0, 5], 3)


def test_truck_load_matches_its_check_value():
    cycles = pf.rainflow(pd.read_csv(public("signals/truck_load.csv"))["load"])
    assert cycles.count.sum() == 1532.5
    assert cycles.count @ cycles.range**5 == pytest.approx(48.169793, abs=1e-6)


def test_read_only_unaligned_and_strided_signals_count_alike():
    signal = np.random.default_rng(0).normal(size=9000)
    locked, unaligned = np.frombuffer(signal.tobytes()), np.frombuffer(b" " + signal.tobytes(), offset=1)
    for same in (locked, unaligned, np.repeat(signal, 2)[::2]):
        assert pf.rainflow(same).range.tolist() == pf.rainflow(signal).range.tolist()
