"""SymPy equations become the same models as text."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Derivative, Eq, Function, Rational, Symbol

from workbench import Caputo, PrecisionWarning, ProblemError
from workbench.arithmetic import FLOAT64, arithmetic_for
from workbench.problems.equation_model import read_equations
from workbench.problems.exact_solution import read_exact

SPAN = (Fraction(0), Fraction(5))
t = Symbol("t", positive=True)
x, y = Function("x"), Function("y")


def values(model, times, states):
    with FLOAT64.context():
        return model.field(FLOAT64)(np.array(times, float), np.array(states, float))


def test_a_multi_term_equation():
    equations = [
        Eq(y(t).diff(t, 2) + Caputo(y(t), 1.5) + y(t), 8 * sympy.Heaviside(1 - t)),
        Eq(y(0), 0.1),
        Eq(y(t).diff(t).subs(t, 0), Rational(2, 3)),
    ]
    model = read_equations(equations, SPAN, None)
    for read in model, read_equations(model.text, SPAN, None):
        assert read.chains == ((0, 1, Fraction(3, 2)),)
        assert read.initial_values == ((Fraction(1, 10), Fraction(2, 3)),)
        assert read.breakpoints == (1,)
        assert values(read, [0.5, 2], [[1, 1], [9, 9], [2, 2]]).tolist() == [[5, -3]]


@pytest.mark.parametrize(
    "expression",
    [
        -(y(t) ** Rational(-2, 3)) / (2 * t) + 0.1 * sympy.E * t - 1e-12,
        sympy.Abs(y(t) - 3) * sympy.Max(t, 1, y(t)) - sympy.Min(t, 1) + sympy.sign(t - 1),
        sympy.gamma(t + Rational(1, 3)) / sympy.sqrt(sympy.pi) + sympy.erf(y(t)) + sympy.EulerGamma,
        sympy.Piecewise(((t - 1) ** 1.5, t > 1), (y(t), sympy.And(t >= 0.5, t <= 1)), (7, True)),
        sympy.Heaviside(t - 1, 1) + 2 ** (-t) * (-2) ** 3 + (t**2) ** Rational(1, 3),
        sympy.hyper([1], [Rational(3, 4), Rational(5, 4)], -(t**2) / 4) + sympy.hyper([], [], t),
        sympy.Mul(2, t + 1, evaluate=False) / sympy.Mul(3, y(t), evaluate=False),
    ],
)
def test_a_field_has_the_value_that_sympy_gives(expression):
    model = read_equations([Eq(Derivative(y(t), t), expression), Eq(y(0), 1)], SPAN, None)
    times = [Rational(1, 4), Rational(1, 2), 1, Rational(5, 2)]
    expected = [float(expression.subs(y(t), 2).subs(t, time)) for time in times]
    assert values(model, times, [[2] * 4])[0] == pytest.approx(expected, rel=1e-14, abs=0)


def test_any_names_serve_for_the_time_and_the_parameters():
    s, gamma, pi, e, rate = sympy.symbols(r"s gamma pi e \lambda_{1}")
    field = gamma * sympy.gamma(s) + pi * sympy.pi + e**2 + rate * y(s)
    parameters = {gamma: 2, "pi": sympy.sqrt(4), e: 3, rate: "1/2"}
    model = read_equations([Caputo(y(s), "3/5") - field, "y(0) = 1"], SPAN, parameters)
    assert model.orders == (Fraction(3, 5),)
    for read in model, read_equations(model.text, SPAN, None):
        assert values(read, [4], [[6]])[0] == pytest.approx([12 + 2 * np.pi + 9 + 3])
    assert read_exact(gamma * s + sympy.pi, model)(2.0, FLOAT64) == [4 + np.pi]


def test_a_complex_problem():
    model = read_equations([Eq(Caputo(y(t), 0.5), sympy.I * y(t) / 2), Eq(y(0), 1)], SPAN, None)
    assert model.is_complex
    assert values(model, [1], [[3]]).tolist() == [[1.5j]]


@pytest.mark.parametrize("order", [1 / 3, sympy.Float(1 / 3)])
def test_a_rounded_float_warns_at_high_precision(order):
    model = read_equations([Eq(Caputo(y(t), order), -y(t)), Eq(y(0), 1)], SPAN, None)
    with pytest.warns(PrecisionWarning, match="1/3"):
        model.field(arithmetic_for(30))


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        (Eq(Caputo(y(t - 1), 0.5), y(t)), "Delays under"),
        (Eq(Caputo(y(t), t / 2), y(t)), "Variable orders"),
        (Eq(Caputo(y(t) ** 2, 0.5), y(t)), "one variable"),
        (Eq(Derivative(y(t) ** 2, t), y(t)), "Only a variable"),
        (Eq(y(t).diff(t), sympy.airyai(t)), "airyai"),
        (Eq(y(t).diff(t), sympy.Integral(y(t), t)), "Integral"),
        (Eq(y(t).diff(t), Symbol("e") ** t), "Unknown name e"),
        (Eq(y(t).diff(t), x(t)), "Unknown function x"),
        (Eq(y(t).diff(t), Symbol("a; b")), "cannot be a name"),
        (Eq(y(t).diff(t), x(Symbol("s")).diff(Symbol("s"))), "one time"),
        (Eq(y(Symbol("s")).diff(Symbol("s")), t), "spelt alike"),
        (Eq(y(t).diff(t), sympy.Integer(10) ** 6000, evaluate=False), "too large"),
        (Eq(y(t).diff(t), sympy.oo, evaluate=False), "finite"),
        (y(t).diff(t) == y(t), "Write Eq"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_solved_is_refused(equation, cause):
    with pytest.raises(ProblemError, match=cause):
        read_equations([equation, Eq(y(0), 1)], SPAN, None)


def test_deep_nesting_is_refused():
    expression = y(t)
    for _ in range(150):
        expression = sympy.sin(expression, evaluate=False)
    with pytest.raises(ProblemError, match="nesting"):
        read_equations([Eq(y(t).diff(t), expression, evaluate=False), Eq(y(0), 1)], SPAN, None)


def test_caputo_runs_no_text_and_displays_as_mathematics():
    with pytest.raises(ProblemError, match="must be a number"):
        Caputo(y(t), "print(1)")
    with pytest.raises(ProblemError, match="SymPy function"):
        Caputo("print(1)", 0.5)
    assert sympy.latex(Caputo(y(t), "1/2")) == r"D^{\frac{1}{2}} y{\left(t \right)}"
