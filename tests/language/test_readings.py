"""No text takes one of two readings in silence, and a stored model keeps the one that it had."""

import math
import pickle
import warnings

import numpy as np
import pytest

import workbench as wb
from workbench.arithmetic import FLOAT64
from workbench.language.sources import StoredText

T, X, Y = 0.7, 0.3, 1.9
BAGLEY_TORVIK = "y''(t) + {} + y(t) = 1 + t; y(0) = 1; y'(0) = 1; a = 1.5"


def value_of(expression):
    text = f"u(t) = cos(t); f = y^3; k = 3; x' = 1; y' = {expression}; x(0) = y(0) = 0"
    model = wb.Problem.from_equations(text, (0, 1)).model
    return model.field(FLOAT64)(np.array([T]), np.array([[X], [Y]]))[1, 0]


@pytest.mark.parametrize(
    "term", ["y^(3/2)(t)", "y^{(1.5)}(t)", "y**(a) (t)", "(D^1.5 y)(t)", "[D^a y](t)"]
)
def test_the_derivatives_of_papers(term):
    problem = wb.Problem.from_equations(BAGLEY_TORVIK.format(term), (0, 1))
    for model in problem.model, pickle.loads(pickle.dumps(problem)).model:
        assert model.chains == ((0, 1, 1.5),)
    assert wb.solve(problem)(1) == pytest.approx(2, rel=1e-12, abs=0)


def test_whole_orders_and_their_initial_values():
    problem = wb.Problem.from_equations("2y^(2)(t) = -2y(t); y(0) = 0; y^(1)(0) = 1", (0, 1))
    assert wb.solve(problem)(1) == pytest.approx(math.sin(1), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "value", "reading"),
    [
        ("y^2(t)", Y**2, r"as y\(t\)\^2"),
        ("x/y²(t) + u^{3}(t)x", X / Y**2 + math.cos(T) ** 3 * X, r"as [yu]\(t\)"),
        ("y^-1(t)", 1 / Y, r"as y\(t\)\^-1"),
        (r"y^{\frac{3}{2}}(t) + y^\frac12(t)", Y**1.5 + Y**0.5, r"as y\(t\)"),
        ("y^{(2)}", Y**2, "as a power"),
        ("(x + y)(t)", (X + Y) * T, "as a product"),
        ("|y|^3(t)", Y**3 * T, "as a product"),
        ("k^(2)(t)", 9 * T, "as a product"),
        ("-y^2(t - 1)", Y**2 * (1 - T), "another time"),
        ("y^(2)(0)", 0, "another time"),
        ("f(y)", Y**4, "no argument"),
        ("D^1 x y", Y, "one variable"),
        ("t^1/2", T / 2, r"as \(t\^1\)/2"),
        ("e^-t/k", math.exp(-T) / 3, r"e\^\(-t/k\)"),
        ("|2|x| - 1|", 2 * X, "closing"),
        ("|x|y|t|", X * Y * T, "closing"),
    ],
)
def test_a_warning_states_the_reading(text, value, reading):
    with pytest.warns(wb.WorkbenchWarning, match=reading):
        assert value_of(text) == pytest.approx(value, rel=1e-14, abs=0)


def test_plain_products_and_powers_draw_no_warning():
    with warnings.catch_warnings(action="error"):
        found = value_of(
            "y^(3/2) + y^(2)*(t) + y^2(1 - y) + y(t)(t - 1) + k(t - 1) + 2(t) + t^2/2 + e^t/2"
            "+ |x||y| + 2|x| + y^(2)(x - 1) + f(1 - y) + x D^1 x + t(1 - t) + (1 - y)(t + 1)"
        )
    assert found == pytest.approx(
        Y**1.5 + Y**2 * (T - Y + X) + (Y + 3) * (T - 1) + 2 * T + T**2 / 2 + math.exp(T) / 2
        + X * Y + 3 * X + (Y**3 + T + 1) * (1 - Y) + T * (1 - T)
    )  # fmt: skip


def test_a_stored_solution_keeps_the_reading_with_which_it_was_solved(tmp_path):
    """The first release read y^(3/2)(t) as a product, and its files hold that text."""
    stored = wb.Problem.from_equations(StoredText(BAGLEY_TORVIK.format("y^(3/2)(t)")), (0, 1))
    product = wb.Problem.from_equations(BAGLEY_TORVIK.format("y^(3/2)*t"), (0, 1))
    solution = wb.solve(stored)
    solution.save(tmp_path / "old.npz")
    for opened in wb.load(tmp_path / "old.npz"), pickle.loads(pickle.dumps(solution)):
        assert opened.problem.model.chains == product.model.chains
        assert opened(0.6) == pytest.approx(wb.solve(product)(0.6), rel=1e-12, abs=0)
