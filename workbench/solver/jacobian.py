"""The Jacobian of the field: the problem's own, or else from differences. Always in float64."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System

# A sparse factorisation repays its overhead from about this many rows, up to about this fill.
_SPARSE_ROWS, _SPARSE_FILL = 100, 0.1
# The numbers in one call of f, which bounds the memory that a large system's differences take.
_BATCH = 2**20


def jacobian_at(system: System, time: Number, y: Array, value: Array, typical: Array) -> Any:
    """The matrix at one point, dense or sparse, where f is ``value``."""
    if system.has_jacobian:
        return _finite(system.jacobian(time, y))
    size = len(y)
    if size < _SPARSE_ROWS:
        return _differences(system, np.array([time]), y[None], value[None], typical, slice(size))[0]
    from scipy.sparse import csc_array, hstack

    width = max(_BATCH // size, 1)
    point = np.array([time]), y[None], value[None], typical
    batches = (slice(n, min(n + width, size)) for n in range(0, size, width))
    matrix = hstack([csc_array(_differences(system, *point, batch)[0]) for batch in batches], "csr")
    return matrix if matrix.nnz <= _SPARSE_FILL * size**2 else matrix.toarray()


def jacobians_at(system: System, times: Array, y: Array, values: Array, typical: Array) -> Array:
    """Dense matrices at k points, of shape (k, M, M)."""
    # For a few components, one vectorised call of f costs less than k calls of the Jacobian.
    if system.has_jacobian and not (system.model.vectorized and y.dtype == float):
        matrices = [system.jacobian(time, point) for time, point in zip(times, y, strict=True)]
        return np.asarray(_finite(np.array([dense(matrix) for matrix in matrices])))
    return _differences(system, times, y, values, typical, slice(y.shape[1]))


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _differences(
    system: System, times: Array, y: Array, values: Array, typical: Array, columns: slice
) -> Array:
    """Forward differences in some columns, at k points."""
    arithmetic, (k, size) = system.arithmetic, y.shape
    index = np.arange(size)[columns]
    # A step of √eps balances truncation against rounding; a component near zero needs a floor.
    relative = arithmetic.sqrt(arithmetic.eps)
    steps = np.maximum(abs(y[:, columns]), typical[columns] * 1e-4) * relative
    if y.dtype == float:
        steps = np.copysign(steps, y[:, columns])  # away from zero, where domains often end
    moved = np.repeat(y[:, None], len(index), axis=1)
    moved[:, np.arange(len(index)), index] += steps
    found = system.field(np.repeat(times, len(index)), moved.reshape(-1, size))
    slopes = (found.reshape(k, -1, size) - values[:, None]) / steps[:, :, None]
    return np.asarray(_finite(arithmetic.to_float(slopes).transpose(0, 2, 1)))


def _finite(matrix: Any) -> Any:
    """Zero for an entry that does not exist, which makes Newton a fixed-point iteration in it."""
    entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
    if not np.isfinite(entries).all():
        entries[~np.isfinite(entries)] = 0
    return matrix
