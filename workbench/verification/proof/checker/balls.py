"""Small tools for Arb's balls, and their polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias

import flint

from workbench.arithmetic.precision import flint_precision
from workbench.expressions.constants import Ball, Constant

Polynomial: TypeAlias = Any
Matrix: TypeAlias = Any

# FLINT's type stubs lack the mixed arithmetic with Python's numbers.
_flint: Any = flint
arb, arb_mat, arb_poly, arb_series = _flint.arb, _flint.arb_mat, _flint.arb_poly, _flint.arb_series

ZERO, ONE = arb(0), arb(1)
#: [−1, 1] and [0, 1].
UNIT, SHARE = arb(0, 1), arb(0.5, 0.5)


class UndefinedError(ArithmeticError):
    """An operation may have no value on its arguments. The message names the operation."""


@contextmanager
def working_with(bits: int, series_terms: int) -> Iterator[None]:
    """Set the precision of balls, and the length of series. No bound's truth depends on them."""
    with flint_precision(bits):
        outer, flint.ctx.cap = flint.ctx.cap, series_terms
        try:
            yield
        finally:
            flint.ctx.cap = outer


def terms() -> int:
    return int(flint.ctx.cap)


def ball(number: Constant | int) -> Ball:
    """A ball that holds a fraction, or another ball."""
    if isinstance(number, Fraction | int):
        return arb(number.numerator) / number.denominator
    return +number


def hull(first: Ball, *others: Ball) -> Ball:
    for other in others:
        first = first.union(other)
    return first


def finite(value: Ball, operation: str) -> Ball:
    if not value.is_finite():
        raise UndefinedError(operation)
    return value


def clipped_power(x: Ball, p: Ball) -> Ball:
    """max(x, 0)^p, for p > 0. It grows with x."""
    finite(x, "a power")
    return hull(*(end**p if end > 0 else ZERO for end in (x.lower(), x.upper())))


def largest(values: Iterable[Ball]) -> Ball:
    """An exact number that no member of the balls exceeds."""
    return max(finite(value, "a bound").upper() for value in values)


def norm(poly: Polynomial) -> Ball:
    """A bound on |poly| over [−1, 1]."""
    return poly(UNIT).abs_upper()


def substituted(poly: Polynomial, offset: Ball, factor: Ball) -> Polynomial:
    """x ↦ poly(offset + factor·x)."""
    return poly(arb_poly([offset, factor]))


def transformed(matrix: Matrix, poly: Polynomial) -> Polynomial:
    """The matrix applied to the coefficients."""
    column = poly.coeffs()
    column += [ZERO] * (matrix.ncols() - len(column))
    return arb_poly((matrix * arb_mat(len(column), 1, column)).entries())
