"""Ray and Wu's damage along rising pieces of stress.

The linear damage of a rise with amplitude a and mean σm is `M(r) G(a, x)`, with `r = 1 - σm/σf` and `x = a/(σf r)`.
M is a power and G is nearly independent of x, so both are tabulated, G as a polynomial in x. An increment is a
difference of two such values, and so cannot depend on the sampling.
"""

import numpy as np

from probfat._checks import Array
from probfat._compute import fused_kernel, inline_kernel, kernel
from probfat._vectors import four_polynomials
from probfat.damage.memory import Piece, Walk, walk_rises
from probfat.materials.damage_table import locate

AMPLITUDE_OCTAVES, MEAN_OCTAVES, MEAN_UNIT, DEGREE = 21, 14, 2.0**-12, 5
NO_DAMAGE = -1e300  # ln D, kept finite so that a state is plain JSON


@inline_kernel
def _rise(by_amplitude: Array, by_mean: Array, strength: float, reference: float, stress: float) -> float:
    """The stresses have been checked to lie within ±σf, so both tables are read without a test of their ends."""
    amplitude, room = (stress - reference) / 2, strength - (stress + reference) / 2
    segment, t = locate(amplitude * (2.0 ** (AMPLITUDE_OCTAVES - 1) / strength))
    c0, c1, c2, c3 = four_polynomials(by_amplitude, max(segment, 0), DEGREE, amplitude / room)
    total = (c0 + t * c1) + t * t * (c2 + t * c3)
    place, t = locate(room * (1 / (strength * MEAN_UNIT)))
    row = np.uint64(place)
    factor = by_mean[row, 0] + t * (by_mean[row, 1] + t * (by_mean[row, 2] + t * by_mean[row, 3]))
    return float(total * (factor * (segment >= 0)))


@kernel
def rise_damages(tables: tuple[Array, Array], strength: float, valleys: Array, peaks: Array) -> Array:
    by_amplitude, by_mean = tables
    return np.array([_rise(by_amplitude, by_mean, strength, valleys[i], peaks[i]) for i in range(len(peaks))])


@inline_kernel
def _add_linear(
    tools: tuple[Array, Array, float, Array], sums: tuple[float, float], piece: Piece
) -> tuple[float, float]:
    by_amplitude, by_mean, strength, out = tools
    damage, reached = sums
    sample, reference, start, end, fresh = piece
    if fresh:
        reached = 0.0 if start == reference else _rise(by_amplitude, by_mean, strength, reference, start)
    now = max(_rise(by_amplitude, by_mean, strength, reference, end), reached)
    out[sample] = damage = damage + (now - reached)
    return damage, now


@fused_kernel
def grow_linear(tables: tuple[Array, Array], strength: float, walk: Walk, sums: Array, out: Array) -> int:
    """`sums` holds the damage and the present branch's linear damage so far. Returns the new depth.

    With no table of pieces in between, the processor does the arithmetic while it recovers from a mispredicted turn.
    """
    out[:] = 0.0
    depth, (damage, reached) = walk_rises(walk, _add_linear, (tables[0], tables[1], strength, out), (sums[0], sums[1]))
    hold_level(out, sums[0])
    sums[0], sums[1] = damage, reached
    return depth


@kernel
def hold_level(out: Array, level: float) -> None:
    """The running maximum. Damages are not negative, so their bits order alike, and whole numbers compare faster."""
    bits, highest = out.view(np.int64), np.float64(level).view(np.int64)
    for i in range(len(bits)):
        highest = max(highest, bits[i])
        bits[i] = highest


@kernel
def _along(value: float, known: Array, wanted: Array) -> float:
    """Linear interpolation, and proportion outside: γ is constant there."""
    index = np.searchsorted(known, value)
    if index == 0 or index == len(known):
        end = 0 if index == 0 else len(known) - 2
        return float(value * wanted[end] / known[end])
    return float(
        wanted[index - 1]
        + (value - known[index - 1]) * (wanted[index] - wanted[index - 1]) / (known[index] - known[index - 1])
    )


@kernel
def grow_nonlinear(
    tables: tuple[Array, Array],
    strength: float,
    rule: tuple[float, float],
    curves: tuple[Array, Array, Array],
    pieces: Array,
    sums: Array,
    out: Array,
) -> None:
    """Each piece is worked out again from its own start, with the γ of the amplitude that it has reached.

    `sums` holds the damage shown, the linear damage and ln D at the piece's start, and ln D now. γ is
    `rule[0] N^rule[1]`, unless `curves` holds ln amplitudes, ln D and the table of ln δ.
    """
    (by_amplitude, by_mean), (log_amplitudes, log_damages, log_shares) = tables, curves
    out[:] = 0.0
    for i in range(len(pieces)):
        if pieces[i, 4]:
            sums[1], sums[2] = _rise(by_amplitude, by_mean, strength, pieces[i, 1], pieces[i, 2]), sums[3]
        whole = _rise(by_amplitude, by_mean, strength, pieces[i, 1], pieces[i, 3])
        if whole > sums[1]:
            log_gain = np.log(whole - sums[1])
            if len(log_amplitudes):
                place = np.interp(
                    np.log((pieces[i, 3] - pieces[i, 1]) / 2), log_amplitudes, np.arange(len(log_amplitudes))
                )
                row = log_shares[int(place)] * (1 - place % 1) + log_shares[int(np.ceil(place))] * (place % 1)
                u = _along(np.logaddexp(_along(sums[2], log_damages, row), log_gain), row, log_damages)
            else:
                gamma = rule[0] * min(whole, 1.0) ** -rule[1]
                u = gamma * np.logaddexp(sums[2] / gamma, log_gain)
            sums[3] = max(u, sums[2])
            out[int(pieces[i, 0])] = np.exp(min(sums[3], 700.0))
    hold_level(out, sums[0])
    sums[0] = out[-1]
