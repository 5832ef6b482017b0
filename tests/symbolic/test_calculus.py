import pytest
import sympy as sp
from mpmath import mp
from sympy import Heaviside, Max, cos, exp, gamma, sin, sqrt

import workbench as wb
from workbench.symbolic import caputo, fractional_integral

t = sp.Symbol("t")
alpha, p, a = sp.symbols("alpha p a", positive=True)
R = sp.Rational

SMOOTH = [
    3 + 2 * t - t**5 + t ** R(7, 3),
    (t - 1) ** 3,
    (2 * t + 3) ** R(-1, 3),
    t**3 / (1 + t**2),
    sqrt(5 - t),
    exp(1 - 2 * t),
    2**t,
    sin(3 * t + 1) - cos(2 - t),
    t ** R(7, 2) * exp(t) + t * cos(t),
    sin(t) ** 2 * cos(2 * t),
    exp(-t) * sin(2 * t),
    sp.cosh(t / 2),
    exp(sp.I * t),
    (t - 1) ** 3 * Heaviside(t - 1) + Max(2 * t - 1, 0) ** R(7, 2),
    sp.SingularityFunction(t, 1, 4),
    sp.Abs(t - 1) ** 3,
]
ROUGH = [
    sqrt(sp.Abs(t - 1)),
    sp.Max(1 - t, 0) ** R(1, 3),
    sp.Piecewise((8, t < R(1, 2)), (t, t <= 1), (0, True)),
    Heaviside(1 - t) * exp(t),
    sqrt(t) * Heaviside(t - 1),
    sp.Min(t, 1) + sp.sign(t - 1) + Heaviside(t + 1),
]


def by_quadrature(expr, order, end):
    """The definition of I^order, with u = (end − τ)^order to remove the kernel's singularity."""
    f = sp.lambdify(t, expr.rewrite(sp.Piecewise), "mpmath")
    with mp.workdps(20):
        order, end = mp.convert(order), mp.convert(end)
        knots = [(end - x) ** order for x in (end, 1, 0.5, 0) if x <= end]
        return mp.quad(lambda u: f(max(end - u ** (1 / order), 0)), knots) / mp.gamma(order + 1)


@pytest.mark.parametrize("expr", SMOOTH + ROUGH, ids=str)
def test_integrals_against_the_definition(expr):
    result = fractional_integral(expr, t, alpha)
    for order, end in (R(2, 7), R(7, 4)), (R(3, 2), R(3, 4)):
        value = complex(result.subs({alpha: order, t: end}).evalf(20))
        assert value == pytest.approx(complex(by_quadrature(expr, order, end)), rel=1e-13, abs=0)


@pytest.mark.parametrize("order", [R(2, 7), R(8, 5), R(9, 4)], ids=str)
@pytest.mark.parametrize("expr", SMOOTH[1:], ids=str)
def test_derivatives_against_the_definition(expr, order):
    n, real = sp.ceiling(order), sp.Symbol("t", real=True)
    derivative = expr.subs(t, real).rewrite(sp.Piecewise).diff(real, n).subs(real, t)
    value = complex(caputo(expr, t, order).subs(t, R(7, 4)).evalf(20))
    assert value == pytest.approx(
        complex(by_quadrature(derivative, n - order, 1.75)), rel=1e-8, abs=0
    )


@pytest.mark.parametrize(
    ("expr", "pole"),
    [
        (1 / (t - 1), 1),
        (t + 1 / (2 - t) ** 2, 2),
        (sqrt(t) / (t**2 - 2), sqrt(2)),
        ((1 - t) ** R(-3, 2), 1),
        (Heaviside(t - R(1, 2)) / (t - 1) + 1 / (t - 3), 1),
    ],
    ids=str,
)
@pytest.mark.parametrize("order", [R(2, 7), 1], ids=str)
def test_an_integral_has_no_value_past_a_pole(expr, pole, order):
    result = fractional_integral(expr, t, order)
    assert result.subs(t, pole) is result.subs(t, pole + R(1, 3)) is sp.nan
    expected = complex(by_quadrature(expr, order, R(3, 4)))
    assert complex(result.subs(t, R(3, 4))) == pytest.approx(expected, rel=1e-13, abs=0)


def test_poles_of_derivatives_and_poles_that_depend_on_symbols():
    for expr, order in (1 / (t - 1), 0.3), (1 / sqrt(1 - t), 0.3), (sqrt(1 - t), 1.3):
        assert caputo(expr, t, order).subs(t, 2) is sp.nan
    assert caputo(1 / (t - 1), t, 1).subs(t, 2) == -1
    assert fractional_integral(1 / t, t, alpha, start=-1).subs(t, 1) is sp.nan
    assert fractional_integral(1 / (t - a), t, alpha).subs(t, 2 * a) is sp.nan
    k = sp.Symbol("k")
    result = fractional_integral(1 / (1 + k * t), t, R(1, 3)).subs(t, 2)
    assert result.subs(k, -1) is sp.nan
    assert float(result.subs(k, 1)) == pytest.approx(by_quadrature(1 / (1 + t), R(1, 3), 2))


@pytest.mark.parametrize(
    "expr", [Heaviside(1 - t) / (t - 2), (t**2 - 4) / (t - 2), (1 - t) ** R(1, 3)], ids=str
)
def test_an_integral_goes_on_past_a_pole_that_cancels_and_past_a_branch_point(expr):
    value = complex(fractional_integral(expr, t, R(2, 7)).subs(t, 3).evalf(20))
    assert value == pytest.approx(complex(by_quadrature(expr, R(2, 7), 3)), rel=1e-12, abs=0)


def test_a_result_that_ends_at_a_pole_can_be_used_again():
    again = caputo(2 * fractional_integral(1 / (t - 1), t, R(1, 3)), t, R(1, 3))
    assert float(again.subs(t, R(1, 2))) == pytest.approx(-4)
    assert again.subs(t, 2) is sp.nan
    problem = wb.manufacture(1 / (2 - t), t, 0.6, (0, 1))
    assert wb.solve(problem)(1) == pytest.approx(1, rel=1e-11, abs=0)


def test_the_power_rule():
    assert fractional_integral(t**p, t, alpha) == gamma(p + 1) / gamma(p + alpha + 1) * t ** (
        p + alpha
    )
    assert fractional_integral(1 / sqrt(t), t, 0.5) == sqrt(sp.pi)
    assert caputo(5 + t**alpha, t, alpha) == gamma(alpha + 1)
    assert caputo(1 + t + t**2, t, 1 + alpha) == 2 * t ** (1 - alpha) / gamma(2 - alpha)
    assert caputo(7, t, 0.3) == 0
    assert caputo(0.1 * t**1.5, t, "1.5") == gamma(R(5, 2)) / 10


def test_the_forcing_of_the_papers_second_problem():
    solution = t**8 - 3 * t ** R(17, 4) + R(9, 4) * sqrt(t)
    assert caputo(solution, t, 0.5) == (
        40320 / gamma(R(17, 2)) * t ** R(15, 2)
        - 3 * gamma(R(21, 4)) / gamma(R(19, 4)) * t ** R(15, 4)
        + R(9, 4) * gamma(R(3, 2))
    )


def test_shifted_powers_with_symbols_and_another_start():
    factor = gamma(p + 1) / gamma(p + alpha + 1)
    shifted = fractional_integral((t - a) ** p * Heaviside(t - a), t, alpha)
    assert shifted == factor * Max(t - a, 0) ** (p + alpha)
    assert fractional_integral((t - a) ** p, t, alpha, start=a) == factor * (t - a) ** (p + alpha)
    q = sp.Symbol("q")  # of unknown sign
    assert fractional_integral(Max(t - a, 0) ** q, t, alpha).subs({q: p, t: a + 1}) == factor
    assert caputo(Max(t - 1, 0) ** R(1, 4), t, 0.5).subs(t, R(1, 2)) == 0


@pytest.mark.parametrize("expr", [exp(2 * t), cos(t), sqrt(1 + t), Max(t - 1, 0) ** 2], ids=str)
def test_the_derivative_undoes_the_integral(expr):
    there_and_back = caputo(fractional_integral(expr, t, "2/7"), t, "2/7")
    assert sp.simplify(sp.hyperexpand(there_and_back) - expr) == 0


def test_whole_orders_are_ordinary_calculus():
    assert fractional_integral(sin(t), t, 1) == 1 - cos(t)
    assert caputo(sin(2 * t), t, 2) == -4 * sin(2 * t)


@pytest.mark.parametrize(
    ("function", "expr", "order", "message"),
    [
        (fractional_integral, t + sp.log(t), 0.5, r"log\(t\) is not of a known kind"),
        (fractional_integral, sp.Function("y")(t), 0.5, "not of a known kind"),
        (fractional_integral, sqrt(1 + t) * exp(t), 0.5, "not of a known kind"),
        (fractional_integral, exp(t**2), 0.5, "not linear"),
        (fractional_integral, 1 / t, 0.5, "not integrable"),
        (fractional_integral, sqrt(t - 1), 0.5, "not real throughout"),
        (fractional_integral, Heaviside(sin(t)), 0.5, "linear function"),
        (fractional_integral, Heaviside(t - sp.Symbol("b")), 0.5, "sign of b"),
        (fractional_integral, sp.Piecewise((1, t < 1)), 0.5, "not defined"),
        (fractional_integral, "t**2", 0.5, "must be a number"),
        (fractional_integral, sp.Symbol("t", positive=True), 0.5, "another symbol named t"),
        (fractional_integral, t, -0.5, "alpha must be positive"),
        (caputo, Heaviside(t - 1), 0.5, "t - 1 = 0 is where it jumps"),
        (caputo, sp.Abs(t - 1), 1.5, "derivative 1 jumps"),
        (caputo, sqrt(t), 1.5, "no integrable derivative of order 2"),
        (caputo, t**alpha, 1 + alpha, "no integrable derivative of order 2"),
        (caputo, t ** R(-1, 2), 0.5, "no integrable derivative"),
        (caputo, t, 2 * alpha, "whole number above"),
    ],
)
def test_what_cannot_be_done_is_said(function, expr, order, message):
    with pytest.raises(wb.ProblemError, match=message):
        function(expr, t, order)
