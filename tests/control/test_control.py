import numpy as np
import pytest
from scipy.integrate import solve_ivp

import probfat as pf

STEEL = pf.catalog("AISI 4340")
MODEL, PLANT, STEP = pf.ContinuousDamage(STEEL.strain_life, STEEL.cyclic_curve), pf.Plant.rig_example(), 0.01
REFERENCE = np.interp(np.arange(1, 61) * STEP, [0, 0.03, 0.08, 0.2, 0.27, 0.4, 0.47], [0, 0, 1.2, 1.2, -1.2, -1.2, 1.2])


def replay(plant, inputs, points=250):
    """By SciPy's integrator, on a much finer grid."""
    states = [plant.initial_state[None]]
    for u in inputs:
        grid = np.linspace(0, STEP, points + 1)[1:]
        states.append(
            solve_ivp(
                lambda _, x, u=u: plant.dynamics(x[:, None], u[:, None])[:, 0],
                (0, STEP),
                states[-1][-1],
                t_eval=grid,
                rtol=1e-10,
                atol=1e-12,
            ).y.T
        )
    history = MODEL.accumulate(plant.stress(np.concatenate(states).T))
    return history.rate(STEP / points).max(), history.damage[-1]


@pytest.fixture(scope="module")
def plans():
    free = pf.plan_inputs(PLANT, MODEL, REFERENCE, STEP)
    return free, pf.plan_inputs(
        PLANT, MODEL, REFERENCE, STEP, max_rate=free.peak_rate / 30, max_damage=free.total_damage / 20
    )


def test_both_bounds_hold_on_a_finer_grid_and_cost_little_tracking(plans):
    free, plan = plans
    rate, damage = replay(PLANT, plan.inputs)
    assert (rate <= free.peak_rate / 30, damage <= free.total_damage / 20) == (True, True)
    assert max(30 * rate / free.peak_rate, 20 * damage / free.total_damage) > 0.9
    # Simply turning the inputs down until they do as little damage tracks far worse.
    scale = next(s for s in np.linspace(1, 0.3, 36) if MODEL.accumulate(s * free.stress).damage[-1] <= damage)
    assert plan.tracking_error < 0.6 * np.sqrt(np.mean((scale * free.output[64::64, 0] - REFERENCE) ** 2))


def test_a_nonlinear_plant_with_a_rate_bound_alone():
    plant = pf.Plant(lambda x, u: 40 * (np.tanh(u) - x), lambda x: x, lambda x: 1000 * x[0], [0.0], [3.0])
    plan = pf.plan_inputs(plant, MODEL, 0.9 * np.sin(np.arange(1, 31) / 3.5), STEP, max_rate=1e-4)
    assert 0.8e-4 < replay(plant, plan.inputs)[0] <= 1e-4


def test_feedback_follows_the_plan_despite_noise_and_plant_error(plans):
    plan = plans[1]
    exact = pf.follow_plan(PLANT, MODEL, plan)
    assert (exact.tracking_error, exact.total_damage) == pytest.approx(
        (plan.tracking_error, plan.total_damage), rel=0.01
    )
    actual, options = pf.Plant.rig_example(gain=1.1), {"noise": [0.005, 2]}
    closed = pf.follow_plan(PLANT, MODEL, plan, actual=actual, **options)
    with pytest.warns(pf.ProbfatWarning, match="times max_rate"):
        corrected = pf.follow_plan(PLANT, MODEL, plan, actual=actual, max_rate=plan.peak_rate / 2, **options)
    assert corrected.total_damage < closed.total_damage < 0.6 * replay(actual, plan.inputs)[1]


def test_bad_plants_and_hopeless_bounds_are_reported():
    with pytest.raises(pf.InputError, match="not at rest"):
        pf.Plant(lambda x, u: u + 1, lambda x: x, lambda x: x[0], [0.0], [1.0])
    with pytest.warns(pf.ProbfatWarning, match="cannot be met while"):
        pf.plan_inputs(PLANT, MODEL, REFERENCE[:20], STEP, max_damage=1e-25)
