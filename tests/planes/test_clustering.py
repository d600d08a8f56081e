import numpy as np
import pytest

import probfat as pf
from probfat.planes.clustering import RULES, cluster
from probfat.planes.gaussians import GaussianModel

HEIGHTS = np.array([0.2305, 0.5870, 0.5502, 0.8, 0.2077, 0.3507, 0.3012, 0.6225, 0.8, 0.1948, 0.4709, 0.8])
CENTERS = np.array([0.2549, 0.5765, 0.5936, 0.9309, 1.1576, 1.7185, 1.9654, 2.1576, 2.3395, 2.4370, 2.4512, 2.9198])
WIDTHS = np.array([0.6786, 0.8108, 0.6063, 0.7359, 1, 0.7868, 1, 0.8085, 0.7468, 0.8328, 0.9443, 1])


def largest_error(a, b):
    x = np.linspace(0, np.pi, 20001)
    return np.abs(GaussianModel.of(a, b, 5).damage(x) - np.abs((a + b * np.cos(2 * x)) / (a + b)) ** 5).max()


def test_errors_match_buchasia_table_4_1():
    expected = [0.0040, 0.0111, 0.0121, 0.0079, 0.0023, 0.0047, 0.0095, 0.0134, 0.0164, 0.0188]
    assert [largest_error(1, b) for b in np.arange(1, 11) / 10] == pytest.approx(expected, abs=5.1e-5)


def test_errors_match_the_corrected_table_4_2():
    expected = [0.0362, 0.0355, 0.0342, 0.0325, 0.0307, 0.0289, 0.0269, 0.0250, 0.0229, 0.0209]
    assert [largest_error(a, 1) for a in np.arange(10) / 10] == pytest.approx(expected, abs=5.1e-5)
    assert GaussianModel.of(1, 0.5, 5).widths + GaussianModel.of(0.5, 1, 5).widths == pytest.approx(
        (0.54674, 0.38743, 0.22408), abs=1e-5
    )


def test_clusters_match_example_5_4_2():
    def groups(rule):
        labels = cluster(CENTERS, WIDTHS, HEIGHTS, RULES.index(rule))
        return [(np.flatnonzero(labels == label) + 1).tolist() for label in range(labels.max() + 1)]

    assert groups("left") == [[1, 2, 3, 4], [5, 6, 7], [8, 9, 10, 11, 12]]
    assert groups("right") == [[7, 8, 9, 10, 11, 12], [5, 6], [1, 2, 3, 4]]
    assert groups("largest") == [*groups("right")[:1], [1, 2, 3, 4], [5, 6]]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("slope", [3, 3.5, 5, 12])
def test_clustering_finds_a_true_peak_and_mostly_the_highest(rule, slope):
    stresses = np.random.default_rng(0).normal(size=(300, 8, 3)) * 100
    stresses[0], stresses[1] = 0, [100, 100, 0]
    curve = pf.SNCurve(250, 1e6, slope)
    found, exact = (
        pf.critical_plane(stresses, 5, curve, "clustering", clustering=rule),
        pf.critical_plane(stresses, 5, curve),
    )
    assert np.all(found.damage <= exact.damage * (1 + 1e-9))
    assert np.mean(found.damage >= exact.damage * (1 - 1e-6)) > 0.8


def test_clustering_refuses_two_slopes():
    with pytest.raises(pf.InputError, match="one slope"):
        pf.critical_plane([[1, 2, 3]], 1, pf.SNCurve(250, 1e6, 5, 9), "clustering")
