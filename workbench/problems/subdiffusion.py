"""Subdiffusion on (0, 1) by the method of lines: a stiff, sparse system of any size."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
import scipy.sparse
from flint import arb, fmpq
from mpmath import mp

from workbench.arithmetic import Arithmetic, Array, arithmetic_for
from workbench.arithmetic.conversions import to_fraction
from workbench.arithmetic.exact import MAX_DIGITS, exact_real, whole_number
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError
from workbench.expressions.constants import SURE_BITS
from workbench.problems.problem import Problem
from workbench.special import mittag_leffler

# The initial values are exact to every precision, which takes a kilobyte for each point.
_MAX_POINTS = 1_000_000


def subdiffusion(m: Any = 50, alpha: Any = "3/5", t_span: Any = (0, 1)) -> Problem:
    """D^α u = Au with u(0) = sin πx, where A is the second difference on ``m`` inner points."""
    m, order = whole_number(m, "m", most=_MAX_POINTS), exact_real(alpha, "alpha")
    if order > 1:
        raise ProblemError(f"Subdiffusion has an order of at most 1, but alpha is {alpha}.")
    mode = _LowestMode(m, order)
    matrix = scipy.sparse.diags_array([1.0, -2.0, 1.0], offsets=[-1, 0, 1], shape=(m, m))
    jac = (matrix * (m + 1) ** 2).tocsc()
    problem = Problem(
        _second_difference, order, mode.profile, t_span, jac=jac, exact=mode, vectorized=True
    )
    if problem.t_span[0] != 0:
        raise ProblemError("The t_span of subdiffusion must start at 0.")
    return problem


def _second_difference(t: Array, u: Array) -> Array:
    # Differences of neighbours are nearly exact, whereas u₋ − 2u + u₊ rounds at the size of u.
    result: Array = np.diff(u, n=2, axis=0, prepend=0, append=0) * (len(u) + 1) ** 2
    return result


class _LowestMode:
    """The exact solution E_α(−λt^α) sin πx, in the arithmetic of t."""

    def __init__(self, m: int, alpha: Fraction) -> None:
        self._alpha = alpha
        with flint_precision(SURE_BITS):
            half = [to_fraction(arb.sin_pi_fmpq(fmpq(i, m + 1))) for i in range(1, (m + 3) // 2)]
            self._rate = to_fraction((2 * (m + 1) * arb.sin_pi_fmpq(fmpq(1, 2 * (m + 1)))) ** 2)
        self.profile = half + half[: m // 2][::-1]
        self._rounded: dict[Arithmetic, Array] = {}

    def __call__(self, t: Any) -> Array:
        precise = np.asarray(t).dtype == object
        arithmetic = arithmetic_for(min(mp.dps, MAX_DIGITS) if precise else None)
        with arithmetic.context():
            if arithmetic not in self._rounded:
                self._rounded = {arithmetic: arithmetic.array(self.profile)}
            power = arithmetic.power(arithmetic.array(t), arithmetic.number(self._alpha))
            z = -arithmetic.number(self._rate) * power
            decay = mittag_leffler(z, self._alpha, digits=arithmetic.digits)
            return np.asarray(np.multiply.outer(self._rounded[arithmetic], decay))
