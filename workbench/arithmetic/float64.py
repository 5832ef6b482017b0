"""The machine's own numbers, on NumPy and BLAS."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic.conversions import split
from workbench.arithmetic.exact import ExactComplex, show
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator
from workbench.errors import ProblemError
from workbench.kernels import COMPILED

if COMPILED:
    from workbench.kernels import extended
    from workbench.kernels.extended import Extended

# What the tables' quadratures and iterations aim for, so that rounding leaves them right.
_TABLE_DIGITS = 20


@dataclass(frozen=True)
class Float64(Arithmetic):
    """IEEE double precision."""

    digits, precision, eps = None, 16, 2.0**-52

    def context(self) -> AbstractContextManager[Any]:
        # A trial step may overflow or leave the domain of f; the solver tests for that itself.
        return np.errstate(all="ignore")

    def guarded(self, extra_digits: int = 10) -> Arithmetic:
        if COMPILED:
            return _DOUBLE_DOUBLE
        from workbench.arithmetic.midpoints import Midpoints

        return Midpoints(self.precision + extra_digits)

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
            if array.size and type(array.item(0)).__name__ in ("Extended", "arb"):  # a table
                return self.guarded().to_float(array)
            return np.array([self.number(value) for value in array.flat]).reshape(array.shape)
        return array.astype(complex if array.dtype.kind == "c" else float, copy=False)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.zeros(shape, float if like is None else like.dtype)

    def to_float(self, values: Array) -> Array:
        return values

    def all_finite(self, values: Array) -> bool:
        return bool(np.logical_and.reduce(np.isfinite(values), None))

    def power(self, base: Any, exponent: Number) -> Any:
        return base**exponent

    def power_of_two_above(self, value: Number) -> Number:
        return math.ldexp(1, math.frexp(value)[1])

    def exp(self, values: Any) -> Any:
        return np.exp(values)

    def expm1(self, values: Any) -> Any:
        return np.expm1(values)

    def log(self, values: Any) -> Any:
        return math.log(values) if type(values) is float and values > 0 else np.log(values)

    def sqrt(self, values: Any) -> Any:
        return np.sqrt(values)

    def gamma(self, value: Number) -> Number:
        return math.gamma(value)

    def operator(self, matrix: Array) -> Operator:
        return np.ascontiguousarray(self.array(matrix) if matrix.dtype == object else matrix)

    def solve(self, matrix: Array, right: Array) -> Array:
        return np.linalg.solve(matrix, right)


@dataclass(frozen=True)
class DoubleDouble(Float64):
    """The kernels' extended numbers, in arrays of objects. They serve for real tables."""

    is_compiled = True
    precision, eps = _TABLE_DIGITS, 10.0**-_TABLE_DIGITS

    def number(self, value: Any) -> Number:
        if hasattr(value, "_mpf_"):
            parts = split(value)
            return Extended(parts) if isinstance(parts, float) else Extended(*parts)
        return Extended(value)

    def array(self, values: Any) -> Array:
        try:
            return extended.array(values)
        except AttributeError:  # some are numbers of high precision
            return np.asarray(np.frompyfunc(self.number, 1, 1)(values), object)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.full(shape, Extended(0), object)

    def to_float(self, values: Array) -> Array:
        return extended.rounded(values)

    def all_finite(self, values: Array) -> bool:
        return all(value.is_finite() for value in values.flat)

    def gamma(self, value: Number) -> Number:
        return value.gamma()

    def matmul(self, left: Array, right: Array) -> Array:
        return extended.matmul(left, right)


_DOUBLE_DOUBLE = DoubleDouble()
