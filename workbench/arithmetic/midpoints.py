"""The arithmetic of tables at high precision, and in float64 where there are no kernels.

Its numbers are FLINT's balls, which are ten times faster than mpmath's and enter a matrix as they
are. They never reach a user. Only their midpoints count. A long recurrence inflates the radii,
and FLINT spends no digits on a function or a quotient of a wide ball, so ``array`` and every
function here drop them.
Beware that a ball is true even if it is zero, and that overlapping balls fail every comparison.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from workbench.arithmetic.conversions import split
from workbench.arithmetic.flint_matrices import FlintOperator, each
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator
from workbench.arithmetic.precision import flint_precision


@dataclass(frozen=True)
class Midpoints(Arithmetic):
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
        return arb((1, 1 - self.bits))

    @contextmanager
    def context(self) -> Iterator[None]:
        with flint_precision(self.bits), np.errstate(all="ignore"):
            yield

    def guarded(self, extra_digits: int = 10) -> Arithmetic:
        return Midpoints(self.carried + extra_digits)

    def number(self, value: Any) -> Number:
        if type(value) is arb:
            return value.mid()
        if isinstance(value, int | float):
            return arb(value)
        if isinstance(value, Fraction):
            with flint_precision(self.bits):
                return (arb(value.numerator) / value.denominator).mid()
        return arb(split(value))

    def array(self, values: Any) -> Array:
        values = np.asarray(values, dtype=object)
        are_balls = set(map(type, values.flat)) == {arb}
        return np.asarray(each(arb.mid if are_balls else self.number, values), dtype=object)

    def zeros(self, shape: int | tuple[int, ...], like: Array | None = None) -> Array:
        return np.full(shape, arb(0), dtype=object)

    def to_float(self, values: Array) -> Array:
        return values.astype(float)

    def all_finite(self, values: Array) -> bool:
        return all(map(arb.is_finite, values.flat))

    def power(self, base: Any, exponent: Number) -> Any:
        exponent = self.number(exponent)
        return each(lambda x: (x.mid() ** exponent).mid(), base)

    def exp(self, values: Any) -> Any:
        return _on_midpoints(arb.exp, values)

    def expm1(self, values: Any) -> Any:
        return _on_midpoints(arb.expm1, values)

    def log(self, values: Any) -> Any:
        return _on_midpoints(arb.log, values)

    def sqrt(self, values: Any) -> Any:
        return _on_midpoints(arb.sqrt, values)

    def gamma(self, value: Number) -> Number:
        return value.mid().gamma().mid()

    def operator(self, matrix: Array) -> Operator:
        return FlintOperator(matrix)

    def solve(self, matrix: Array, right: Array) -> Array:
        return FlintOperator(matrix).solve(right)


def _on_midpoints(function: Callable[[arb], arb], values: Any) -> Any:
    return each(arb.mid, each(function, each(arb.mid, values)))
