"""Factorisations of Newton's matrix I − hᵅ X ⊗ f′, with X = PᵀΩI. Always in float64.

At high precision this costs no accuracy: the residuals are exact, and each correction gains up to
16 digits.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import NewtonMatrix, NotConverged
from workbench.solver.limits import limits_of
from workbench.solver.step import StepEquation

Solver = Callable[[Array], Array]

_SINGULAR = "met a singular matrix"


def newton_matrix(equation: StepEquation, jacobian: Any) -> NewtonMatrix:
    """From one Jacobian, dense or sparse, or from a stack with one for each node."""
    expansion = equation.expansion
    if equation.kernel is not None and expansion.is_small:
        factors, stiffness = equation.kernel.newton_matrix(jacobian)
        if factors is None:
            raise NotConverged(_SINGULAR)
        return NewtonMatrix(factors, jacobian, stiffness)
    scale = expansion.arithmetic.to_float(np.asarray(equation.scale))
    if jacobian.ndim > 2:
        solve = _whole_dense(expansion, scale, jacobian)
    elif len(expansion.layout.groups) == 1 and not expansion.is_small:
        solve = _triangular(expansion, scale, jacobian)
    elif isinstance(jacobian, np.ndarray):
        solve = _whole_dense(expansion, scale, jacobian[None])
    else:
        solve = _whole_sparse(expansion, scale, jacobian)
    row_sums = abs(jacobian).sum(axis=jacobian.ndim - 1)
    return NewtonMatrix(solve, jacobian, float((row_sums * scale).max()))


def _whole_dense(expansion: Expansion, scale: Array, jacobians: Array) -> Solver:
    """The whole matrix, from one Jacobian or from one for each node: shape (1 or k, M, M)."""
    projections, integrals = expansion.matrices.in_float64
    index, s, size = expansion.order_index, expansion.s, jacobians.shape[1]
    left = projections if len(projections) == 1 else projections[index, None]
    right = integrals[:, :-1] if len(integrals) == 1 else integrals[index, :-1]
    blocks = (left * (jacobians * -scale).transpose(1, 2, 0)[:, :, None]) @ right
    matrix = blocks.transpose(0, 2, 1, 3).reshape(size * s, size * s)
    np.fill_diagonal(matrix, matrix.diagonal() + 1)
    solve = _factor(matrix, limits_of(expansion.arithmetic).refactored_unknowns)
    return lambda residual: solve(residual.T.ravel()).reshape(size, s).T


def _whole_sparse(expansion: Expansion, scale: Array, jacobian: Any) -> Solver:
    """The whole matrix for several orders: an s × s block for each entry of a sparse Jacobian."""
    from scipy.sparse import bsr_array, eye_array

    projections, integrals = expansion.matrices.in_float64
    index, s, size = expansion.order_index, expansion.s, jacobian.shape[0]
    jacobian = jacobian.tocsr()
    rows, columns = np.repeat(np.arange(size), np.diff(jacobian.indptr)), jacobian.indices
    products = projections[:, None] @ integrals[:, :-1]
    blocks = products[index[rows] if len(projections) > 1 else 0, index[columns]]
    entries = jacobian.data * np.broadcast_to(scale, size)[columns]
    shape = size * s, size * s
    coupling = bsr_array((blocks * entries[:, None, None], columns, jacobian.indptr), shape)
    solve = _factor(eye_array(size * s, format="csc") - coupling.tocsc())
    return lambda residual: solve(residual.T.ravel()).reshape(size, s).T


def _triangular(expansion: Expansion, scale: Array, jacobian: Any) -> Solver:
    """For one order, the Schur form of X leaves systems of size M, one for each eigenvalue.

    With a real Jacobian, conjugate eigenvalues share a factorisation.
    """
    triangle, vectors = expansion.matrices.schur
    triangle, is_real = triangle * scale, not np.iscomplexobj(jacobian)
    if isinstance(jacobian, np.ndarray):
        identity = np.eye(len(jacobian))
    else:
        from scipy.sparse import eye_array

        identity, jacobian = eye_array(jacobian.shape[0], format="csc"), jacobian.tocsc()
    shifts = np.diag(triangle)
    solvers: list[Solver] = []
    for j, shift in enumerate(shifts):
        if is_real and j and shift == shifts[j - 1].conjugate():
            solvers.append(_conjugated(solvers[-1]))
        else:
            solvers.append(_factor(identity - shift * jacobian))

    def solve(residual: Array) -> Array:
        rows = vectors.conj().T @ residual
        for j in reversed(range(len(rows))):
            rows[j] = solvers[j](rows[j] + jacobian @ (triangle[j, j + 1 :] @ rows[j + 1 :]))
        result: Array = vectors @ rows
        return result.real if is_real and not np.iscomplexobj(residual) else result

    return solve


def _conjugated(solve: Solver) -> Solver:
    return lambda vector: solve(vector.conj()).conj()


def _factor(matrix: Any, most_refactored: int = 0) -> Solver:
    solve: Solver
    if isinstance(matrix, np.ndarray) and len(matrix) <= most_refactored:
        if not np.linalg.slogdet(matrix).sign:
            raise NotConverged(_SINGULAR)
        solve = partial(np.linalg.solve, matrix)
    elif isinstance(matrix, np.ndarray):
        from scipy.linalg import lapack

        is_real = matrix.dtype == float
        factors, pivots, zero_pivot = (lapack.dgetrf if is_real else lapack.zgetrf)(matrix)
        if zero_pivot:
            raise NotConverged(_SINGULAR)
        substitute = lapack.dgetrs if is_real else lapack.zgetrs
        solve = lambda vector: substitute(factors, pivots, vector)[0]  # noqa: E731
    else:
        from scipy.sparse.linalg import splu

        try:
            solve = splu(matrix).solve
        except RuntimeError:
            raise NotConverged(_SINGULAR) from None
    if matrix.dtype.kind == "c":
        return solve
    return lambda v: solve(v) if v.dtype == float else solve(v.real) + 1j * solve(v.imag)
