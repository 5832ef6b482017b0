"""A model as a function from the values of its parameters to a solution at given times."""

from __future__ import annotations

import inspect
import reprlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, arithmetic_for
from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError, SolverError, WorkbenchWarning
from workbench.language.formula import real_constant
from workbench.language.parameters import require_parameters
from workbench.language.vocabulary import plain_name
from workbench.problems.equation_model import EquationModel
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution
from workbench.solution.solve import solve

#: What a model may raise for values that it does not allow. ``ProblemError`` is a ``ValueError``.
REFUSALS = (ValueError, ArithmeticError, SolverError)
# A trial is given up after so many times the steps of a known solve, or after so many at least.
_STEPS_FACTOR, _LEAST_STEPS = 20, 2000
# The rounding of a value, in units of round-off, where no error is estimated.
_UNITS_ON_A_MESH = 8


class Sample(NamedTuple):
    """A row for each quantity, and a column for each time."""

    values: Array
    #: Their estimated errors, rounding included.
    noise: Array
    solution: Solution


class Family:
    """The problems of one model. ``start`` has the value of each parameter that varies."""

    def __init__(self, model: Any, vary: Any, options: Mapping[str, Any]) -> None:
        known = inspect.signature(solve).parameters.keys() - {"problem", "t_eval"}
        if unknown := sorted(options.keys() - known):
            raise ProblemError(
                f"There is no option {unknown[0]}. Those of solve are {', '.join(sorted(known))}."
            )
        given = _given_values(vary)
        self._model: Problem | Callable[..., Any]
        if isinstance(model, Problem):
            self._model, defaults = _with_given(model, given)
        elif callable(model):
            self._model, defaults = model, _defaults_of(model, given)
        else:
            raise ProblemError(
                "The model must be a problem from Problem.from_equations, or a function from "
                f"keyword parameters to a Problem, but it is {reprlib.repr(model)}."
            )
        self.start = {name: _real(value, name) for name, value in defaults.items()}

    def problem(self, changed: Mapping[str, Fraction], digits: int | None = None) -> Problem:
        """A Python function gets floats, or at high precision mpmath's numbers."""
        if isinstance(self._model, Problem):
            return self._model.with_parameters(**changed)
        arithmetic, exact = arithmetic_for(digits), {**self.start, **changed}
        with arithmetic.context():
            problem = self._model(**{name: arithmetic.number(x) for name, x in exact.items()})
        if not isinstance(problem, Problem):
            raise ProblemError(f"The model must return a Problem, not {reprlib.repr(problem)}.")
        return problem


def sample(
    problem: Problem, times: Array, options: Mapping[str, Any], shown: Sequence[str] | None = None
) -> Sample:
    """The variables, or the quantities that are ``shown``, at times that increase."""
    solution = solve(problem, t_eval=times, **options)
    if len(solution.t) < len(times):
        raise SolverError(
            f"The solution stops at t = {float(solution.mesh[-1]):g}, before the last of the "
            f"times, {float(times[-1]):g}.",
            solution,
        )
    arithmetic, values = solution._arithmetic, np.atleast_2d(solution.y)
    with arithmetic.context():
        sizes = abs(values).max(axis=1, keepdims=True)
        if solution.error is None:
            noise = (abs(values) + sizes) * (arithmetic.eps * _UNITS_ON_A_MESH)
        else:
            noise = np.atleast_2d(solution.error) + abs(values) * arithmetic.eps
        if shown is None:
            return Sample(values, noise, solution)
        if set(shown) <= set(solution.names):
            rows = [*map(solution.names.index, shown)]
            return Sample(values[rows], noise[rows], solution)
        # An output is taken to be as accurate, for its size, as the worst variable.
        shares = noise.max(axis=1, keepdims=True) / np.where(sizes > 0, sizes, 1)
        values = solution._evaluated(list(shown), None)[1]
        known = np.where(values == values, abs(values), 0)
        noise = known * arithmetic.eps + known.max(axis=1, keepdims=True) * shares.max()
        return Sample(values, noise, solution)


def near(solution: Solution, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options for a trial near a known solution, which must not take for ever."""
    steps = max(_LEAST_STEPS, _STEPS_FACTOR * solution.stats.steps)
    found = {**options, "max_steps": options.get("max_steps") or steps}
    if conditions := solution.problem.model.other_times:  # it has to stay on the same branch
        found["guess"] = dict(zip(conditions.names, conditions.values, strict=True))
    return found


@contextmanager
def silence(category: type[Warning] = WorkbenchWarning) -> Iterator[None]:
    """For solves that the user did not ask for, whose warnings would mislead."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", category)
        yield


def _given_values(vary: Any) -> dict[str, Any]:
    """Each name, with None if it has no value of its own."""
    names = [vary] if isinstance(vary, str) else list(vary) if isinstance(vary, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise ProblemError(
            'vary must name parameters, as in ["alpha", "k"] or {"alpha": 0.8}, '
            f"but it is {reprlib.repr(vary)}."
        )
    if len(set(map(plain_name, names))) < len(names):
        raise ProblemError(f"vary names a parameter twice: {', '.join(names)}.")
    return dict(vary) if isinstance(vary, Mapping) else dict.fromkeys(names)


def _with_given(problem: Problem, given: dict[str, Any]) -> tuple[Problem, dict[str, Any]]:
    if not isinstance(problem.model, EquationModel):
        raise ProblemError(
            "A problem from a Python function has no parameters. Give a function that makes it, "
            "such as lambda alpha, k: Problem(lambda t, y: -k * y, alpha, 1, (0, 5))."
        )
    require_parameters(map(plain_name, given), problem.model.scope)
    problem = problem.with_parameters(**{name: x for name, x in given.items() if x is not None})
    return problem, {name: problem.parameters[plain_name(name)] for name in given}


def _defaults_of(model: Callable[..., Any], given: dict[str, Any]) -> dict[str, Any]:
    signature = inspect.signature(model)
    try:
        signature.bind(**given)
    except TypeError as error:
        raise ProblemError(
            f"The model cannot be called with {', '.join(given)}: {error}."
        ) from None
    defaults = {k: x.default for k, x in signature.parameters.items() if x.default is not x.empty}
    values = {name: defaults.get(name) if x is None else x for name, x in given.items()}
    if missing := [name for name, value in values.items() if value is None]:
        raise ProblemError(
            f'{missing[0]} has no value. Give vary as a dict, such as {{"{missing[0]}": 1}}.'
        )
    return values


def _real(value: Any, name: str) -> Fraction:
    read = real_constant if isinstance(value, str) else exact_real
    return read(value, f"The parameter {name}")
