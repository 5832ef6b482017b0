"""Initial values that use one another, and parameters that only the exact solution uses."""

import math
import pickle
from fractions import Fraction

import pytest
import sympy as sp

from workbench import Problem, ProblemError

EPIDEMIC = "N = 1000; D^0.9 S = -S*I/N; D^0.9 I = S*I/N; "


@pytest.mark.parametrize(
    ("text", "start", "values"),
    [
        (EPIDEMIC + "S(0) = N - I(0); I(0) = 3", 0, ((997,), (3,))),
        (EPIDEMIC + "I(0) = 3; S(0) = 2I(0)^2 (1 + I(0))", 0, ((72,), (3,))),
        (EPIDEMIC + "S(1/3) = I(1/3) = N", 1 / 3, ((1000,), (1000,))),
        (EPIDEMIC + "S(1/3) = I(1/3); I(1/3) = 0.1", 1 / 3, ((Fraction(1, 10),),) * 2),
        ("gamma' = x; x' = 1; gamma(0) = x(0) = gamma(4)", 0, ((6,), (6,))),
        ("γ' = x; x' = 1; x(0) = 2γ(0); γ(0) = 3", 0, ((3,), (6,))),
        ("y'' = -y; y'(0) = -2y(0); y(0) = 3", 0, ((3, -6),)),
        ("y'' = -y; y(0) = y'(0) + 1; y'(0) = 3", 0, ((4, 3),)),
        ("y'' = -y; x' = y; x(0) = y'(0) = y(0) + 1; y(0) = 3", 0, ((3, 4), (4,))),
    ],
)
def test_an_initial_value_can_use_another(text, start, values):
    problem = Problem.from_equations(text, (start, 1))
    assert problem.model.initial_values == values
    assert pickle.loads(pickle.dumps(problem.model)).initial_values == values


def test_such_a_value_displays_as_it_was_written():
    problem = Problem.from_equations(EPIDEMIC + "S(0) = N - I(0); I(0) = 3", (0, 1))
    assert "S(0) &= N - I(0)" in problem.model.latex()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ("S(0) = N - I(0)", r"I\(0\) are not given"),
        ("S(0) = N - I(0); I(0) = N - S(0)", "by way of itself"),
        ("S(0) = S(0); I(0) = 1", "by way of itself"),
        ("S(0) = N - I(-1); I(0) = 1", "the interval starts at t = 0"),
        ("S(0) = N - I; I(0) = 1", "must be a constant"),
        ("S(0) = N - I(t); I(0) = 1", "must be a constant"),
    ],
)
def test_a_value_that_cannot_be_found_is_refused(values, cause):
    with pytest.raises(ProblemError, match=cause):
        Problem.from_equations(EPIDEMIC + values, (0, 1))


@pytest.mark.parametrize(
    "exact", ["exp(-λt)", ["y = e^(-lambda*t)"], sp.exp(-sp.Symbol("lambda") * sp.Symbol("t"))]
)
def test_a_parameter_may_serve_the_exact_solution_alone(exact):
    equations = "y' = -2y; y(0) = 1"
    problem = Problem.from_equations(equations, (0, 1), parameters={"lambda": 2}, exact=exact)
    assert problem.exact_values([1])[0, 0] == pytest.approx(math.exp(-2))
    with pytest.raises(ProblemError, match="do not use the parameter spare"):
        Problem.from_equations(equations, (0, 1), parameters={"lambda": 2, "spare": 1}, exact=exact)
