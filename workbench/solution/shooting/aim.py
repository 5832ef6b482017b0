"""A solve that meets the conditions, and whose error counts their conditioning."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import FLOAT64, Array
from workbench.arithmetic.exact import Exact
from workbench.errors import PrecisionWarning, ProblemError, SolverError
from workbench.problems.problem import Problem
from workbench.solution.alignment import matching_times
from workbench.solution.shooting.newton import SingularError, default_starts, root_from_any
from workbench.solution.shooting.shots import Response, Shooter, Shot
from workbench.solver.settings import Settings, settings_for
from workbench.solver.trajectory import Trajectory

# Differences between solves need this tolerance, however little is asked of the solution.
_LOOSEST = Fraction(1, 10**10)
# The estimate adds up magnitudes, so the promise of 10 times the tolerance is safe up to this.
_TOLERATED = 4
_LEAST_UNITS = 16
# A share of a step that is no simple fraction.
_WITHIN = 0.382
# Beyond the digits that were lost, as a margin.
_SPARE_DIGITS = 2


class _Aim(NamedTuple):
    shot: Shot
    response: Response
    settings: Settings
    evaluations: int


def solve_with_conditions(
    problem: Problem, settings: Settings, guess: Any, run: Callable[[Problem], Trajectory]
) -> Trajectory:
    """``run`` solves the initial value problem, once its initial values are found."""
    conditions = problem.model.other_times
    assert conditions is not None
    is_guessed = guess is not None or conditions.is_aimed
    values = (
        (conditions.values if guess is None else conditions.guessed(guess)) if is_guessed else None
    )
    with warnings.catch_warnings(), settings.arithmetic.context():
        warnings.simplefilter("ignore", PrecisionWarning)  # the last solve says it
        aim = _best_aim(problem, settings, values)
    found = run(aim.shot.trajectory.problem)
    stats = replace(found.stats, evaluations=found.stats.evaluations + aim.evaluations)
    if found.errors is None or not len(found.times):
        return found._replace(stats=stats)
    with settings.arithmetic.context():
        errors, excess = _judged(aim, found, settings)
        found = found._replace(stats=stats, errors=found.errors + errors)
        if excess.max() <= _TOLERATED:
            return found
        first = found.times[np.argmax(excess > _TOLERATED)]
        first = found.mesh[max(int(np.searchsorted(found.mesh, first)) - 1, 0)]
        decades = math.ceil(settings.arithmetic.log(excess.max()) / math.log(10))
    advice = (
        f"The conditions are ill-conditioned: they magnify the errors of a solve. From t = "
        f"{float(first):g} on, the solution may miss the tolerance, by a factor of up to "
        f"1e{decades}. About digits={settings.arithmetic.precision + decades + _SPARE_DIGITS}"
        + f" with rtol={float(settings.rtol):g}" * bool(float(settings.rtol))
        + " would do."
    )
    trusted_until = min(found.trusted_until, first)
    return found._replace(warnings=(*found.warnings, advice), trusted_until=trusted_until)


def _best_aim(problem: Problem, settings: Settings, values: tuple[Exact, ...] | None) -> _Aim:
    """With the finest solves there are, if the usual ones leave too much in doubt."""
    is_fine = settings.arithmetic.digits is not None
    if is_fine:
        values = _found_in_float64(problem, settings, values)
    if settings.mesh is not None:
        return _aim(problem, settings, values)
    usual = replace(settings.stricter(min(settings.rtol or _LOOSEST, _LOOSEST)), atol=None)
    finest = settings.stricter(settings.finest)
    try:
        aim = _aim(problem, usual, values)
    except SingularError:
        return _aim(problem, finest, values)
    found = aim.shot.trajectory
    if _judged(aim, found, settings)[1].max() > 1:
        with suppress(SolverError):
            assert found.problem.model.other_times is not None
            again = _aim(problem, finest, found.problem.model.other_times.values)
            return again._replace(evaluations=again.evaluations + aim.evaluations)
    return aim


def _found_in_float64(
    problem: Problem, settings: Settings, values: tuple[Exact, ...] | None
) -> tuple[Exact, ...]:
    """The search is cheap there. If it fails, more digits get one try."""
    quick = replace(settings, arithmetic=FLOAT64)
    if settings.mesh is None:
        quick = settings_for(len(problem.names), max_step=settings.max_step)
        quick = replace(quick, max_steps=settings.max_steps, events=settings.events)
    with suppress(SolverError, ProblemError), FLOAT64.context():
        problem = _best_aim(problem, quick, values).shot.trajectory.problem
        values = None
    assert problem.model.other_times is not None
    return values or problem.model.other_times.values


def _aim(problem: Problem, settings: Settings, values: tuple[Exact, ...] | None) -> _Aim:
    shooter = Shooter(problem, settings)
    starts = default_starts(shooter) if values is None else [shooter.vector(values)]
    try:
        shot, response = root_from_any(shooter, starts)
    except SolverError as error:
        error.solution = None  # no trial is a solution of the problem
        raise
    return _Aim(shot, response, settings, shooter.evaluations)


def _judged(aim: _Aim, found: Trajectory, settings: Settings) -> tuple[Array, Array]:
    """The errors at its times, and the excess there or within the step before."""
    errors = _carried(aim, found)
    excess = _excess(errors, found, aim, settings)
    if found.dense is not None and len(found.times) > 1:
        # A mode that the conditions hardly fix may well vanish at every mesh point.
        times = found.times[:-1] + np.diff(found.times) * _WITHIN
        inside = found._replace(times=times, states=found.dense(times))
        excess[1:] = np.maximum(excess[1:], _excess(_carried(aim, inside), inside, aim, settings))
    return errors, excess


def _carried(aim: _Aim, found: Trajectory) -> Array:
    """The errors of its states that come from what is left of the conditions' misses."""
    response = aim.response

    def states(shot: Shot) -> Array:
        assert shot.trajectory.dense is not None
        return shot.trajectory.dense(matching_times(found.times, found, shot.trajectory))

    base = states(response.base)
    slopes = np.stack([states(x) - base for x in response.neighbours], axis=-1) / response.steps
    return np.asarray(abs(slopes @ response.inverse) @ (abs(aim.shot.misses) + aim.shot.noise))


def _excess(errors: Array, found: Trajectory, aim: _Aim, settings: Settings) -> Array:
    """For each time, the largest error of a variable over its tolerance."""
    arithmetic, visible = settings.arithmetic, found.problem._layout.visible
    rtol = max(arithmetic.number(settings.rtol), arithmetic.eps * _LEAST_UNITS)
    steps = aim.shot.trajectory.dense.steps if aim.shot.trajectory.dense else ()
    sizes = np.max([abs(step.values[:, visible]).max(axis=0) for step in steps], axis=0)
    atol = sizes * rtol if settings.atol is None else arithmetic.array(settings.atol)
    allowed = abs(found.states[:, visible]) * rtol + atol
    # A value that has to be exactly zero, as at a boundary, can only be so to rounding.
    allowed = np.where(allowed > 0, allowed, np.where(sizes > 0, sizes, 1) * arithmetic.eps)
    return np.asarray((errors[:, visible] / allowed).max(axis=1))
