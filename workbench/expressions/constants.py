"""Arithmetic on a model's constants: exact while it is cheap, and in balls beyond that."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from flint import acb, arb

from workbench.arithmetic.exact import IRRATIONAL_DIGITS, MAX_DIGITS, Exact, ExactComplex
from workbench.arithmetic.precision import flint_precision
from workbench.expressions.balls import (
    BALL_OPERATIONS,
    Ball,
    midpoint,
    to_ball,
)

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
_SIMPLE_DENOMINATOR = 10**18

_RATIONAL: dict[str, Callable[..., Fraction]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
}


class NoValueError(ArithmeticError):
    """A constant expression has no value that can be used. The message completes 'This …'."""


def fold(operation: str, *values: Constant) -> Constant:
    """The value of an operation on constants, on the principal branch."""
    if operation == "divide" and values[1] == 0:
        raise NoValueError("divides by zero")
    if all(isinstance(value, Fraction) for value in values):
        if operation in _RATIONAL and max(map(_length, values)) < _EXACT_BITS:
            return _RATIONAL[operation](*values)
        base, exponent = values[0], values[-1]
        whole_power = operation == "power" and base != 0 and exponent.denominator == 1
        if whole_power and _length(base) * abs(exponent) < _EXACT_BITS:
            return base**exponent.numerator
        return _fold_remembered(operation, *values)
    return _fold_in_balls(operation, *values)


def is_costly(operation: str, values: list[Constant]) -> bool:
    """Whether an operation, with these operands and this result, had to be done in balls."""
    return operation not in (*_RATIONAL, "power") or not all(
        isinstance(value, Fraction) and _length(value) < _EXACT_BITS for value in values
    )


def imaginary(value: Fraction) -> Constant:
    """``value`` times the imaginary unit."""
    return fold("multiply", value, acb(0, 1))


def pi() -> Constant:
    with flint_precision(CONSTANT_BITS):
        return acb.pi()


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
    return midpoint(ball) if simple is None else simple


def _length(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _simple_fraction(ball: Ball) -> Fraction | None:
    if not ball.rad() < arb(2) ** -SURE_BITS:
        return None
    if ball.contains(0):
        return Fraction(0)
    with flint_precision(
        8 * _SIMPLE_DENOMINATOR.bit_length()
    ):  # enough to tell such fractions apart
        simple = midpoint(+ball).limit_denominator(_SIMPLE_DENOMINATOR)
    with flint_precision(2 * CONSTANT_BITS):
        return simple if ball.overlaps(to_ball(simple)) else None


def _fold_in_balls(operation: str, *values: Constant) -> Constant:
    with flint_precision(CONSTANT_BITS):
        balls = [acb(to_ball(value)) for value in values]
        result = BALL_OPERATIONS[operation](*balls)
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
