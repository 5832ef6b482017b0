"""The derivative of a computed function, from differences whose step follows their own error."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.fitting.family import Sample

# About 1, 2 and 3 steps. They are uneven, so that no period of the function fits all of them, and
# short binary fractions, so that all points share one rounding error.
_NODES = tuple(Fraction(n, 1024) for n in (1021, 2063, 3041, 4111, 5099, 6163))
_CENTRAL = tuple(sign * node for node in _NODES[:3] for sign in (1, -1))
_SIDES = _NODES, tuple(-node for node in _NODES)
#: The error estimate is that of a formula of this order. The value has two orders more.
ESTIMATE_ORDER = 4
# At a kink, the formulas of lower order differ by a fifth of the error.
_SAFETY = 10
# A step shrinks by this factor, which costs at most as much in noise, and grows by up to the other.
_SHRINK, _MOST_GROWTH = 8, 4096
_MOST_STEPS = 14
# Without a sign of any effect, a step stays within this share of max(|p|, 1).
_LONGEST_BLIND = Fraction(1, 8)
# The other side confirms a one-sided derivative if it finds it to this share of its size.
_CONFIRMED = 1e-3
# One-sided differences are in vain if the noise is above this share of the tolerance.
_QUIET = 1e-2


class Estimate(NamedTuple):
    """Shaped like the function's values."""

    value: Array
    error: Array
    #: Where the two sides do not agree, so that there is no derivative.
    is_kink: Array

    def better(self, other: Estimate | None) -> Estimate:
        """Entry by entry."""
        if other is None:
            return self
        wins = other.error < self.error
        return Estimate(*(np.where(wins, b, a) for a, b in zip(self, other, strict=True)))

    @property
    def sizes(self) -> Array:
        """For each row, the largest magnitude that is sure."""
        return np.asarray(np.maximum(abs(self.value) - self.error, 0).max(axis=1, keepdims=True))


@cache
def weights(nodes: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
    """Those of f(node) − f(0) in the slope at 0 of the polynomial through all these points."""
    return tuple(math.prod(y / (y - x) for y in nodes if y != x) / x for x in nodes)


def power_of_two(value: Fraction) -> Fraction:
    """One within a factor of 2 of a positive number."""
    return Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length())


@dataclass(frozen=True)
class Differences:
    """For one parameter. It is used inside the arithmetic's context."""

    arithmetic: Arithmetic
    #: The function at an offset from the parameter's value, or None where it has none.
    at: Callable[[Fraction], Sample | None]
    centre: Sample
    #: max(|p|, 1)
    reach: Fraction
    rtol: Number
    atol: Array

    @property
    def magnitudes(self) -> Array:
        """For each row, the function's largest."""
        return np.asarray(abs(self.centre.values).max(axis=1, keepdims=True))

    def derivative(self, step: Fraction) -> Estimate | None:
        """Central differences where they reach the tolerance, and else one-sided ones."""
        central = self._search(_CENTRAL, step)
        if central is not None:
            is_quiet = self.centre.noise <= self.magnitudes * (self.rtol * _QUIET)
            if not (is_quiet & (self.excess(central) > 1)).any():
                return central
        sides = [found for nodes in _SIDES if (found := self._search(nodes, step)) is not None]
        if not sides:
            return central
        best = sides[0].better(sides[-1])
        if len(sides) == 2:
            gap, worse = abs(sides[0].value - sides[1].value), np.maximum(*(x.error for x in sides))
            confirming = self.allowed(best) * max(_CONFIRMED / self.rtol, 1)
            is_kink = (gap > worse + best.error) | (worse > confirming)
            is_kink &= self.excess(best) <= 1
            best = Estimate(best.value, np.where(is_kink, gap + best.error, best.error), is_kink)
        if central is None:
            return best
        is_smooth = (self.excess(central) <= 1) | (~best.is_kink & (central.error < best.error))
        return Estimate(*(np.where(is_smooth, a, b) for a, b in zip(central, best, strict=True)))

    def allowed(self, found: Estimate) -> Array:
        """The error that each row may have.

        A row that cannot be told from zero has no size of its own. It is given the one that it
        would have if it moved, for its magnitude, as fast as any other.
        """
        sizes, magnitudes = found.sizes, self.magnitudes
        rates = [size / y for size, y in zip(sizes.flat, magnitudes.flat, strict=True) if y]
        rate = max([*rates, self.arithmetic.number(1 / self.reach)])
        return np.asarray(np.where(sizes > 0, sizes, magnitudes * rate) * self.rtol + self.atol)

    def excess(self, found: Estimate) -> Array:
        """Each error over what it may be."""
        allowed = self.allowed(found)
        return np.asarray(found.error / np.where(allowed > 0, allowed, self.arithmetic.eps**2))

    def _search(self, nodes: tuple[Fraction, ...], first: Fraction) -> Estimate | None:
        """Shorter steps for the entries in which the function bends, and longer for noisy ones."""
        steps = [first / _SHRINK**n for n in range(_MOST_STEPS)]
        while (start := self._difference(nodes, first := steps.pop(0))) is None:
            if nodes is _CENTRAL or not steps:
                return None
        best, bends = start
        for step in steps:
            if not (bends & (self.excess(best) > 1)).any():
                break
            if (found := self._difference(nodes, step)) is None:
                break
            best, bends = best.better(found[0]), found[1]
        step, bends = first, start[1]
        for _ in range(_MOST_STEPS):
            if (excess := np.where(bends, 0, self.excess(best))).max() <= 1:
                break
            growth = power_of_two(Fraction(float(min(excess.max() * _SHRINK, _MOST_GROWTH))))
            # A sure effect tells how far the parameter can go before the solution changes much.
            moved = best.sizes * self.arithmetic.number(step * growth / _LONGEST_BLIND)
            longest = power_of_two(self.reach) * _LONGEST_BLIND
            if moved.any() and (moved <= self.magnitudes).all():
                longest = max(longest, step * growth)
            if step >= longest:
                break
            step = min(step * growth, longest)
            if (found := self._difference(nodes, step)) is None:
                break
            best, bends = best.better(found[0]), found[1]
        return best

    def _difference(
        self, nodes: tuple[Fraction, ...], step: Fraction
    ) -> tuple[Estimate, Array] | None:
        """The estimate, and where its error comes from the function's bends and not from noise."""
        samples = []
        for node in nodes:
            if (found := self.at(node * step)) is None:
                return None
            samples.append(found)
        changes = [found.values - self.centre.values for found in samples]
        value, *lower = (
            self._sum(weights(nodes[:count]), changes, step)
            for count in range(len(nodes), ESTIMATE_ORDER - 1, -1)
        )
        sizes = [abs(w) for w in (sum(weights(nodes), Fraction(0)), *weights(nodes))]
        noise = self._sum(sizes, [x.noise for x in (self.centre, *samples)], step)
        truncation = np.maximum(*(abs(value - other) for other in lower))
        error = truncation * _SAFETY + noise
        return Estimate(value, error, np.zeros(value.shape, bool)), truncation > noise

    def _sum(self, factors: Sequence[Fraction], arrays: list[Array], step: Fraction) -> Array:
        terms = (
            x * self.arithmetic.number(w / step) for w, x in zip(factors, arrays, strict=False)
        )
        return np.asarray(sum(terms))
