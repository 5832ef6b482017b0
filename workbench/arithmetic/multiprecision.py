"""Any number of digits: mpmath numbers, with FLINT for products, powers and exponentials."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import flint
import numpy as np
from mpmath import mp
from mpmath.libmp import dps_to_prec, from_man_exp, from_rational, mpf_pos

from workbench.arithmetic.conversions import ball_to_mpf, to_mpc
from workbench.arithmetic.exact import ExactComplex
from workbench.arithmetic.flint_matrices import FlintOperator, any_complex, are_balls, each
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator
from workbench.arithmetic.midpoints import Midpoints
from workbench.arithmetic.precision import flint_precision

# Rounding errors add up over the steps, and Newton's matrix amplifies them.
GUARD_DIGITS = 10


@dataclass(frozen=True)
class Multiprecision(Arithmetic):
    """``requested`` decimal digits, and ``guard`` more while working."""

    requested: int
    guard: int = GUARD_DIGITS

    @property
    def digits(self) -> int:
        return self.requested

    @property
    def precision(self) -> int:
        return self.requested + self.guard

    @cached_property
    def bits(self) -> int:
        return int(dps_to_prec(self.precision))

    @cached_property
    def eps(self) -> Number:
        return mp.ldexp(1, 1 - self.bits)

    @contextmanager
    def context(self) -> Iterator[None]:
        with flint_precision(self.bits), mp.workdps(self.precision), np.errstate(all="ignore"):
            yield

    def guarded(self, extra_digits: int = 10) -> Arithmetic:
        return Midpoints(self.precision + extra_digits)

    def number(self, value: Any) -> Number:
        if type(value) is flint.arb:
            value = ball_to_mpf(value)
        if type(value) is mp.mpf:
            parts = value._mpf_
            return value if parts[3] <= self.bits else mp.make_mpf(mpf_pos(parts, self.bits, "n"))
        if isinstance(value, Fraction):
            return mp.make_mpf(from_rational(value.numerator, value.denominator, self.bits, "n"))
        if isinstance(value, ExactComplex):
            return to_mpc(self.number(value.real), self.number(value.imag))
        return mp.fadd(value, 0, prec=self.bits)

    def array(self, values: Any) -> Array:
        is_exact = isinstance(values, np.ndarray) and values.dtype == float and self.bits >= 53
        convert = _from_float if is_exact and np.isfinite(values).all() else self.number
        return np.asarray(each(convert, np.asarray(values, dtype=object)), dtype=object)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.full(shape, mp.zero, dtype=object)

    def to_float(self, values: Array) -> Array:
        return values.astype(complex if any_complex(values) else float)

    def all_finite(self, values: Array) -> bool:
        return all(map(mp.isfinite, values.flat))

    def power(self, base: Any, exponent: Number) -> Any:
        ball = flint.arb(self.number(exponent))
        return each(lambda x: ball_to_mpf(flint.arb(x) ** ball) if x else mp.zero**exponent, base)

    def exp(self, values: Any) -> Any:
        return each(lambda x: ball_to_mpf(flint.arb(x).exp()), values)

    def expm1(self, values: Any) -> Any:
        return each(lambda x: ball_to_mpf(flint.arb(x).expm1()), values)

    def log(self, values: Any) -> Any:
        return each(mp.log, values)

    def sqrt(self, values: Any) -> Any:
        return each(mp.sqrt, values)

    def gamma(self, value: Number) -> Number:
        return ball_to_mpf(flint.arb(self.number(value)).gamma())

    def operator(self, matrix: Array) -> Operator:
        return FlintOperator(matrix, _from_ball)

    def solve(self, matrix: Array, right: Array) -> Array:
        return FlintOperator(matrix, _from_ball).solve(right)

    def pack(self, values: Any) -> Any:
        """FLINT's balls, of which only the midpoints count."""
        values = np.asarray(values)
        if are_balls(values):
            return values
        is_complex = any_complex(values) if values.dtype == object else values.dtype.kind == "c"
        return each(flint.acb if is_complex else flint.arb, values)

    def unpack(self, values: Array) -> Array:
        return each(_from_ball, values) if are_balls(values) else values

    def largest(self, values: Array) -> Array:
        return np.array([_largest(column) for column in self.pack(values).T.tolist()])


def _largest(balls: list[Any]) -> Number:
    sizes = [abs(ball.mid()) for ball in balls]
    return ball_to_mpf(max(sizes)) if all(ball.is_finite() for ball in balls) else mp.nan


def _from_float(value: float) -> Number:
    numerator, denominator = value.as_integer_ratio()
    return mp.make_mpf(from_man_exp(numerator, 1 - denominator.bit_length()))


def _from_ball(ball: Any) -> Number:
    if type(ball) is flint.arb:
        return ball_to_mpf(ball)
    return to_mpc(ball_to_mpf(ball.real), ball_to_mpf(ball.imag))
