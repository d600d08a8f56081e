import numpy as np
import pytest
from helpers import dense_maximum, normal

import probfat as pf
from probfat.loading.projection import mohr
from probfat.planes.power_peaks import climb

BLOCKS, CYCLES = [(300, 0, 0), (0, 0, 200), (-100, 250, 80)], [10, 100, 20]
S355 = pf.WeibullField(9.18026, 5.3, 1.2, 0.56818, 6.3433)


class Wrapped:
    """Hides an S-N curve from the compiled search."""

    def __init__(self, curve):
        self.life, self.strength = curve.life, curve.strength


CURVES = [
    *(
        pf.SNCurve(250, 1e6, *slopes)
        for slopes in [(5,), (1,), (3.7,), (40,), (0.6,), (5, 15), (4.2, 7.4), (9, 3), (5, np.inf)]
    ),
    Wrapped(pf.SNCurve(250, 1e6, 5, 15)),
    Wrapped(pf.SNCurve(250, 1e6, 4, np.inf)),
    S355.curve(0.5, highest_level=600),
]


def random_blocks(rng, kind):
    stresses = rng.normal(size=(rng.integers(1, 12), 3)) * 150
    cycles = rng.integers(1, 100, len(stresses))
    if kind == "tie":  # the mirror image, very nearly
        return np.r_[stresses, stresses * [1, 1, -1] * (1 + 1e-8)], np.r_[cycles, cycles]
    if kind == "shear":
        stresses[:, 1] = -stresses[:, 0]
    if kind == "equibiaxial":
        stresses = stresses[:, :1] * [1, 1, 0] + stresses * rng.choice([0, 1e-4])
    if kind == "kink":
        stresses *= 262 / np.abs(normal(stresses, np.linspace(0, np.pi, 90))).max(axis=1, keepdims=True)
    return stresses, cycles


@pytest.mark.parametrize(
    ("slopes", "damage", "angle"), [((5,), 3.5576592e-5, 0.816492), ((5, 15), 2.80085e-5, 1.356406)]
)
def test_check_values(slopes, damage, angle):
    found = pf.critical_plane(BLOCKS, CYCLES, pf.SNCurve(250, 1e6, *slopes))
    assert found.damage == pytest.approx(damage, rel=2e-8, abs=0)
    assert found.angle == pytest.approx(angle, abs=6e-7)


@pytest.mark.parametrize("kind", ["general", "tie", "shear", "equibiaxial", "kink"])
@pytest.mark.parametrize("curve", CURVES)
def test_exact_search_matches_a_dense_polished_grid(curve, kind):
    rng = np.random.default_rng(len(kind))
    for _ in range(10):
        stresses, cycles = random_blocks(rng, kind)
        assert pf.critical_plane(stresses, cycles, curve).damage == pytest.approx(
            dense_maximum(stresses, cycles, curve), rel=1e-9, abs=0
        )


@pytest.mark.parametrize("slopes", [(3, 3), (5, 5), (7.3, 7.3), (40, 40), (3, 5), (5, 15), (4.2, 7.4)])
def test_nothing_is_higher_on_the_stretch_that_a_climb_clears(slopes):
    rng, curve, widths = np.random.default_rng(0), pf.SNCurve(250, 1, *slopes), []
    for kind in ["general", "tie", "shear", "kink"] * 60:
        stresses, cycles = random_blocks(rng, kind)
        blocks = np.ascontiguousarray(np.vstack([mohr(stresses).T / 250, cycles]))
        best, _, first, last = climb(blocks, rng.uniform(0, 2 * np.pi), *map(float, slopes))
        widths.append(last - first)
        if last > first:
            damage = cycles @ (1 / curve.life(np.abs(normal(stresses, np.linspace(first, last, 500) / 2))))
            assert damage.max() <= best * (1 + 4e-10)
    assert np.median(widths) > 0.05


@pytest.mark.parametrize("curve", CURVES)
def test_zero_stress_and_no_blocks(curve):
    assert pf.critical_plane(np.zeros((4, 3)), 5, curve).damage == 0
    assert pf.critical_plane(np.zeros((2, 0, 3)), 5, curve).damage.tolist() == [0, 0]


def test_a_block_exactly_at_the_cut_off_counts():
    stress = 250 * np.array([np.cos(0.3) ** 2, np.sin(0.3) ** 2, np.sin(0.6) / 2])
    assert pf.critical_plane([stress], [1], pf.SNCurve(250, 1e6, 5, np.inf)).damage == pytest.approx(1e-6)


def test_batches_broadcast_and_the_grid_reads_low():
    stresses = np.random.default_rng(0).normal(size=(40, 30, 50, 3)) * 100
    exact, grid = (pf.critical_plane(stresses, np.arange(50), CURVES[5], method) for method in ("exact", "grid"))
    assert exact.damage[39, 29] == pf.critical_plane(stresses[39, 29], np.arange(50), CURVES[5]).damage
    assert np.all((exact.angle >= 0) & (exact.angle < np.pi) & (grid.damage <= exact.damage * (1 + 1e-9)))
    plain = np.arange(50) @ (1 / CURVES[5].life(np.abs(normal(stresses[3, 4], np.radians(np.arange(0, 180, 10))))))
    assert grid.damage[3, 4] == pytest.approx(plain.max(), rel=1e-12)


@pytest.mark.parametrize("kind", ["general", "kink"])
@pytest.mark.parametrize("curve", [CURVES[i] for i in (0, 2, 5, 8, 11)])
def test_gradient_matches_finite_differences(curve, kind):
    rng = np.random.default_rng(3)
    for _ in range(12):
        stresses, cycles = random_blocks(rng, kind)
        step = 1e-2 * rng.normal(size=stresses.shape)
        up, down = (pf.critical_plane(stresses + sign * step, cycles, curve).damage for sign in (1, -1))
        slope = (pf.critical_plane_gradient(stresses, cycles, curve) * step).sum()
        assert slope == pytest.approx((up - down) / 2, rel=1e-3, abs=1e-8 * up)


@pytest.mark.parametrize(
    ("stresses", "cycles"), [([1, 2, 3], 1), ([[1, 2, np.nan]], 1), (BLOCKS, [1, 2]), (BLOCKS, -1)]
)
def test_bad_blocks_are_refused(stresses, cycles):
    with pytest.raises(pf.InputError):
        pf.critical_plane(stresses, cycles, CURVES[0])
