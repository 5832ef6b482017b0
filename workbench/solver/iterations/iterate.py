"""The array work of an iteration: an iterate γ, and how far a correction moves its stages."""

from __future__ import annotations

import math

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.iterations.iteration import Demand, NewtonMatrix, solve_with
from workbench.solver.limits import limits_of
from workbench.solver.step import StepEquation

# Along the first axis, or over all. On small arrays, ndarray.max takes half as long again.
_largest = np.maximum.reduce


class Iterate:
    """It starts from γ = 0.

    Attributes:
        gamma, values: the iterate, and its stages followed by its end value.
        residual: PᵀΩ f − γ, before the latest correction.
        change: how far the latest correction moved each component.
        allowed: the accuracy that is wanted of each.
    """

    residual: Array
    change: Array
    allowed: Array

    def __init__(self, equation: StepEquation, demand: Demand) -> None:
        arithmetic, history = equation.system.arithmetic, equation.history
        self._equation, self._limits = equation, limits_of(arithmetic)
        self._accuracy = np.maximum(
            demand.absolute + abs(equation.y_start) * demand.relative,
            _largest(abs(history)) * self._limits.round_off + self._limits.tiny,
        )
        self.gamma = arithmetic.zeros((equation.expansion.s, history.shape[1]), history)
        self.values = history
        self._field: Array | None = None

    def field(self) -> Array:
        """f at the stages. The next correction uses it too."""
        if self._field is None:
            self._field = self._equation.field(self.values)
        return self._field

    def move_to(self, gamma: Array, origin: Array) -> Number:
        """Take another γ. The result is the distance of its stages from ``origin``."""
        self.gamma, self.values, self._field = gamma, self._equation.values(gamma), None
        return self._distance(origin)

    def advance(self, matrix: NewtonMatrix | None, count: int) -> tuple[Number, Number, Number]:
        """Correct γ so many times.

        The results are the sizes of the last two corrections, in units of the accuracy, and the
        largest absolute change in the last. After a single correction, the first is zero.
        """
        equation, before, size = self._equation, 0, 0
        for remaining in reversed(range(count)):
            gamma, previous = equation.expansion.project(self.field()), self.values
            if matrix is not None or not remaining:
                self.residual = gamma - self.gamma
            if matrix is not None:
                gamma = self.gamma + solve_with(matrix, equation, self.residual)
            self.gamma, self.values, self._field = gamma, equation.values(gamma), None
            if remaining < 2:
                before, size = size, self._distance(previous)
        return before, size, _largest(self.change)

    def _distance(self, origin: Array) -> Number:
        values = self.values
        self.change = _largest(abs(values - origin))
        self.allowed = np.maximum(self._accuracy, _largest(abs(values)) * self._limits.round_off)
        # A maximum of floats shows any NaN among them; one of mpmath numbers may not.
        if values.dtype == object and not self._equation.system.arithmetic.all_finite(values[-1]):
            return math.inf
        return _largest(self.change / self.allowed)
