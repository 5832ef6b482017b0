"""The history as a state of fixed size, so that the cost is linear in the number of steps.

The kernel is a Laplace integral, t^(α−1)/Γ(α) = (sin πα / π) ∫ λ^(−α) e^(−λt) dλ. The trapezoidal
rule in log λ turns it into a sum of exponentials, to round-off. Each exponential's share of the
history obeys a one-step recurrence. The latest step, where the kernel is singular, is summed
directly. Time is measured here in a unit that is at least the length of the interval.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.bases.tables import Abscissae
from workbench.solver.memories import exponential_tables as tables
from workbench.solver.memories.memory import HistorySum


class ExponentialSum(HistorySum):
    """The sum over an interval of at most the given length."""

    def __init__(self, arithmetic: Arithmetic, alpha: Fraction, length: Number) -> None:
        super().__init__(arithmetic, alpha)
        # A power of two keeps steps exact, and lets intervals of like length share their tables.
        self._unit = arithmetic.number(2) ** math.frexp(float(length))[1]
        self._weights = arithmetic.zeros((0, 1))
        #: ∫ e^(−λ(t − τ)) f(τ) dτ over all pieces but the latest, with a row for each rate λ.
        self._state: Array | None = None
        self._weighted: Array | None = None
        self._latest: tuple[Number, Array, Array] | None = None

    def _add_piece(self, h: Number, series: Array) -> None:
        arithmetic = self.arithmetic
        if self._latest is not None:
            # Faster rates die out across the new piece, which now parts the state from the future.
            losses = tables.losses(arithmetic, h / self._unit)
            modes, (length, absorbed, _) = len(losses), self._latest
            state = (
                tables.absorption(arithmetic, length / self._unit, modes, len(absorbed)) @ absorbed
            )
            if self._state is not None:
                state[: len(self._state)] += self._state[:modes]
            # A product with e^(−λh) would repeat one rounding error on every step of that size.
            state += state * losses
            if modes > len(self._weights):
                weights = tables.weights(arithmetic, self.alpha, tables.rounded_up(modes))
                unit = arithmetic.power(self._unit, self._exponent)
                self._weights = arithmetic.pack(weights[:, None] * unit)
            self._state, self._weighted = state, state * self._weights[:modes]
        self._latest = h, series, series * self._weight(h)

    def at(self, h: Number, points: Abscissae, base: Array) -> Array:
        assert self._latest is not None
        arithmetic, (length, _, series) = self.arithmetic, self._latest
        near, far = (
            (tables.kept_near, tables.kept_far) if points.recurring else (tables.near, tables.far)
        )
        total = near(arithmetic, self.alpha, points, h / length, len(series)) @ series
        if self._weighted is not None:
            total += far(arithmetic, points, h / self._unit, len(self._weighted)) @ self._weighted
        return np.asarray(base + arithmetic.unpack(total))
