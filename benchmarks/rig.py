"""The other design goals, the choice of actuators, and growth with the size of the problem."""

import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import probfat as pf
from benchmarks.common import KNUCKLE, Row, cost, duration, knuckle_problem, seconds
from probfat.loading.unit_stresses import UnitStresses
from probfat.rig.design.match import design_match
from probfat.rig.design.track import track
from probfat.rig.limits import Rig
from probfat.rig.problem import Problem, Requirements
from probfat.rig.reference import Reference


def within(limit: float, time: float) -> str:
    return f"< {limit:g} s{'' if time < limit else ' MISSED'}"


def simulated_problem(base: Problem, hotspots: int, channels: int) -> Problem:
    """Random unit stresses, and the damages of random blocks on them and on three channels that the rig lacks."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(hotspots, channels + 3, 3)) * 0.01
    loads = rng.normal(size=(300, channels + 3)) * np.r_[[4000] * channels, [1500] * 3]
    service = pf.critical_plane(loads @ values, 1, base.material.curve)
    unit = UnitStresses(tuple(map(str, range(hotspots))), tuple(map(str, range(channels))), values[:, :channels])
    return replace(
        base,
        rig=Rig(unit, np.full(channels, 1e4), 700),
        reference=Reference(service.damage, service.angle),
        weights=np.ones(hotspots),
        requirements=Requirements(),
    )


def run() -> Iterator[Row]:
    problem = knuckle_problem("one_slope")
    baseline = seconds(partial(design_match, problem, 15, 5))

    def beside_match(name: str, time: float, limit: float) -> Row:
        return cost(name, time, "matching one_slope", baseline)._replace(target=within(limit, time))

    tight = replace(problem, rig=replace(problem.rig, load_limits=np.full(3, 5000.0)))
    bound = np.mean(np.abs(track(tight).histories[0].values).max(axis=1) > 4999.99)
    yield beside_match(f"Tracking 17,400 samples, {bound:.1%} at a limit", seconds(partial(track, tight)), 1)
    study = pf.Study.load(KNUCKLE / "one_slope.toml")
    yield beside_match(
        "Ranking all 220 sets of three channels",
        seconds(partial(study.rank_actuators, 3, load_limit=1e4), 1, False),
        60,
    )
    for name in ("uncertain", "shortest"):
        study, results = pf.Study.load(KNUCKLE / f"{name}.toml"), []
        time = max(
            seconds(lambda s=study, r=results, seed=seed: r.append(s.run(seed=seed)), 1, False) for seed in range(3)
        )
        if name == "uncertain":
            worst = max(result.designs[1].outside_band_probability for result in results)
            nominal = [f"{result.designs[0].outside_band_probability:.0%}" for result in results]
            yield Row(
                "uncertain.toml, worst of 3 seeds",
                f"{worst:.2%} in {duration(time)}",
                f"nominal designs: {', '.join(nominal)}",
                target=f"≤ 5%, {within(60, time)}",
            )
        else:
            size = (
                f"{max(r.total_cycles for r in results):,.0f} cycles, {max(len(r.program.cycles) for r in results)} "
                "blocks"
            )
            yield Row("shortest.toml, worst of 3 seeds", f"{size} in {duration(time)}", target="≤ 15,600, ≤ 12")
    measured = []
    for hotspots, blocks, channels in ((10, 50, 3), (100, 200, 6)):
        work = partial(design_match, simulated_problem(problem, hotspots, channels), blocks, 2)
        time = seconds(work, 1, False)
        tracemalloc.start()
        work(starts=1)
        measured.append((time, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    (small, small_memory), (large, large_memory) = measured
    yield cost("Matching 100 hotspots × 200 blocks × 6 channels, simulated", large, "10 × 50 × 3", small)
    yield Row("Its peak of allocated memory", f"{large_memory:.1f} MB", f"10 × 50 × 3: {small_memory:.1f} MB")
