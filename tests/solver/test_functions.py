"""What the solver does with a user's Python functions, and their faults."""

import math

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import workbench as wb
from workbench.arithmetic import FLOAT64

A = np.array([[-300.0, 100], [50, -200]])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("s", [1, 2])
def test_newtons_iteration_solves_a_linear_step_at_once(s, order):
    problem = wb.Problem(lambda t, y: A @ y, 0.7, [1, 2], (0, 1), jac=np.array(A, order=order))
    solution = wb.solve(problem, mesh=wb.Uniform(50), s=s, iteration="newton")
    assert max(step.iterations for step in solution.steps) <= 3


@pytest.mark.parametrize("as_function", [False, True])
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, scipy.sparse.csr_matrix])
def test_a_jacobian_is_left_as_it_was(kind, as_function):
    given = kind(np.array([[-1.0, np.inf], [0, -2]]))
    jac = (lambda t, y: given) if as_function else given
    solution = wb.solve(wb.Problem(lambda t, y: [-1, -2] * y, 1, [1, 1], (0, 1), jac=jac))
    assert solution.y[:, -1] == pytest.approx(np.exp([-1, -2]), abs=1e-11)
    assert given[0, 1] == np.inf


def test_a_singular_matrix_is_named():
    problem = wb.Problem(lambda t, y: 2 * y, 1, 1, (0, 1), jac=2)  # 1 − h·f′/2 is 0
    with pytest.raises(wb.SolverError, match="singular matrix"):
        wb.solve(problem, mesh=wb.Uniform(1), s=1, k=1, iteration="newton")


@pytest.mark.parametrize("words", ["expected a 2-D array", "outside the domain", "mine"])
@pytest.mark.parametrize("options", [{}, {"mesh": wb.Uniform(10)}], ids=repr)
def test_an_exception_in_f_is_not_judged_by_its_wording(words, options):
    def fails_after(time):
        def f(t, y):
            if t > time:
                raise ValueError(words)
            return -y

        return wb.Problem(f, 0.6, 1, (0, 1))

    with pytest.raises(ValueError, match=words):
        wb.solve(fails_after(-1), **options)
    with pytest.raises(wb.SolverError, match=f"f raised ValueError: {words}") as caught:
        wb.solve(fails_after(0.5), **options)
    assert "blow" not in str(caught.value)
    assert caught.value.__cause__.args == (words,)
    assert caught.value.solution.t[-1] == pytest.approx(0.5)


def test_a_mistake_in_jac_comes_through_and_the_edge_of_its_domain_does_not():
    def wrong(t, y):
        raise ValueError("expected a 2-D array")

    with pytest.raises(ValueError, match="2-D"):
        wb.solve(wb.Problem(lambda t, y: -y, 1, 1, (0, 1), jac=wrong))
    problem = wb.Problem(lambda t, y: 1 - y, 1, 0, (0, 1), jac=lambda t, y: 0 * math.log(y) - 1)
    assert wb.solve(problem).y[-1] == pytest.approx(1 - math.exp(-1), abs=1e-12)


def test_the_rounding_noise_of_a_fine_grid_costs_no_steps():
    coarse, fine = (wb.catalogue.problem("subdiffusion", m=m, alpha=0.6) for m in (100, 10_000))
    solution = wb.solve(fine, rtol=1e-8)
    assert solution.stats.steps == wb.solve(coarse, rtol=1e-8).stats.steps
    assert abs(solution.y[:, -1] - fine.exact(1.0)).max() < 1e-8


def test_a_scalar_f_is_called_once_at_each_point_though_it_raises_at_some():
    seen = []

    def f(t, y):
        seen.append(y)
        return math.sqrt(y)

    field = wb.Problem(f, 0.5, 1, (0, 1)).model.field(FLOAT64)
    for states in [1.0, 4, 9], [4.0, -1, 9]:
        values = field(np.zeros(3), np.array([states]))
    assert seen == [1, 4, 9, 4, -1, 9]
    assert values[0] == pytest.approx([2, math.nan, 3], nan_ok=True)
