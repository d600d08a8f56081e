"""The recipes of docs/architecture.md, taken from the page, against closed forms."""

import contextlib
import re
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy import stats
from scipy.optimize import minimize_scalar

import probfat as pf
from probfat.fitting.basquin_model import BasquinModel
from probfat.materials.curve_draws import FieldDraws

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    text, names = (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), {}
    with contextlib.chdir(tmp_path_factory.mktemp("page")):
        exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    return SimpleNamespace(**names)


def regression(tests, level):
    """The line of ln N, its residuals' sum of squares, and at `level` its value and that value's variance per σ²."""
    line = stats.linregress(tests.level, np.log(tests.cycles))
    squares = np.sum((np.log(tests.cycles) - line.intercept - line.slope * tests.level) ** 2)
    leverage = (1 + (level - tests.level.mean()) ** 2 / tests.level.var()) / len(tests)
    return line, squares, line.intercept + line.slope * level, leverage


def test_maximum_likelihood_and_its_profile_bound(page):
    fit, count = pf.fit(page.tests, page.SemiLogModel, "mle"), len(page.tests)
    line, squares, median, leverage = regression(page.tests, 270)
    expected = {"intercept": line.intercept, "gradient": -line.slope, "scatter": np.sqrt(squares / count)}
    assert (fit.model, fit.warnings, fit.parameters) == ("SemiLogModel", (), pytest.approx(expected, rel=1e-4))
    margin = np.sqrt(squares * leverage * np.expm1(stats.norm.ppf(0.9) ** 2 / count))
    assert fit.life(270, 0.5, 0.9) == pytest.approx(np.exp(median - margin), rel=1e-4)
    assert fit.strength(np.exp(median - margin), 0.5, 0.9) == pytest.approx(270, rel=1e-4)


def test_the_posterior_bound_is_the_tolerance_limit(page):
    _, squares, median, leverage = regression(page.tests, 270)
    freedom, root = len(page.tests) - 2, np.sqrt(leverage)
    factor = root * stats.nct.ppf(0.9, freedom, stats.norm.ppf(0.9) / root)
    assert page.fit.life(270, 0.1, 0.9) == pytest.approx(np.exp(median - factor * np.sqrt(squares / freedom)), rel=0.01)
    table = pf.compare_fits([pf.fit(page.tests, "basquin"), page.fit]).set_index("model")
    best = -len(page.tests) / 2 * (np.log(2 * np.pi * squares / len(page.tests)) + 1)
    assert table.loc["SemiLogModel", "log_likelihood"] == pytest.approx(best)
    narrow = pf.fit(page.tests, page.SemiLogModel, priors={"scatter": pf.Prior("uniform", 0.9, 0.91)})
    assert 0.9 < narrow.parameters["scatter"] < 0.91


def test_a_constant_parameter_and_run_outs(page):
    class OneVariable(page.SemiLogModel):
        default_priors = {"slope": pf.Prior("normal", -20, 3)}  # noqa: RUF012  (outside the built-in slope's bounds)

        def parameters(self, variables):
            return {"gradient": 0.02, "scatter": 0.3, "intercept": -variables["slope"]}

        def starts(self):
            return [{"slope": -18.5}]

    stopped = page.tests.cycles > 1e6
    tests = pf.FatigueTests(page.tests.level, np.minimum(page.tests.cycles, 1e6), stopped)
    shifted = np.log(tests.cycles) + 0.02 * tests.level
    best = minimize_scalar(
        lambda a: -np.where(stopped, stats.norm.logsf(shifted, a, 0.3), stats.norm.logpdf(shifted, a, 0.3)).sum()
    ).x
    likeliest, posterior = pf.fit(tests, OneVariable, "mle"), pf.fit(tests, OneVariable)
    assert (stopped.sum() > 5, likeliest.parameters["intercept"]) == (True, pytest.approx(best, abs=1e-4))
    assert np.quantile(posterior.draws.intercept, 0.5) == pytest.approx(best, abs=0.005)
    assert likeliest.draws.intercept.std() == pytest.approx(posterior.draws.intercept.std(), rel=0.15)
    assert posterior.draws.scatter.shape == posterior.draws.intercept.shape


def test_a_study_on_your_own_model(page, tmp_path):
    unit = pd.DataFrame({"hotspot": ["A"], "channel": ["Fx"], "sxx": [1], "syy": [0], "sxy": [0]})
    settings = {
        "component": {"unit_stresses": unit},
        "service": {"loads": pd.DataFrame({"Fx": [-300, 300]}), "repeats": 3e5},
        "rig": {"load_limits": {"Fx": 400}},
        "design": {"blocks": 1, "cycles_per_block": 100_000},
    }
    result, again = (
        pf.Study.from_settings(settings | {"material": material}).run()
        for material in (page.fit, {"tests": page.tests, "model": page.SemiLogModel})
    )
    (spot,), field, draws = result.hotspots, page.fit.material, page.fit.draws
    amplitude = abs(result.program.amplitudes[0, 0])
    assert again.hotspots == result.hotspots
    assert spot.reference_damage == pytest.approx(3e5 * np.exp(300 * field.gradient - field.intercept))
    assert amplitude == pytest.approx(300 + np.log(3) / field.gradient, rel=1e-3)
    ratios = np.exp((amplitude - 300) * draws.gradient) / 3
    assert spot.ratio_interval == pytest.approx(np.quantile(ratios, [0.05, 0.95]), rel=0.01)
    failing = draws.failure_probability(300, 3e5).mean()
    assert result.part.service_failure_probability == pytest.approx(failing, rel=0.03)
    pf.save_result(result, tmp_path)
    assert pf.load_fit(tmp_path / "fit.json", model=page.SemiLogModel).parameters == page.fit.parameters
    with pytest.raises(pf.InputError, match=r"use load_fit\(path, model=SemiLogModel\)"):
        pf.load_fit(tmp_path / "fit.json")
    with pytest.raises(pf.InputError, match="not of BasquinModel"):
        pf.load_fit(tmp_path / "fit.json", model=BasquinModel)


def test_a_model_that_cannot_work_is_refused(page):
    def model(**members):
        return type("Mine", (page.SemiLogModel,), members)

    for given, options, message in [
        (page.SemiLog, {}, "subclass of Model"),
        (page.SemiLogModel(page.tests), {}, "the class"),
        (model(material_type=None), {}, "material_type must be"),
        (model(default_priors={"middle": stats.norm()}), {}, "to a Prior"),
        (model(starts=pf.Model.starts), {}, "Mine lacks starts"),
        (model(material_type=type("Safer", (page.SemiLog,), {"life": lambda *_: 1})), {}, "Safer overrides 'life'"),
        (model(material=lambda *_: None), {}, "overrides 'material'"),
        (model(log_likelihood=lambda self, variables: variables["drop"] * np.nan), {}, "failed its check"),
        (page.SemiLogModel, {"method": "pwm"}, "cannot fit"),
        (page.SemiLogModel, {"sampler": "nuts"}, "no pymc_terms"),
        ("SemiLogModel", {}, "Unknown model"),
    ]:
        with pytest.raises(pf.InputError, match=message):
            pf.fit(page.tests, given, **options)


@pytest.mark.parametrize("prior", [("gamma", 1, 1), ("normal", 0, 0), ("lognormal", 0, 1), ("uniform", 1, 1)])
def test_an_impossible_prior_is_refused(prior):
    with pytest.raises(pf.InputError, match="prior"):
        pf.Prior(*prior)


def test_a_field_with_the_released_names_of_the_formulas(page):
    formulas = {f"_{name}": getattr(page.SemiLog, name) for name in pf.LifeField.__abstractmethods__}
    members = {"__annotations__": page.SemiLog.__annotations__, "median": page.SemiLog.median, **formulas}

    class OldModel(page.SemiLogModel):
        material_type = dataclass(frozen=True)(type("Old", (pf.LifeField,), members))

    assert pf.fit(page.tests, OldModel).design_value(cycles=2e5).level == page.fit.design_value(cycles=2e5).level


def test_old_and_new_names_override_each_other():
    class Doubled(pf.Basquin):
        def _log_life(self, x, probability):
            return super()._log_life(x, probability) + np.log(2)

    class Sixfold(Doubled):
        def log_life(self, x, probability):
            return super().log_life(x, probability) + np.log(3)

    class Unchanged(pf.Basquin): ...

    class Both(Unchanged, Sixfold): ...

    lives = [kind(40, 5, 0.5).life(300) for kind in (pf.Basquin, Doubled, Sixfold, Both)]
    assert np.divide(lives, lives[0]) == pytest.approx([1, 2, 6, 6])
    assert Both(40, 5, 0.5)._log_life(np.log(300), 0.5) == pytest.approx(np.log(lives[3]))


def test_the_draws_of_a_subclass_are_not_interpolated_as_its_parents():
    class Stepped(pf.RandomFatigueLimit):
        def log_life(self, x, probability):
            return super().log_life(x, probability) - (x > np.log(300))

    parameters, levels = np.array([22, 2, 0.3, 5.3, 0.05]), np.array([290.0, 310.0])
    material = FieldDraws(Stepped(*parameters).curve(rule="original"), Stepped(*parameters[:, None]))
    assert material.damage(np.array([0.5]), levels, fresh=True)[0] == pytest.approx(1 / material.curve.life(levels))


def test_the_double_linear_rule(page):
    high, low = 1e6 / 32, 1e6
    starts = [life**2 / (life + 1e5) for life in (high, low)]
    assert pf.remaining_life(page.model, [pf.Segment.block(400, 7)]).cycles == pytest.approx(high)
    for cycles, left in (
        (starts[0] / 4, low - starts[1] / 4),
        (1e4, (low - starts[1]) * (high - 1e4) / (high - starts[0])),
    ):
        storm = pf.Scenario("storm", 1, [pf.Segment.block(400, cycles)])
        assert pf.remaining_life(page.model, [pf.Segment.block(200, 1)], scenarios=[storm]).cycles == pytest.approx(
            left
        )

    class Scattered(page.DoubleLinear):
        life_scatter = 0.2

    tenth = pf.remaining_life(Scattered(page.model.curve), [pf.Segment.block(200, 1)], 0.1).cycles
    assert tenth == pytest.approx(low * 10 ** (0.2 * stats.norm.ppf(0.1)))
