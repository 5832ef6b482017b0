"""The start of a problem whose f is not Lipschitz there, such as one with √y and y(0) = 0.

The comparison then bounds every solution of the problem with max(x, 0)^p for each power x^p. It
remains to show that x ≥ 0, and that there is one solution. Picard's iteration on the leading
powers of t does so: each iterate encloses all solutions, if the one before did.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from workbench.expressions.constants import Ball, Constant
from workbench.verification.proof.checker.balls import (
    ONE,
    SHARE,
    ZERO,
    UndefinedError,
    ball,
    clipped_power,
    finite,
)
from workbench.verification.proof.checker.equations import Equations
from workbench.verification.proof.checker.operations import taylor_coefficients
from workbench.verification.proof.checker.slopes import Slope

# Each iteration takes a leading power one equation further. These are for cancellations.
_SPARE_ITERATIONS = 8


class Germ(NamedTuple):
    """A function of 0 < c ≤ 1 with values in base + c^lead·size, where lead > 0.

    Between two states it differs by at most a multiple of c^lipschitz times their distance.
    That exponent is ∞ if it does not depend on the state, and −∞ if nothing is known.
    """

    base: Ball
    size: Ball = ZERO
    lead: Fraction = Fraction(1)
    lipschitz: Fraction | float = math.inf

    @staticmethod
    def constant(value: Ball) -> Germ:
        return Germ(value)

    @property
    def values(self) -> Ball:
        return self.base + SHARE * self.size

    @property
    def order(self) -> Fraction:
        """The function is at most a multiple of c to this power."""
        return self.lead if self.base.is_zero() else Fraction(0)

    @property
    def is_positive(self) -> bool:
        return bool(self.values > 0 or (self.base.is_zero() and self.size > 0))

    def __add__(self, other: Germ) -> Germ:  # type: ignore[override]
        parts = [(self.size, self.lead), (other.size, other.lead)]
        return _sum(self.base + other.base, parts, min(self.lipschitz, other.lipschitz))

    def __mul__(self, other: Germ) -> Germ:  # type: ignore[override]
        parts = [
            (self.size * other.base, self.lead),
            (self.base * other.size, other.lead),
            (self.size * other.size, self.lead + other.lead),
        ]
        lipschitz = min(self.lipschitz + other.order, other.lipschitz + self.order)
        return _sum(self.base * other.base, parts, lipschitz)

    def whole_power(self, n: int) -> Germ:
        result = Germ(ONE)
        for bit in f"{n:b}":
            result = result * result * self if bit == "1" else result * result
        return result

    def function(self, name: str) -> Germ:
        base = finite(taylor_coefficients(name, self.base, 1)[0], name)
        value, slope = taylor_coefficients(name, self.values, 2)
        finite(value, name)
        return self._replace(base=base, size=self.size * finite(slope, name))

    def power(self, exponent: Constant, is_nonnegative: bool = False) -> Germ:
        p = ball(exponent)
        if self.values > 0:
            slope = Slope(self.values, {0: ONE}).power(exponent).by[0]
            return self._replace(base=clipped_power(self.base, p), size=self.size * slope)
        is_inside = is_nonnegative or self.is_positive
        is_regular = is_inside and (p > 1 or self.lipschitz == math.inf)
        lipschitz = self.lipschitz if is_regular else -math.inf
        if not (self.base.is_zero() and isinstance(exponent, Fraction)):
            return Germ(clipped_power(self.values, p), lipschitz=lipschitz)
        if self.is_positive:
            lipschitz = self.lipschitz + (exponent - 1) * self.lead
        return Germ(ZERO, clipped_power(self.size, p), self.lead * exponent, lipschitz)

    def maximum(self, other: Germ) -> Germ:
        gap, lipschitz = other + Germ(-ONE) * self, min(self.lipschitz, other.lipschitz)
        if gap.is_positive or (Germ(-ONE) * gap).is_positive:
            return (other if gap.is_positive else self)._replace(lipschitz=lipschitz)
        return (self + Germ(SHARE) * gap)._replace(lipschitz=lipschitz)

    def heaviside(self) -> Germ:
        if self.is_positive or (Germ(-ONE) * self).is_positive:
            return Germ(ONE if self.is_positive else ZERO)
        return Germ(SHARE, lipschitz=math.inf if self.lipschitz == math.inf else -math.inf)


def _sum(base: Ball, parts: list[tuple[Ball, Fraction]], lipschitz: Fraction | float) -> Germ:
    parts = [(size, lead) for size, lead in parts if not size.is_zero()]
    least = min((lead for _, lead in parts), default=Fraction(1))
    size = sum((size if lead == least else size * SHARE for size, lead in parts), ZERO)
    return Germ(base, size, least, lipschitz)


def is_well_posed(equations: Equations, end: Fraction, enclosure: Sequence[Ball]) -> bool:
    """Whether up to ``end`` at most one solution lies in the enclosure, and in the domain of f.

    If fᵢ has a Lipschitz exponent above −αᵢ, then Picard's map contracts on a short interval.
    """
    field, orders = equations.field(Fraction(0), end), equations.orders
    state = [Germ(values, lipschitz=0) for values in enclosure]
    for _ in range(len(orders) + _SPARE_ITERATIONS):
        try:
            rates, met = field(Germ, lambda p: Germ(ZERO, ONE, p), state)
        except UndefinedError:
            return False
        if all(germ.lipschitz > -math.inf for germ in met) and all(
            rate.lipschitz > -order for rate, order in zip(rates, orders, strict=True)
        ):
            return True
        state = []
        for y0, rate, order in zip(equations.y0, rates, orders, strict=True):
            size, lead = rate.size if rate.order else rate.values, rate.order
            factor = (
                ball(end) ** ball(order) * ball(lead + 1).gamma() / ball(lead + order + 1).gamma()
            )
            state.append(Germ(y0, size * factor, lead + order, 0))
    return False
