"""A solution with as many proved digits as are asked for."""

from __future__ import annotations

import math
import warnings
from fractions import Fraction
from typing import Any

from workbench.arithmetic.exact import MAX_DIGITS
from workbench.errors import AccuracyWarning, ProofError
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution
from workbench.solution.solve import solve
from workbench.verification.proof.checker.equations import Equations
from workbench.verification.proof.proof import prove

#: The working digits are raised by at most this many. The time grows like their fourth power.
MOST_LOST_DIGITS = 100
# Each solve aims this many digits past what seems to be needed.
_SPARE_DIGITS = 3
_MOST_SOLVES = 5


def proved_reference(problem: Problem, digits: int, **options: Any) -> Solution:
    """Solve and prove, and repeat that with the digits that the bound has lost."""
    Equations(problem)  # what has no proof is refused before any work
    aim, limit = (min(digits + more, MAX_DIGITS) for more in (_SPARE_DIGITS, MOST_LOST_DIGITS))
    for _ in range(_MOST_SOLVES):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)  # the proof has the last word
            held = max(aim, _digits_for_times(problem, digits))
            solution = solve(problem, digits=held, rtol=Fraction(1, 10**aim), **options)
        try:
            proof = prove(solution)
        except ProofError as error:
            if error.missing_digits is None:
                raise
            missing, reason = digits + error.missing_digits, str(error)
        else:
            if proof.digits >= digits:
                solution.proof, solution.verified_digits = proof, proof.digits
                return solution
            reached, name = min(zip(proof._decades, proof.names, strict=True))
            missing = digits - int(reached)
            reason = f"No proof: the bound leaves {name} only {proof.digits} of {digits} digits."
        if aim + missing > limit:
            break
        aim = min(aim + missing + _SPARE_DIGITS, limit)
    raise ProofError(
        f"{reason} About {aim + missing} working digits would be the next to try, but the limit is "
        f"{limit}, and {_MOST_SOLVES} solves. Shorten the interval, or leave out prove."
    )


def _digits_for_times(problem: Problem, digits: int) -> int:
    """A start or a breakpoint that is rounded by ε changes the values right after it by ε^α."""
    times = [time for time in (problem.t_span[0], *problem.breakpoints) if time < problem.t_span[1]]
    if all(time == float(time) for time in times):
        return 0
    order = min(group.order for group in problem._layout.groups)
    return min(math.ceil(digits / order), MAX_DIGITS)
