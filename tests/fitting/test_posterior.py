import numpy as np
import pytest
from helpers import TESTS

import probfat as pf

QUANTILES = {
    "30crnimo8_smooth": {"endurance": [366, 429, 453], "shape": [1.85, 3.89, 13.1]},
    "30crnimo8_notched": {"shape": [1.12, 1.45, 3.10]},
    "s355": {"curvature": [0.03, 0.27, 0.59], "shape": [1.20, 1.83, 5.72]},
}
TOLERANCES = {"endurance": {"rel": 0.02}, "shape": {"rel": 0.15}, "curvature": {"abs": 0.03}}


def check_quantiles(fit, name):
    posterior = fit.inference_data.posterior
    for key, expected in QUANTILES[name].items():
        draws = np.exp(posterior["log_endurance"]) if key == "endurance" else posterior[key]
        assert np.quantile(draws, [0.05, 0.5, 0.95]) == pytest.approx(expected, **TOLERANCES[key])


@pytest.mark.slow
@pytest.mark.parametrize("name", QUANTILES)
def test_nuts_converges_to_the_check_quantiles(name, tmp_path):
    fit = pf.fit(TESTS / f"{name}.csv")
    print(fit.diagnostics)
    assert fit.diagnostics["r_hat"] < 1.01
    assert fit.diagnostics["ess"] > 400
    assert fit.diagnostics["divergences"] < 0.01
    check_quantiles(fit, name)
    pf.save_fit(fit, tmp_path / "fit.json")
    level = fit.tests.level.max()
    assert pf.load_fit(tmp_path / "fit.json").life(level, 0.1, 0.9) == fit.life(level, 0.1, 0.9)
