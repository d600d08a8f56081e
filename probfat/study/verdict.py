"""A result in plain words."""

from probfat._words import listed, percent
from probfat.rig.records import HotspotResult
from probfat.study.result import Result
from probfat.surface.shear_check import shear_sentences

SOURCE_NAMES = {
    "material": "the slope of the S-N curve",
    "gains": "the actuators' gains",
    "stresses": "the unit stresses",
    "shear ratio": "the shear ratio",
}


def verdict(result: Result) -> tuple[str, ...]:
    """The first sentence is the headline."""
    damaged = [spot for spot in result.hotspots if spot.ratio is not None]
    missed = [spot for spot in damaged if not spot.matched]
    where = f"{len(damaged) - len(missed)} of {len(damaged)}" if missed else f"all {len(damaged)}"
    where = "the one hotspot" if where == "all 1" else f"{where} hotspots"
    match = f"matches the service damage within a factor of {result.band:g} at {where}"
    match += "" if result.damage_model == "miner" else f", under the model '{result.damage_model}'"
    lines = [f"This program does NOT meet its constraints. It {match}." if result.unmet else f"The program {match}."]
    lines += result.unmet
    for side, spots in (
        ("under", [s for s in missed if _ratio(s) < 1]),
        ("over", [s for s in missed if _ratio(s) > 1]),
    ):
        if spots:
            lines.append(
                f"It {side}-tests {listed(f'{s.name} ({_ratio(s):.2g} times the service damage)' for s in spots)}."
            )
    for reason in dict.fromkeys(spot.left_out for spot in result.hotspots if spot.left_out):
        lines.append(
            f"Left out of the design because {reason}: "
            f"{listed(s.name for s in result.hotspots if s.left_out == reason)}."
        )
    lines += shear_sentences(result.shear_check or ())
    lines += _risk([spot for spot in damaged if not spot.left_out])
    if (spreads := result.uncertainty_spreads) and len(spreads) > 1:
        lines.append(
            f"The uncertainty that matters most is that of {SOURCE_NAMES[max(spreads, key=spreads.__getitem__)]}."
        )
    # While next to no life is used, a nonlinear model sees only the very largest cycles, and its ratio means little.
    notable = [spot for spot in damaged if spot.reference_damage >= 0.01]
    if (spread := max((spot.model_spread or 1 for spot in notable if not spot.left_out), default=1)) > result.band:
        lines.append(
            f"The damage models disagree on the ratio by up to a factor of {spread:.2g}; the probabilities do "
            "not cover that."
        )
    if result.over_tested:
        worst = result.over_tested[0]
        lines.append(
            f"The rig also over-tests other places on the mesh, most of all {worst.place}, with a damage of "
            f"{worst.test_damage:.2g} against {worst.reference_damage:.2g} in service."
        )
    if part := result.part:
        in_service = (
            ""
            if part.service_failure_probability is None
            else f"{percent(part.service_failure_probability)} in service and "
        )
        lines.append(
            f"The probability that the part fails is {in_service}{percent(part.test_failure_probability)} in the test, "
            f"with {part.hotspot_scatter} scatter among the hotspots."
        )
    if result.acceleration and result.acceleration > 1.5:
        hours = f", and takes {result.hours:.3g} hours" if result.hours else ""
        lines.append(
            f"With {result.total_cycles:,.0f} cycles it is {result.acceleration:,.0f} times as short as service{hours}."
        )
    return tuple(lines)


def _ratio(spot: HotspotResult) -> float:
    return (spot.ratio or 0.0) if spot.model_ratio is None else spot.model_ratio


def _risk(hotspots: list[HotspotResult]) -> list[str]:
    worst = max(hotspots, key=lambda spot: spot.outside_band_probability or 0)
    if worst.outside_band_probability is None:
        return [
            "This holds if the S-N curve and the actuators are exactly as stated: the study gives them no uncertainty."
        ]
    return [
        f"Given the uncertainty, the hotspot most at risk is {worst.name}: the probability that it is outside "
        "the band is "
        f"{percent(worst.outside_band_probability)}, and that it is under-tested "
        f"{percent(worst.under_test_probability or 0)}."
    ]
