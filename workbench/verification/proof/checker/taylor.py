"""Taylor models: enclosures of functions of x on [−1, 1]."""

from __future__ import annotations

from workbench.expressions.constants import Ball, Constant
from workbench.verification.proof.checker.balls import (
    ONE,
    SHARE,
    UNIT,
    ZERO,
    Polynomial,
    arb,
    arb_poly,
    arb_series,
    ball,
    clipped_power,
    finite,
    norm,
    substituted,
    terms,
)
from workbench.verification.proof.checker.operations import taylor_coefficients


class Model:
    """The functions that stay within ``error`` of some polynomial in the balls of ``poly``."""

    __slots__ = ("error", "poly")

    def __init__(self, poly: Polynomial, error: Ball = ZERO) -> None:
        if poly.length() > terms():
            poly, error = poly.truncate(terms()), error + norm(poly.right_shift(terms()))
        self.poly, self.error = poly, error

    @staticmethod
    def constant(value: Ball) -> Model:
        """One number in the ball."""
        return Model(arb_poly([value]))

    @staticmethod
    def within(values: Ball) -> Model:
        """Any function with values in the ball."""
        return Model(arb_poly([values.mid()]), values.rad())

    def at(self, x: Ball = UNIT) -> Ball:
        """The values at those x in the ball that lie in [−1, 1]."""
        return self.poly(x) + self.error * UNIT

    def restricted(self, centre: Ball, radius: Ball) -> Model:
        """The model of a part of [−1, 1]."""
        return Model(substituted(self.poly, centre, radius), self.error)

    def __add__(self, other: Model) -> Model:
        return Model(self.poly + other.poly, self.error + other.error)

    def __neg__(self) -> Model:
        return Model(-self.poly, self.error)

    def __sub__(self, other: Model) -> Model:
        return Model(self.poly - other.poly, self.error + other.error)

    def __mul__(self, other: Model) -> Model:
        error = self.error * (norm(other.poly) + other.error) + other.error * norm(self.poly)
        return Model(self.poly * other.poly, error)

    def scaled(self, factor: Ball) -> Model:
        return Model(self.poly * factor, self.error * abs(factor))

    def whole_power(self, n: int) -> Model:
        result = Model.constant(ONE)
        for bit in f"{n:b}":
            result = result * result * self if bit == "1" else result * result
        return result

    def into(self, poly: Polynomial, error: Ball = ZERO) -> Model:
        """poly(self), give or take ``error``."""
        if self.poly.length() <= 2 and self.error.is_zero():
            return Model(poly(self.poly), error)
        centre, offset, reach = self._centred()
        if reach.is_zero():
            return Model(arb_poly([poly(centre)]), error)
        # In a variable with |z| ≤ 1, a term that is dropped costs its coefficient at most.
        z, poly = offset.scaled(1 / reach), substituted(poly, centre, reach)
        coefficients, negligible = poly.coeffs(), norm(poly) * arb(4) ** -terms()
        while coefficients and abs(coefficients[-1]) < negligible:
            error += abs(coefficients.pop())
        result = Model.constant(ZERO)
        for coefficient in reversed(coefficients):
            result = result * z + Model.constant(coefficient)
        return Model(result.poly, result.error + error)

    def function(self, name: str) -> Model:
        """By Taylor's theorem with Lagrange's remainder, or as a ball if that is narrower."""
        (centre, offset, reach), n = self._centred(), terms() - 1
        wide = taylor_coefficients(name, centre + reach * UNIT, n + 1)
        values, remainder = finite(wide[0], name), abs(wide[n]) * reach**n
        if not remainder < values.rad():
            return Model.within(values)
        return offset.into(arb_poly(taylor_coefficients(name, centre, n)), remainder)

    def power(self, exponent: Constant, is_nonnegative: bool = False) -> Model:
        """max(self, 0)^p for p > 0, by the binomial series, or as a ball if that is narrower."""
        (centre, offset, reach), p, n = self._centred(), ball(exponent), terms()
        values = clipped_power(self.at(), p)
        # From the term n on, each term of the series is at most this times the one before.
        ratio = reach / centre * (abs(p - n) / (n + 1)).max(ONE)
        if centre > 0 and ratio < 1:
            first_left_out = abs((-p).rising(n)) / arb.fac_ui(n) * (reach / centre) ** n
            remainder = centre**p * first_left_out / (1 - ratio)
            if remainder < values.rad():
                return offset.into(arb_poly((arb_series([centre, 1]) ** p).coeffs()), remainder)
        return Model.within(values)

    def maximum(self, other: Model) -> Model:
        gap = finite((self - other).at(), "max")
        ahead, gap = (self, gap) if gap.mid() > 0 else (other, -gap)
        return ahead if gap >= 0 else ahead + Model.within(SHARE * gap.lower().abs_upper())

    def heaviside(self) -> Model:
        values = self.at()
        return Model.within(ONE if values > 0 else ZERO if values < 0 else SHARE)

    def _centred(self) -> tuple[Ball, Model, Ball]:
        """An exact number, the difference from it, and a bound on that difference."""
        centre = self.poly[0].mid()
        offset = Model(self.poly - centre, self.error)
        return centre, offset, finite(offset.at(), "a bound").abs_upper()
