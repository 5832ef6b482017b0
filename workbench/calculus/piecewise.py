"""A function as a Legendre series on each of its pieces, which is how the solver holds a field."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.data import Samples


@dataclass(frozen=True)
class Piecewise:
    """Σ_j series[i, j]·L_j(c) at knots[i] + c·widths[i]. Use it inside its arithmetic's context."""

    arithmetic: Arithmetic
    knots: Array  # shape (n + 1,)
    series: Array  # shape (n, s)

    @property
    def widths(self) -> Array:
        return np.diff(self.knots)

    def derivative(self) -> Piecewise:
        """That of each piece, whatever happens at the knots."""
        j, norms = np.arange(self.series.shape[1]), self._norms()
        is_present = (j[:, None] > j) & ((j[:, None] - j) % 2 == 1)
        slopes = self.arithmetic.matmul(self.series, 2 * np.outer(norms, norms) * is_present)
        return replace(self, series=slopes / self.widths[:, None])

    def antiderivative(self) -> Piecewise:
        """The continuous one that starts at zero."""
        scaled, norms = self.series * self.widths[:, None], self._norms(1)
        spreads = 1 / (2 * norms[1:] * norms[:-1])
        series = self.arithmetic.zeros((len(scaled), len(norms)), like=scaled)
        series[:, 1:] = scaled * spreads
        series[:, :-2] -= scaled[:, 1:] * spreads[:-1]
        series[:, 0] += scaled[:, 0] / 2
        series[1:, 0] += _running_sum(scaled[:-1, 0])
        return replace(self, series=series)

    def edges(self) -> tuple[Array, Array]:
        """The values at which each piece begins, and those at which it ends."""
        norms = self._norms()
        signs = (-1) ** np.arange(len(norms))
        first, last = self.arithmetic.matmul(self.series, np.array([norms * signs, norms]).T).T
        return first, last

    def jumps(self) -> Array:
        """At the start of each piece. The first is zero."""
        first, last = self.edges()
        return np.append(0 * first[:1], first[1:] - last[:-1])

    def rounded(self, arithmetic: Arithmetic) -> Piecewise:
        return Piecewise(arithmetic, arithmetic.array(self.knots), arithmetic.array(self.series))

    def _norms(self, more: int = 0) -> Array:
        return norms(self.arithmetic, self.series.shape[1] + more)


def norms(arithmetic: Arithmetic, count: int) -> Array:
    """L_j(1) = √(2j + 1)."""
    return np.asarray(arithmetic.sqrt(arithmetic.array(range(1, 2 * count, 2))))


def from_samples(samples: Samples, arithmetic: Arithmetic, start: Number, end: Number) -> Piecewise:
    """The interpolant, on the pieces that cover the interval from ``start`` to ``end``."""
    knots, _, powers = samples.pieces(arithmetic)
    first = min(int(np.searchsorted(knots[1:], start, side="right")), len(powers) - 1)
    last = max(int(np.searchsorted(knots[:-1], end)), first + 1)
    knots, powers = knots[first : last + 1].copy(), powers[first:last].copy()
    count = powers.shape[1]
    for done in range(count - 1):  # Horner's scheme moves the first piece's origin to the start
        for k in reversed(range(done, count - 1)):
            powers[0, k] += powers[0, k + 1] * (start - knots[0])
    if start < knots[1]:
        knots[0] = start
    # ∫ c^k L_j(c) dc, but for the norm.
    moments = [
        [Fraction(math.perm(k, j), math.perm(k + j + 1, j + 1)) for j in range(count)]
        for k in range(count)
    ]
    scaled = powers * np.diff(knots)[:, None] ** np.arange(count)
    series = arithmetic.matmul(scaled, arithmetic.array(moments) * norms(arithmetic, count))
    return Piecewise(arithmetic, knots, series)


def _running_sum(terms: Array) -> Array:
    """With the rounding error of each addition added back, which 100,000 terms would pile up."""
    sums = np.cumsum(terms)
    added = np.diff(sums, prepend=0)
    before = np.append(0, sums[:-1])[: len(sums)]
    return np.asarray(sums + np.cumsum((before - (sums - added)) + (terms - added)))
