"""What the data say of the parameters: their covariance, and which of them stay undetermined."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.linalg import norm

from workbench.arithmetic import Array
from workbench.fitting.misfit import Jacobian, Point

# With columns of length 1, a singular value counts as zero below this, or within so many times
# the Jacobian's own error, but never above the last.
_SINGULAR, _ERROR_FACTOR, _NEVER_SINGULAR = 1e-7, 10, 1e-2
# A parameter is part of an undetermined combination from this share on.
_INVOLVED = 1e-3
# Parameters that are correlated beyond this, with errors above their values, are as good as tied.
_CORRELATED = 0.99


def resolved_part(jacobian: Jacobian, residuals: Array) -> tuple[Array, Array, Array]:
    """The columns' lengths, and the linear problem in those units without what is only noise."""
    scales, left, values, right = _decomposed(jacobian)
    return scales, values[:, None] * right, left.T @ residuals * (values > 0)


def covariance(point: Point, jacobian: Jacobian) -> Array:
    """(JᵀJ)⁻¹ times the variance of the residuals. It is infinite for what is undetermined."""
    scales, _, values, right = _decomposed(jacobian)
    freedom = len(point.residuals) - np.count_nonzero(values)
    if not freedom:
        return np.full((len(scales), len(scales)), math.inf)
    factor = right[values > 0] / values[values > 0, None] / scales
    matrix = factor.T @ factor * (point.rss / freedom)
    is_free = norm(right[values == 0], axis=0) > _INVOLVED
    matrix[is_free] = matrix[:, is_free] = math.inf
    return np.asarray(matrix)


def doubts(names: Sequence[str], point: Point, jacobian: Jacobian) -> Iterator[str]:
    _, _, values, right = _decomposed(jacobian)
    is_idle = ~jacobian.matrix.any(axis=0)
    if is_idle.any():
        yield (
            f"The data do not determine {_listed(names, is_idle)}: at these values, the model does "
            "not depend on that where it is observed. Start elsewhere, or leave it out of vary."
        )
    is_tied = (norm(right[values == 0], axis=0) > _INVOLVED) & ~is_idle
    matrix = covariance(point, jacobian)
    errors = np.sqrt(matrix.diagonal())
    with np.errstate(all="ignore"):
        is_loose = np.isfinite(errors) & (errors > abs(point.parameters))
        pairs = abs(matrix / np.outer(errors, errors) - np.eye(len(names))) > _CORRELATED
    pairs &= is_loose[:, None] & np.isfinite(errors)
    is_tied |= pairs.any(axis=0) | pairs.any(axis=1)
    if is_tied.any():
        yield (
            f"The data cannot tell {_listed(names, is_tied)} apart: a change of one is made up for "
            "by the rest, so only a combination is determined. Fix one, or observe more."
        )
    if len(point.residuals) == np.count_nonzero(values):
        yield "There are only as many observations as parameters, so the errors are unknown."


def _decomposed(jacobian: Jacobian) -> tuple[Array, Array, Array, Array]:
    """The columns' lengths, and the singular value decomposition with columns of length 1."""
    scales = norm(jacobian.matrix, axis=0)
    scales[scales == 0] = 1
    left, values, right = np.linalg.svd(jacobian.matrix / scales, full_matrices=False)
    least = np.clip(jacobian.accuracy * _ERROR_FACTOR, _SINGULAR, _NEVER_SINGULAR)
    return scales, left, np.where(values > least, values, 0), right


def _listed(names: Sequence[str], chosen: Any) -> str:
    *first, last = compress(names, chosen)
    return f"{', '.join(first)} and {last}" if first else last
