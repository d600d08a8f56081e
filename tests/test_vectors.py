import numba
import numpy as np
import pytest

from probfat._vectors import compress, four_polynomials
from probfat.loading.superposition import superpose


def test_compress_equals_a_mask_and_stays_inside_its_output():
    rng = np.random.default_rng(0)
    for _ in range(500):
        values = rng.normal(size=rng.integers(0, 40))
        flags, before = rng.uniform(size=len(values)) < rng.uniform(), int(rng.integers(0, 5))
        room = before + flags.sum() + rng.integers(0, 6)
        guarded = np.full(room + 8, 99.0)
        kept = compress(values, flags.astype(np.uint8), guarded[:room], before)
        assert guarded[:kept].tolist() == [99] * before + values[flags].tolist()
        assert (guarded[room:] == 99).all()


def test_four_polynomials_equal_numpy():
    table = np.random.default_rng(0).normal(size=(7, 3, 4))
    evaluate = numba.njit(lambda table, row, x: four_polynomials(table, row, 2, x))
    for row in range(7):
        assert evaluate(table, row, 0.3) == pytest.approx(np.polynomial.polynomial.polyval(0.3, table[row]))


@pytest.mark.parametrize("channels", [1, 2, 3, 4, 5, 12])
@pytest.mark.parametrize("samples", [1, 511, 1300])
def test_superposition_is_the_matrix_product(channels, samples):
    rng = np.random.default_rng(0)
    unit, loads, out = rng.normal(size=(channels, 3)), rng.normal(size=(channels, samples)), np.ones((3, samples))
    superpose(unit, loads, out)
    assert out == pytest.approx(unit.T @ loads, abs=1e-13)
