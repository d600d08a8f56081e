"""The limits, caps and damages of a result, against the plain evaluation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.audit.evaluation import DAMAGE_TOLERANCE, Evaluation
from benchmarks.audit.plain import block_loads, principal

LIMIT_TOLERANCE = 1e-6  # of a load or stress limit: rounding only


class Check(NamedTuple):
    """How far something is `off` on the wrong side, and how far it may be."""

    name: str
    off: float
    allowed: float
    detail: str

    @property
    def fails(self) -> bool:
        return not self.off <= self.allowed


def limit_checks(plain: Evaluation) -> Iterator[Check]:
    program, settings = plain.program, plain.case.settings
    rig, loads = settings["rig"], np.concatenate([values for values, _ in plain.signal])
    swings, means = np.zeros((2, 1, loads.shape[1]))
    if plain.has_blocks:
        swings, means = (values[program.cycles > 0] for values in block_loads(program))
        crests = [np.pi / 2 * side - np.angle(swings).ravel() for side in (1, 3)]
        instants = np.concatenate([np.linspace(0, 2 * np.pi, 1441), *crests])
        loads = np.concatenate([loads, *(means + np.imag(swings * np.exp(1j * instants)[:, None, None]))])
    for name, own, mean in zip(program.channels, loads.T, means.T, strict=True):
        limit = rig["load_limits"][name]
        lowest, highest = limit if isinstance(limit, list) else (-limit, limit)
        off = max(own.max() - highest, lowest - own.min()) / highest
        yield Check("load limit", off, LIMIT_TOLERANCE, f"{name} from {own.min():g} to {own.max():g}, limit {limit}")
        if plain.has_blocks and (name in rig.get("preload", {}) or not settings["design"].get("means")):
            held = rig.get("preload", {}).get(name, 0)
            off = abs(mean - held).max() / highest
            yield Check("held mean", off, LIMIT_TOLERANCE, f"{name} has the means {mean.round(2)}, held at {held}")
    if "max_stress" in rig:
        peaks = principal(loads @ plain.rig_units).max(axis=1) * plain.kept
        detail = f"{peaks.max():.1f} MPa at point {peaks.argmax() + 1}, limit {rig['max_stress']}"
        yield Check("max_stress", peaks.max() / rig["max_stress"] - 1, LIMIT_TOLERANCE, detail)


def hotspot_checks(plain: Evaluation) -> Iterator[Check]:
    service, mesh = plain.service, plain.case.mesh
    if mesh:
        wanted = {*plain.peaks(service), *(label - 1 for label in mesh.get("points", {}).values())}
        ours, theirs = (np.sort(service[list(points)]) for points in (wanted, plain.spots))
        off = abs(theirs / ours - 1).max() if len(ours) == len(theirs) else np.inf
        detail = f"points {np.sort(plain.spots) + 1}, plain {np.sort(list(wanted)) + 1}"
        yield Check("choice of hotspots", off, DAMAGE_TOLERANCE, detail)
    for spot, point in zip(plain.result.hotspots, plain.spots, strict=True):
        for name, reported, damage in (
            ("service", spot.reference_damage, service[point]),
            ("test", spot.test_damage, plain.test[point]),
            ("played", spot.played_damage, plain.played[point]),
        ):
            off = abs(reported - damage) / max(damage, 1e-9 * service[plain.spots].max())
            yield Check(
                f"{name} damage", off, DAMAGE_TOLERANCE, f"{spot.name}: reported {reported:.5g}, plain {damage:.5g}"
            )
        if service[point] > 0:
            ratio = plain.played[point] / service[point]
            outside = max(ratio / plain.band - 1, 1 - ratio * plain.band)
            detail = f"{spot.name}: ratio {ratio:.4f} as played, band {plain.band}"
            yield Check("matched", outside if spot.matched else -outside, DAMAGE_TOLERANCE, f"{detail}, {spot.matched}")
            if plain.case.goal == "shortest":
                yield Check("band", outside, DAMAGE_TOLERANCE, detail)


def cap_checks(plain: Evaluation) -> Iterator[Check]:
    """On a mesh, the least hotspot is one that the scan finds, and never a named point."""
    at_spots = plain.service[plain.peaks(plain.service) if plain.case.mesh else plain.spots]
    capped = plain.kept if plain.case.mesh else plain.service == 0
    cap = plain.band * np.maximum(plain.service, at_spots[at_spots > 0].min())
    ways = {"by the blocks": plain.test} if plain.has_blocks else {}
    for how, damage in (ways | {"as played": plain.played}).items() if capped.any() else ():
        used = damage / cap * capped
        yield Check(
            f"cap {how}", used.max() - 1, DAMAGE_TOLERANCE, f"{used.max():.4f} of it at point {used.argmax() + 1}"
        )


def edit_checks(plain: Evaluation) -> Iterator[Check]:
    """Only an edit of service itself can be held against the service history."""
    case = plain.case
    if case.goal != "edit" or any("tracked signal" in text for text in plain.result.warnings):
        return
    damaged, retain = plain.spots[plain.service[plain.spots] > 0], case.settings["design"]["retain"]
    kept = (plain.test[damaged] / plain.service[damaged]).min()
    yield Check("retain", 1 - kept / retain, DAMAGE_TOLERANCE, f"{kept:.4f} of the damage is kept, retain {retain}")
    ((loads, _),), whole = plain.signal, case.loads[:, [case.channels.index(name) for name in plain.program.channels]]
    steps, own = abs(loads - np.roll(loads, 1, axis=0)).max(axis=0), abs(np.diff(whole, axis=0)).max(axis=0)
    yield Check(
        "steps", (steps - own).max() / own.max(), LIMIT_TOLERANCE, f"{steps.round(1)}, in service {own.round(1)}"
    )
