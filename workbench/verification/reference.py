"""Errors measured by solving again: ``estimate_error`` and ``reference``."""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array
from workbench.arithmetic.exact import MAX_DIGITS, exact_real, whole_number
from workbench.errors import AccuracyWarning, PrecisionWarning, SolverError, warn
from workbench.problems.problem import Problem
from workbench.problems.reduction import System
from workbench.solution.solution import Solution
from workbench.solution.solve import integrate, require_problem
from workbench.solver.settings import Settings, settings_for

# A solve is often a thousand times better than its tolerance, and the second has to beat that.
_FINER = Fraction(1, 10**6)
_FINEST_IN_FLOAT64 = Fraction(1, 10**14)
# A second solve follows a given mesh's steps down to this share of the interval, so that it sees
# the narrow features that the mesh saw.
_NARROWEST = Fraction(1, 256)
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


def estimate_error(solution: Solution) -> Array:
    """|y − the y of a finer solve|, shaped like ``solution.y``."""
    arithmetic, problem, mesh = solution._arithmetic, solution.problem, solution._mesh
    if len(mesh) == 1 or not len(solution._times):
        return np.asarray(abs(solution.y) * 0)
    with arithmetic.context():
        longest = exact_real(np.diff(mesh).max(), "h") * Fraction(3, 4)
        length = exact_real(mesh[-1] - mesh[0], "t")
    digits, rtol = arithmetic.digits, solution._rtol
    if rtol is None:
        longest = max(longest, length * _NARROWEST)
    finest = _FINEST_IN_FLOAT64 if digits is None else Fraction(1, 10 ** (digits + 5))
    settings = settings_for(
        len(problem.orders),
        rtol=finest if digits is None else max((rtol or 0) * _FINER, finest),
        atol=solution._atol and [atol * _FINER for atol in solution._atol],
        digits=digits,
        max_step=longest,
        max_steps=max(100_000, 20 * solution.stats.steps),
    )
    if solution._atol is not None and rtol is not None:
        settings = _at_least_as_fine(settings, solution)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PrecisionWarning)  # the first solve has said it
        ends = solution._times, mesh[-1]
        try:
            finer = integrate(problem, settings, *ends)
        except SolverError as error:
            message = f"The finer solve that would measure the error failed. {error}"
            raise SolverError(message, error.solution) from None
        others = [finer]
        # Two solves can share a rounding error of f, as when it subtracts y0 from y.
        if finer.warnings or solution.warnings:
            with suppress(SolverError):
                others.append(integrate(problem, settings, *ends, _nudge(finer)))
    with arithmetic.context():
        return np.asarray(np.max([abs(solution.y - other.y) for other in others], axis=0))


def _nudge(solution: Solution) -> Array:
    """A unit of round-off in the initial values, in the direction that the solution takes."""
    arithmetic, problem = solution._arithmetic, solution.problem
    with arithmetic.context():
        y0 = System(problem.model, problem._layout, arithmetic, *solution._mesh[[0, -1]]).y0
        drift = arithmetic.to_float(solution._states - y0).real
        first_move = drift[np.argmax(drift != 0, axis=0), np.arange(len(y0))]
        return np.asarray(abs(y0) * np.sign(first_move) * arithmetic.eps)


def _at_least_as_fine(settings: Settings, solution: Solution) -> Settings:
    """A generous atol, even a millionth of it, must not exceed the default for the finer rtol."""
    assert settings.atol is not None
    with solution._arithmetic.context():
        sizes = abs(np.atleast_2d(solution.y)).max(axis=1)
    atol = np.broadcast_to(np.array(settings.atol), len(sizes))
    bounds = [
        settings.rtol * exact_real(size, "y") or a for size, a in zip(sizes, atol, strict=True)
    ]
    return replace(settings, atol=tuple(map(min, atol, bounds)))


def reference(problem: Problem, digits: int) -> Solution:
    """A solution that two different discretisations confirm to ``digits`` digits.

    Its ``verified_digits`` are the fewest on which they agree, over all variables and times,
    relative to each variable's largest magnitude. If refining cannot bring them up to
    ``digits``, it warns, and reports those that it has.
    """
    require_problem(problem)
    digits = whole_number(digits, "digits", most=MAX_DIGITS - max(_SPARE_DIGITS))
    aim, best = digits, None
    for _ in range(_MOST_REFINEMENTS + 1):
        fine = _solve_to(problem, aim, 1)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PrecisionWarning)
            coarse = _solve_to(problem, aim, 0)
        # Agreement beyond the tolerance that was in force may be chance.
        assert coarse._rtol is not None
        agreed = min(_agreement(coarse, fine), round(math.log10(coarse._rtol.denominator)))
        if fine._holds_floats:  # both solves share its error, which no refinement removes
            agreed = min(agreed, _FLOAT_DIGITS)
        fine.verified_digits = agreed
        has_stopped_gaining = best is not None and 0 < agreed <= (best.verified_digits or 0) + 1
        # Of two that have stopped gaining, the better count is luck.
        if has_stopped_gaining and best is not None:
            fine.verified_digits = min(agreed, best.verified_digits or 0)
        best = fine
        if agreed >= digits:
            return fine
        if has_stopped_gaining or fine._holds_floats or aim == MAX_DIGITS - max(_SPARE_DIGITS):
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
    return integrate(problem, settings)


def _agreement(coarse: Solution, fine: Solution) -> int:
    """The digits that two solutions share, at the ends and the middles of the coarse steps."""
    arithmetic, problem = fine._arithmetic, fine.problem
    with arithmetic.context():
        mesh = coarse._mesh
        times = np.sort(np.concatenate([mesh[1:], (mesh[1:] + mesh[:-1]) / 2]))
        times = np.minimum(times, fine._mesh[-1])
        for anchor in arithmetic.array([problem.t_span[0], *problem.breakpoints]):
            times = times[abs(times - anchor) > min(abs(anchor), mesh[-1] - mesh[0]) * _NEAR]
        times = np.append(times, min(mesh[-1], fine._mesh[-1]))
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
