"""The guarded arithmetic of high precision: gmpy2's bare numbers.

Tables come from long recurrences, which run ten times faster on these than on mpmath's numbers.
They never reach a user.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import gmpy2
import numpy as np

from workbench.arithmetic.conversions import to_mpfr
from workbench.arithmetic.flint_matrices import FlintOperator, each
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator
from workbench.arithmetic.precision import flint_precision


@dataclass(frozen=True)
class Mpfr(Arithmetic):
    """Real numbers of ``carried`` decimal digits."""

    carried: int

    @property
    def digits(self) -> int:
        return self.carried

    @property
    def precision(self) -> int:
        return self.carried

    @property
    def bits(self) -> int:
        return math.ceil((self.carried + 1) * math.log2(10))

    @property
    def eps(self) -> Number:
        return gmpy2.mul_2exp(gmpy2.mpfr(1), 1 - self.bits)

    @contextmanager
    def context(self) -> Iterator[None]:
        with (
            gmpy2.context(precision=self.bits),
            flint_precision(self.bits),
            np.errstate(all="ignore"),
        ):
            yield

    def guarded(self, extra_digits: int = 10) -> Arithmetic:
        return Mpfr(self.carried + extra_digits)

    def number(self, value: Any) -> Number:
        if isinstance(value, Fraction):
            value = gmpy2.mpq(value.numerator, value.denominator)
        elif isinstance(value, np.longdouble):
            value = gmpy2.mpq(*value.as_integer_ratio())
        elif hasattr(value, "_mpf_") and type(value) is not gmpy2.mpfr:
            return to_mpfr(value)
        return gmpy2.mpfr(value, self.bits)

    def array(self, values: Any) -> Array:
        return np.asarray(each(self.number, np.asarray(values, dtype=object)), dtype=object)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.full(shape, gmpy2.mpfr(0), dtype=object)

    def to_float(self, values: Array) -> Array:
        return values.astype(float)

    def all_finite(self, values: Array) -> bool:
        return all(map(gmpy2.is_finite, values.flat))

    def power(self, base: Any, exponent: Number) -> Any:
        return base**exponent

    def exp(self, values: Any) -> Any:
        return each(gmpy2.exp, values)

    def expm1(self, values: Any) -> Any:
        return each(gmpy2.expm1, values)

    def log(self, values: Any) -> Any:
        return each(gmpy2.log, values)

    def sqrt(self, values: Any) -> Any:
        return each(gmpy2.sqrt, values)

    def gamma(self, value: Number) -> Number:
        return gmpy2.gamma(value)

    def operator(self, matrix: Array) -> Operator:
        return FlintOperator(self.pack(matrix), to_mpfr)

    def solve(self, matrix: Array, right: Array) -> Array:
        return FlintOperator(self.pack(matrix), to_mpfr).solve(self.pack(right))

    def pack(self, values: Array) -> Array:
        # FLINT would read MPFR's zero as a NaN.
        return np.asarray(each(lambda value: flint.arb(value or 0), values), dtype=object)

    def matmul(self, left: Array, right: Array) -> Array:
        return self.operator(left) @ self.pack(right)
