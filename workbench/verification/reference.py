"""``reference``: a solution that two different solves confirm."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.errors import AccuracyWarning, PrecisionWarning, ProblemError, warn
from workbench.problems.problem import Problem, require_problem
from workbench.solution.alignment import matching_times, paired_events
from workbench.solution.finding import solved
from workbench.solution.second_solve import MORE_LOOKS
from workbench.solution.solution import Solution, finished
from workbench.solver.settings import settings_for
from workbench.solver.trajectory import Trajectory
from workbench.verification.proof.digits import proved_reference

# A reference's two solves aim this many digits past those that are asked for.
_SPARE_DIGITS = (2, 5)
# Their longest steps have no common multiple, so that their nodes differ even where f is quiet.
_LONGEST_STEPS = (Fraction(1, 5), Fraction(1, 11))
_MOST_REFINEMENTS, _MOST_DIGITS = 4, MAX_DIGITS - max(_SPARE_DIGITS)
# A refinement adds so many times the digits that were missing, of which it counts so many at most.
_GAIN_FACTOR, _MOST_GAIN = 1.25, 60
# A variable that is no larger than its error is zero if it is within so many units of round-off of
# the largest one.
_ZERO_UNITS = 1e5
_OPTIONS = (
    "atol",
    "guess",
    "max_step",
    "max_steps",
    "t_eval",
    "s",
    "k",
    "basis",
    "iteration",
    "memory",
    "events",
)
# What can be vouched for if f holds an inexact float, whose error the equation may magnify.
_FLOAT_DIGITS = 14
# The two precisions round a breakpoint differently. This close to it, the guard digits no longer
# hide that, and the solutions would part for no fault of either.
_NEAR = 1e-10
# Within so many times the distance of an event's two times, only the event itself is compared.
_APART = 100


def reference(problem: Problem, digits: int, *, prove: bool = False, **options: Any) -> Solution:
    """A solution that two different discretisations confirm to ``digits`` digits.

    Its ``verified_digits`` are the fewest on which they agree and which its own ``error`` supports,
    over all variables and times, relative to each variable's largest magnitude. If refining cannot
    bring them up to ``digits``, it warns, and reports those that it has.

    Times within a relative 1e-10 of a breakpoint, or of a start other than 0, are left out: there
    the rounding of t alone separates two solutions. So is a variable that is zero up to the others'
    round-off. If f is seen to use an inexact float, at most 14 digits count as verified.

    With ``prove``, the digits are proved instead: the result has a ``proof`` of at least
    ``digits``, or there is a ``ProofError``. ``options`` are those of ``solve``, but for ``rtol``
    and ``mesh``.

    >>> problem = wb.Problem.from_equations("D^0.5 y = -y; y(0) = 1", (0, 1))
    >>> wb.reference(problem, 20).verified_digits >= 20
    True
    """
    require_problem(problem)
    digits = whole_number(digits, "digits", most=_MOST_DIGITS)
    if unknown := sorted(options.keys() - _OPTIONS):
        raise ProblemError(
            f"reference takes no {unknown[0]}: it chooses the tolerance and the mesh for the "
            f"digits. Its options are {', '.join(_OPTIONS)}."
        )
    if prove:
        return proved_reference(problem, digits, **options)
    aim, best = digits, None
    for _ in range(_MOST_REFINEMENTS + 1):
        fine = _solve_to(problem, aim, 1, options)
        if not fine._found.is_unique:
            fine.verified_digits = 0
            warn(f"No digit can be verified. {fine.warnings[0]}", AccuracyWarning)
            return fine
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PrecisionWarning)
            coarse = _solve_to(problem, aim, 0, options)
        # Agreement beyond the tolerance that was in force may be chance.
        assert coarse._found.rtol is not None
        reached = min(_agreement(coarse, fine), round(math.log10(coarse._found.rtol.denominator)))
        if fine._found.holds_floats:  # both solves share its error, which no refinement removes
            reached = min(reached, _FLOAT_DIGITS)
        fine.verified_digits = agreed = max(reached, 0)
        has_stopped_gaining = best is not None and 0 < agreed <= (best.verified_digits or 0) + 1
        # Of two that have stopped gaining, the better count is luck.
        if has_stopped_gaining and best is not None:
            fine.verified_digits = min(agreed, best.verified_digits or 0)
        best = fine
        if agreed >= digits:
            return fine
        if has_stopped_gaining or fine._found.holds_floats or aim == _MOST_DIGITS:
            break
        missing = min(digits - reached, _MOST_GAIN)
        aim = min(aim + math.ceil(missing * _GAIN_FACTOR) + _SPARE_DIGITS[1], _MOST_DIGITS)
    assert best is not None
    cause = " ".join(best.warnings) or (
        "f may compute with floats, or the solution may be extremely sensitive, or jump at an "
        "undeclared time."
    )
    warn(
        f"Only {best.verified_digits} of {digits} digits could be verified. {cause}",
        AccuracyWarning,
    )
    return best


def _solve_to(problem: Problem, aim: int, which: int, options: dict[str, Any]) -> Solution:
    """One of two solves that differ in precision, tolerance, s, k, mesh and where they look."""
    options = dict(options)
    guess = options.pop("guess", None)
    t_eval, length = options.pop("t_eval", None), problem.t_span[1] - problem.t_span[0]
    settings = settings_for(len(problem.orders), digits=aim + _SPARE_DIGITS[which], **options)
    longest = min(length, (settings.max_step or length) / _LONGEST_STEPS[0]) * _LONGEST_STEPS[which]
    settings = replace(settings, max_step=longest, looks=settings.looks * MORE_LOOKS**which)
    return finished(solved(problem, settings, t_eval, guess))


def _agreement(coarse: Solution, fine: Solution) -> int:
    """The digits that two solutions share and the finer one's error leaves: perhaps negative."""
    arithmetic = fine._arithmetic
    assert fine.error is not None
    with arithmetic.context():
        times = _times_to_compare(coarse, fine)
        if times is None:  # a stop may lie right at one of them
            shared = min(len(coarse.t), len(fine.t))
            values, others = (np.atleast_2d(each.y)[:, :shared] for each in (fine, coarse))
        else:
            values = np.atleast_2d(fine(matching_times(times, coarse._found, fine._found)))
            others = np.atleast_2d(coarse(times))
        errors = np.maximum(
            abs(values - others).max(axis=1, initial=0),
            np.atleast_2d(fine.error).max(axis=1, initial=0),
        )
        sizes = np.maximum(
            abs(values).max(axis=1, initial=0), abs(np.atleast_2d(fine.y)).max(axis=1, initial=0)
        )
        # A variable that is zero by symmetry holds only the round-off of the others.
        noise = sizes.max() * arithmetic.eps * _ZERO_UNITS
        pairs = [
            (e, size) for e, size in zip(errors, sizes, strict=True) if not size < min(e, noise)
        ]
        worst = max((e / size if size else e > 0 for e, size in pairs), default=0)
        worst = max(worst, _event_error(coarse._found, fine._found))
        return math.floor(-arithmetic.log(worst) / math.log(10)) if worst else arithmetic.precision


def _event_error(coarse: Trajectory, fine: Trajectory) -> Number:
    """By what share of the interval the events' times differ, or 1 if the events do."""
    if coarse.events is None or fine.events is None:
        return 0
    pairs, counts = list(paired_events(coarse, fine)), [*map(len, fine.events.times)]
    is_same = counts == [*map(len, coarse.events.times)] and len(pairs) == sum(counts)
    if not (is_same and fine.events.is_decided):
        return 1
    first, last = fine.problem.t_span[0], fine.mesh[-1]
    length = max(abs(last), last - fine.arithmetic.number(first))
    # An event at the very start has no digits to lose.
    length = (
        length if fine.stats.steps > 1 else fine.arithmetic.number(fine.problem.t_span[1] - first)
    )
    return max((abs(a - b) / length for a, b in pairs), default=0)


def _times_to_compare(coarse: Solution, fine: Solution) -> Array | None:
    """The ends and the middles of the coarse steps, or None for the times of ``t_eval``."""
    if fine._found.dense is None:
        return None
    mesh, end, problem = coarse._found.mesh, fine._found.mesh[-1], fine.problem
    times = np.minimum(np.sort(np.concatenate([mesh[1:], (mesh[1:] + mesh[:-1]) / 2])), end)
    starts = [step.interval.start.t for step in fine._found.dense.steps if step.interval.is_opening]
    for anchor in {*starts, *fine._arithmetic.array([problem.t_span[0], *problem.breakpoints])}:
        times = times[abs(times - anchor) > min(abs(anchor), mesh[-1] - mesh[0]) * _NEAR]
    pairs = list(paired_events(coarse._found, fine._found))
    for own, other in pairs:
        times = times[abs(times - own) > abs(other - own) * _APART]
    last = mesh[-1] if pairs else min(mesh[-1], end)
    return np.append(times, [*(own for own, _ in pairs), last])
