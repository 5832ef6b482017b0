"""A problem with other parameters is the one that its text would give with them."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import workbench as wb
from workbench.language import sources

TEXT = """
alpha = 0.6; β = 0.3; k = 2; half = k/2; t1 = 1; y0 = 3; u(t) = (t < t1); f(z) = k*z
D^alpha y = -f(y)/half + u + mittag_leffler(-t, β) - RL(x, β)
D^(alpha + β) x = -x; x(0) = y(0) + half; x'(0) = 1; y(0) = y0; y'(0) = 0
"""


@pytest.fixture(scope="module")
def problem():
    return wb.Problem.from_equations(TEXT, (0, 2), breakpoints=[1.75])


def test_the_parameters_are_the_named_constants(problem):
    expected = {"alpha": "3/5", "beta": "3/10", "k": 2, "half": 1, "t1": 1, "y0": 3}
    assert problem.parameters == {name: Fraction(value) for name, value in expected.items()}
    with pytest.raises(TypeError):
        problem.parameters["k"] = 1
    assert wb.Problem(lambda t, y: -y, 0.5, 1, (0, 1)).parameters == {}


@pytest.mark.parametrize(
    "values",
    [{"alpha": 1.4}, {"β": 0.4, "k": -0.75}, {"t1": "1/3", "half": 5}, {"y0": "pi*k"}, {"y0": 2j}],
    ids=str,
)
def test_it_agrees_with_reading_the_text_again(problem, values):
    read = wb.Problem.from_equations(TEXT, (0, 2), parameters=values, breakpoints=[1.75])
    expected = wb.solve(read, rtol=1e-6)(2)
    changed = problem.with_parameters(k=7).with_parameters(**({"k": 2} | values))
    for found in changed, pickle.loads(pickle.dumps(changed)):
        assert (found.orders, found.breakpoints) == (read.orders, read.breakpoints)
        assert found.parameters == read.parameters
        np.testing.assert_allclose(wb.solve(found, rtol=1e-6)(2), expected, rtol=1e-12)
    assert problem.parameters["k"] == 2


def test_numbers_do_not_need_the_text(problem, monkeypatch):
    monkeypatch.delattr(sources, "split_statements")
    assert problem.with_parameters(alpha=np.float64(0.75)).orders == (0.75, Fraction("1.05"))


def test_one_model_and_its_exact_solution_cover_orders_on_both_sides_of_one():
    problem = wb.Problem.from_equations(
        "a = 0.5; D^a y = -y; y(0) = 2; y'(0) = 0", (0, 1), exact="2*mittag_leffler(-t^a, a)"
    )
    for order in 0.7, 1, 1.3:
        changed, value = problem.with_parameters(a=order), 2 * wb.mittag_leffler(-1, order)
        assert wb.solve(changed)(1) == pytest.approx(value, rel=1e-11, abs=0)
        assert changed.exact(1.0) == pytest.approx(value, rel=1e-14, abs=0)


def test_a_parameter_can_switch_a_term_off_and_on_again():
    problem = wb.Problem.from_equations("k = 1; y' = -(k > 0)*Integral(y); y(0) = 2", (0, 1))
    off = problem.with_parameters(k=0)
    assert wb.solve(off)(1) == 2
    assert wb.solve(off.with_parameters(k=2))(1) == pytest.approx(2 * np.cos(1))


def test_a_rounded_value_warns_until_it_is_replaced():
    rounded = wb.Problem.from_equations("k = 1; y' = k; y(0) = 0", (0, 1)).with_parameters(k=1 / 3)
    with pytest.warns(wb.PrecisionWarning, match="parameter k"):
        wb.solve(rounded, digits=20)
    assert wb.solve(rounded.with_parameters(k="1/4"), digits=20)(1) == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"alpah": 1}, "no parameter alpah. Did you mean alpha"),
        ({"u": 1}, "no parameter u"),
        ({"alpha": 1.8}, r"x''\(0\) is missing"),
        ({"alpha": -1}, "not negative"),
        ({"k": 0}, "no real, finite value"),
        ({"k": float("nan")}, "finite"),
    ],
)
def test_bad_values_are_refused(problem, values, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        problem.with_parameters(**values)
