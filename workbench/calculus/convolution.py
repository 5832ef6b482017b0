"""I^μ of a piecewise series at many times, by the solver's moments and sum of exponentials."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, arithmetic_for
from workbench.arithmetic.exact import MAX_DIGITS
from workbench.bases.moments import exponential_moments, power_moments
from workbench.bases.polynomials import legendre, legendre_integrals
from workbench.calculus.piecewise import Piecewise
from workbench.solver.memories.exponential_tables import kernel_sum

# For fewer times than this, a direct sum over all pieces costs less than the exponentials.
_MANY_TIMES = 30
# Each whole integral can cost a bit or two. Beyond this order, they take more digits.
_HARMLESS_ORDER = 8
# Pieces or times in one operation, which bounds the temporary tables.
_BATCH = 2048


def integral(function: Piecewise, impulses: Array, order: Fraction, times: Array) -> Array:
    """I^order of the function, and for an order below 1 of an impulse at each piece's start."""
    arithmetic = finer = function.arithmetic
    if order > _HARMLESS_ORDER:
        finer = arithmetic_for(min(arithmetic.precision + math.floor(order), MAX_DIGITS))
    if order >= 1:
        with finer.context():
            function = function.rounded(finer)
            for _ in range(math.floor(order)):
                function = function.antiderivative()
        function = function.rounded(arithmetic)
    return _Convolution(function, impulses, order % 1)(times)


class _Convolution:
    """For 0 ≤ order < 1."""

    def __init__(self, function: Piecewise, impulses: Array, order: Fraction) -> None:
        self._arithmetic, self._fine = function.arithmetic, function.arithmetic.guarded()
        self._knots, self._widths, self._series = function.knots, function.widths, function.series
        self._impulses, self._order, self._terms = impulses, order, function.series.shape[1]
        self._exponent = self._arithmetic.number(order)

    def __call__(self, times: Array) -> Array:
        """The values at increasing times. At a knot, that is the limit from the left."""
        own = np.clip(np.searchsorted(self._knots, times) - 1, 0, len(self._widths) - 1)
        values, later = self._shares(own, times, is_past=False), np.flatnonzero(own)
        if self._order and len(later) < _MANY_TIMES:
            for row in later:
                time = times[row : row + 1].repeat(own[row])
                values[row] += self._shares(np.arange(own[row]), time, is_past=True).sum()
        elif self._order:
            # No sum of exponentials follows the kernel into the piece just before a time's own.
            values[later] += self._shares(own[later] - 1, times[later], is_past=True)
            values[later] += self._older_shares(own[later] - 1, times[later])
        return values

    def _shares(self, pieces: Array, times: Array, is_past: bool) -> Array:
        """What ``pieces[n]`` and its impulse add at ``times[n]``, which is in it or after it."""
        arithmetic, fine, order, parts = self._arithmetic, self._fine, self._order, []
        for batch in _batches(0, len(times)):
            i, t = pieces[batch], times[batch]
            position = (t - self._knots[i + is_past]) / self._widths[i]
            with fine.context():
                c = fine.array(position)
                if is_past:
                    table = power_moments(arithmetic, order, c, self._terms)
                elif order:
                    table = legendre_integrals(fine, order, c, self._terms)
                else:
                    table = legendre(fine, self._terms).values(c, self._terms)
            part = (arithmetic.array(table) * self._series[i]).sum(axis=1)
            if order:
                gamma = arithmetic.gamma(self._exponent)
                part *= arithmetic.power(self._widths[i], self._exponent) / (
                    gamma if is_past else 1
                )
                hit = np.flatnonzero((self._impulses[i] != 0) & (t > self._knots[i]))
                elapsed = t[hit] - self._knots[i[hit]]
                kernel = arithmetic.power(elapsed, self._exponent) / (elapsed * gamma)
                part[hit] += self._impulses[i[hit]] * kernel
            parts.append(part)
        return np.concatenate(parts)

    def _older_shares(self, counts: Array, times: Array) -> Array:
        """What the first ``counts[n]`` pieces add at ``times[n]``. The counts increase."""
        arithmetic, gaps = self._arithmetic, times - self._knots[counts]
        span = gaps.min(), times[-1] - self._knots[0]
        rates, weights = kernel_sum(arithmetic, self._order, *span)
        values = arithmetic.zeros(len(times), like=self._series)
        # ∫ e^(−λ(t − τ)) f(τ) dτ at the latest knot, for each rate λ.
        state = arithmetic.zeros(len(rates), like=self._series)
        for batch in _batches(0, counts[-1]):
            losses, states = self._losses_and_gains(rates, batch)
            for loss, gain in zip(losses, states, strict=True):
                # A product with e^(−λh) would repeat one rounding error on all pieces of a size.
                gain += state * loss
                gain += state
                state = gain
            for rows in _batches(*np.searchsorted(counts, [batch.start, batch.stop], "right")):
                decays = arithmetic.exp(-np.outer(gaps[rows], rates))
                values[rows] = (decays * states[counts[rows] - 1 - batch.start]) @ weights
        return values

    def _losses_and_gains(self, rates: Array, batch: slice) -> tuple[Array, Array]:
        """For each piece and rate, e^(−λh) − 1, and what the piece adds to the state."""
        arithmetic, fine = self._arithmetic, self._fine
        widths, kinds = np.unique(self._widths[batch], return_inverse=True)
        x = np.outer(widths, rates)
        with fine.context():
            exact = x.ravel() if arithmetic.digits is None else fine.array(x.ravel())
            moments = exponential_moments(arithmetic, exact, self._terms)
        table = arithmetic.array(moments).reshape(*x.shape, -1) * widths[:, None, None]
        gains = (table[kinds] @ self._series[batch, :, None])[..., 0]
        if (impulses := self._impulses[batch, None]).any():
            gains += impulses * arithmetic.exp(-x)[kinds]
        return arithmetic.expm1(-x)[kinds], gains


def _batches(first: int, last: int) -> Iterator[slice]:
    return (slice(n, min(n + _BATCH, last)) for n in range(first, last, _BATCH))
