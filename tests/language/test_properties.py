"""Seeded properties of the reader."""

import pickle
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from workbench import Caputo, ProblemError
from workbench.arithmetic import FLOAT64, arithmetic_for
from workbench.problems.equation_model import read_equations

SPAN = (Fraction(0), Fraction(2))
t, gamma, E = sympy.symbols("t gamma E")
y = sympy.Function("y")
POINT = {y(t): sympy.Rational(5, 7), t: sympy.Rational(3, 11), gamma: 2, E: sympy.Rational(1, 4)}

expressions = st.recursive(
    st.sampled_from([t, y(t), gamma, E, sympy.pi])
    | st.fractions(-9, 9, max_denominator=9).map(sympy.Rational),
    lambda parts: st.one_of(
        st.builds(lambda a, b: a + b, parts, parts),
        st.builds(lambda a, b: a - b, parts, parts),
        st.builds(lambda a, b: a * b, parts, parts),
        st.builds(lambda a, b: a / (1 + b**2), parts, parts),
        st.builds(lambda a, b: (2 + sympy.cos(a)) ** sympy.sin(b), parts, parts),
        st.builds(lambda a: sympy.gamma(2 + sympy.sin(a)), parts),
        st.builds(lambda a: 1 / sympy.sqrt(1 + a**2), parts),
    ),
    max_leaves=8,
)
PIECES = [
    *("D", "D^", "D^0.5 y", "y", "y'", "y(0)", "y(t)", "x", "t", "a", "E", "e", "gamma", "γ", "βy"),
    *(
        "0",
        "1",
        "2",
        "0.5",
        "1e3",
        "2E-3",
        "9^9",
        "2j",
        "pi",
        "sin(",
        "max(",
        "Heaviside(",
        "sqrt(",
    ),
    *(
        "abs(",
        "log(",
        "Caputo(",
        "mittag_leffler(",
        "hyp1f1(",
        "dy/dt",
        "d^2",
        "/dt",
        "²",
        "√",
        "|",
    ),
    *"+-*/^()[],=;'#. \n",
]
soups = st.lists(st.sampled_from(PIECES), max_size=10).map("".join)


def seeded(examples):
    return settings(derandomize=True, deadline=None, database=None, max_examples=examples)


def evaluate(model, arithmetic):
    with arithmetic.context():
        states = arithmetic.array([[Fraction(5, 7)]] * sum(map(len, model.chains)))
        times = arithmetic.array([Fraction(3, 11)])
        jacobian = model.jacobian(arithmetic)
        return model.field(arithmetic)(times, states), jacobian and jacobian(times[0], states[:, 0])


@seeded(60)
@given(expressions, st.fractions("1/9", 1, max_denominator=9), st.floats(-1e30, 1e30))
def test_a_model_that_is_printed_reads_back_as_itself(expression, order, initial):
    equations = [sympy.Eq(Caputo(y(t), order), expression), "y(0) = y0; gamma = 2; E = 0.25"]
    model = read_equations(equations, SPAN, {"y0": initial})
    value, slope = evaluate(model, FLOAT64)
    assert value[0, 0] == pytest.approx(float(expression.xreplace(POINT)), rel=1e-9, abs=1e-9)
    expected_slope = float(expression.diff(y(t)).xreplace(POINT))
    assert slope[0, 0] == pytest.approx(expected_slope, rel=1e-9, abs=1e-9)
    for again in read_equations(model.text, SPAN, None), pickle.loads(pickle.dumps(model)):
        assert (again.text, again.latex()) == (model.text, model.latex())
        assert (again.orders, again.breakpoints) == ((order,), model.breakpoints)
        assert float(again.initial_values[0][0]) == initial
        assert np.array_equal(evaluate(again, FLOAT64)[0], value)


@seeded(700)
@given(
    st.one_of(
        st.text(max_size=30),
        soups,
        st.builds("D^0.5 y = {}; y(0) = 1".format, soups | st.text(max_size=3)),
        st.builds("a = 2; D = 3; {} = y; y(0) = 1".format, soups),
        st.builds("y' = a; a = {}; y(0) = {}".format, soups, soups),
    )
)
def test_any_text_is_a_usable_model_or_a_problem_error(text):
    with suppress(ProblemError):
        model = read_equations(text, SPAN, None)
        assert model.latex()
        for arithmetic in FLOAT64, arithmetic_for(20):
            assert evaluate(model, arithmetic)[0].shape == (len(model.names), 1)
