"""The machine's own numbers, on NumPy and BLAS."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic.exact import ExactComplex, show
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator
from workbench.errors import ProblemError


@dataclass(frozen=True)
class Float64(Arithmetic):
    """IEEE double precision."""

    @property
    def digits(self) -> None:
        return None

    @property
    def precision(self) -> int:
        return 16

    @property
    def eps(self) -> Number:
        return 2.0**-52

    def context(self) -> AbstractContextManager[Any]:
        # A trial step may overflow or leave the domain of f; the solver tests for that itself.
        return np.errstate(all="ignore")

    def guarded(self, extra_digits: int = 10) -> Arithmetic:
        return LongDouble()

    def number(self, value: Any) -> Number:
        try:
            if type(value) is Fraction:
                return value.numerator / value.denominator
            if isinstance(value, complex | ExactComplex) or hasattr(value, "_mpc_"):
                return complex(value)
            return float(value)
        except OverflowError:
            raise ProblemError(
                f"{show(value.real)} is beyond the range of float64. Rescale it, or set digits."
            ) from None

    def array(self, values: Any) -> Array:
        array = np.asarray(values)
        if array.dtype == object:
            return np.array([self.number(value) for value in array.flat]).reshape(array.shape)
        return array.astype(complex if array.dtype.kind == "c" else float, copy=False)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.zeros(shape, float if like is None else like.dtype)

    def to_float(self, values: Array) -> Array:
        return values

    def all_finite(self, values: Array) -> bool:
        return bool(np.isfinite(values).all())

    def power(self, base: Any, exponent: Number) -> Any:
        return base**exponent

    def exp(self, values: Any) -> Any:
        return np.exp(values)

    def expm1(self, values: Any) -> Any:
        return np.expm1(values)

    def log(self, values: Any) -> Any:
        return np.log(values)

    def sqrt(self, values: Any) -> Any:
        return np.sqrt(values)

    def gamma(self, value: Number) -> Number:
        return math.gamma(value)

    def operator(self, matrix: Array) -> Operator:
        return np.ascontiguousarray(matrix)

    def solve(self, matrix: Array, right: Array) -> Array:
        return np.linalg.solve(matrix, right)


@dataclass(frozen=True)
class LongDouble(Float64):
    """The platform's long double, for real tables. On x86 it has three digits to spare."""

    @property
    def precision(self) -> int:
        return int(np.finfo(np.longdouble).precision) + 1

    @property
    def eps(self) -> Number:
        return np.finfo(np.longdouble).eps

    def number(self, value: Any) -> Number:
        if isinstance(value, Fraction):
            head = float(value)
            return np.longdouble(head) + float(value - Fraction(head))
        if hasattr(value, "_mpf_"):
            return np.longdouble(float(value)) + float(value - float(value))
        return np.longdouble(value)

    def array(self, values: Any) -> Array:
        array = np.asarray(values)
        return super().array(array) if array.dtype == object else array.astype(np.longdouble)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.zeros(shape, np.longdouble)

    def to_float(self, values: Array) -> Array:
        return values.astype(float)

    def gamma(self, value: Number) -> Number:
        # Stirling's series, after a shift that makes its first six terms good to 20 digits.
        shifted = np.longdouble(value) + _STIRLING_SHIFT
        series = sum(self.number(c) / shifted ** (2 * n + 1) for n, c in enumerate(_STIRLING))
        root_two_pi = np.sqrt(8 * np.arctan(np.longdouble(1)))
        large = root_two_pi * shifted ** (shifted - 0.5) * np.exp(-shifted) * np.exp(series)
        return large / np.prod(value + np.arange(_STIRLING_SHIFT, dtype=np.longdouble))


_STIRLING_SHIFT = 24
# B_2n / (2n (2n − 1)), with the Bernoulli numbers B.
_STIRLING = [
    Fraction(*pair)
    for pair in [(1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360360)]
]
