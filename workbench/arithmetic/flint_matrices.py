"""Matrices of multiprecision numbers, multiplied in FLINT at a fiftieth of mpmath's cost."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import flint
import numpy as np

from workbench.arithmetic.interface import Array, Number


class FlintOperator:
    """A matrix that is converted once. Results are balls, or what ``from_ball`` makes of them."""

    def __init__(self, matrix: Array, from_ball: Callable[[Any], Number] | None = None) -> None:
        self._matrix = _to_flint(matrix)
        self._from_ball = from_ball

    def __matmul__(self, other: Array) -> Array:
        return self._to_array(self._matrix * _to_flint(other))

    dot = __matmul__

    def solve(self, right: Array) -> Array:
        return self._to_array(self._matrix.solve(_to_flint(right), algorithm="approx"))

    def _to_array(self, matrix: Any) -> Array:
        convert, shape = self._from_ball, (matrix.nrows(), matrix.ncols())
        entries = matrix.mid().entries() if convert is None else map(convert, matrix.entries())
        return np.fromiter(entries, object, shape[0] * shape[1]).reshape(shape)


def any_complex(values: Array) -> bool:
    return any(hasattr(kind, "_mpc_") for kind in set(map(type, values.flat)))


def each(function: Callable[[Any], Any], values: Any) -> Any:
    """Apply a function to a number, or to each number of an array."""
    return np.frompyfunc(function, 1, 1)(values)


def _to_flint(matrix: Array) -> Any:
    (rows, columns), entries = matrix.shape, matrix.ravel().tolist()
    try:
        return flint.arb_mat(rows, columns, entries).mid()
    except TypeError:
        return flint.acb_mat(rows, columns, entries).mid()
