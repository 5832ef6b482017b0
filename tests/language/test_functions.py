"""A model's own functions, comparisons, cases and remainders, with their breakpoints."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy

import workbench as wb
from workbench.arithmetic import arithmetic_for

T, Y = Fraction(3, 4), Fraction(-5, 2)
FUNCTIONS = "k = 2; sat(z) = max(-1, min(1, z)); hill(y, k) = y^k/(1 + y^k); f(t, y) = t*y + sat(y)"


def model_of(expression, end=5):
    text = f"{FUNCTIONS}; u(t) = Heaviside(t - 1)*log(t - 1); y' = {expression}; y(0) = 1"
    return wb.Problem.from_equations(text, (0, end)).model


def value_of(model, digits=None):
    arithmetic = arithmetic_for(digits)
    with arithmetic.context():
        return float(model.field(arithmetic)(arithmetic.array([T]), arithmetic.array([[Y]]))[0, 0])


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sat(y) + k*sat(t)", 0.5),
        ("hill(2, 3) + hill(y, k)", 8 / 9 + 6.25 / 7.25),
        ("f(y, t) + f(2, y)", -1.875 + 0.75 - 6),
        ("u + u(t) + u(0) + u(4t) + u(-y)", math.log(3)),
        ("(t < 0.75) + 2(t <= 0.75) + 4(t > 0.75) + 8(t ≥ 0.75) + 16(y == -2.5) + 32(y != t)", 58),
        ("(0 < t < 1) + 2*(1 > t > 0.8) + 4*(t > 1 or y < 0 and t < 1) + 8*((t < 1) & (y > 0))", 5),
        ("Piecewise((sqrt(y), y > 0), (7, t < 1), (1/y, True))", 7),
        ("Piecewise((1, t > 1), (y, (t < 1)*5))", -2.5),
        ("Piecewise((1, t > 1))", math.nan),
        ("mod(y, 2) + 10*mod(t, -1) + Mod(7, 4)", 1.5 - 2.5 + 3),
        ("floor(y) + 10*ceil(y) + 100*floor(sqrt(2))", 77),
    ],
)
def test_values(text, value, digits):
    assert value_of(model_of(text), digits) == pytest.approx(value, rel=1e-15, abs=0, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("8*(t <= 1) + (2 < t < 2.5)", [1, 2, 2.5]),
        ("sat(t - 3) + u(2t)", [0.5, 2, 4]),
        ("Piecewise((1, t < 1/3), (2, t^2 < 2), (0, True))", [1 / 3, 2**0.5]),
        ("(mod(t, 2) < 0.1)", [0.1, 2, 2.1, 4, 4.1]),
        ("abs(mod(t + 1, 4) - 2)", [1, 3]),
        ("(mod(floor(t), 3) == 1)", [1, 2, 3, 4]),
        ("ceil(exp(t)/50)", [math.log(50), math.log(100)]),
        ("(sin(mod(t, pi)) > 0.5)", [math.pi / 6, 5 * math.pi / 6, math.pi, 7 * math.pi / 6]),
    ],
)
def test_switches_in_the_time_become_breakpoints(text, times):
    model = model_of(text)
    assert [*map(float, model.breakpoints)] == pytest.approx(times, rel=1e-15, abs=0)
    assert not [mark for mark in model.landmarks if mark.kind in ("jump", "kink")]


def test_switches_in_the_state_become_landmarks():
    marks = model_of("(y > t) + sat(2y) + (floor(y) >= 2)").landmarks
    found = {f"{mark.kind} {mark.text}" for mark in marks if mark.on_state}
    assert found == {
        "jump y - t",
        "kink 1 - 2*y",
        "kink -1 - min(1, 2*y)",
        "jump sin(pi*y)",
        "phase y",
    }


def test_a_daily_dose():
    problem = wb.Problem.from_equations("D^0.8 y = 48*(mod(t, 1) < 1/48) - y; y(0) = 0", (0, 14))
    assert wb.solve(problem)(14) == pytest.approx(0.51149002541819, rel=1e-11, abs=0)


@pytest.mark.parametrize("text", ["mod(t, 1e-9)", "(t > 2*mittag_leffler(-1, 0.5))"])
def test_jumps_that_are_out_of_reach_stay_a_landmark(text):
    model = model_of(text)
    assert (model.breakpoints, model.landmarks[0].kind) == ((), "jump")


@pytest.mark.parametrize(
    "name",
    ["floor", "ceil", "mod", "RL", "Integral", "Piecewise", "True", "and", "i", "besselj", "cD"],
)
def test_a_model_keeps_a_new_word_as_its_own_name(name):
    text = f"{name} = 3; y' = {name}(1 - y) + 2{name} + {name}^2 y; y(0) = 1"
    assert value_of(wb.Problem.from_equations(text, (0, 1)).model) == 10.5 + 6 - 22.5


def test_sympy_has_the_same_functions():
    t, y = sympy.Symbol("t"), sympy.Function("y")
    field = sympy.Piecewise((sympy.Mod(y(t), 2), (t < 1) & (y(t) < 0)), (0, True))
    field += sympy.floor(y(t)) + sympy.ceiling(t) + sympy.besselj(0, t)
    problem = wb.Problem.from_equations([sympy.Eq(y(t).diff(t), field), "y(0) = 1"], (0, 1))
    assert value_of(problem.model) == pytest.approx(float(field.subs(y(t), Y).subs(t, T)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sat(y, 1)", "takes 1 argument"),
        ("sat", "needs its arguments"),
        ("mod(t)", "two arguments"),
        ("mod(t, 0)", "divides by zero"),
        ("Piecewise(1, t < 1)", "Write Piecewise"),
        ("g(y); g(z) = g(z - 1)", "by way of itself"),
        ("g(y, y); g(z, z) = z", "name of its own"),
        ("g(2, 1); g(t, z) = y(t)", "Delays"),
        (
            "g0(y); g40(z) = z;"
            + "".join(f"g{n}(z) = g{n + 1}(z)*g{n + 1}(-z);" for n in range(40)),
            "limit",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes(text, cause):
    with pytest.raises(wb.ProblemError, match=cause):
        model_of(text)


def test_the_jacobian_passes_through_functions_and_cases():
    jacobian = model_of("hill(y, 2) + Piecewise((sqrt(y), y > 0), (mod(3y, 2), True))").jacobian
    slope = jacobian(arithmetic_for(None))(0.75, np.array([-2.5]))[0, 0]
    assert slope == pytest.approx(3 - 5 / 7.25**2, rel=1e-15, abs=0)
