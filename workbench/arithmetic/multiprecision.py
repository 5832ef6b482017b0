"""Any number of digits: mpmath numbers, with FLINT for products, powers and exponentials."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from mpmath import mp
from mpmath.libmp import MPZ, dps_to_prec, from_rational, fzero

from workbench.arithmetic.exact import ExactComplex
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator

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

    @property
    def eps(self) -> Number:
        return mp.ldexp(1, 1 - dps_to_prec(self.precision))

    @contextmanager
    def context(self) -> Iterator[None]:
        outer = flint.ctx.prec
        try:
            with mp.workdps(self.precision), np.errstate(all="ignore"):
                flint.ctx.prec = mp.prec
                yield
        finally:
            flint.ctx.prec = outer

    def guarded(self) -> Arithmetic:
        return Multiprecision(self.requested, self.guard + GUARD_DIGITS)

    def number(self, value: Any) -> Number:
        if isinstance(value, Fraction):
            return mp.make_mpf(from_rational(value.numerator, value.denominator, mp.prec, "n"))
        if isinstance(value, ExactComplex):
            return mp.mpc(self.number(value.real), self.number(value.imag))
        return +mp.convert(value)

    def array(self, values: Any) -> Array:
        return np.asarray(_each(self.number, np.asarray(values, dtype=object)), dtype=object)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.full(shape, mp.zero, dtype=object)

    def to_float(self, values: Array) -> Array:
        return values.astype(complex if _any_complex(values) else float)

    def all_finite(self, values: Array) -> bool:
        return all(map(mp.isfinite, values.flat))

    def power(self, base: Any, exponent: Number) -> Any:
        ball = flint.arb(self.number(exponent))
        return _each(lambda x: _to_mpf(flint.arb(x) ** ball) if x else mp.zero**exponent, base)

    def exp(self, values: Any) -> Any:
        return _each(lambda x: _to_mpf(flint.arb(x).exp()), values)

    def sqrt(self, values: Any) -> Any:
        return _each(mp.sqrt, values)

    def gamma(self, value: Number) -> Number:
        return _to_mpf(flint.arb(self.number(value)).gamma())

    def operator(self, matrix: Array) -> Operator:
        return FlintOperator(matrix)


class FlintOperator:
    """A matrix of mpmath numbers that is converted once, and multiplied in FLINT."""

    def __init__(self, matrix: Array) -> None:
        self._matrix = _to_flint(matrix)

    def __matmul__(self, other: Array) -> Array:
        product = self._matrix * _to_flint(other)
        convert = _to_mpf if isinstance(product, flint.arb_mat) else _to_mpc
        result = np.empty(product.nrows() * product.ncols(), dtype=object)
        result[:] = [convert(entry) for entry in product.entries()]
        return result.reshape(product.nrows(), product.ncols())


def _each(function: Callable[[Any], Any], values: Any) -> Any:
    return np.frompyfunc(function, 1, 1)(values)


def _any_complex(values: Array) -> bool:
    return mp.mpc in set(map(type, values.flat))


def _to_flint(matrix: Array) -> Any:
    kind: Any = flint.acb_mat if _any_complex(matrix) else flint.arb_mat
    return kind(*matrix.shape, matrix.ravel().tolist())


def _to_mpf(ball: Any) -> Number:
    """The midpoint of a ball. It skips mpmath's constructor, which would double the time."""
    if not ball.is_finite():
        return mp.nan
    mantissa, exponent = ball.mid().man_exp()
    size = MPZ(abs(int(mantissa)))
    number = object.__new__(mp.mpf)
    number._mpf_ = (int(mantissa < 0), size, int(exponent), size.bit_length()) if size else fzero
    return number


def _to_mpc(ball: Any) -> Number:
    return mp.make_mpc((_to_mpf(ball.real)._mpf_, _to_mpf(ball.imag)._mpf_))
