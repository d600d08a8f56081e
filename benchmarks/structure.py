"""Perturbation against Monte Carlo, coupled damage on three meshes, and notch shapes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.stats.qmc import MultivariateNormalQMC

import probfat as pf
from benchmarks.common import Row, duration, seconds, speedup, threads
from tests.helpers import monte_carlo_log_lives

S355, STEEL = pf.catalog("S355"), pf.catalog("30CrNiMo8").two_scale
INPUTS = ["load.tension", "modulus", "thickness.inner", "strength_coefficient"]


def perturbation() -> Iterator[Row]:
    bar = pf.PlaneStressModel.notched_bar(modulus=211_600)
    for cov in (0.02, 0.05, 0.1, 0.15):
        draws, logs = MultivariateNormalQMC(np.ones(4), cov**2 * np.eye(4), rng=0).random(1000), []
        perturb = partial(
            pf.perturb_life,
            amplitudes={"tension": 250},
            strain_life=S355.strain_life,
            cov=dict.fromkeys(INPUTS, cov),
            cyclic_curve=S355.cyclic_curve,
        )
        with threads(1):
            peer = seconds(
                lambda logs=logs, draws=draws: logs.extend(monte_carlo_log_lives(bar, 250, INPUTS, draws)), 1, False
            )
            if cov == 0.02:  # a fresh model each time, so that ours pays for assembly too
                yield speedup(
                    "Perturbation, 4 inputs",
                    seconds(lambda perturb=perturb: perturb(replace(bar))),
                    "1,000 Monte Carlo solves",
                    peer,
                    50,
                )
        found, spread = perturb(bar), np.exp(logs).std()
        ours, theirs = (
            f"{found.log_mean:.3f} ± {found.log_std:.3f}",
            f"Monte Carlo: {np.mean(logs):.3f} ± {np.std(logs):.3f}",
        )
        yield Row(
            f"ln N at {cov:.0%} scatter",
            ours,
            theirs,
            f"std of N: {found.std / spread - 1:+.0%} by ln N, {found.linear_std / spread - 1:+.0%} by N",
        )


def run() -> Iterator[Row]:
    yield from perturbation()
    for divisions in (24, 36, 48):
        bar = pf.PlaneStressModel.notched_bar(divisions=divisions)
        local, modified = (
            pf.structure_damage(bar, {"tension": [360, -360]}, STEEL, coupling=name) for name in ("local", "modified")
        )
        yield Row(
            f"Modified coupling, {len(bar.triangles)} elements",
            f"{modified.failure:,.0f} cycles",
            f"local: {local.failure:,.0f}",
            f"initiation {local.initiation:,.0f}",
        )
    found = []
    time = seconds(lambda: found.append(pf.optimize_notch({"tension": 1})), 1, False)
    ours = f"Kt {found[0].after.peak_stress:.3f} in {duration(time)}"
    yield Row(
        "Static shape optimization of the test bar",
        ours,
        f"semicircle: {found[0].before.peak_stress:.3f}",
        target=f"≤ 1.19, < 60 s{'' if time < 60 else ' MISSED'}",
    )
    turn = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    hole = partial(
        pf.optimize_notch,
        {"x": 360 * np.cos(turn), "y": 200 + 80 * np.sin(turn)},
        part="plate",
        half_width=200,
        half_length=200,
        depth=4,
        max_length=12,
        least_radius=0.8,
        material=STEEL,
        life=5e4,
    )
    by_damage, by_stress = (hole(objective=name).after.life for name in ("damage", "von-mises"))
    yield Row(
        "Hole out of phase, life of the damage optimum",
        f"{by_damage:,.0f}",
        f"the stress optimum: {by_stress:,.0f}",
        f"{by_damage / by_stress:.1f}× the life",
        "≥ 1×",
    )
