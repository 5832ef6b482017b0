"""Each operation on FLINT's balls, which carry a bound on their own error.

Real balls (``arb``) are not finite outside an operation's real domain. Complex balls (``acb``)
follow principal branches.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from flint import acb, arb

from workbench.language.vocabulary import ELEMENTARY

Ball: TypeAlias = Any


def to_ball(value: Fraction | Ball) -> Ball:
    """A constant as a ball at the working precision, real if it can be."""
    if isinstance(value, Fraction):
        return arb(value.numerator) / value.denominator
    return +value.real if value.imag.is_zero() else +value


def midpoint(ball: Ball) -> Fraction:
    """The exact centre of a finite real ball."""
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _ordered(function: Callable[..., Ball]) -> Callable[..., Ball]:
    """A function that compares, and so needs finite real numbers."""

    def checked(*balls: Ball) -> Ball:
        real = all(ball.is_finite() and ball.imag.is_zero() for ball in balls)
        return type(balls[0])(function(*(ball.real for ball in balls)) if real else arb.nan())

    return checked


def _power(base: Ball, exponent: Ball) -> Ball:
    if base.is_zero() and not (exponent.real > 0 or exponent.is_zero()):
        return base * arb.nan()
    return base**exponent


def _sign(z: Ball) -> Ball:
    return z.sgn() if z.is_finite() else z


BALL_OPERATIONS: dict[str, Callable[..., Ball]] = {
    **{name: operator.methodcaller(name) for name in (*ELEMENTARY, "gamma", "digamma")},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "power": _power,
    "log10": lambda z: z.log() / arb(10).log(),
    "log2": lambda z: z.log() / arb(2).log(),
    "abs": lambda z: type(z)(abs(z)),
    "sign": _sign,
    "min": _ordered(arb.min),
    "max": _ordered(arb.max),
    "heaviside": _ordered(lambda x: (x.sgn() + 1) / 2),
    "re": lambda z: type(z)(z.real),
    "im": lambda z: type(z)(z.imag) if z.is_finite() else z,
    "conj": lambda z: z.conjugate() if isinstance(z, acb) else z,
    "gate": lambda step, product: step if step.is_zero() else product,
}
