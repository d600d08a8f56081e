"""Powers of a chain's matrix, at a cost that hardly depends on the exponent."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from probfat._checks import Array


class ChainPowers:
    """Small or uneven chains are squared. Large ones are thinned instead.

    Thinning: a step is an event with the largest probability to advance, and nothing otherwise. The number of events
    is binomial, and only about as many as there are states need to be followed. Both ways are exact.
    """

    def __init__(self, advance: Array, initial: Array) -> None:
        self._advance, self._initial = advance, initial
        self._events_to_failure = float((advance.max() / advance).sum())
        self._squared = len(advance) < 100 or len(advance) ** 2 < 10 * self._events_to_failure
        self._squares: list[Array] = []

    def distribution(self, steps: int) -> Array:
        from scipy.stats import binom

        if not self._squared:
            weights = binom.pmf(np.arange(len(self._failed_after)), steps, self._advance.max())
            last = int(np.flatnonzero(weights).max(initial=-1))
            state = sum(
                (w * one for w, one in zip(weights[: last + 1], self._events(), strict=False)), 0 * self._initial
            )
            state[-1] += binom.sf(len(weights) - 1, steps, self._advance.max())
            return np.asarray(state)
        state = self._initial
        for bit in range(steps.bit_length()):
            if bit == len(self._squares):
                self._add_square()
            if steps >> bit & 1:
                state = state @ self._squares[bit]
        return state

    def failed(self, steps: int) -> float:
        from scipy.stats import binom

        if self._squared:
            return min(float(self.distribution(steps)[-1]), 1.0)
        events, chance = np.arange(len(self._failed_after)), self._advance.max()
        return min(
            float(binom.pmf(events, steps, chance) @ self._failed_after + binom.sf(events[-1], steps, chance)), 1.0
        )

    def _add_square(self) -> None:
        square = self._squares[-1] @ self._squares[-1] if self._squares else np.diag(self._advance, 1)
        with np.errstate(divide="ignore"):  # the diagonal in closed form, since 1 - q rounds away a tiny q
            np.fill_diagonal(square, np.append(np.exp(2.0 ** len(self._squares) * np.log1p(-self._advance)), 1.0))
        self._squares.append(square)

    def _events(self) -> Iterator[Array]:
        state, share = self._initial.copy(), self._advance / self._advance.max()
        while True:
            yield state
            moving = state[:-1] * share
            state[:-1] -= moving
            state[1:] += moving

    @cached_property
    def _failed_after(self) -> Array:
        failed = []
        for state in self._events():
            failed.append(state[-1])
            if state[:-1].sum() < 1e-30:
                break
        return np.array(failed)
