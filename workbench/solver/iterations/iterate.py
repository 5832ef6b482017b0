"""The array work of an iteration: an iterate γ, and how far a correction moves its stages."""

from __future__ import annotations

import math

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.iterations.iteration import Demand, NewtonMatrix, solve_with
from workbench.solver.limits import limits_of
from workbench.solver.step import StepEquation

# On small arrays, ndarray.max takes half as long again.
_largest = np.maximum.reduce


def iterate_for(equation: StepEquation, demand: Demand) -> Iterate:
    if equation.kernel is None:
        return Iterate(equation, demand)
    return equation.kernel.restart(demand)  # type: ignore[no-any-return]


class Iterate:
    """It starts from γ = 0. Its arrays stay packed until they are asked for.

    Attributes:
        change: how far the latest correction moved each component.
        allowed: the accuracy that is wanted of each.
    """

    change: Array
    allowed: Array
    _residual: Array

    def __init__(self, equation: StepEquation, demand: Demand) -> None:
        self._arithmetic = arithmetic = equation.system.arithmetic
        self._equation, self._limits = equation, limits_of(arithmetic)
        self._history = self._values = history = arithmetic.pack(equation.history)
        self._scale = arithmetic.pack(equation.scale)
        self._accuracy = np.maximum(
            demand.absolute + abs(equation.y_start) * demand.relative,
            arithmetic.largest(history) * self._limits.round_off + self._limits.tiny,
        )
        self._gamma = (history[:1] * 0).repeat(equation.expansion.s, axis=0)
        self._field: Array | None = None

    @property
    def gamma(self) -> Array:
        return self._arithmetic.unpack(self._gamma)

    @property
    def values(self) -> Array:
        """The stages, followed by the end value."""
        return self._arithmetic.unpack(self._values)

    @property
    def residual(self) -> Array:
        """PᵀΩ f − γ, before the latest correction."""
        return self._arithmetic.unpack(self._residual)

    def field(self) -> Array:
        """f at the stages. The next correction uses it too."""
        return self._arithmetic.unpack(self._packed_field())

    def has_field(self) -> bool:
        """Whether that is finite."""
        return self._arithmetic.all_finite(self.field())

    def hold(self) -> None:
        """Put the constant y_n in the place of the stages."""
        constant = self._equation.y_start[None].repeat(len(self._history), axis=0)
        self._values, self._field = self._arithmetic.pack(constant), None

    def linearise(self, matrix: NewtonMatrix) -> tuple[Number, Number, Number]:
        """After ``hold``, solve the equation linearised there, with results as of ``advance``."""
        equation, arithmetic = self._equation, self._arithmetic
        drift = matrix.jacobian @ arithmetic.to_float(equation.history[:-1] - equation.y_start).T
        linear = equation.expansion.project(self._packed_field() + arithmetic.pack(drift.T))
        constant = self._values
        self._take(solve_with(matrix, equation, linear))
        return 0, self._distance(constant), _largest(self.change)

    def move_to(self, gamma: Array, origin: Array) -> Number:
        """Take another γ. The result is the distance of its stages from ``origin``."""
        self._take(self._arithmetic.pack(gamma))
        return self._distance(self._arithmetic.pack(origin))

    def advance(self, matrix: NewtonMatrix | None, count: int) -> tuple[Number, Number, Number]:
        """Correct γ so many times.

        The results are the sizes of the last two corrections, in units of the accuracy, and the
        largest absolute change in the last. After a single correction, the first is zero.
        """
        equation, before, size = self._equation, 0, 0
        for remaining in reversed(range(count)):
            gamma, previous = equation.expansion.project(self._packed_field()), self._values
            if matrix is not None or not remaining:
                self._residual = gamma - self._gamma
            if matrix is not None:
                gamma = self._gamma + solve_with(matrix, equation, self._residual)
            self._take(gamma)
            if remaining < 2:
                before, size = size, self._distance(previous)
        return before, size, _largest(self.change)

    def _packed_field(self) -> Array:
        if self._field is None:
            values = self._values if self._equation.system.takes_packed else self.values
            self._field = self._arithmetic.pack(self._equation.field(values))
        return self._field

    def _take(self, gamma: Array) -> None:
        self._gamma, self._field = gamma, None
        self._values = self._history + self._equation.expansion.integrals.dot(gamma * self._scale)

    def _distance(self, origin: Array) -> Number:
        arithmetic, values = self._arithmetic, self._values
        self.change, sizes = arithmetic.largest(values - origin), arithmetic.largest(values)
        self.allowed = np.maximum(self._accuracy, sizes * self._limits.round_off)
        # A maximum of floats shows any NaN among them; one of mpmath numbers may not.
        if values.dtype == object and not arithmetic.all_finite(sizes):
            return math.inf
        return _largest(self.change / self.allowed)
