import math

import numpy as np
import pytest
import sympy as sp

import workbench as wb

t = sp.Symbol("t")


@pytest.mark.parametrize(
    ("solution", "alpha", "t_span", "field"),
    [
        (sp.exp(-t) + t**1.5, "2/7", (0, 1), lambda t, y: -0.1 * y**2),
        (sp.sin(2 * t + 1), 1.6, (0, 1), lambda t, y: -sp.sin(y)),
        (2 + sp.sqrt(t - 3) + sp.cos(t), 0.4, (3, 4), None),
        ([sp.cos(t), sp.sqrt(1 + t)], [0.8, 0.3], (0, 1), lambda t, y: [y[1], -t * y[0]]),
    ],
)
def test_the_solver_finds_the_chosen_solution(solution, alpha, t_span, field):
    problem = wb.manufacture(solution, t, alpha, t_span, field)
    sol = wb.solve(problem, mesh=wb.Graded(1e-16, 1.5), s=12)
    chosen = np.atleast_2d(sp.lambdify(t, solution)(sol.t))
    np.testing.assert_allclose(sol.y, chosen, atol=1e-7)
    np.testing.assert_allclose(problem.exact_values(sol.t), chosen, rtol=1e-13)


def test_a_kink_becomes_a_breakpoint():
    solution = t**0.5 - sp.Max(t - 1, 0) ** 0.5 + sp.Max(t - 1, 0) ** 1.5
    problem = wb.manufacture(solution, t, 0.5, (0, 2), lambda t, y: -y)
    assert problem.breakpoints == (1,)
    assert wb.solve(problem, mesh=wb.Uniform(2), s=2).y[0, -1] == pytest.approx(math.sqrt(2))


@pytest.mark.parametrize(
    ("solution", "field", "message"),
    [
        (t * sp.Symbol("a"), None, "depend on t only"),
        (sp.log(1 + t), None, "not of a known kind"),
        (t, lambda t, y: math.sin(y), "must work on SymPy"),
        ([t, t], lambda t, y: y[0], "must return 2 values"),
    ],
)
def test_bad_input(solution, field, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.manufacture(solution, t, 0.5, (0, 1), field)
