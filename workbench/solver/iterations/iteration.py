"""What the loop asks of an iteration, and what it gets."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.model import Trouble
from workbench.solver.step import SolvedStep, StepEquation


class Demand(NamedTuple):
    """A root to absolute + relative·|y| in each component, or to round-off if that is more."""

    absolute: Array
    relative: Number
    #: Each component's size over the interval, as far as the mesh knows it.
    magnitude: Array


class NewtonMatrix(NamedTuple):
    """I − hᵅ X ⊗ f′, factored."""

    #: For a float64 array of shape (s, M).
    solve: Callable[[Array], Array]
    #: f′: one matrix, dense or sparse, or a stack with one for each node.
    jacobian: Any
    #: A bound on hᵅ |f′|.
    stiffness: float


class Trial(NamedTuple):
    """The root of a step's equation, with all that the iteration learnt on the way."""

    equation: StepEquation
    gamma: Array
    values: Array
    iterations: int
    #: How far rounding errors in f kept the iterates from standing still, if they did.
    noise: Array | None = None
    #: The last one that was used, if any.
    matrix: NewtonMatrix | None = None

    @property
    def step(self) -> SolvedStep:
        # In rows, as a file holds it: the layout decides how a product rounds.
        gamma = np.ascontiguousarray(self.gamma)
        return SolvedStep(self.equation.interval, gamma, self.values, self.iterations)

    @property
    def stiffness(self) -> float:
        return 0.0 if self.matrix is None else self.matrix.stiffness

    def response(self, residual: Array) -> Array:
        """How γ answers a small disturbance of the equation."""
        return solve_with(self.matrix, self.equation, residual)


class Failure(NamedTuple):
    """An iteration found no root."""

    equation: StepEquation
    #: A clause that says which iteration failed, and how.
    reason: str
    trouble: Trouble | None
    #: Another iteration that the user might try.
    alternative: str | None


class NotConverged(Exception):
    """Ends an iteration from within. The message says how it failed."""


class Iteration(ABC):
    """Solves the equations of the steps, one after the other."""

    name: str
    alternative: str | None = None
    jacobians = factorizations = 0

    def solve(self, equation: StepEquation, demand: Demand) -> Trial | Failure:
        try:
            return self.find_root(equation, demand)
        except NotConverged as failure:
            trouble = equation.system.take_trouble()
            return Failure(equation, f"{self.name} {failure}", trouble, self.alternative)

    @abstractmethod
    def find_root(self, equation: StepEquation, demand: Demand) -> Trial:
        """The trial, or ``NotConverged``."""


def solve_with(matrix: NewtonMatrix | None, equation: StepEquation, residual: Array) -> Array:
    """Newton's correction in any arithmetic. Without a matrix it is the fixed-point iteration's."""
    if matrix is None:
        return residual
    if residual.dtype != object:
        return matrix.solve(residual)
    arithmetic = equation.system.arithmetic
    size = arithmetic.largest(packed := arithmetic.pack(residual)).max() or 1
    # The size may be far below the range of a float.
    solved = matrix.solve(arithmetic.to_float(packed * arithmetic.pack(1 / size)))
    correction: Array = arithmetic.pack(solved) * arithmetic.pack(size)
    return correction if packed is residual else arithmetic.unpack(correction)
