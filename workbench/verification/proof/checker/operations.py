"""The operations that f may have, each written in the few that every kind of enclosure knows.

What is affine in t stays exact, so that a switch at the end of a step is decided on all of it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple, TypeAlias

from workbench.errors import ProofError
from workbench.expressions.constants import Ball, Constant
from workbench.verification.proof.checker.balls import ZERO, arb, arb_series, ball

# Each jump inside a step takes hundreds of panels.
_MOST_JUMPS = 50


def _tanh(x: Any) -> Any:
    """In the form whose exponential is small, so that a wide ball keeps a narrow value."""
    sign = -1 if x[0].mid() < 0 else 1
    return sign * (2 / (1 + (-2 * sign * x).exp()) - 1)


def _sech(x: Any) -> Any:
    small = (x if x[0].mid() < 0 else -x).exp()
    return 2 * small / (1 + small * small)


#: The analytic functions, on power series. Outside its real domain each gives NaN, or raises.
_SERIES: dict[str, Callable[[Any], Any]] = {
    **{
        name: getattr(arb_series, name)
        for name in ("exp", "log", "sin", "cos", "asin", "acos", "atan", "erf", "erfc", "gamma")
    },
    "division": lambda x: 1 / x,
    "log10": lambda x: x.log() / arb(10).log(),
    "log2": lambda x: x.log() / arb(2).log(),
    "tan": lambda x: x.sin() * (1 / x.cos()),
    "cot": lambda x: x.cos() * (1 / x.sin()),
    "sec": lambda x: 1 / x.cos(),
    "csc": lambda x: 1 / x.sin(),
    "sinh": lambda x: (x.exp() - (-x).exp()) / 2,
    "cosh": lambda x: (x.exp() + (-x).exp()) / 2,
    "tanh": _tanh,
    "coth": lambda x: 1 / _tanh(x),
    "sech": _sech,
    "csch": lambda x: 2 / (x.exp() - (-x).exp()),
    "asinh": lambda x: (x + (x * x + 1).sqrt()).log(),
    "acosh": lambda x: (x + (x - 1).sqrt() * (x + 1).sqrt()).log(),
    "atanh": lambda x: ((1 + x).log() - (1 - x).log()) / 2,
}


def taylor_coefficients(name: str, x: Ball, count: int) -> list[Ball]:
    """Balls that hold a function's first Taylor coefficients at every point of x, or NaN."""
    try:
        series = _SERIES[name](arb_series([x, 1], prec=count))
    except (ValueError, ZeroDivisionError):
        return [arb.nan()] * count
    return (
        [*series.coeffs(), *[ZERO] * count][:count] if series.prec == count else [arb.nan()] * count
    )


@dataclass(eq=False)
class Term:
    """A leaf, or a method of the operands' values with its further arguments."""

    method: str
    operands: tuple[Term, ...] = ()
    arguments: tuple[Any, ...] = ()
    #: Whether its form shows that it is never negative, which rounded balls cannot show at a zero.
    is_nonnegative: bool = False


class Line(NamedTuple):
    """An affine function of time, by its exact values at the two ends of an interval."""

    first: Fraction
    last: Fraction

    @property
    def is_constant(self) -> bool:
        return self.first == self.last


Form: TypeAlias = Term | Line


def constant(value: Constant | int) -> Form:
    if isinstance(value, Fraction | int):
        return Line(Fraction(value), Fraction(value))
    return Term("constant", (), (ball(value),), value >= 0)


def as_term(x: Form) -> Term:
    if isinstance(x, Term):
        return x
    first, rise = (Term("constant", (), (ball(v),)) for v in (x.first, x.last - x.first))
    if x.is_constant:
        return Term("constant", (), first.arguments, x.first >= 0)
    rising = Term("__mul__", (rise, Term("time", (), (Fraction(1),))))
    return Term("__add__", (first, rising), (), min(x) >= 0)


def _pair(method: str, x: Form, y: Form, keeps_sign: Callable[..., bool] = all) -> Term:
    operands = as_term(x), as_term(y)
    return Term(method, operands, (), keeps_sign(term.is_nonnegative for term in operands))


def _add(x: Form, y: Form) -> Form:
    if isinstance(x, Line) and isinstance(y, Line):
        return Line(x.first + y.first, x.last + y.last)
    return _pair("__add__", x, y)


def _multiply(x: Form, y: Form) -> Form:
    if isinstance(x, Line) and isinstance(y, Line) and (x.is_constant or y.is_constant):
        return Line(x.first * y.first, x.last * y.last)
    return _pair("__mul__", x, y)


def _negate(x: Form) -> Form:
    return _multiply(constant(-1), x)


def _function(name: str, x: Form) -> Term:
    return Term("function", (as_term(x),), (name,), name == "exp")


def _reciprocal(x: Form) -> Form:
    if isinstance(x, Line) and x.is_constant and x.first:
        return constant(1 / x.first)
    return Term("function", (as_term(x),), ("division",), as_term(x).is_nonnegative)


def power(x: Form, p: Constant) -> Form:
    if p < 0:
        return _reciprocal(power(x, -p))
    base = as_term(x)
    if isinstance(p, Fraction) and p.denominator == 1:
        return Term("whole_power", (base,), (int(p),), base.is_nonnegative or p % 2 == 0)
    if not p > 0:
        raise ProofError("No proof: an exponent cannot be told from zero.")
    if isinstance(x, Line) and isinstance(p, Fraction) and x.first == 0 < x.last:
        return _multiply(constant(ball(x.last) ** ball(p)), Term("time", (), (p,), True))
    return Term("power", (base,), (p, base.is_nonnegative), True)


def _maximum(x: Form, y: Form) -> Form:
    gap = _add(x, _negate(y))
    if isinstance(gap, Line) and gap.first * gap.last >= 0:
        return x if min(gap) >= 0 else y
    return _pair("maximum", x, y, any)


def _absolute(x: Form) -> Form:
    if isinstance(x, Line) and x.first * x.last >= 0:
        return Line(abs(x.first), abs(x.last))
    return Term("maximum", (as_term(x), as_term(_negate(x))), (), True)


def _heaviside(x: Form, at_zero: Fraction = Fraction(1, 2)) -> Form:
    """Its value at an end of the interval is left aside, since no integral sees it."""
    if isinstance(x, Line) and x.first * x.last >= 0:
        return constant(1 if max(x) > 0 else 0 if min(x) < 0 else at_zero)
    return Term("heaviside", (as_term(x),), (), True)


def _floor(x: Form) -> Form:
    """A line's is a sum of steps, one for each whole number that it passes."""
    if not isinstance(x, Line) or abs(x.last - x.first) > _MOST_JUMPS:
        raise ProofError(
            "No proof: the checker knows floor, ceil and mod only of a·t + b, with rational a and "
            f"b, and with at most {_MOST_JUMPS} jumps on a step."
        )
    passed = range(math.floor(min(x)) + 1, math.ceil(max(x)))
    steps = (_heaviside(_add(x, constant(-n))) for n in passed)
    return reduce(_add, steps, constant(math.floor(min(x))))


#: Every operation of the language that a proof may meet.
OPERATIONS: dict[str, Callable[..., Form]] = {
    **{name: partial(_function, name) for name in _SERIES},
    "name": lambda x: x,
    "add": _add,
    "subtract": lambda x, y: _add(x, _negate(y)),
    "negate": _negate,
    "multiply": _multiply,
    "divide": lambda x, y: _multiply(x, _reciprocal(y)),
    "power": lambda x, p: _function("exp", _multiply(p, _function("log", x))),
    "sqrt": lambda x: power(x, Fraction(1, 2)),
    "abs": _absolute,
    "max": _maximum,
    "min": lambda x, y: _negate(_maximum(_negate(x), _negate(y))),
    "heaviside": _heaviside,
    "is_positive": lambda x: _heaviside(x, Fraction(0)),
    "is_not_negative": lambda x: _heaviside(x, Fraction(1)),
    "floor": _floor,
    "ceil": lambda x: _negate(_floor(_negate(x))),
    "sign": lambda x: _add(_multiply(constant(2), _heaviside(x)), constant(-1)),
}
