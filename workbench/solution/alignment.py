"""Two solves of one problem have their events at slightly different times.

Between the two times of a jump they differ by all of it, which is no error of either's values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.solver.integrate import integrate
from workbench.solver.settings import Settings
from workbench.solver.trajectory import Trajectory

# Two firings are the same one if they lie within this share of the interval.
_SAME = 1e-3


def solved_again(
    solution: Trajectory, problem: Problem, settings: Settings, times: Array
) -> Trajectory:
    """Another solve, with a row for what the ``times`` are to the solution. They must increase."""
    if (log := solution.events) is None:
        return integrate(problem, settings, times, solution.mesh[-1])
    settings = with_events_of(solution, settings)
    again = integrate(problem, settings, None, None if log.has_stopped else solution.mesh[-1])
    if again.failure is not None:
        return again
    assert again.dense is not None
    with solution.arithmetic.context():
        own = matching_times(times, solution, again)
        return again._replace(times=own, states=again.dense(own), errors=again.errors_at(own))


def with_events_of(solution: Trajectory, settings: Settings) -> Settings:
    log = solution.events
    return settings if log is None else replace(settings, events=_functions(log.functions))


def matching_times(times: Array, first: Trajectory, second: Trajectory) -> Array:
    """The same times within the second solve, but for each event's own time there."""
    moved = dict(paired_events(first, second))
    matched = np.array([moved.get(t, t) for t in times.tolist()], times.dtype)
    return np.asarray(np.minimum(matched, second.mesh[-1]))


def paired_events(first: Trajectory, second: Trajectory) -> Iterator[tuple[Number, Number]]:
    """The two times of each firing that both have."""
    if first.events is None or second.events is None:
        return
    near = (first.mesh[-1] - first.mesh[0]) * _SAME
    for own, others in zip(first.events.times, second.events.times, strict=True):
        places = np.searchsorted(others, own) if len(others) else ()
        for t, n in zip(own.tolist(), places, strict=False):
            other = min(others[max(n - 1, 0) : n + 1].tolist(), key=lambda x: abs(x - t))
            if abs(other - t) <= near:
                yield t, other


def _functions(functions: tuple[Any, ...]) -> tuple[Callable[..., Any], ...]:
    if any(g is None for g in functions):
        raise ProblemError(
            "This needs the events' Python functions, which a file does not hold. "
            "Open it with load(path, events=…)."
        )
    return functions
