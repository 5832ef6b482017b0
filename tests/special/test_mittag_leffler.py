import cmath
import math
import subprocess
import sys
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp

import workbench as wb
from workbench.arithmetic.exact import exact_number
from workbench.special.enclosure import TwoParameters


def rational(number):
    number = Fraction(number)
    return mp.mpf(number.numerator) / number.denominator


def defining_series(z, alpha, beta, digits):
    """The definition in mpmath, with guard digits for all that can cancel."""
    radius = float(abs(z)) ** (1 / float(Fraction(alpha)))
    with mp.workdps(digits + int(radius) + 30):
        alpha, beta, z = rational(alpha), rational(beta), mp.convert(z)
        total, k = 0, 0
        while True:
            term = z**k * mp.rgamma(alpha * k + beta)
            total, k = total + term, k + 1
            if alpha * k + beta > radius + 5 and abs(term) < mp.eps * abs(total):
                return total


def laplace_integral(x, alpha, digits):
    """E_α(−x) for α < 1 from its spectral density, after the substitution u = x r^α."""
    with mp.workdps(digits + 15):
        alpha = rational(alpha)

        def density(u):
            return mp.exp(-(u ** (1 / alpha))) * x / (u**2 + 2 * u * x * mp.cospi(alpha) + x**2)

        knots = [0, *(mp.mpf(r) ** alpha for r in ("1e-30", "1e-8", "0.01", 1, 10, 50, 400))]
        return mp.sinpi(alpha) / (alpha * mp.pi) * mp.quad(density, knots)


def agree(value, expected, digits):
    with mp.workdps(digits + 20):
        return abs(value - mp.convert(expected)) <= mp.mpf(10) ** -digits * abs(value)


@pytest.mark.parametrize(
    ("z", "alpha", "value"),
    [
        (-27, "1/2", "0.02088160799042094067409449"),
        (-1, "1/8", "0.4819520815350483462338668"),
        (-1, 0.02, "0.4971138797066253078627"),
    ],
)
def test_published_values(z, alpha, value):
    assert agree(wb.mittag_leffler(z, alpha, digits=30), value, 21)
    assert wb.mittag_leffler(z, alpha) == pytest.approx(float(value), rel=4e-15, abs=0)


def test_all_digits_of_an_argument_count_and_the_precision_is_restored():
    with mp.workdps(60):
        z = -10 * mp.mpf(5) ** (mp.mpf(3) / 5)
    before = mp.dps, flint.ctx.prec
    value = wb.mittag_leffler(z, 0.6, digits=50)
    assert (mp.dps, flint.ctx.prec) == before
    assert agree(value, "0.01740287744955726645752187735349091495012608317638195", 50)


@pytest.mark.parametrize(("x", "alpha"), [(1000, "0.3"), (10**8, "0.9"), (1, "0.01"), (2, "0.01")])
def test_negative_axis_against_the_spectral_density(x, alpha):
    assert agree(wb.mittag_leffler(-x, alpha, digits=50), laplace_integral(x, alpha, 50), 50)


CLOSED_FORMS = [
    (1, 1, mp.exp),
    (1, 2, lambda z: mp.expm1(z) / z),
    (1, -1, lambda z: z**2 * mp.exp(z)),
    (2, 1, lambda z: mp.cosh(mp.sqrt(z))),
    (2, 2, lambda z: mp.sinh(mp.sqrt(z)) / mp.sqrt(z)),
    (4, 1, lambda z: (mp.cosh(mp.root(z, 4)) + mp.cos(mp.root(z, 4))) / 2),
    (0.5, 1, lambda z: mp.exp(z**2) * mp.erfc(-z)),
    (0.5, 0.5, lambda z: 1 / mp.sqrt(mp.pi) + z * mp.exp(z**2) * mp.erfc(-z)),
    (1, 0.25, lambda z: mp.hyp1f1(1, 0.25, z) * mp.rgamma(0.25)),
]


@pytest.mark.parametrize(("alpha", "beta", "form"), CLOSED_FORMS)
@pytest.mark.parametrize("z", [-700, -27, -0.25, 2**-40, 3, 25, 20j, -15 + 14j, 18 - 18j, -9 + 1j])
def test_closed_forms(alpha, beta, form, z):
    with mp.workdps(260):
        expected = form(mp.convert(z))
    assert agree(wb.mittag_leffler(z, alpha, beta, digits=200), expected, 200)
    assert agree(wb.mittag_leffler(z, alpha, beta), expected, 14)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    alpha=st.fractions(Fraction(1, 4), 7, max_denominator=50),
    beta=st.fractions(-6, 9, max_denominator=7),
    radius=st.floats(0.01, 110),
    turn=st.floats(-1, 1),
)
def test_anywhere_against_the_definition(alpha, beta, radius, turn):
    z = cmath.rect(radius ** float(alpha), turn * math.pi)
    assert agree(wb.mittag_leffler(z, alpha, beta), defining_series(z, alpha, beta, 20), 15)


@pytest.mark.parametrize("alpha", ["0.4", "0.9", "1.7", "3.3"])
@pytest.mark.parametrize("offset", [0, 1e-12, -0.05, 0.2])
@pytest.mark.parametrize("line", [math.pi / 2, math.pi])
def test_each_method_encloses_the_value_near_the_stokes_lines(alpha, offset, line):
    order, beta = Fraction(alpha), Fraction(-2, 3)
    z = cmath.rect(100 ** float(order), float(order) * (line + offset))
    z = complex(f"{z:.11e}")
    with mp.workdps(40):
        expected = defining_series(mp.mpc(str(z.real), str(z.imag)), order, beta, 40)
    with flint.ctx.workprec(64):
        methods = TwoParameters(exact_number(z, "z"), order, beta)
        for ball in methods.asymptotic_expansion(), methods.contour_integral():
            assert ball.rel_accuracy_bits() > 35
            assert ball.contains(flint.acb(expected))


@pytest.mark.parametrize("z", ["-1", "1", "1.002", "1+0.003j", "-0.999", "0.2+0.98j"])
def test_tiny_orders_by_the_duplication_formula(z):
    with mp.workdps(60):
        point = mp.mpmathify(z)
        points, square = [point, -point], point**2
        even_part = sum(wb.mittag_leffler(points, "0.001", "0.7", digits=40)) / 2
    assert agree(wb.mittag_leffler(square, "0.002", "0.7", digits=40), even_part, 40)


@pytest.mark.parametrize(("z", "beta"), [(-30, 150), (-12, 60), (-12, "-40.5"), (8, -30)])
def test_large_beta(z, beta):
    value = wb.mittag_leffler(z, "0.7", beta, digits=30)
    assert agree(value, defining_series(z, "0.7", beta, 30), 30)


@pytest.mark.parametrize(
    "alpha", [0.001, 0.05, 0.25, Fraction(1, 3), 0.5, 0.8, 0.99, "0.999999999"]
)
def test_float64_on_the_negative_axis_against_the_other_arithmetic(alpha):
    z = -np.append(np.geomspace(1e-14, 1e10, 49), [0, 1e-300, 1e199, 1e250])
    expected = wb.mittag_leffler([Fraction(x) for x in z], alpha, digits=20).astype(float)
    np.testing.assert_allclose(wb.mittag_leffler(z, alpha), expected, rtol=4e-15)


@pytest.mark.parametrize("digits", [None, 25])
def test_shapes_and_types(digits):
    real, complex_ = (float, complex) if digits is None else (mp.mpf, mp.mpc)
    assert isinstance(wb.mittag_leffler("-1/3", 0.7, digits=digits), real)
    assert isinstance(wb.mittag_leffler(-1 + 0j, 0.7, digits=digits), complex_)
    values = wb.mittag_leffler(np.arange(-3, 3).reshape(2, 3), 0.7, digits=digits)
    assert values.shape == (2, 3)
    assert values[1, 0] == 1
    assert wb.mittag_leffler(0.0, 0.7, beta=-2, digits=digits) == 0
    assert wb.mittag_leffler([], 0.7, digits=digits).shape == (0,)


def test_overflow_is_refused_and_underflow_is_zero():
    with pytest.raises(wb.ProblemError, match="overflows float64 at z = 30"):
        wb.mittag_leffler([1.0, 30.0], 0.5)
    with mp.workdps(30):
        assert agree(wb.mittag_leffler(30, 0.5, digits=16), 2 * mp.exp(900), 16)
    assert wb.mittag_leffler(-1e4, 1) == 0
    with pytest.raises(wb.ProblemError, match="grows or oscillates too fast"):
        wb.mittag_leffler(2, 1e-6, digits=20)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, math.nan], 0.5), "z must be finite"),
        ((-math.inf, 0.5), "z must be finite"),
        ((None, 0.5), "z must be a number"),
        (([[1], [1, 2]], 0.5), "z must be a number"),
        ((1, 0), "alpha must be positive"),
        ((1, 1e-99), "alpha must lie"),
        ((1, 0.5, 1j), "beta must be real"),
        ((1, 0.5, 1e9), "beta must lie"),
    ],
)
def test_bad_input(arguments, message, digits):
    with pytest.raises(wb.ProblemError, match=message):
        wb.mittag_leffler(*arguments, digits=digits)


def test_a_rounded_float_gets_one_warning_at_high_precision():
    with pytest.warns(wb.PrecisionWarning, match='"1/3"') as caught:
        wb.mittag_leffler([1 / 3, 2 / 3], 0.5, digits=30)
    assert len(caught) == 1


def test_a_small_fourth_argument_is_still_digits_but_draws_a_warning():
    with pytest.warns(wb.PrecisionWarning, match="not a third parameter"):
        value = wb.mittag_leffler(-1, 0.5, 1, 2)
    assert value == wb.mittag_leffler(-1, 0.5, 1, digits=2)
    assert agree(wb.mittag_leffler(-1, 0.5, 1, 20), value, 2)
    assert agree(wb.mittag_leffler(-1, 0.5, 1, None), value, 2)


def test_no_heavy_library_is_loaded():
    script = (
        "import sys, workbench as wb; wb.mittag_leffler([-1.5, 2j], 0.6);"
        "sys.exit(bool({'sympy', 'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
