"""The formulas for a symbolic degree j. The tests prove them equal to the derived ones."""

from __future__ import annotations

import sympy
from sympy import factorial, gamma, hyper, sqrt

from workbench.symbolic.inputs import Expr


def jacobi(j: Expr, alpha: Expr, c: Expr) -> Expr:
    return _scale(j, alpha) * sympy.jacobi(j, alpha - 1, 0, 2 * c - 1)


def recurrence(j: Expr, alpha: Expr) -> tuple[Expr, Expr, Expr]:
    """From c·P_j = above·P_(j+1) + diagonal·P_j + below·P_(j−1)."""

    def off_diagonal(n: Expr) -> Expr:
        m = 2 * n + alpha
        return sympy.factor(n * (n + alpha - 1) / (m - 1)) / (sqrt(m - 2) * sqrt(m))

    m = 2 * j + alpha
    diagonal = sympy.factor((2 * j * (j + alpha) + alpha - 1) / ((m - 1) * (m + 1)))
    above, below = off_diagonal(j + 1), off_diagonal(j)
    return 1 / above, diagonal / above, below / above


def integral(j: Expr, alpha: Expr, c: Expr) -> Expr:
    return _scale(j, alpha) * _from_zero(j, alpha, c) / gamma(alpha + 1)


def history_integral(j: Expr, alpha: Expr, x: Expr) -> Expr:
    series = hyper([-j, j + alpha, 1], [alpha, alpha + 1], 1 - x)
    from_one = (x - 1) ** alpha * sympy.rf(alpha, j) / factorial(j) * series
    return _scale(j, alpha) / alpha * (_from_zero(j, alpha, x) - from_one)


def _scale(j: Expr, alpha: Expr) -> Expr:
    return sqrt(2 * j + alpha) / sqrt(alpha)


def _from_zero(j: Expr, alpha: Expr, c: Expr) -> Expr:
    return (-1) ** j * c**alpha * hyper([-j, j + alpha], [alpha + 1], c)
