"""Matrices of multiprecision numbers, multiplied in FLINT at a fiftieth of mpmath's cost."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import flint
import numpy as np

from workbench.arithmetic.interface import Array, Number


class FlintOperator:
    """A matrix that is converted once. Balls give balls, and others what ``from_ball`` makes."""

    def __init__(self, matrix: Array, from_ball: Callable[[Any], Number] | None = None) -> None:
        self._matrix = _to_flint(matrix)
        self._from_ball = from_ball

    def __matmul__(self, other: Array) -> Array:
        return self._to_array(self._matrix * _to_flint(other), other)

    dot = __matmul__

    def solve(self, right: Array) -> Array:
        return self._to_array(self._matrix.solve(_to_flint(right), algorithm="approx"), right)

    def _to_array(self, matrix: Any, like: Array) -> Array:
        shape = matrix.nrows(), matrix.ncols()
        convert = None if are_balls(like) else self._from_ball
        entries = matrix.mid().entries() if convert is None else map(convert, matrix.entries())
        return np.fromiter(entries, object, shape[0] * shape[1]).reshape(shape)


def are_balls(values: Array) -> bool:
    return bool(values.size) and type(values.item(0)) in (flint.arb, flint.acb)


def any_complex(values: Array) -> bool:
    """Both mpmath's complex numbers and FLINT's have this attribute."""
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
