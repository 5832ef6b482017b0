"""Users' numbers and expressions as exact SymPy expressions. Text is read, never evaluated."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from workbench.arithmetic.exact import exact_number, warn_if_rounded
from workbench.errors import ProblemError

Expr: TypeAlias = Any  # SymPy has no type annotations


def expression(value: Any, name: str) -> Expr:
    """A number or a SymPy expression, with each float read as the decimal that it shows."""
    if not isinstance(value, sympy.Expr):
        return _number(
            value, f"{name}, if not a SymPy expression," if isinstance(value, str) else name
        )
    if value.has(sympy.nan, sympy.zoo) or value.is_infinite:
        raise ProblemError(f"{name} must be finite, but it is {value}.")
    return value.xreplace({x: _number(x, f"A number in {name}") for x in value.atoms(sympy.Float)})


def order(alpha: Any) -> Expr:
    """An order: a positive number, or an expression that is taken to be positive."""
    value = expression(alpha, "alpha")
    if value.is_positive is False:
        raise ProblemError(f"alpha must be positive, but it is {value}.")
    return value


def at_least(value: Any, least: int, name: str) -> Expr:
    """A real number that is not below ``least``, or an expression that is taken to be one."""
    point = expression(value, name)
    if (point - least).is_nonnegative is False:
        raise ProblemError(f"{name} must be real and at least {least}, but it is {point}.")
    return point


def _number(value: Any, name: str) -> Expr:
    number = exact_number(value, name)
    warn_if_rounded(number, name)
    if isinstance(number, Fraction):
        return _rational(number)
    return _rational(number.real) + sympy.I * _rational(number.imag)


def _rational(number: Fraction) -> Expr:
    return sympy.Rational(number.numerator, number.denominator)
