"""Sensitivities, against derivatives of closed forms."""

import math
from functools import cache

import numpy as np
import pytest
from mpmath import mp

import workbench as wb

RELAXATION = wb.Problem.from_equations("a = 0.6; k = 1; c = 1; D^a y = -k*y; y(0) = c", (0, 2))
TIMES = np.linspace(0, 2, 5)


def text(equations):
    return wb.Problem.from_equations(equations, (0, 2))


def relaxation(a=0.6, k=1):
    return wb.Problem(lambda t, y: -k * y, a, 1, (0, 2))


@cache
def slope_in_order(order):
    """Of E_a(−2^a), from its series."""

    def value(a):
        return mp.fsum((-(2**a)) ** n * mp.rgamma(a * n + 1) for n in range(120))

    with mp.workdps(30):
        return mp.diff(value, mp.mpf(order))


def assert_close(found, exact):
    assert np.max(abs(found - exact)) <= 1e-8 * np.max(np.abs(exact))


@pytest.mark.parametrize("options", [{}, {"rtol": 1e-3}, {"mesh": wb.Graded(1e-9, 2)}])
def test_a_rate_an_order_and_an_initial_value(options):
    found = wb.sensitivities(RELAXATION, ["k", "a", "c"], 2, **options)
    assert [(name, x.shape) for name, x in found.items()] == [(name, (1,)) for name in "kac"]
    assert_close(found["k"], -0.25181956614181694598)
    assert_close(found["a"], -0.36433745940870851009)
    assert_close(found["c"], wb.mittag_leffler(-(2**0.6), 0.6))


def test_a_python_model_at_times_of_any_shape_and_order():
    times = np.array([[2, 0.5], [0, 2]])
    found = wb.sensitivities(relaxation, ["k"], times)["k"]
    assert_close(found, -(times**0.6) / 0.6 * wb.mittag_leffler(-(times**0.6), 0.6, 0.6))


def test_all_digits_at_high_precision():
    found = wb.sensitivities(RELAXATION, ["a"], 2, digits=20)["a"][0]
    with mp.workdps(30):
        assert abs(found / slope_in_order("0.6") - 1) < 1e-20


@pytest.mark.parametrize("order", ["0.999", "1"])
def test_an_order_at_the_edge_of_its_initial_values(order):
    found = wb.sensitivities(RELAXATION, {"a": order}, 2)["a"]
    assert_close(found, float(slope_in_order(order)))


@pytest.mark.parametrize(
    ("equations", "exact"),
    [
        ("p = 0; y' = p - y", 1 - np.exp(-TIMES)),
        ("p = 1e-20; y' = p - y", 1 - np.exp(-TIMES)),
        ("p = 0; y' = p/1e9 - y", (1 - np.exp(-TIMES)) / 1e9),
        ("p = 1e-9; y' = -1e9*p*y", -1e9 * TIMES * np.exp(-TIMES)),
        ("p = 1024; y' = cos(2*pi*(p + 1/4))", -2 * np.pi * TIMES),
        ("p = 1.0000001; y' = abs(p - 1) + 3*p", 4 * TIMES),
        ("p = 0.9999; y' = sqrt(1 - p)", -50 * TIMES),
        ("p = 2; y' = 1j*p*y", 1j * TIMES * np.exp(2j * TIMES)),
        ("p = 0.999; D^0.6 y = (t > p)", [0, 0, *-((TIMES[2:] - 0.999) ** -0.4) / math.gamma(0.6)]),
    ],
)
def test_the_step_adapts(equations, exact):
    assert_close(wb.sensitivities(text(f"{equations}; y(0) = 1"), ["p"], TIMES)["p"][0], exact)


def test_a_variable_that_does_not_depend_on_the_parameter():
    problem = text("k = 3; D^0.7 x = -k*x; D^0.7 z = -z; x(0) = 1; z(0) = 1")
    assert not wb.sensitivities(problem, "k", TIMES)["k"][1].any()


@pytest.mark.parametrize(
    ("field", "message"), [("abs(p) + 3*p", "kink or a jump in p"), ("sqrt(p)", "no correct digit")]
)
def test_where_there_is_no_derivative_it_warns(field, message):
    with pytest.warns(wb.AccuracyWarning, match=message):
        wb.sensitivities(text(f"p = 0; y' = {field}; y(0) = 1"), ["p"], 2)


@pytest.mark.parametrize(
    ("model", "vary", "options", "message"),
    [
        (RELAXATION, ["kk"], {}, "Did you mean k"),
        (RELAXATION, [], {}, "must name parameters"),
        (RELAXATION, ["k", "k"], {}, "twice"),
        (RELAXATION, ["k"], {"t_eval": [1]}, "no option t_eval"),
        (RELAXATION, {"k": 1j}, {}, "must be real"),
        (relaxation(), ["k"], {}, "Give a function that makes it"),
        (relaxation, ["b"], {}, "cannot be called with b"),
        (lambda k: relaxation(k=k), ["k"], {}, "k has no value"),
        (lambda k=1: k, ["k"], {}, "must return a Problem"),
    ],
)
def test_bad_input(model, vary, options, message):
    with pytest.raises(wb.ProblemError, match=message):
        wb.sensitivities(model, vary, 1, **options)
