"""The weighted residuals of a model as a function of its parameters, and their Jacobian."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.linalg import norm

from workbench.arithmetic import Array
from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError
from workbench.fitting.differences import weights
from workbench.fitting.family import REFUSALS, Family, near, sample, silence
from workbench.fitting.observations import Observations
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution

# Below the second, the square of a step would underflow.
_EPS, _TINY = float(np.finfo(float).eps), 1e-150
# The nodes of differences of order 1 and 2, each with those that serve at an edge.
_NODES = {1: ((1,), (-1,)), 2: ((1, -1), (1, 2), (-1, -2))}
# A step is good enough within this factor of the best, and is corrected so many times at most.
_SLACK, _MOST_CORRECTIONS = 30, 8
# A change counts from so many times the noise. Without one, a step ends at a share of max(|p|, 1).
_SURE, _LONGEST_BLIND = 4, 1e-2


class Point(NamedTuple):
    parameters: Array
    #: (data − model)/sigma
    residuals: Array
    #: model/sigma, and the norm of its error.
    values: Array
    noise: float
    solution: Solution

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)


class Jacobian(NamedTuple):
    """Of model/sigma. A parameter whose effect is lost in the noise has a column of zeros."""

    matrix: Array
    #: The largest relative error of a column.
    accuracy: float


class Misfit:
    """Solves the model within the ``bounds``, which have a row each for the lower and the upper."""

    def __init__(
        self,
        family: Family,
        observations: Observations,
        bounds: Array,
        options: Mapping[str, Any],
        report: Callable[[Point], None],
    ) -> None:
        self._family, self._data, self._options, self._report = (
            family,
            observations,
            options,
            report,
        )
        self.names, self.bounds = list(family.start), bounds
        #: Why the last trial that failed did.
        self.refusal: Exception | None = None
        #: The point with the least sum of squares so far.
        self.best = self._solved(np.array([*map(float, family.start.values())]), options)
        # How far each parameter has to go to change the model by its own size.
        self._spans = np.where(self.best.parameters, abs(self.best.parameters), 1)

    def problem(self, parameters: Array) -> Problem:
        # Fraction drops the mark of a rounded float: a trial value means just itself.
        values = (Fraction(exact_real(value, "A parameter")) for value in parameters)
        changed = dict(zip(self.names, values, strict=True))
        return self._family.problem(changed, self._options.get("digits"))

    def allows(self, parameters: Array) -> bool:
        """Whether there is a problem with these values. It is not solved."""
        try:
            with silence():
                self.problem(parameters)
        except REFUSALS:
            return False
        return True

    def trial(self, parameters: Array) -> Point | None:
        """The point, which may become the ``best``, or None if the model fails there."""
        if np.array_equal(parameters, self.best.parameters):
            return self.best
        point = self._at(parameters)
        if point is not None and point.rss < self.best.rss:
            self.best = point
        self._report(self.best)
        return point

    def jacobian(self, point: Point, order: int) -> Jacobian:
        """From differences of order 1 or 2."""
        columns = [self._column(point, index, order) for index in range(len(self.names))]
        return Jacobian(np.array([x for x, _ in columns]).T, max(error for _, error in columns))

    def _column(self, point: Point, index: int, order: int) -> tuple[Array, float]:
        """The step aims at a change of the model at which noise and truncation are equal."""
        value, found = abs(point.parameters[index]), (point.values * 0, 0.0)
        size = float(norm(point.values))
        share = min(
            max(point.noise / size if size else 0, _EPS) ** (1 / (order + 1)), _LONGEST_BLIND
        )
        shortest, longest = max(value * _EPS * _SLACK, _TINY), max(value, 1) * _LONGEST_BLIND
        step = min(self._spans[index] * share, longest)
        for _ in range(_MOST_CORRECTIONS):
            if (slope := self._slope(point, index, order, step := max(step, shortest))) is None:
                step /= _SLACK
                continue
            change = float(norm(slope)) * step
            if change <= point.noise * _SURE:
                if step >= longest:
                    break
                step = min(step / share, longest)
                continue
            if not size:  # then there is no noise either, and nothing to aim at
                return slope, share**order
            self._spans[index] = size * step / change
            found = slope, point.noise / change + (change / size) ** order
            # A weak effect still bends on the scale of the parameter itself.
            sure = step * point.noise / change / share
            best = max(min(self._spans[index] * share, max(longest, sure)), shortest)
            if 1 / _SLACK < best / step < _SLACK:
                break
            step = best
        return found

    def _slope(self, point: Point, index: int, order: int, step: float) -> Array | None:
        value, known = point.parameters[index], dict[int, Point | None]()
        for nodes in _NODES[order]:
            for node in nodes:
                if node not in known:
                    moved = point.parameters.copy()
                    moved[index] = value + node * step
                    known[node] = self._at(moved)
                if known[node] is None:
                    break
            else:
                points = [found for node in nodes if (found := known[node])]
                offsets = tuple(Fraction(x.parameters[index] - value) for x in points)
                changes = [x.values - point.values for x in points]
                return np.asarray(np.array(weights.__wrapped__(offsets), float) @ changes)
        return None

    def _at(self, parameters: Array) -> Point | None:
        if not ((self.bounds[0] <= parameters) & (parameters <= self.bounds[1])).all():
            return None
        try:
            return self._solved(parameters, near(self.best.solution, self._options))
        except REFUSALS as error:
            self.refusal = error
            return None

    def _solved(self, parameters: Array, options: Mapping[str, Any]) -> Point:
        data = self._data
        with silence():
            *arrays, solution = sample(self.problem(parameters), data.times, options, data.names)
        values, noise = (
            solution._arithmetic.to_float(array)[data.quantity, data.time] for array in arrays
        )
        with np.errstate(all="ignore"):
            residuals = (data.values - values.real) / data.sigma
            wrong = ~np.isfinite(residuals**2 * len(values)) | (abs(values.imag) > noise * _SLACK)
        if wrong.any():
            name, t = data.names[data.quantity[wrong][0]], data.times[data.time[wrong][0]]
            raise ProblemError(
                f"At t = {t:g} the model's {name} is {values[wrong][0]:g}, which cannot be "
                "compared with the data. A fit takes real, finite values."
            )
        error = float(norm(np.maximum(noise, abs(values) * _EPS) / data.sigma))
        return Point(parameters.copy(), residuals, values.real / data.sigma, error, solution)
