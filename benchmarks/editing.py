"""How short an edit of the knuckle's simulated service loads gets, on all 12 channels."""

import time
import tomllib
from collections.abc import Iterator
from typing import Any

import pandas as pd

import probfat as pf
from benchmarks.common import KNUCKLE, Row, duration

MOST_SAMPLES = 0.55  # at retain = 0.9


def knuckle_settings(criterion: str, retain: float) -> dict[str, Any]:
    """On a rig that can play all of service."""
    loads = pd.read_csv(KNUCKLE / "service_loads.csv")
    return {
        "component": {"unit_stresses": KNUCKLE / "unit_stresses.csv"},
        "service": {"loads": loads},
        "material": tomllib.loads((KNUCKLE / "one_slope.toml").read_text())["material"] | {"criterion": criterion},
        "rig": {"load_limits": {name: float(peak) for name, peak in loads.abs().max().items()}},
        "design": {"goal": "edit", "retain": retain},
    }


def run() -> Iterator[Row]:
    for criterion, retain in (("normal", 0.9), ("combined", 0.9), ("normal", 0.8), ("normal", 0.99)):
        settings = knuckle_settings(criterion, retain)
        start = time.perf_counter()
        result = pf.Study.from_settings(settings).run()
        elapsed = time.perf_counter() - start
        share = len(result.program.histories[0].values) / len(settings["service"]["loads"])
        ratios = [spot.ratio for spot in result.hotspots]
        yield Row(
            f"Edit of the knuckle, {criterion}, retain = {retain:g}",
            duration(elapsed),
            result=f"{share:.1%} of the samples; {min(ratios):.3f} to {max(ratios):.3f} of the damage",
            target=f"≤ {MOST_SAMPLES:.0%}{'' if share <= MOST_SAMPLES else ' MISSED'}" if retain == 0.9 else "",
        )
