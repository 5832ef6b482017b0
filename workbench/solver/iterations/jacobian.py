"""The Jacobian of the field: the problem's own, or else from differences. Always in float64."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.model import SPARSE_FILL, SPARSE_ROWS
from workbench.problems.reduction import System

# The numbers in one call of f, which bounds the memory that a large system's differences take.
_BATCH = 2**20
# Increments in units of √eps, relative to y and to its typical size. The first pair balances
# truncation against rounding. The others get across the stairs of an f that cancels.
COARSENESS = ((1, 1e-4), (1e3, 1e1), (1e3, 1e5))


class Increments(NamedTuple):
    relative: Number
    least: Array


def jacobian_at(
    system: System, time: Number, y: Array, value: Array, increments: Increments
) -> Any:
    """The matrix at one point, dense or sparse, where f is ``value``."""
    if system.has_jacobian:
        return _finite(system.jacobian(time, y))
    size = len(y)
    if size < SPARSE_ROWS:
        return differences(system, np.array([time]), y[None], value[None], increments)[0]
    from scipy.sparse import csc_array, hstack

    width = max(_BATCH // size, 1)
    point = np.array([time]), y[None], value[None], increments
    batches = (slice(n, min(n + width, size)) for n in range(0, size, width))
    matrix = hstack([csc_array(differences(system, *point, batch)[0]) for batch in batches], "csr")
    return matrix if matrix.nnz <= SPARSE_FILL * size**2 else matrix.toarray()


def given_jacobians(system: System, times: Array, y: Array) -> Array:
    """The problem's own at k points, of shape (k, M, M)."""
    matrices = [system.jacobian(time, point) for time, point in zip(times, y, strict=True)]
    return np.asarray(_finite(np.array([dense(matrix) for matrix in matrices])))


def fastest_growth(jacobian: Any, scale: Array) -> float:
    """The largest real part of an eigenvalue of h^α f′, or of several, estimated if f′ is large.

    The estimate is Gershgorin's, over the pairs of components that reinforce each other. It is a
    bound for tridiagonal matrices, and does not take a wave or a drift for growth.
    """
    if jacobian.shape[-1] < SPARSE_ROWS:
        return float(np.linalg.eigvals(dense(jacobian) * scale).real.max())
    if jacobian.ndim > 2:
        return max(fastest_growth(each, scale) for each in jacobian)
    scaled = jacobian * (scale if scale.ndim else float(scale))
    products, diagonal = (scaled * scaled.T).real, scaled.diagonal()
    pairs = (((products + abs(products)) / 2) ** 0.5).sum(axis=1)
    return float((diagonal.real + pairs - np.maximum((diagonal**2).real, 0) ** 0.5).max())


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def differences(
    system: System,
    times: Array,
    y: Array,
    values: Array,
    increments: Increments,
    columns: slice = slice(None),
) -> Array:
    """Forward differences at k points, of shape (k, M, columns)."""
    arithmetic, (k, size) = system.arithmetic, y.shape
    index = np.arange(size)[columns]
    steps = np.maximum(abs(y[:, columns]) * increments.relative, increments.least[columns])
    if y.dtype == float:
        steps = np.copysign(steps, y[:, columns])  # away from zero, where domains often end
    moved = y[:, None].repeat(len(index), axis=1)
    moved[:, np.arange(len(index)), index] += steps
    found = system.field(times.repeat(len(index)), moved.reshape(-1, size))
    slopes = (found.reshape(k, -1, size) - values[:, None]) / steps[:, :, None]
    return np.asarray(_finite(arithmetic.to_float(slopes).transpose(0, 2, 1)))


def _finite(matrix: Any) -> Any:
    """Zero for an entry that does not exist, which makes Newton a fixed-point iteration in it."""
    entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
    if not np.isfinite(entries).all():
        entries[~np.isfinite(entries)] = 0
    return matrix
