import os
import platform
import subprocess
import sys

import numba
import numpy as np
import pytest
from helpers import ROOT
from llvmlite import binding

from probfat._vectors import LANES, four_polynomials, greater, keep
from probfat.loading.superposition import superpose


def test_lanes_are_compared_and_kept_as_numpy_does():
    compare = numba.njit(lambda values, first, second: greater(values, first, second))
    append = numba.njit(lambda values, start, mask, out, kept: keep(values, start, mask, out, kept))
    rng, bits = np.random.default_rng(0), 2 ** np.arange(LANES)
    for mask in range(2**LANES):
        values, out = rng.choice([0, 1, 2.5, np.nan], LANES + 3), np.full(LANES + 6, 99.0)
        assert compare(values, 3, 1) == bits @ (values[3:] > values[1 : LANES + 1])
        values = rng.normal(size=LANES + 3)
        kept = append(values, 3, mask, out, 2)
        assert out[:kept].tolist() == [99, 99, *values[3:][mask & bits > 0]]
        assert (out[2 + LANES :] == 99).all()


@pytest.mark.slow
@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="names processors of x86")
@pytest.mark.parametrize("features", ["", "+avx,+avx2"])
def test_counting_holds_on_processors_with_fewer_instructions(features, tmp_path):
    if features and not binding.get_host_cpu_features().get("avx2"):
        pytest.skip("this processor has no AVX2")
    target = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features, "NUMBA_CACHE_DIR": str(tmp_path)}
    tests = [__file__, ROOT / "tests/counting/test_rainflow.py", "-k", "as_numpy_does or rainflow_package or anywhere"]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *tests]
    done = subprocess.run(command, env=os.environ | target, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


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
