"""Damage saved against tracking lost, and the closed loop under noise and plant error. The plant is made up."""

from collections.abc import Iterator

import numpy as np

import probfat as pf
from benchmarks.common import Row
from probfat.control.open_loop import Trajectory

STEP = 0.01
REFERENCE = np.interp(np.arange(1, 61) * STEP, [0, 0.03, 0.08, 0.2, 0.27, 0.4, 0.47], [0, 0, 1.2, 1.2, -1.2, -1.2, 1.2])


def run() -> Iterator[Row]:
    steel, plant = pf.catalog("AISI 4340"), pf.Plant.rig_example()
    model = pf.ContinuousDamage(steel.strain_life, steel.cyclic_curve)
    free = pf.plan_inputs(plant, model, REFERENCE, STEP)

    def described(found: Trajectory, base: Trajectory) -> str:
        damage, rate = found.total_damage / base.total_damage, found.peak_rate / base.peak_rate
        return f"error {found.tracking_error:.3f} mm, damage {damage:.3g}×, peak rate {rate:.3g}×"

    for factor in (100, 3, 20):
        plan = pf.plan_inputs(
            plant, model, REFERENCE, STEP, max_rate=free.peak_rate / factor, max_damage=free.total_damage / factor
        )
        yield Row(
            f"Plan with both bounds at 1/{factor}", described(plan, free), f"no bounds: {free.tracking_error:.3f} mm"
        )
    for name, actual in (
        ("no plant error", plant),
        ("gain +10%", pf.Plant.rig_example(gain=1.1)),
        ("stiffness +10%", pf.Plant.rig_example(stiffness=1.1)),
    ):
        closed = pf.follow_plan(plant, model, plan, actual=actual, noise=[0.005, 2], max_rate=1.5 * plan.peak_rate)
        unfed = Trajectory.of(actual, model, actual.simulate(plan.inputs, STEP, 16), plan.inputs, plan.reference, STEP)
        yield Row(
            f"Closed loop on the 1/20 plan, noise and {name}",
            described(closed, plan),
            f"open loop: {described(unfed, plan)}",
        )
