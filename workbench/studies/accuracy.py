"""Solving one problem in many ways, and measuring the error of each solution."""

from __future__ import annotations

import inspect
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, arithmetic_for
from workbench.arithmetic.exact import whole_number
from workbench.errors import ProblemError, SolverError
from workbench.problems.problem import Problem, require_problem
from workbench.solution.solution import Solution
from workbench.solution.solve import solve
from workbench.studies.truth import ComputedTruth

_NORMS: dict[str, Callable[..., Array]] = {"max": np.max, "sum": np.sum}
# An error of so few roundings of the solution says nothing about the method.
_ROUNDINGS = 50


class Yardstick:
    """Measures errors at the mesh points, and at ``between`` more points in each step.

    ``norm`` combines the components, ``reference`` stands in for the exact solution, and
    ``options`` go to every solve.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        norm: str = "max",
        between: int = 0,
        reference: Callable[[Array], Any] | None = None,
        **options: Any,
    ) -> None:
        require_problem(problem)
        if norm not in list(_NORMS):
            raise ProblemError(f'norm must be "max" or "sum", but it is {norm!r}.')
        if reference is not None and not callable(reference):
            raise ProblemError("reference must be a Solution, or a function of an array of times.")
        self._problem, self._norm, self._options = problem, _NORMS[norm], options
        self._between = whole_number(between, "between", least=0)
        is_known = reference is not None or problem.exact is not None
        self._reference, self._computed = reference, None if is_known else ComputedTruth(problem)
        # A study solves on one mesh many times, and the true values may be costly.
        self._latest: tuple[Any, Array] | None = None

    def solve(self, **options: Any) -> Solution | None:
        """The solution, or None if the solve fails. Options that are None are left out."""
        chosen = self._options | {name: each for name, each in options.items() if each is not None}
        if unknown := chosen.keys() - inspect.signature(solve).parameters.keys():
            raise ProblemError(f"Neither the study nor solve has the option {unknown.pop()!r}.")
        if self._computed and chosen.get("events"):
            raise ProblemError("A study with events as functions needs exact= or reference=.")
        try:
            return solve(self._problem, **chosen)
        except SolverError:
            return None

    def error(self, solution: Solution | None) -> Any:
        """The largest error, or NaN for a solve that failed."""
        return math.nan if solution is None else as_float(self.errors(solution).max())

    def errors(self, solution: Solution) -> Array:
        """The error at each time."""
        arithmetic = arithmetic_for(solution.digits)
        with arithmetic.context():
            times, values = self._samples(solution)
            while True:
                difference = values - self._true_values(times, arithmetic)
                errors = self._norm(abs(difference), axis=0)
                if not (self._computed and self._computed.improve(errors.max(), arithmetic)):
                    return errors
                self._latest = None

    def _samples(self, solution: Solution) -> tuple[Array, Array]:
        t, parts = solution.t, self._between + 1
        if (log := solution._found.events) and (dense := solution._found.dense):
            # The true solution has its events a little earlier or later, so look before them.
            jumps = [step.interval.end.t for step in dense.steps if step.after is not None]
            is_event = np.isin(t[1:], np.concatenate([jumps, *log.times]))
            t = np.append(t[0], np.where(is_event, (t[:-1] + t[1:]) / 2, t[1:]))
        elif parts == 1:
            return t, np.atleast_2d(solution.y)
        inner = t[:-1, None] + np.diff(t)[:, None] * np.arange(parts) / parts
        times = np.append(inner.ravel(), t[-1])
        return times, np.atleast_2d(solution(times))

    def _true_values(self, times: Array, arithmetic: Arithmetic) -> Array:
        key = (arithmetic, times.tolist())
        if self._latest is None or self._latest[0] != key:
            if self._computed:
                values = self._computed.values(times, arithmetic)
            elif self._reference is None:
                values = self._problem.exact_values(times, arithmetic.digits)
            else:
                values = arithmetic.array(self._reference(times))
            values = np.atleast_2d(values)
            shape = (len(self._problem.names), len(times))
            if values.shape != shape:
                raise ProblemError(f"reference must give the shape {shape}, not {values.shape}.")
            if not arithmetic.all_finite(values):  # NaN would pass for a solve that failed
                raise ProblemError("The true solution is not finite at every point of the mesh.")
            self._latest = key, values
        return self._latest[1]


def is_round_off(error: Any, solution: Solution) -> bool:
    """Whether ``error`` is too small for the solution's arithmetic to resolve."""
    return bool(error <= _ROUNDINGS * arithmetic_for(solution.digits).eps * np.max(abs(solution.y)))


def as_float(value: Number) -> Any:
    """A real number as a float, unless it is an mpf too small for that."""
    return value if 0 < abs(value) < sys.float_info.min else float(value)
