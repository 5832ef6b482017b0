"""The claims on the paper's two ways to compute J_j^α(x), against the exact layer."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import mp

from workbench import symbolic
from workbench.arithmetic import Array
from workbench.bases.basis import Jacobi
from workbench.paper.claims.findings import DIGITS, Curve, Finding, check_bound, check_identity
from workbench.paper.claims.specimens import ARITHMETIC

_PAPER_S, _PAPER_POINTS = 20, 30
# Well beyond the s at which the 30-point rule stops being accurate.
_LARGEST_S = 50
_FLOAT64_EPS = 2.0**-52
# The listing serves for x < 1.5, and is worst near that end.
_LISTING_X = Fraction(149, 100)


def gauss_legendre(alpha: Fraction) -> Iterator[Finding]:
    """The rule's own error, free of rounding, relative to J_0: the size of a history term."""
    rule = Jacobi().tables(1, 1, _PAPER_POINTS, DIGITS)
    values = Jacobi().tables(alpha, _LARGEST_S, _LARGEST_S, DIGITS).values(rule.nodes)
    for x in Fraction(3, 2), Fraction(2):
        kernel = ARITHMETIC.power(-rule.nodes + ARITHMETIC.number(x), ARITHMETIC.number(alpha - 1))
        exact = _exact(alpha, _LARGEST_S, x)
        errors = (abs((rule.weights * kernel) @ values - exact) / exact[0]).astype(float)
        worst = np.maximum.accumulate(errors)
        curve = Curve(range(1, _LARGEST_S + 1), list(worst), [_FLOAT64_EPS] * _LARGEST_S)
        largest = int(np.sum(worst <= _FLOAT64_EPS))
        yield Finding(f"x = {float(x):g}", "at least", _PAPER_S, largest, curve=curve)


def listing(alpha: Fraction) -> Iterator[Finding]:
    exact = _exact(alpha, _PAPER_S, _LISTING_X)
    coefficients = [symbolic.recurrence(j, alpha) for j in range(_PAPER_S - 1)]

    def run(number: Any) -> Array:
        a, b, d = (
            [number(x.evalf(mp.dps)) for x in column] for column in zip(*coefficients, strict=True)
        )
        return jjalfa(a, b, d, number(alpha), number(_LISTING_X))

    errors = np.maximum.accumulate((abs(run(float) - exact) / exact[0]).astype(float))
    lost = np.log10(np.maximum(errors / _FLOAT64_EPS, 1))
    # With all its signs made positive, the listing's recurrence is about that of P_j at 2x.
    growth = [float(symbolic.jacobi(j, alpha, 2 * _LISTING_X)) for j in range(_PAPER_S)]
    curve = Curve(
        range(1, _PAPER_S + 1),
        list(errors),
        [_FLOAT64_EPS * g for g in growth],
        "Jjalfa in float64",
    )
    for s in 5, 10, _PAPER_S:
        bound, drawn = math.log10(growth[s - 1]), curve if s == _PAPER_S else None
        yield check_bound(f"digits lost for s = {s}", bound, float(lost[s - 1]), drawn)

    guard = math.ceil(math.log10(growth[-1]))
    with mp.workdps(DIGITS + guard):
        differences = run(ARITHMETIC.number) - exact
    yield check_identity(f"error for s = {_PAPER_S}, with {guard} guard digits", differences)


def jjalfa(a: list[Any], b: list[Any], d: list[Any], alpha: Any, x: Any) -> Array:
    """J_j^α(x) for j ≤ len(a), by the recurrence of the paper's Table 1, in the arithmetic of x.

    Row j holds J_j^(α+m)(x) for m = 0, 1, …, and is one shorter than the row before it.
    """
    row = np.array(
        [(x ** (alpha + m) - (x - 1) ** (alpha + m)) / (alpha + m) for m in range(len(a) + 1)]
    )
    before, values = 0 * row, [row[0]]
    for a_j, b_j, d_j in zip(a, b, d, strict=True):
        row, before = row[:-1] * (a_j * x - b_j) - row[1:] * a_j - before[: len(row) - 1] * d_j, row
        values.append(row[0])
    return np.array(values)


def _exact(alpha: Fraction, s: int, x: Fraction) -> Array:
    # The two terms cancel to some 2.5 digits a degree at most, more than evalf allows by default.
    values = (symbolic.history_integral(j, alpha, x) for j in range(s))
    return ARITHMETIC.array(
        [value.evalf(mp.dps, maxn=mp.dps + 4 * s, strict=True) for value in values]
    )
