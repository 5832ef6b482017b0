"""``reference``: a solution that two different solves confirm."""

from __future__ import annotations

import math
import warnings
from fractions import Fraction

import numpy as np

from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.errors import AccuracyWarning, PrecisionWarning, warn
from workbench.problems.problem import Problem, require_problem
from workbench.solution.solution import Solution, finished
from workbench.solver.integrate import integrate
from workbench.solver.settings import settings_for
from workbench.verification.proof.digits import proved_reference

# A reference's two solves aim this many digits past those that are asked for.
_SPARE_DIGITS = (2, 5)
# Their longest steps have no common multiple, so that their nodes differ even where f is quiet.
_LONGEST_STEPS = (Fraction(1, 5), Fraction(1, 11))
_MOST_REFINEMENTS = 4
# What can be vouched for if f holds an inexact float, whose error the equation may magnify.
_FLOAT_DIGITS = 14
# The two precisions round a breakpoint differently. This close to it, the guard digits no longer
# hide that, and the solutions would part for no fault of either.
_NEAR = 1e-10


def reference(problem: Problem, digits: int, *, prove: bool = False) -> Solution:
    """A solution that two different discretisations confirm to ``digits`` digits.

    Its ``verified_digits`` are the fewest on which they agree, over all variables and times,
    relative to each variable's largest magnitude. If refining cannot bring them up to
    ``digits``, it warns, and reports those that it has.

    With ``prove``, the digits are proved instead: the result has a ``proof`` of at least
    ``digits``, or there is a ``ProofError``.
    """
    require_problem(problem)
    digits = whole_number(digits, "digits", most=MAX_DIGITS - max(_SPARE_DIGITS))
    if prove:
        return proved_reference(problem, digits)
    aim, best = digits, None
    for _ in range(_MOST_REFINEMENTS + 1):
        fine = _solve_to(problem, aim, 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PrecisionWarning)
            coarse = _solve_to(problem, aim, 0)
        # Agreement beyond the tolerance that was in force may be chance.
        assert coarse._found.rtol is not None
        agreed = min(_agreement(coarse, fine), round(math.log10(coarse._found.rtol.denominator)))
        if fine._found.holds_floats:  # both solves share its error, which no refinement removes
            agreed = min(agreed, _FLOAT_DIGITS)
        fine.verified_digits = agreed
        has_stopped_gaining = best is not None and 0 < agreed <= (best.verified_digits or 0) + 1
        # Of two that have stopped gaining, the better count is luck.
        if has_stopped_gaining and best is not None:
            fine.verified_digits = min(agreed, best.verified_digits or 0)
        best = fine
        if agreed >= digits:
            return fine
        if (
            has_stopped_gaining
            or fine._found.holds_floats
            or aim == MAX_DIGITS - max(_SPARE_DIGITS)
        ):
            break
        aim = min(aim + math.ceil(1.5 * (digits - agreed)) + 5, MAX_DIGITS - max(_SPARE_DIGITS))
    assert best is not None
    warn(
        f"Only {best.verified_digits} of {digits} digits could be verified. f may compute with "
        "floats, or the solution may be extremely sensitive, or jump at an undeclared time.",
        AccuracyWarning,
    )
    return best


def _solve_to(problem: Problem, aim: int, which: int) -> Solution:
    """One of two solves that differ in precision, tolerance, s, k and mesh."""
    length = problem.t_span[1] - problem.t_span[0]
    settings = settings_for(
        len(problem.orders),
        digits=aim + _SPARE_DIGITS[which],
        max_step=length * _LONGEST_STEPS[which],
    )
    return finished(integrate(problem, settings))


def _agreement(coarse: Solution, fine: Solution) -> int:
    """The digits that two solutions share, at the ends and the middles of the coarse steps."""
    arithmetic, problem = fine._arithmetic, fine.problem
    with arithmetic.context():
        mesh = coarse._found.mesh
        times = np.sort(np.concatenate([mesh[1:], (mesh[1:] + mesh[:-1]) / 2]))
        times = np.minimum(times, fine._found.mesh[-1])
        for anchor in arithmetic.array([problem.t_span[0], *problem.breakpoints]):
            times = times[abs(times - anchor) > min(abs(anchor), mesh[-1] - mesh[0]) * _NEAR]
        times = np.append(times, min(mesh[-1], fine._found.mesh[-1]))
        values = np.atleast_2d(fine(times))
        differences = abs(values - np.atleast_2d(coarse(times))).max(axis=1)
        sizes = np.maximum(abs(values).max(axis=1), abs(np.atleast_2d(fine.y)).max(axis=1))
        # A variable that is zero by symmetry holds only the round-off of the others.
        noise = sizes.max() * coarse._arithmetic.eps * 10**5
        pairs = [
            (d, size) for d, size in zip(differences, sizes, strict=True) if not size < d < noise
        ]
        worst = max(d / size if size else d > 0 for d, size in pairs)
        if not worst:
            return arithmetic.precision
        return max(math.floor(-arithmetic.log(worst) / math.log(10)), 0)
