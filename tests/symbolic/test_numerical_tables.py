"""The solver's tables, in both arithmetics, against the exact layer."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from mpmath import mp

import workbench as wb
from workbench import symbolic

S = 40
DEGREES = [0, 1, 2, 19, 38, 39]
DIGITS = 50


def exactly(formula, alpha, point):
    values = [formula(j, alpha, point).evalf(DIGITS + 10, maxn=500, strict=True) for j in DEGREES]
    with mp.workdps(DIGITS + 10):
        return np.array([mp.convert(value) for value in values])


def assert_round_off(computed, exact, digits, condition=1):
    """Within a few units in the last place of the largest entry."""
    with mp.workdps(DIGITS + 10):
        error = abs(np.asarray(computed, dtype=object) - exact).max() / abs(exact).max()
    assert error <= (1e-15 * condition if digits is None else 10.0**-digits)


@pytest.mark.parametrize("alpha", ["0.05", "2/7", "0.6", "0.99", "1"])
def test_polynomials_and_integrals(alpha):
    both = {digits: wb.Jacobi().tables(alpha, S, S, digits) for digits in (None, DIGITS)}
    for formula, name, points in [
        (symbolic.jacobi, "values", [0, "0.3", "0.999", 1]),
        (symbolic.integral, "integrals", ["1e-9", "0.3", "0.999", 1]),
        (symbolic.history_integral, "J", [1, "1.000000000001", "1.01", "1.49", "1.5", 3, 1000]),
    ]:
        # J_j is a sum over values of P_j, which reach √((2j + α)/α), and cancel.
        condition = abs(both[None].values(0)).max() if name == "J" else 1
        for point in points:
            exact = exactly(formula, alpha, point)
            for digits, tables in both.items():
                assert_round_off(getattr(tables, name)(point)[DEGREES], exact, digits, condition)


@pytest.mark.parametrize(("alpha", "s", "k"), [("0.05", 40, 40), ("0.6", 20, 30), ("1", 3, 7)])
def test_nodes_weights_and_matrices(alpha, s, k):
    tableau = symbolic.runge_kutta(k, s, alpha, DIGITS + 10)
    with mp.workdps(DIGITS + 10):
        gamma = mp.gamma(sp.Rational(alpha) + 1)
        A, b, c = (
            np.vectorize(mp.convert, otypes=[object])(np.array(matrix))
            for matrix in (tableau.A, tableau.b, tableau.c)
        )
        for digits in None, DIGITS:
            tables = wb.Jacobi().tables(Fraction(alpha), s, k, digits)
            assert_round_off(tables.nodes / c[:, 0], np.ones(k), digits)
            assert_round_off(tables.weights / (b[:, 0] * gamma), np.ones(k), digits)
            assert_round_off(tables.I @ (tables.P.T * tables.weights), A, digits)
