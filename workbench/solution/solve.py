"""``solve``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from workbench.bases.basis import Basis
from workbench.errors import AccuracyWarning, warn
from workbench.problems.problem import Problem, require_problem
from workbench.solution.finding import solved
from workbench.solution.solution import Solution, finished
from workbench.solver.settings import settings_for


def solve(
    problem: Problem,
    *,
    rtol: Any = None,
    atol: Any = None,
    mesh: Any = None,
    s: int | None = None,
    k: int | None = None,
    basis: Basis | None = None,
    iteration: str | None = None,
    memory: str | None = None,
    digits: int | None = None,
    t_eval: Any = None,
    max_step: Any = None,
    max_steps: int | None = None,
    events: Any = None,
    guess: Mapping[str, Any] | None = None,
) -> Solution:
    """Solve a problem, to a tolerance or on a given mesh, and return a ``Solution``.

    With no ``mesh``, everything is chosen to meet the tolerance atol[i] + rtol·|y[i](t)|. With
    one, the defaults are the paper's method as written, and ``rtol``, ``atol`` and ``max_step``
    are refused.

    Args:
        rtol: by default 1e-12, or 10^−digits.
        atol: a number or one for each variable. By default, rtol times its largest magnitude.
        mesh: ``Uniform``, ``Graded``, ``PowerLaw``, ``Points``, or a ``Mesh`` of your own.
        s: the terms of the expansion on each step, up to 2000. With a mesh, 20 by default.
        k: the quadrature's nodes, from s to 4000. With a mesh, max(30, s) by default.
        basis: with a mesh, ``Jacobi()`` by default.
        iteration: ``"fixed-point"`` (the default with a mesh) or ``"newton"``.
        memory: ``"direct"`` (the default with a mesh) or ``"exponential"``.
        digits: work with mpmath numbers, good to that many digits. None is float64.
        t_eval: keep the solution at these times only, and not the steps.
        max_step: a bound on the step size.
        max_steps: a bound on the number of steps, by default 100,000 where they are not given.
        events: a function g(t, y) or several, which fire at their zeros. As in SciPy, each may
            have ``terminal`` and ``direction``. Its ``reset(t, y)``, if any, returns the new y.
        guess: where conditions at other times leave initial values open, the values from which
            the search starts, such as ``{"y'(0)": 1}``. It picks among several solutions.

    Raises:
        ProblemError: for bad input.
        SolverError: if the solve cannot go on. Its ``solution`` holds all that was computed.

    >>> problem = wb.Problem.from_equations("D^0.6 y = -10*y; y(0) = 1", (0, 5))
    >>> wb.solve(problem)(5)
    array([0.01740288])
    >>> wb.solve(problem, mesh=wb.Graded(1e-9, 2), s=10, iteration="newton")(5)
    array([0.01740288])
    """
    require_problem(problem)
    settings = settings_for(
        len(problem.orders),
        rtol=rtol,
        atol=atol,
        mesh=mesh,
        s=s,
        k=k,
        basis=basis,
        iteration=iteration,
        memory=memory,
        digits=digits,
        max_step=max_step,
        max_steps=max_steps,
        events=events,
    )
    solution = finished(solved(problem, settings, t_eval, guess))
    if solution.warnings:
        warn(" ".join(solution.warnings), AccuracyWarning)
    return solution
