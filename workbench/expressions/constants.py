"""Arithmetic on a model's constants: exact while it is cheap, and in balls beyond that.

FLINT loads only when a ball is needed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from workbench.arithmetic.conversions import to_fraction
from workbench.arithmetic.exact import IRRATIONAL_DIGITS, MAX_DIGITS, Exact, ExactComplex
from workbench.arithmetic.precision import flint_precision

# FLINT's number with a bound on its error. A real one is not finite outside a function's real
# domain, and a complex one follows principal branches.
Ball: TypeAlias = Any
# A fraction, or a complex ball for a number that is irrational, complex or very long.
Constant: TypeAlias = Fraction | Ball

CONSTANT_BITS = math.ceil(IRRATIONAL_DIGITS * math.log2(10)) + 200
# A constant must keep the digits of the highest precision, with its guard digits.
SURE_BITS = math.ceil((MAX_DIGITS + 50) * math.log2(10))
# The range of the numbers that can be written. It stops 9^9^9 at once.
MAX_EXPONENT = 5000
# Fractions are reduced at every step, which becomes slow for longer ones.
_EXACT_BITS = CONSTANT_BITS
# A ball this narrow holds such a simple fraction by design, not by chance: sqrt(0.25), sin(pi).
SIMPLE_DENOMINATOR = 10**18


class NoValueError(ArithmeticError):
    """A constant expression has no value that can be used. The message completes 'This …'."""


def fold(exact: Callable[..., Any] | None, ball: Callable[..., Ball], *values: Any) -> Constant:
    """The value of an operation with these two forms, on the principal branch."""
    if exact and all(map(is_short, values)) and (result := exact(*values)) is not None:
        return result
    return (_fold_remembered if all(map(is_short, values)) else _fold_in_balls)(ball, *values)


def is_short(value: Constant) -> bool:
    return isinstance(value, Fraction) and _length(value) < _EXACT_BITS


def whole_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    cheap = base != 0 and exponent.denominator == 1 and _length(base) * abs(exponent) < _EXACT_BITS
    return base**exponent.numerator if cheap else None


def imaginary(value: Fraction) -> Constant:
    """``value`` times the imaginary unit."""
    return _fold_in_balls(lambda z: z * 1j, value)


def to_ball(value: Constant) -> Ball:
    """A constant as a ball at the working precision, real if it can be."""
    from flint import arb

    if isinstance(value, Fraction):
        return arb(value.numerator) / value.denominator
    return +value.real if value.imag.is_zero() else +value


def is_real(value: Constant) -> bool:
    return isinstance(value, Fraction) or bool(value.imag.is_zero())


def exact_value(value: Constant) -> Exact:
    """A constant as fractions that no allowed precision can tell from it."""
    if isinstance(value, Fraction):
        return value
    real, imag = (nearest_simple(part) for part in (value.real, value.imag))
    return ExactComplex(real, imag) if imag else real


def nearest_simple(ball: Ball) -> Fraction:
    """The simple fraction in a narrow real ball, or else its centre."""
    simple = _simple_fraction(ball)
    return to_fraction(ball) if simple is None else simple


def _length(value: Fraction) -> int:
    top, bottom = value.as_integer_ratio()
    return top.bit_length() + bottom.bit_length()


def _simple_fraction(ball: Ball) -> Fraction | None:
    if not ball.rad() * 2**SURE_BITS < 1:
        return None
    if ball.contains(0):
        return Fraction(0)
    with flint_precision(8 * SIMPLE_DENOMINATOR.bit_length()):  # enough to tell them apart
        simple = to_fraction(+ball).limit_denominator(SIMPLE_DENOMINATOR)
    with flint_precision(2 * CONSTANT_BITS):
        return simple if ball.overlaps(to_ball(simple)) else None


def _fold_in_balls(form: Callable[..., Ball], *values: Constant) -> Constant:
    from flint import acb, arb

    with flint_precision(CONSTANT_BITS):
        result = form(*(acb(to_ball(value)) for value in values))
        if not result.is_finite():
            raise NoValueError("is undefined, or too large to compute")
        negligible = arb(2) ** -SURE_BITS * abs(result).lower().max(arb(1))
        real, imag = (
            arb(0) if part.contains(0) and part.rad() < negligible else part
            for part in (result.real, result.imag)
        )
        bound = arb(10) ** (MAX_EXPONENT + 1)
        for part in real, imag:
            if abs(part) > bound or (abs(part) < 1 / bound and not part.is_zero()):
                size = "large" if abs(part) > 1 else "small"
                raise NoValueError(f"is too {size}: the limit on constants is 1e±{MAX_EXPONENT}")
        result = acb(real, imag)
        if result.rel_accuracy_bits() < SURE_BITS:
            raise NoValueError("is too large, or cancels too far, to be computed accurately")
        simple = _simple_fraction(real) if imag.is_zero() else None
        return result if simple is None else simple


# Γ takes milliseconds at this precision, and a model or a sweep repeats the same few values.
_fold_remembered = lru_cache(maxsize=256)(_fold_in_balls)
