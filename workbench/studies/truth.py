"""What a study measures against if the true solution is not known."""

from __future__ import annotations

import copy
import warnings

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, arithmetic_for
from workbench.arithmetic.exact import MAX_DIGITS, exact_real
from workbench.errors import AccuracyWarning, PrecisionWarning, ProblemError, SolverError, warn
from workbench.problems.problem import Problem
from workbench.publishing.cells import scientific
from workbench.solution.solution import Solution
from workbench.solution.solve import solve

# An error must be this many times the reference's own for its three digits to stand.
_MARGIN_DIGITS = 4
# Below this many times the reference's own, not even its first digit is sure.
_DOUBTFUL = 10
# The tightest that float64 meets reliably.
_FLOAT64_TOLERANCE = 1e-13
# A larger system takes minutes in mpmath, which no study should spend unasked.
_MOST_VARIABLES = 40


class ComputedTruth:
    """A reference solution: in float64 at first, and with more digits once an error needs them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._solution: Solution | None = None
        self._uncertainty: Number = 0
        self._obstacle: str | None = None
        self._has_warned = False
        if len(problem.names) > _MOST_VARIABLES:
            self._obstacle = f"With {len(problem.names)} variables, more digits would take long."

    def values(self, times: Array, arithmetic: Arithmetic) -> Array:
        start, end = self._problem.t_span
        if times[-1] > arithmetic.number(end):  # a graded mesh may end after the interval
            self._problem = copy.copy(self._problem)
            self._problem.t_span = (start, exact_real(times[-1], "The end of the mesh"))
            self._solution = None
        if self._solution is None:
            self._solution = self._in_float64()
        return arithmetic.array(self._solution(times))

    def improve(self, error: Number, arithmetic: Arithmetic) -> bool:
        """Become more accurate if that is needed to measure ``error``, and say whether it was."""
        assert self._solution is not None
        have = self._solution.digits or 0
        most = min(arithmetic.precision + _MARGIN_DIGITS, MAX_DIGITS)
        if error > self._uncertainty * 10**_MARGIN_DIGITS or have >= most:
            return False
        if self._obstacle is None:
            first = arithmetic_for(None).precision + _MARGIN_DIGITS
            try:
                self._solution = self._with_digits(min(max(2 * have, first), most), arithmetic)
            except (ProblemError, SolverError) as refusal:
                self._obstacle = f"More digits could not be had: {refusal}"
            else:
                return True
        if error < _DOUBTFUL * self._uncertainty and not self._has_warned:
            self._has_warned = True
            warn(
                f"Errors below {scientific(_DOUBTFUL * self._uncertainty, 1)} are not reliable: the"
                f" reference solution is no better. Give exact= or reference=. {self._obstacle}",
                AccuracyWarning,
            )
        return False

    def _in_float64(self) -> Solution:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AccuracyWarning)  # the estimate accounts for it
                solution = solve(self._problem, rtol=_FLOAT64_TOLERANCE)
                estimate = solution.estimate_error().max()
        except SolverError as error:
            message = f"The problem has no exact solution, and the reference solve failed: {error}"
            raise SolverError(message, error.solution) from None
        self._uncertainty = max(estimate, _FLOAT64_TOLERANCE * np.max(abs(solution.y)))
        return solution

    def _with_digits(self, digits: int, arithmetic: Arithmetic) -> Solution:
        from workbench.verification.reference import reference  # slow to load, and seldom needed

        with warnings.catch_warnings():
            if arithmetic.digits is None:  # a rounded input is the very one that float64 solves for
                warnings.simplefilter("ignore", PrecisionWarning)
            solution = reference(self._problem, digits)
        self._uncertainty = np.max(abs(solution.y)) / 10 ** (solution.verified_digits or 0)
        return solution
