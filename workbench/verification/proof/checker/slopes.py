"""How much f can differ between two states in a box, at one time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from workbench.expressions.constants import Ball, Constant
from workbench.verification.proof.checker.balls import (
    ONE,
    SHARE,
    UNIT,
    ZERO,
    UndefinedError,
    ball,
    clipped_power,
    finite,
    hull,
)
from workbench.verification.proof.checker.operations import taylor_coefficients

#: The key of the part of a difference that is bounded, but not by a multiple of the states'.
SLACK = -1


class Slope(NamedTuple):
    """A function with values in ``values``, and f(y) − f(z) ∈ Σ by[j]·(y − z)ⱼ + by[SLACK]."""

    values: Ball
    by: Mapping[int, Ball] = {}
    #: False if this operation may leave its domain, or may not be Lipschitz.
    is_regular: bool = True

    @staticmethod
    def constant(value: Ball) -> Slope:
        return Slope(value)

    def __add__(self, other: Slope) -> Slope:  # type: ignore[override]
        keys = {*self.by, *other.by}
        by = {j: self.by.get(j, ZERO) + other.by.get(j, ZERO) for j in keys}
        return Slope(self.values + other.values, by)

    def __mul__(self, other: Slope) -> Slope:  # type: ignore[override]
        product = self.values * other.values
        return self._chained(product, other.values) + other._chained(ZERO, self.values)

    def whole_power(self, n: int) -> Slope:
        slope = _whole_power(self.values, n - 1) * n if n else ZERO
        return self._chained(_whole_power(self.values, n), slope)

    def function(self, name: str) -> Slope:
        value, slope = taylor_coefficients(name, self.values, 2)
        return self._chained(finite(value, name), finite(slope, name))

    def power(self, exponent: Constant, is_nonnegative: bool = False) -> Slope:
        """max(self, 0)^p for p > 0, which is the power only where self ≥ 0."""
        x, p = self.values, ball(exponent)
        values, is_inside = clipped_power(x, p), is_nonnegative or x >= 0
        if x > 0:
            return self._chained(values, p * hull(x.lower() ** (p - 1), x.upper() ** (p - 1)))
        if p > 1:
            return self._chained(values, p * clipped_power(x, p - 1))._replace(is_regular=is_inside)
        if not self.by:
            return Slope(values, {}, is_inside)
        return Slope(values, {SLACK: 2 * values.rad() * UNIT}, False)

    def maximum(self, other: Slope) -> Slope:
        x, y = finite(self.values, "max"), finite(other.values, "max")
        if x >= y or y >= x:
            return self if x >= y else other
        # The difference of two maxima lies between the differences of their arguments.
        keys = {*self.by, *other.by}
        by = {j: hull(self.by.get(j, ZERO), other.by.get(j, ZERO)) for j in keys}
        return Slope(hull(x.lower().max(y.lower()), x.upper().max(y.upper())), by)

    def heaviside(self) -> Slope:
        if self.values > 0 or self.values < 0:
            return Slope(ONE if self.values > 0 else ZERO)
        if self.by:
            raise UndefinedError("a jump in the state (Heaviside or sign)")
        return Slope(SHARE)

    def _chained(self, values: Ball, slope: Ball) -> Slope:
        return Slope(values, {j: slope * inner for j, inner in self.by.items()})


def _whole_power(x: Ball, n: int) -> Ball:
    """It is monotone on each side of zero."""
    finite(x, "a power")
    return hull(x.lower() ** n, x.upper() ** n, *[ZERO] * (n > 0 and x.contains(0)))
