"""The bound by which a scan skips points is never too low, and not much too high."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import TESTS, repeated_cycles

import probfat as pf
from probfat.criteria.rule import CycleRule
from probfat.loading.histories import LoadHistory, TimeSeries
from probfat.surface.bound import DamageBound
from probfat.surface.job import DAMAGE, scan_job
from probfat.surface.seminorms import POLE, POWERS, POWERS_WITH_MEANS, Seminorms

pytestmark = pytest.mark.filterwarnings("ignore::probfat.ProbfatWarning")
CHANNELS, CURVE = tuple("abc"), pf.SNCurve(100, 1e6, 5)
CORRECTIONS = [None, pf.Goodman(900), pf.Goodman(250), pf.Gerber(400), pf.FKM(0.4), pf.SWT(), pf.Walker(0.8)]


def job_of(unit, passes, curve=CURVE, criterion=None, correction=None):
    service = TimeSeries(tuple(LoadHistory(CHANNELS, np.array(loads, float), repeats) for loads, repeats in passes))
    rule = CycleRule(criterion or pf.NormalStress(), correction)
    return replace(scan_job(unit, CHANNELS, service, rule, curve), thorough=True)


def bounds(job, unit):
    """Before any count, and after each."""
    bound, points, found = DamageBound(job, unit), np.arange(len(unit)), []
    for _ in range(bound.COMPONENTS):
        found.append(bound.values(points))
        floors = bound.floors(points)
        bound.tighten(points)
        assert np.all(floors <= bound.values(points) * 1.05)  # the steps of amplitude shift with the sizes
    return np.array([*found, bound.values(points)])


def random_points(rng, count=150):
    """Many are near uniaxial or have only one channel, which is where the bound is tightest."""
    shapes = rng.normal(size=(count, 3, 3)) * rng.choice([0, 0.05, 1, 1], (count, 1, 3))
    return shapes * rng.choice([0, 1, 1], (count, 3, 1)) * rng.uniform(1, 50, (count, 1, 1))


def random_passes(rng):
    return [
        (rng.normal(size=(samples, 3)) @ rng.normal(size=(3, 3)) + rng.normal(size=3), repeats)
        for samples, repeats in ((60, 2), (5, 100), (2, 0.3))
    ]


def test_the_sizes_are_those_of_a_plain_count():
    rng = np.random.default_rng(0)
    passes, combinations = [*random_passes(rng), ([[40, 0, 0]] * 3, 5)], rng.normal(size=(7, 3))
    found = Seminorms(job_of(np.ones((1, 3, 3)), passes), combinations).counted(combinations)
    for sizes, factors in zip(found, combinations, strict=True):
        counted = [np.array(repeated_cycles(loads @ factors)) * [[1], [1], [repeats]] for loads, repeats in passes[:-1]]
        (a, m, n), peak = np.concatenate(counted, axis=1), max(np.abs(loads @ factors).max() for loads, _ in passes)
        roots = [(n @ a**k) ** (1 / k) for k in POWERS]
        with_means = [
            np.mean([n @ (a**k / (POLE * peak + s * m) ** (k - 1)) for s in (1, -1)]) for k in POWERS_WITH_MEANS
        ]
        assert sizes == pytest.approx([peak, a.max(), *roots, *with_means], rel=1e-9)


@pytest.mark.parametrize("samples", [3, 4, 6, 9, 40])
def test_the_sizes_obey_the_triangle_inequality(samples):
    """A sum with means is taken for the peaks' sum, which a third channel brings about with a constant pass."""
    rng = np.random.default_rng(samples)
    for _ in range(60):
        first = rng.normal(size=samples) + rng.normal()
        second = rng.choice([0, 1]) * first + 10 ** rng.uniform(-2, 0) * (rng.normal(size=samples) + rng.normal())
        peaks = np.abs(first).max() + np.abs(second).max()
        passes = [(np.c_[first, second, 0 * first], 1), ([[0, 0, peaks]] * 2, 1)]
        combinations = np.array([[1.0, 0, 0], [0, 1, 0], [1, 1, 1]])
        one, other, both = Seminorms(job_of(np.ones((1, 3, 3)), passes), combinations).counted(combinations)
        assert np.all(both <= (one + other) * (1 + 1e-9))


@pytest.mark.slow
@pytest.mark.parametrize("correction", CORRECTIONS, ids=str)
@pytest.mark.parametrize("slopes", [(5,), (3, 9), (8, 2), (4, np.inf), (1.2,), (16.5,)], ids=str)
@pytest.mark.parametrize(
    "criterion", [pf.NormalStress(), pf.Combined(1.2), pf.Combined(1.9), pf.Findley(1.3)], ids=repr
)
def test_the_bound_is_never_below_the_damage(criterion, correction, slopes):
    rng = np.random.default_rng(0)
    unit = random_points(rng, 80)
    riding = [
        ([[3, 0, 1], [-1, 1, 0]], 1),
        ([[3, 0, 0], [2.5, 0.2, 0]], 1e4),
    ]  # small cycles at the peak of a large one
    for passes in (random_passes(rng), riding, riding[:1]):
        job = job_of(unit, passes, pf.SNCurve(100, 1e6, *slopes), criterion, correction)
        assert np.all(bounds(job, unit) >= job(unit)[:, DAMAGE])


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["haibach", "original"])
def test_the_bound_holds_on_a_fitted_curve(rule):
    rng, curve = np.random.default_rng(1), pf.fit(TESTS / "30crnimo8_notched.csv", method="mle").curve(rule=rule)
    unit = 2 * random_points(rng)
    job = job_of(unit, random_passes(rng), curve, correction=pf.Goodman(1200))
    damage = job(unit)[:, DAMAGE]
    assert np.all(bounds(job, unit) >= damage)
    assert np.mean(damage > 0) > 0.2


@pytest.mark.parametrize(
    "mixing",
    [
        pytest.param([[1, 0, 0], [0, 0, 0], [0, 0, 1]], id="a silent channel"),
        pytest.param([[1, 1, -2], [0, 0, 0], [0, 0, 0]], id="proportional channels"),
        pytest.param([[1e6, 0, 0], [0, 1e-6, 0], [0, 0, 1]], id="units far apart"),
        pytest.param([[0, 0, 0]] * 3, id="constant loads"),
    ],
)
def test_the_bound_holds_for_loads_of_low_rank(mixing):
    rng = np.random.default_rng(2)
    loads = (rng.normal(size=(50, 3)) @ mixing) + np.array([0, 0, 3.0])
    unit = random_points(rng) / np.maximum(np.abs(loads).max(axis=0) / 3, 1e-6)[:, None]
    job = job_of(unit, [(loads, 1)], correction=pf.Goodman(900))
    found = bounds(job, unit)
    assert np.all(found >= job(unit)[:, DAMAGE])
    assert np.isfinite(found[-1]).all()


@pytest.mark.parametrize(
    ("correction", "most"), [(None, 1.03), (pf.Goodman(1000), 1.5), (pf.Gerber(1000), 1.2), (pf.FKM(0.3), 3.5)], ids=str
)
def test_under_a_uniaxial_stress_the_bound_is_near_the_damage(correction, most):
    """With the correction taken at the peak for all cycles, it would be 4.2, 1.4 and 8.6 times as high."""
    rng = np.random.default_rng(3)
    loads, turns = rng.normal(size=(2000, 3)), np.linspace(0, np.pi, 7)[:, None, None]
    along = np.concatenate([np.cos(turns) ** 2, np.sin(turns) ** 2, np.sin(2 * turns) / 2], axis=2)
    unit = 250 / np.abs(loads @ [1, 2, 3]).max() * along * np.array([1, 2, 3])[:, None]
    job = job_of(unit, [(loads, 1)], correction=correction)
    ratios = bounds(job, unit)[1] / job(unit)[:, DAMAGE]
    assert 1 <= ratios.min() <= ratios.max() < most
