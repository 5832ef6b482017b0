"""The stability region on D^α y = λy, in the plane of z = λh^α."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from workbench.arithmetic import Array
from workbench.arithmetic.exact import exact_real, show, whole_number
from workbench.bases.basis import Basis, Jacobi
from workbench.errors import ProblemError, SolverError
from workbench.problems.problem import Problem
from workbench.progress import progress_bar
from workbench.solution.solve import solve
from workbench.solver.meshes import Mesh

# The window reaches this far beyond the poles, around which the unstable region lies.
_WINDOW = 3.5
# The values of λ that are solved for at once, as one diagonal system.
_BATCH = 128
# On the boundary, round-off must not decide.
_ROUND_OFF = 1e-9
_MOST_POINTS = 2001


def stability_region(
    alpha: Any,
    s: int = 20,
    *,
    k: int | None = None,
    basis: Basis | None = None,
    mesh: Mesh | None = None,
    radius: Any = None,
    points: int = 121,
) -> pd.DataFrame:
    """Whether the method is stable on a square of ``points`` × ``points`` values z = λh^α.

    ``alpha`` is an order in (0, 1], or a problem that has one. The square reaches ``radius`` from
    the origin. A row has ``real`` and ``imag``, the verdict ``stable``, and ``in_sector``, which
    says that the equation itself is stable: |arg z| > απ/2. ``margin`` is positive where the
    method is stable, and passes continuously through 0 on the boundary.

    Without a mesh, the step h is constant and the steps never end. Stable then means that no
    solution grows exponentially. With a ``mesh``, h is its longest step, and stable means that
    ``amplification``, |y/y0| at its end, is at most 1. All this is computed in float64.

    The first verdict counts the zeros of the recurrence's characteristic function in the unit disc.
    The second solves with Newton's iteration. On a short mesh, the exact solution too can end above
    1 near the edge of its sector.

    >>> list(wb.studies.stability_region(0.6, s=2, points=5))
    ['alpha', 'real', 'imag', 'stable', 'in_sector', 'margin']
    """
    order, t_span = _order(alpha)
    basis = Jacobi() if basis is None else basis
    if not isinstance(basis, Basis):
        raise ProblemError(f"basis must be a basis, such as Legendre(), not {basis!r}.")
    s = whole_number(s, "s")
    k = max(30, s) if k is None else k
    tables = basis._later.tables(order, s, k)
    if radius is None:
        radius = math.ceil(_WINDOW / abs(np.linalg.eigvals(tables.projection @ tables.I)).min())
    if (size := exact_real(radius, "radius")) <= 0:
        raise ProblemError(f"radius must be positive, but it is {show(size)}.")
    count = whole_number(points, "points", 2, _MOST_POINTS)
    axis = float(size) * np.arange(1 - count, count, 2) / (count - 1)
    z = (axis + 1j * axis[:, None]).ravel()
    # The method is real, so the lower half mirrors the upper.
    upper, mirror = np.unique(z.real + 1j * abs(z.imag), return_inverse=True)

    columns: dict[str, Any] = {"alpha": float(order), "real": z.real, "imag": z.imag}
    if mesh is None:
        from workbench.studies.generating_function import growing_modes  # it loads SciPy

        modes, distance = growing_modes(tables, upper)
        columns["stable"] = (modes == 0)[mirror]
        margin = np.where(modes == 0, distance, -distance)[mirror]
    else:
        options = {"mesh": mesh, "s": s, "k": k, "basis": basis, "iteration": "newton"}
        columns["amplification"] = _amplification(upper, order, t_span, options)[mirror]
        columns["stable"] = columns["amplification"] <= 1 + _ROUND_OFF
        margin = 2 / (1 + columns["amplification"] / (1 + _ROUND_OFF)) - 1
    columns["in_sector"] = abs(np.angle(z)) > float(order) * math.pi / 2
    return pd.DataFrame(columns | {"margin": margin})


def _order(alpha: Any) -> tuple[Fraction, Any]:
    is_problem = isinstance(alpha, Problem)
    orders = set(alpha.orders) if is_problem else {exact_real(alpha, "alpha")}
    if len(orders) > 1 or not 0 < max(orders) <= 1:
        given = " and ".join(map(show, sorted(orders)))
        raise ProblemError(f"A stability region is for one order in (0, 1], not for {given}.")
    return orders.pop(), alpha.t_span if is_problem else (0, 1)


def _amplification(z: Array, alpha: Fraction, t_span: Any, options: dict[str, Any]) -> Array:
    import scipy.sparse

    def run(rates: Array) -> Any:
        problem = Problem(
            lambda t, y: rates[:, None] * y,
            alpha,
            np.ones(len(rates), complex),
            t_span,
            jac=scipy.sparse.diags_array(rates),
            vectorized=True,
        )
        return solve(problem, **options)

    def at_end(rates: Array) -> list[float]:
        try:
            return list(abs(run(rates).y[:, -1]))
        except SolverError:  # a pole or an overflow: halve the batch until it stands alone
            if len(rates) == 1:
                return [math.inf]
            return [size for half in np.array_split(rates, 2) for size in at_end(half)]

    longest = np.diff(run(np.zeros(1)).mesh).max()
    sizes = []
    with progress_bar(len(z), "stability region", logged=True) as bar:
        for first in range(0, len(z), _BATCH):
            sizes += at_end(z[first : first + _BATCH] / longest ** float(alpha))
            bar.update(_BATCH)
    return np.array(sizes)
