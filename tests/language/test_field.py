"""Fields, Jacobians and breakpoints of equations, against mpmath and closed forms."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from mpmath import mp

from workbench.arithmetic import FLOAT64, arithmetic_for
from workbench.language import vocabulary
from workbench.problems.equation_model import read_equations

BOTH = pytest.mark.parametrize("digits", [None, 40])
ELEMENTARY = (
    *("sin", "cos", "tan", "cot", "sec", "csc", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
    *("coth", "sech", "csch", "asinh", "acosh", "atanh", "exp", "log", "log10", "sqrt"),
)
FUNCTIONS = {
    **{f"{name}(y)": getattr(mp, name) for name in (*ELEMENTARY, "erf", "erfc", "gamma")},
    "log2(y)": lambda y: mp.log(y, 2),
    "y^(2/7)": lambda y: y ** (mp.mpf(2) / 7),
    "y^-3 + 3^y + y^y": lambda y: y**-3 + 3**y + y**y,
    "(1 - y)/(1 + y^2)": lambda y: (1 - y) / (1 + y**2),
    "mittag_leffler(-y, 1/2)": lambda y: mp.exp(y * y) * mp.erfc(y),
    "mittag_leffler(y, 1, 2)": lambda y: mp.expm1(y) / y,
    "besselj(1/3, y) + bessely(0, y)": lambda y: mp.besselj(mp.mpf(1) / 3, y) + mp.bessely(0, y),
    "besseli(2, y) - besselk(1.5, y)": lambda y: mp.besseli(2, y) - mp.besselk(1.5, y),
    "hyp1f2(1, 1, 3/2, -y^2/4)": lambda y: mp.sin(y) / y,
}
KINKS = {
    "abs(1 - 3y)^1.5": lambda y: abs(1 - 3 * y) ** 1.5,
    "max(y^2, 0.1) + min(2y, 1, y^3)": lambda y: y**2 + y**3,
    "y*sign(y - 1) + y^2*Heaviside(y)": lambda y: y**2 - y,
    "y*floor(5y) + y^2*ceil(-5y)": lambda y: 3 * y - 3 * y**2,
    "re(y) + im(y) + conj(y)^2": lambda y: y + y**2,
    "max(y - 1, 0)^0.5 + Heaviside(y - 1)*sqrt(y - 1) + y": lambda y: y,
}


def model_of(expression, end=5, start=0, initial="1"):
    text = f"y' = {expression}; y({start}) = {initial}"
    return read_equations(text, (Fraction(start), Fraction(end)), None)


def field_and_slope(model, y, digits, t=1):
    arithmetic = arithmetic_for(digits)
    with arithmetic.context():
        times, states = arithmetic.array([t, t]), arithmetic.array([[y, y]])
        values = model.field(arithmetic)(times, states)
        jacobian = model.jacobian(arithmetic)
        assert values.shape == (1, 2)
        return values[0, 1], jacobian and jacobian(times[0], states[:, 0])[0, 0]


def assert_matches(model, function, y, digits):
    value, slope = field_and_slope(model, y, digits)
    with mp.workdps(60):
        expected = function(mp.convert(y))
        assert abs(value - expected) <= abs(expected) * 10.0 ** -(digits or 14)
        assert slope == pytest.approx(complex(mp.diff(function, mp.convert(y))), rel=1e-12, abs=0)


def test_every_function_of_the_language_is_held_against_mpmath():
    called = re.findall(r"(\w+)\(", " ".join([*FUNCTIONS, *KINKS]))
    assert {vocabulary.FUNCTIONS[name] for name in called} == set(vocabulary.FUNCTIONS.values())


@BOTH
@pytest.mark.parametrize("expression", [*FUNCTIONS, *KINKS])
def test_real_functions_and_their_derivatives(expression, digits):
    y = 1.625 if "acosh" in expression else 0.625
    assert_matches(model_of(expression), (FUNCTIONS | KINKS)[expression], y, digits)


@BOTH
@pytest.mark.parametrize("expression", FUNCTIONS)
def test_complex_functions_and_their_derivatives(expression, digits):
    model = model_of(expression, initial="1j")
    assert_matches(model, FUNCTIONS[expression], -0.625 + 0.75j, digits)


@BOTH
@pytest.mark.parametrize("name", ["sqrt", "log", "asin", "acos", "atan", "asinh", "acosh", "atanh"])
def test_on_a_branch_cut_the_principal_value_is_taken(name, digits):
    for argument, sign in ("y", 1), ("-y", -1):  # the negation makes zeros negative
        model = model_of(f"{name}({argument})", initial="1j")
        for y in (2 + 0j, -2 + 0j, 0.5 + 0j, 2j, complex(0, -2)):
            value, _ = field_and_slope(model, y, digits)
            assert complex(value) == pytest.approx(complex(getattr(mp, name)(sign * y)))


@BOTH
def test_a_complex_problem_takes_roots_of_real_parts_too(digits):
    value, slope = field_and_slope(
        model_of("sqrt(t - 5) + sqrt(abs(y) - 6)", initial="1j"), 3 + 4j, digits
    )
    assert complex(value) == pytest.approx(3j)
    assert slope is None  # abs has no complex derivative


def test_a_kink_in_time_leaves_a_complex_field_holomorphic():
    assert field_and_slope(model_of("2j*max(t, 3)*y"), 1j, None) == (-6, 6j)


@BOTH
@pytest.mark.parametrize(
    "expression",
    [
        *("y^0.5", "y^t", "sqrt(y)", "log(y)", "log(y + 2)", "1/(y + 2)", "(y + 2)^-1", "asin(y)"),
        *("exp(-1/(y + 2))", "1/(1/(y + 2))", "gamma(y)", "atanh(y/2)", "cot(y + 2)", "0*sqrt(y)"),
        *("max(sqrt(y), 1)", "Heaviside(sqrt(y))", "sign(log(y))", "mittag_leffler(sqrt(y), 0.5)"),
        *("hyp2f1(1, 1, 2, -y)", "Heaviside(t)*sqrt(y)", "(y + 3)^sqrt(y)"),
    ],
)
def test_outside_its_domain_a_real_field_is_nan(expression, digits):
    value, _ = field_and_slope(model_of(expression), -2, digits, t=0.5)
    assert isinstance(value, float | mp.mpf)
    assert math.isnan(value)


@BOTH
@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("y^3 + y^sqrt(4) + y^-1", -4.5),
        ("(y + 2)^0.5 + (y + 2)^0 + Heaviside(y + 2)", 1.5),
        ("2*Heaviside(t - 3)*(t - 3)^1.3/7", 0),
        ("log(t - 3)*(1 - Heaviside(3 - t))", 0),
        ("Heaviside(t - 3)/sqrt(t - 3)", 0),
        ("sqrt(y*(t/3)*3 + 2 + 1e-9)*0", 0),
    ],
)
def test_at_the_edge_of_its_domain_a_field_has_a_value(expression, value, digits):
    assert field_and_slope(model_of(expression), -2, digits)[0] == value


def test_constants_are_rounded_once_in_float64():
    for expression, value in {
        "0.1 + 0.2": 0.3,
        "1e-400*1e400": 1,
        "sin(pi)": 0,
        "exp(1e-30) - 1": 1e-30,
        "gamma(200)/gamma(199)": 199,
    }.items():
        assert field_and_slope(model_of(expression), 0, None)[0] == value


def test_no_float64_constant_reaches_the_highest_precision():
    value, _ = field_and_slope(model_of("0.1*y^(1/3) + gamma(1.3)*pi"), 2, 1000)
    with mp.workdps(1020):
        expected = mp.cbrt(2) / 10 + mp.gamma(mp.mpf(13) / 10) * mp.pi
        assert abs(value - expected) < mp.mpf(10) ** -1000


def test_the_jacobian_has_a_column_for_each_member_of_a_chain():
    model = read_equations(
        "y'' = 2y*D^1.5 y + x; x' = 3y' + t; y(0) = y'(0) = x(0) = 0", (0, 1), None
    )
    jacobian = model.jacobian(FLOAT64)(0.5, np.array([5.0, 6.0, 7.0, 8.0]))
    assert jacobian.tolist() == [[14, 0, 10, 1], [0, 3, 0, 0]]


def test_a_constant_jacobian_is_recognised():
    assert model_of("2(t - y)/3 + sin(t)").has_constant_jacobian
    assert not any(model_of(f).has_constant_jacobian for f in ("t*y", "y^2", "1j*conj(y)"))


def test_a_large_sparse_system_has_a_sparse_jacobian():
    m = 120
    lines = [f"D^0.5 u{i} = u{(i + 1) % m} - 2u{i}; u{i}(0) = 1" for i in range(m)]
    jacobian = read_equations(lines, (0, 1), None).jacobian(FLOAT64)(0.0, np.ones(m))
    assert scipy.sparse.issparse(jacobian)
    assert np.array_equal(jacobian.toarray(), np.roll(np.eye(m), 1, axis=1) - 2 * np.eye(m))


@pytest.mark.parametrize(
    ("expression", "times"),
    [
        ("8*Heaviside(1 - t)", ["1"]),
        ("y*abs(3t - 1) + sign(t/2 - 0.35)", ["1/3", "7/10"]),
        ("max(t - 1, 0)^1.3 + min(t, 4 - t, 3)", ["1", "2"]),
        ("Heaviside(t - 1e-30)*(t - 1e-30)^1.3", ["1e-30"]),
        ("((t - 2)^2)^0.25 + (t - 3)^2", ["2"]),
        ("abs(abs(t - 3) - 0.5)", ["2.5", "3", "3.5"]),
        ("abs(sin(pi*t))", ["1", "2", "3", "4"]),
        ("abs(t^2 - 3t + 2) + abs(sqrt(t) - 2)", ["1", "2", "4"]),
        ("abs(y*(t - 1))", ["1"]),
        ("abs(y - t) + Heaviside(t) + Heaviside(t - 5) + abs(t + 1) + abs(t^2 + 1)", []),
        ("abs(sign(t - 1) + t - 0.5)", ["1"]),
        ("Heaviside(t - 2) + Heaviside(sin(1e9*t)) + abs(t^2 - 9)", ["2", "3"]),
    ],
)
def test_rational_breakpoints_are_exact(expression, times):
    assert model_of(expression).breakpoints == tuple(map(Fraction, times))


def test_irrational_breakpoints_are_found_once_and_to_full_precision():
    model = model_of("Heaviside(sin(t)) + abs(t - pi) + abs(t^2 - 2) + min(exp(t), 3)", 7, -2)
    with mp.workdps(1020):
        expected = [-mp.sqrt(2), 0, mp.log(3), mp.sqrt(2), mp.pi, 2 * mp.pi]
        for found, time in zip(model.breakpoints, expected, strict=True):
            assert abs(mp.mpf(found.numerator) / found.denominator - time) < mp.mpf(10) ** -1010


def test_a_long_square_wave_has_all_its_breakpoints():
    found = model_of("sign(sin(t))", end=1000).breakpoints
    assert list(map(float, found)) == pytest.approx(math.pi * np.arange(1, 319), rel=1e-15, abs=0)
