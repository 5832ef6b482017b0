from fractions import Fraction

import pytest
import sympy as sp
from mpmath import mp

import workbench as wb
from workbench import symbolic

alpha, c, x = sp.symbols("alpha c x", positive=True)
j = sp.Symbol("j", integer=True, nonnegative=True)


def vanishes(difference):
    """Exactly: each root, power and Γ that is left counts as an unknown of a rational function."""
    series = difference.replace(sp.hyper, terminating_series)
    return sp.cancel(sp.together(sp.expand_func(series))) == 0


def terminating_series(upper, lower, z):
    last = min(-a for a in upper if a.is_Integer and a <= 0)
    return sum(
        sp.prod(sp.rf(a, m) for a in upper) / sp.prod(sp.rf(b, m) for b in [*lower, 1]) * z**m
        for m in range(last + 1)
    )


@pytest.mark.parametrize("degree", range(7))
@pytest.mark.parametrize("formula", [symbolic.jacobi, symbolic.integral, symbolic.history_integral])
def test_closed_forms_equal_the_derived_ones(formula, degree):
    closed = formula(j, alpha, x).subs(j, degree)
    assert vanishes(closed - formula(degree, alpha, x))


def test_a_wrong_closed_form_is_noticed():
    assert not vanishes(symbolic.integral(j, alpha, x).subs(j, 3) - symbolic.integral(2, alpha, x))


@pytest.mark.parametrize("degree", range(11))
def test_closed_recurrence_equals_the_derived_one(degree):
    pairs = zip(symbolic.recurrence(j, alpha), symbolic.recurrence(degree, alpha), strict=True)
    assert [sp.factor(closed.subs(j, degree) - derived) for closed, derived in pairs] == [0, 0, 0]


@pytest.mark.parametrize("order", [1, sp.Rational(2, 7)])
@pytest.mark.parametrize("degree", [0, 1, 2, 10])
def test_closed_forms_for_a_given_order(order, degree):
    for formula in symbolic.jacobi, symbolic.integral, symbolic.history_integral:
        assert vanishes(formula(j, order, x).subs(j, degree) - formula(degree, order, x))
    pairs = zip(symbolic.recurrence(j, order), symbolic.recurrence(degree, order), strict=True)
    assert all(sp.simplify(closed.subs(j, degree) - derived) == 0 for closed, derived in pairs)


@pytest.mark.parametrize("degree", [1, 4])
def test_the_recurrence_holds(degree):
    a, b, d = symbolic.recurrence(degree, alpha)
    before, this, after = (symbolic.jacobi(degree + i, alpha, c) for i in (-1, 0, 1))
    assert vanishes((a * c - b) * this - d * before - after)


def test_orthonormality_by_sympy_integration():
    u = sp.Symbol("u", positive=True)  # u⁷ = 1 − c makes the weight of α = 2/7 a polynomial
    P = [symbolic.jacobi(n, "2/7", 1 - u**7) for n in range(4)]
    gram = sp.Matrix(4, 4, lambda m, n: sp.integrate(sp.expand(2 * u * P[m] * P[n]), (u, 0, 1)))
    assert gram == sp.eye(4)


@pytest.mark.parametrize("degree", [0, 1, 5])
def test_integrals_against_quadrature(degree):
    P = sp.lambdify(c, symbolic.jacobi(degree, "2/7", c), "mpmath")
    with mp.workdps(40):
        order = mp.mpf(2) / 7
        history = mp.quad(lambda tau: (1.25 - tau) ** (order - 1) * P(tau), [0, 1])
        inside = mp.quad(lambda u: 7 * u * P(0.75 - u**7), [0, mp.root(0.75, 7)]) / mp.gamma(order)
        assert abs(symbolic.history_integral(degree, "2/7", 1.25).evalf(40) - history) < 1e-35
        assert abs(symbolic.integral(degree, "2/7", 0.75).evalf(40) - inside) < 1e-35


def test_values_at_one():
    assert symbolic.integral(0, alpha, 1) == 1 / sp.gamma(alpha + 1)
    assert symbolic.history_integral(0, alpha, 1) == 1 / alpha
    for degree in range(1, 11):
        assert symbolic.integral(degree, alpha, 1) == 0
    assert symbolic.history_integral(7, "0.3", 1) == 0


def test_results_look_as_they_would_in_print():
    assert symbolic.jacobi(2, 1, c) == sp.sqrt(5) * (6 * c**2 - 6 * c + 1)
    assert str(symbolic.history_integral(0, alpha, x)) == "(x**alpha - (x - 1)**alpha)/alpha"
    assert str(symbolic.integral(1, alpha, c)) == (
        "c**alpha*sqrt(alpha + 2)*(c - 1)/(sqrt(alpha)*gamma(alpha + 1))"
    )


@pytest.mark.parametrize("order", [0.6, "3/5", "0.6", Fraction(3, 5), sp.Float(0.6)])
def test_every_spelling_of_an_order_is_exact(order):
    assert symbolic.jacobi(3, order, c) == symbolic.jacobi(3, sp.Rational(3, 5), c)


def test_irrational_orders_and_plain_symbols():
    plain = sp.Symbol("a")
    for order in sp.sqrt(2) / 2, plain:
        assert vanishes(symbolic.jacobi(3, order, c) - symbolic.jacobi(j, order, c).subs(j, 3))
    with pytest.warns(wb.PrecisionWarning, match='"1/3"'):
        symbolic.jacobi(1, 1 / 3, c)


@pytest.mark.parametrize(
    ("formula", "arguments", "message"),
    [
        (symbolic.jacobi, (-1, alpha, c), "j must be a whole number"),
        (symbolic.jacobi, (1.5, alpha, c), "j must be a whole number"),
        (symbolic.jacobi, (10**9, alpha, c), "at most"),
        (symbolic.jacobi, (1, "alpha + 1", c), "must be a number"),
        (symbolic.recurrence, (1, 0), "alpha must be positive"),
        (symbolic.recurrence, (1, 1j), "alpha must be positive"),
        (symbolic.recurrence, (1, sp.oo), "alpha must be finite"),
        (symbolic.integral, (1, alpha, -0.5), "c must be real and at least 0"),
        (symbolic.history_integral, (1, alpha, 0.5), "x must be real and at least 1"),
    ],
)
def test_bad_input(formula, arguments, message):
    with pytest.raises(wb.ProblemError, match=message):
        formula(*arguments)
