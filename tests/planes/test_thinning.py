import numpy as np
from helpers import repeated_cycles

import probfat as pf
from probfat.materials.damage_table import tabulate_curve
from probfat.planes.history_counts import count_signal
from probfat.planes.thinning import thinned


def test_quiet_windows_shrink_to_their_first_sample_in_each_pass():
    loud = np.array([0, 1, 0, 0, 1, 1, 0], bool)
    passes = [np.r_[np.repeat(loud, 16), np.zeros(rest, bool)] for rest in (5, 0, 15)]
    is_loud, ends = np.concatenate(passes), np.cumsum([len(one) for one in passes])
    sizes = np.where(is_loud, 100.0, 1.0) + np.arange(len(is_loud)) * 1e-3
    stresses = np.outer([1.0, -0.5, 0.2], sizes * (-1.0) ** np.arange(len(sizes)))
    grid, table = tabulate_curve(pf.SNCurve(100, 1e6, 5), 1e3)
    found, new_ends, _ = thinned((stresses, ends, np.ones(3)), table, grid.unit, 0.01)
    stays = [one | (np.arange(len(one)) % 16 == 0) | (np.arange(len(one)) >= 7 * 16) for one in passes]
    assert found.tolist() == stresses[:, np.concatenate(stays)].tolist()
    assert new_ends.tolist() == np.cumsum([one.sum() for one in stays]).tolist()


def test_short_passes_are_counted_as_a_plain_count_does():
    rng = np.random.default_rng(0)
    for _ in range(600):
        signal = rng.integers(-3, 4, rng.integers(2, 7)).astype(float)
        if np.ptp(signal):
            found = count_signal(signal, np.array([len(signal)]), np.ones(1), np.empty(5 * len(signal)))
            ours, plain = (
                sorted(np.repeat(np.c_[a, m], np.rint(2 * n).astype(int), axis=0).tolist())
                for a, m, n in (found, repeated_cycles(signal))
            )
            assert ours == plain
