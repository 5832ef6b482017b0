"""A test problem that is made to have a chosen solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy

from workbench.errors import ProblemError
from workbench.language.from_sympy import Caputo
from workbench.problems.problem import Problem, _interval, _is_list, _orders
from workbench.symbolic import caputo
from workbench.symbolic.inputs import Expr, expression
from workbench.symbolic.pieces import pieces


def manufacture(
    solution: Any, t: Any, alpha: Any, t_span: Any, field: Callable[..., Any] | None = None
) -> Problem:
    """The problem D^α y = g(t, y) − g(t, u) + D^α u, whose exact solution is u.

    ``solution`` is u: a SymPy expression in the symbol ``t``, or a list of them for a system, in
    which case ``alpha`` may be a list too. ``field`` is g, and is called with SymPy expressions.
    The default, g = 0, leaves a pure quadrature.

    >>> from sympy.abc import t
    >>> problem = wb.manufacture(t**2, t, 0.5, (0, 2), field=lambda t, y: -y)
    >>> wb.solve(problem).y[..., -1].round(10).item()
    4.0
    """
    is_system = _is_list(solution)
    chosen = [expression(u, "solution") for u in (solution if is_system else [solution])]
    if unknown := set().union(*(u.free_symbols for u in chosen)) - {t}:
        raise ProblemError(f"The solution may depend on {t} only, but it has {unknown.pop()}.")
    orders = _orders(alpha, len(chosen))
    start = expression(_interval(t_span)[0], "The start of t_span")
    forcing = [caputo(u, t, order, start=start) for u, order in zip(chosen, orders, strict=True)]
    names = [f"y{i + 1}" for i in range(len(chosen))] if is_system else ["y"]
    variables = [sympy.Function(name)(t) for name in names]

    def g(state: list[Expr]) -> list[Expr]:
        if field is None:
            return [0] * len(state)
        try:
            values = field(t, state if is_system else state[0])
        except TypeError as error:
            raise ProblemError(f"field(t, y) must work on SymPy expressions: {error}") from error
        values = list(values) if _is_list(values) else [values]
        if len(values) != len(state):
            raise ProblemError(f"field must return {len(state)} values, not {len(values)}.")
        return [expression(value, "field") for value in values]

    equations = []
    rows = zip(variables, chosen, orders, forcing, g(variables), g(chosen), strict=True)
    for y, u, order, derivative, at_y, at_u in rows:
        equations.append(sympy.Eq(Caputo(y, order), at_y - at_u + derivative, evaluate=False))
        first_piece = pieces(u, t, start)[0][1]
        for m in range(math.ceil(order)):
            value = sympy.limit(first_piece.diff(t, m), t, start, "+")
            equations.append(sympy.Eq(y.diff(t, m).subs(t, start), value, evaluate=False))
    return Problem.from_equations(equations, t_span, exact=chosen)
