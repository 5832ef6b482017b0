"""Newton's iteration on a step that its own delays reach into."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.problems.reduction import System
from workbench.solver.delays.equation import DelayedEquation
from workbench.solver.iterations.iteration import (
    Demand,
    Iteration,
    NewtonMatrix,
    NotConverged,
    Trial,
)
from workbench.solver.iterations.jacobian import Jacobians
from workbench.solver.iterations.newton import Newton


def is_tied(equation: DelayedEquation) -> bool:
    """Whether the matrix holds ∂f/∂past. A large system leaves that part to the iteration."""
    return bool(equation.couplings) and equation.expansion.is_small


def tied_matrix(equation: DelayedEquation, jacobians: Array, slopes: Array) -> NewtonMatrix:
    """From ∂f/∂y, once or at each node, and ∂f/∂past at each node."""
    expansion, system = equation.expansion, equation.system
    to_float, (count, size, _) = system.arithmetic.to_float, slopes.shape
    scale = np.broadcast_to(to_float(np.asarray(equation.scale)), size)
    projections, integrals = expansion.matrices.in_float64
    right = integrals[expansion.order_index, :-1] * scale[:, None, None]
    # How f of component a answers γ_j of component b, at node n: indexed by a, n, b, j.
    answers = np.broadcast_to(jacobians, (count, size, size)).swapaxes(0, 1)[..., None]
    answers, whole = answers * right.swapaxes(0, 1), jacobians
    for _, part, weights, _ in equation.couplings:
        weights, columns = weights[1:-1], system.columns[part]
        own = np.zeros((count, size, size), slopes.dtype)
        own[:, :, columns] = slopes[:, :, part]
        read = (weights @ right[:, : expansion.k]).swapaxes(0, 1)
        answers = answers + own.swapaxes(0, 1)[..., None] * read
        own *= weights.sum(axis=1)[:, None, None]
        whole = whole + (own if jacobians.ndim > 2 else own[count // 2])
    left = projections if len(projections) == 1 else projections[expansion.order_index]
    blocks = (left @ answers.reshape(size, count, -1)).reshape(size * expansion.s, -1)
    try:
        inverse = np.linalg.inv(np.eye(len(blocks)) - blocks)
    except np.linalg.LinAlgError:
        raise NotConverged("met a singular matrix") from None
    stiffness = float(((abs(jacobians).sum(axis=-1) + abs(slopes).sum(axis=-1)) * scale).max())
    return NewtonMatrix(lambda r: inverse.dot(r.T.ravel()).reshape(size, -1).T, whole, stiffness)


class DelayedJacobians(Jacobians):
    """∂f/∂y, with the past held as the values on the step make it."""

    def in_middle(self, equation: Any, values: Array, *rest: Array) -> Any:
        equation.suppose(values)
        return super().in_middle(equation, values, *rest)

    def at_nodes(self, equation: Any, values: Array, *rest: Any) -> Array:
        equation.suppose(values)
        return super().at_nodes(equation, values, *rest)

    def _differences(self, times: Array, y: Array, values: Array, *rest: Any) -> Array:
        # The step has read the past more finely than its rounded times can.
        return super()._differences(times, y, self._system.field(times.copy(), y).copy(), *rest)


class DelayedNewton(Newton):
    def __init__(self, system: System, persistent: bool) -> None:
        super().__init__(system, persistent)
        self._source = DelayedJacobians(system)

    def _frozen(self, equation: Any) -> NewtonMatrix:
        return (
            self._tied(equation, self._jacobian) if is_tied(equation) else super()._frozen(equation)
        )

    def _whole(self, equation: Any, jacobians: Array) -> NewtonMatrix:
        if not is_tied(equation):
            return super()._whole(equation, jacobians)
        self._keep(jacobians[-1], True)
        return self._tied(equation, jacobians)

    def _tied(self, equation: DelayedEquation, jacobians: Array) -> NewtonMatrix:
        self.factorizations += 1
        values = equation.held if equation.supposed is None else equation.supposed
        return tied_matrix(equation, jacobians, equation.slopes(values))


class Supposing(Iteration):
    """Another iteration, whose root becomes the end of the past while it is judged."""

    def __init__(self, other: Iteration) -> None:
        self._other, self.name, self.alternative = other, other.name, other.alternative

    def find_root(self, equation: Any, demand: Demand) -> Trial:
        try:
            trial = self._other.find_root(equation, demand)
        except NotConverged:
            equation.suppose(equation.held)
            raise
        finally:
            self.jacobians, self.factorizations = self._other.jacobians, self._other.factorizations
        equation.suppose(trial.values)
        return trial
