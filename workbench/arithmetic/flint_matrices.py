"""Matrices of multiprecision numbers, multiplied in FLINT at a fiftieth of mpmath's cost."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import flint
import numpy as np
from mpmath import mp

from workbench.arithmetic.interface import Array, Number

_COMPLEX_TYPES = {mp.mpc, flint.acb}


class FlintOperator:
    """A matrix that is converted once. ``from_ball`` turns FLINT's results into numbers again."""

    def __init__(self, matrix: Array, from_ball: Callable[[Any], Number]) -> None:
        self._matrix = _to_flint(matrix)
        self._from_ball = from_ball

    def __matmul__(self, other: Array) -> Array:
        return self._to_array(self._matrix * _to_flint(other))

    dot = __matmul__

    def solve(self, right: Array) -> Array:
        return self._to_array(self._matrix.solve(_to_flint(right), algorithm="approx"))

    def _to_array(self, matrix: Any) -> Array:
        convert = self._from_ball
        result = np.empty(matrix.nrows() * matrix.ncols(), dtype=object)
        if isinstance(matrix, flint.arb_mat):
            result[:] = [convert(ball) for ball in matrix.entries()]
        else:
            result[:] = [mp.mpc(convert(z.real), convert(z.imag)) for z in matrix.entries()]
        return result.reshape(matrix.nrows(), matrix.ncols())


def any_complex(values: Array) -> bool:
    return not _COMPLEX_TYPES.isdisjoint(map(type, values.flat))


def each(function: Callable[[Any], Any], values: Any) -> Any:
    """Apply a function to a number, or to each number of an array."""
    return np.frompyfunc(function, 1, 1)(values)


def _to_flint(matrix: Array) -> Any:
    kind: Any = flint.acb_mat if any_complex(matrix) else flint.arb_mat
    return kind(*matrix.shape, matrix.ravel().tolist())
