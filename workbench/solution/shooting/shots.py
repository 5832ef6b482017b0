"""One solve from trial initial values, and how the conditions respond to those."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import Exact, ExactComplex, exact_number
from workbench.errors import ProblemError, SolverError
from workbench.problems.problem import Problem
from workbench.solver.integrate import integrate
from workbench.solver.settings import Settings
from workbench.solver.trajectory import Trajectory

# A trial is given up after so many times the steps of any solve before, or after so many at least.
_STEPS_FACTOR, _LEAST_STEPS = 20, 2000
# The rounding of a value, in units of round-off, where no error is estimated.
_UNITS_ON_A_MESH = 32
# A solve is often so many times better than its tolerance.
_BETTER = 1000
# Newton's matrix is good if the solves' errors can change its inverse by the first share, and
# still tells a problem from a singular one up to the second.
_GOOD, _USABLE = 1e-4, 3e-2


class Shot(NamedTuple):
    """Its vectors are real. In a complex problem, the imaginary parts follow the real ones."""

    start: Array
    trajectory: Trajectory
    #: The values that the conditions use, their errors, and the conditions' gradient by them.
    values: Array
    errors: Array
    gradient: Array
    #: By how much each condition is missed, and how much of that may be error.
    misses: Array
    noise: Array


class Response(NamedTuple):
    """Differences between a shot and one neighbour for each initial value."""

    base: Shot
    neighbours: list[Shot]
    steps: Array
    #: ∂misses/∂start, and its inverse.
    matrix: Array
    inverse: Array


class Shooter:
    """It is used inside the arithmetic's context."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        assert problem.model.other_times is not None
        self.problem, self.conditions = problem, problem.model.other_times
        self.settings, self.arithmetic = settings, settings.arithmetic
        self._is_complex, self._most_steps = problem.model.is_complex, 0
        self.evaluations = 0

    def vector(self, values: tuple[Exact, ...]) -> Array:
        return self._real(self.arithmetic.array(values))

    def values(self, start: Array) -> tuple[Exact, ...]:
        # Fraction drops the mark of a rounded float: a trial value means just itself.
        exact = [Fraction(x) if isinstance(x, float) else exact_number(x, "y") for x in start]
        parts = [Fraction(x) for x in exact if isinstance(x, Fraction)]
        if not self._is_complex:
            return tuple(parts)
        return tuple(map(ExactComplex, parts[: len(parts) // 2], parts[len(parts) // 2 :]))

    def fire(self, start: Array, is_bold: bool = False) -> Shot:
        """A bold start may be absurd, so its steps are limited. It raises ``SolverError``."""
        settings, arithmetic, conditions = self.settings, self.arithmetic, self.conditions
        if is_bold and settings.mesh is None:
            steps = max(_LEAST_STEPS, _STEPS_FACTOR * self._most_steps)
            settings = replace(settings, max_steps=min(settings.max_steps, steps))
        try:
            problem = self.problem._starting_at(self.values(start))
        except ProblemError as error:
            raise SolverError(str(error)) from None
        found, times = integrate(problem, settings), arithmetic.array(conditions.times)
        self.evaluations += found.stats.evaluations
        if (found.failure or (found.events and found.events.has_stopped)) and found.mesh[-1] < max(
            times
        ):
            raise found.failure or SolverError(
                "An event stops the solve before a condition's time."
            )
        assert found.dense is not None
        self._most_steps = max(self._most_steps, found.stats.steps)
        assert problem.model.other_times is not None
        places = np.arange(len(times)), problem.model.other_times.rows
        values = found.dense(times)[places]
        errors = self._errors(found, times)[places] + abs(values) * arithmetic.eps
        misses, sizes, gradient = conditions.evaluate(arithmetic, values)
        if not (arithmetic.all_finite(misses) and arithmetic.all_finite(gradient)):
            raise SolverError("A condition has no finite value, or no finite slope.")
        noise = np.tile(abs(gradient) @ errors + sizes * arithmetic.eps, 1 + self._is_complex)
        return Shot(start, found, values, errors, gradient, self._real(misses), noise)

    def response(self, shot: Shot) -> Response | None:
        """With longer differences until it stands out from the errors. None if it never does."""
        arithmetic, best, least = self.arithmetic, None, _USABLE
        share = arithmetic.sqrt(
            max(arithmetic.number(self.settings.rtol) / _BETTER, arithmetic.eps)
        )
        own, largest = abs(shot.start), max(abs(shot.trajectory.states).max(), 1)
        scales = np.where(own > 0, own, 1)
        wide = np.maximum(own, 1)
        candidates = scales * share, wide * share, wide * arithmetic.sqrt(share), wide * largest
        for n, steps in enumerate(candidates):
            if n and (steps == candidates[n - 1]).all():
                continue
            try:
                found, doubt = self._differences(shot, steps)
            except SolverError:
                if not n:
                    raise
                break
            if doubt < least:
                best, least = found, doubt
            if doubt < _GOOD:
                break
        return best

    def _differences(self, shot: Shot, steps: Array) -> tuple[Response | None, Number]:
        """The response, and a bound on the share by which errors may change its inverse."""
        arithmetic, neighbours = self.arithmetic, []
        for change in np.diag(steps):
            try:
                neighbours.append(self.fire(shot.start + change))
            except SolverError:
                neighbours.append(self.fire(shot.start - change))
        steps = np.array([x.start[j] - shot.start[j] for j, x in enumerate(neighbours)])
        changes = [self._real(shot.gradient @ (x.values - shot.values)) for x in neighbours]
        errors = [abs(shot.gradient) @ (x.errors + shot.errors) for x in neighbours]
        matrix = np.array(changes).T / steps
        try:
            inverse = arithmetic.solve(matrix, arithmetic.array(np.eye(len(steps))))
        except (np.linalg.LinAlgError, ZeroDivisionError):
            return None, np.inf
        errors_by_start = np.tile(errors, 1 + self._is_complex).T / abs(steps)
        effect = arithmetic.to_float(abs(inverse) @ errors_by_start)
        doubt = abs(np.linalg.eigvals(effect)).max() if np.isfinite(effect).all() else np.inf
        return Response(shot, neighbours, steps, matrix, inverse), doubt

    def _errors(self, found: Trajectory, times: Array) -> Array:
        """For each time, the larger estimate at the mesh points around it."""
        if found.errors is None:
            sizes = abs(found.states).max(axis=0) * (self.arithmetic.eps * _UNITS_ON_A_MESH)
            return np.asarray(np.tile(sizes, (len(times), 1)))
        return found.errors_at(times)

    def _real(self, values: Array) -> Array:
        if not self._is_complex:
            return values
        return np.array([*(x.real for x in values), *(x.imag for x in values)], None)
