"""The problems on which the claims are tested. They are for high precision only."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

from mpmath import mp

from workbench.arithmetic import Number, arithmetic_for
from workbench.paper.claims.findings import DIGITS
from workbench.problems.problem import Problem
from workbench.special import mittag_leffler

ARITHMETIC = arithmetic_for(DIGITS)


def smooth(alpha: Fraction, end: Any = 1) -> Problem:
    """A nonlinear problem whose field along the solution u = 1 + I^α e^(−t) is e^(−t).

    So the field has a Taylor expansion at 0, in which no term is missing.
    """

    @cache
    def solution(t: Number) -> Number:
        return 1 + t ** ARITHMETIC.number(alpha) * mittag_leffler(-t, 1, alpha + 1, digits=DIGITS)

    @cache  # each sweep of the iteration asks for the same times
    def forcing(t: Number) -> Number:
        return mp.exp(-t) + solution(t) ** 2 / 8

    return Problem(lambda t, y: forcing(t) - y * y / 8, alpha, 1, (0, end), exact=solution)


def singular(alpha: Fraction, end: Any = 1) -> Problem:
    """D^α y = −y/2. Like most solutions, E_α(−t^α/2) has an unbounded derivative at 0."""

    def solution(t: Number) -> Number:
        return mittag_leffler(-(t ** ARITHMETIC.number(alpha)) / 2, alpha, digits=DIGITS)

    return Problem(lambda t, y: -y / 2, alpha, 1, (0, end), exact=solution)
