"""The simplified Newton iteration, which keeps its Jacobian and factorisations while they serve."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.iterations.iteration import FixedPoint, Iteration, NotConverged, Watch
from workbench.solver.iterations.jacobian import (
    COARSENESS,
    Increments,
    dense,
    differences,
    fastest_growth,
    given_jacobians,
    jacobian_at,
)
from workbench.solver.iterations.newton_matrix import Solver, triangular, whole_dense, whole_sparse
from workbench.solver.step import SolvedStep, StepEquation

# Up to this many unknowns, one dense factorisation costs no more than a few iterations, and a
# Jacobian at each node is affordable. Iterations at high precision are a hundred times dearer.
_SMALL, _SMALL_AT_HIGH_PRECISION = 240, 1500
# Below this h^α |f′|, even a wrong matrix cannot make a large error look like a small one.
_HARMLESS_STIFFNESS = 30
# A residual within this factor of the accuracy vouches for the root without the matrix.
_SMALL_RESIDUAL = 1000
# Stiffness magnifies round-off in the residual. With a sound matrix, this share of γ may be left.
_STIFF_RESIDUAL = 1e-4
# Below this share of the terms that feed it, √eps of a component is less than their round-off.
_STARVED = 1e-8


class Newton(Iteration):
    """It starts from the equation linearised about the constant y_n.

    The last step's higher coefficients would be a poor guess, which can lead to a wrong root.
    """

    name = "Newton's iteration"

    def __init__(self, system: System, persistent: bool, reluctant_above: Number = None) -> None:
        """With ``reluctant_above``, it iterates without a matrix until a shorter step fails."""
        super().__init__(system.arithmetic, persistent)
        self._system = system
        self._jacobian: Any = None
        self._solvers: dict[Any, Solver] = {}
        self._fixed_point = FixedPoint(system.arithmetic, persistent)
        self._failures, self._reluctant_above = 0, reluctant_above
        self._solve: Solver | None = None
        # Which increments the differences take. A failure tries the next.
        self._coarseness = 0
        self._borrowed: Any = 0

    def solve(self, equation: StepEquation, accuracy: Array) -> SolvedStep:
        if self._reluctant_above is not None:
            try:
                return self._solve_without_matrix(equation, accuracy)
            except NotConverged:
                if equation.interval.h > self._reluctant_above:
                    raise
                self._reluctant_above = None
        try:
            step = super().solve(equation, accuracy)
        except NotConverged as failure:
            self._failures += 1
            self._coarseness = (self._coarseness + 1) % len(COARSENESS) * (not self.persistent)
            if not self._system.model.has_constant_jacobian:
                self._jacobian = None
            if not self.persistent and self._failures < 2:
                raise
            # Where f is not Lipschitz, as √y is at 0, the plain iteration can do what this cannot.
            try:
                step = self._solve_without_matrix(equation, accuracy)
            except NotConverged:
                raise failure from None
        self._failures = 0
        return step

    def _solve_without_matrix(self, equation: StepEquation, accuracy: Array) -> SolvedStep:
        self._fixed_point.magnitude = self.magnitude
        step = self._fixed_point.solve(equation, accuracy)
        self._solve, self.noise = None, self._fixed_point.noise
        return step

    def response(self, residual: Array) -> Array:
        if self._solve is None:
            return residual
        if residual.dtype != object:
            return self._solve(residual)
        size = abs(residual).max() or 1  # it may be far below the range of a float
        return self.arithmetic.array(self._solve(self.arithmetic.to_float(residual / size))) * size

    def may_amplify(self, step: SolvedStep) -> bool:
        if self._solve is None:
            return super().may_amplify(step)
        if self.stiffness <= 1:
            return False
        scale = self.arithmetic.to_float(np.asarray(step.interval.expansion.scale(step.interval.h)))
        return any(fastest_growth(matrix, scale) > 1 for matrix in self._used)

    def _start(
        self, equation: StepEquation, watch: Watch, accuracy: Array
    ) -> tuple[Array, Array, int]:
        arithmetic, y = self.arithmetic, equation.y_start
        limit = _SMALL if arithmetic.digits is None or len(y) > 64 else _SMALL_AT_HIGH_PRECISION
        self._is_small = equation.expansion.s * len(y) <= limit
        self._is_fresh, self._renewals, self._renewed_at = False, 0, 0
        constant = y[None].repeat(len(equation.history), axis=0)
        field = equation.field(constant)
        if not arithmetic.all_finite(field):
            raise NotConverged("found that f has no finite value")
        if self._jacobian is None:
            self._freeze(equation, constant, field)
        self._used: list[Any] = []
        self._factor(equation)
        drift = self._jacobian @ arithmetic.to_float(equation.history[:-1] - y).T
        gamma = self.response(equation.expansion.project(field + arithmetic.array(drift.T)))
        values = equation.values(gamma)
        watch.observe(abs(values - y), self._allowed(accuracy, values))
        return gamma, values, 1

    def _correction(
        self, equation: StepEquation, gamma: Array, values: Array, watch: Watch
    ) -> Array:
        field = equation.field(values)
        if self._is_slow(watch) and self.arithmetic.all_finite(field):
            self._renewals, self._renewed_at = self._renewals + 1, watch.count
            if self._is_small or (self.persistent and self._renewals > 2 and gamma.size <= 3000):
                self._linearise_at_nodes(equation, values, field.copy())
            else:
                self._freeze(equation, values, field)
                self._factor(equation)
        self._residual = equation.expansion.project(field) - gamma
        self._scale = equation.scale
        return self.response(self._residual)

    def _is_slow(self, watch: Watch) -> bool:
        """Whether the iterations that remain at this rate would cost more than a new matrix."""
        model = self._system.model
        if watch.rate is None or watch.size <= 1 or model.has_constant_jacobian:
            return False
        if not self._is_small and self._renewals >= (8 if self.persistent else 1):
            return False
        if watch.rate >= 1:
            return True
        # The first rate after a renewal compares the new matrix's correction with the old one's.
        if watch.count == self._renewed_at + 1 and self._renewals and watch.rate < 0.3:
            return False
        cost = 3 if self._is_small else 12
        if not (self._system.has_jacobian or (model.vectorized and self.arithmetic.digits is None)):
            size = self._system.layout.size
            cost += size if self._is_small else size // 16
        return bool(watch.size * self.arithmetic.number(watch.rate) ** cost > 1)

    def _is_trusted(self, watch: Watch, gamma: Array, allowed: Array) -> bool:
        """A matrix that is far too stiff gives small corrections, wherever the iterate is."""
        if self.stiffness < _HARMLESS_STIFFNESS:
            return True
        is_sharp = self._system.has_jacobian or not (self._coarseness or np.any(self._borrowed))
        is_current = (self._is_fresh and is_sharp) or self._system.model.has_constant_jacobian
        residual = abs(self._residual).max(axis=0)
        is_small = residual * self._scale <= allowed * _SMALL_RESIDUAL
        if is_current and watch.rate is not None and watch.rate < 0.5:
            is_small |= residual <= abs(gamma).max(axis=0) * _STIFF_RESIDUAL
        return bool(is_small.all())

    def _is_harmless(self, wander: Array, allowed: Array) -> bool:
        return self.stiffness < _HARMLESS_STIFFNESS and super()._is_harmless(wander, allowed)

    def _sizes(self, equation: StepEquation, values: Array, field: Array) -> Array:
        """Each component's size, for the differences. One that is zero has to borrow one."""
        known = np.maximum(np.maximum(abs(self._system.y0), self.magnitude), self._borrowed)
        size = np.maximum(abs(values).max(axis=0), known)
        if not size.all():
            size = np.where(size > 0, size, abs(field).max(axis=0) * equation.scale)
            size = np.where(size > 0, size, size.max() or 1)
        return np.asarray(size)

    def _increments(self, size: Array) -> Increments:
        relative, floor = COARSENESS[self._coarseness]
        root = self.arithmetic.sqrt(self.arithmetic.eps)
        return Increments(root * relative, size * (root * floor))

    def _freeze(self, equation: StepEquation, values: Array, field: Array) -> None:
        """Take one Jacobian, in the middle of the step, for all its nodes."""
        system, middle, size = self._system, len(field) // 2, self._sizes(equation, values, field)
        point = equation.times[middle], values[middle], field[middle]
        jacobian = jacobian_at(system, *point, self._increments(size))
        if not system.has_jacobian and len(size) > 1:
            # A component that is zero by symmetry is far smaller than the terms that feed it, and
            # an increment of its own size would be lost among them.
            own, scale = self.arithmetic.to_float(size), self._float_scale(equation)
            fed = abs(jacobian) @ own * scale / (1 + abs(jacobian.diagonal()) * scale)
            if (is_starved := own < fed * _STARVED).any():
                self._borrowed = np.maximum(self._borrowed, np.where(is_starved, fed, 0))
                increments = self._increments(np.maximum(size, self._borrowed))
                jacobian = jacobian_at(system, *point, increments)
        self._keep(jacobian)
        self.jacobians += 1

    def _keep(self, jacobian: Any) -> None:
        self._jacobian = dense(jacobian) if self._is_small else jacobian
        self._row_sums = abs(self._jacobian).sum(axis=1)
        self._solvers = {}

    def _factor(self, equation: StepEquation) -> None:
        expansion, jacobian = equation.expansion, self._jacobian
        scale, key = self._float_scale(equation), (expansion, equation.interval.h)
        if key not in self._solvers:
            # Small systems keep a matrix for each step size. Large ones have room for one only.
            if not self._is_small or len(self._solvers) >= 32:
                self._solvers, self._solve = {}, None
            if not self._is_small and len(expansion.layout.groups) == 1:
                self._solvers[key] = triangular(expansion, scale, jacobian)
            elif isinstance(jacobian, np.ndarray):
                self._solvers[key] = whole_dense(expansion, scale, jacobian[None])
            else:
                self._solvers[key] = whole_sparse(expansion, scale, jacobian)
            self.factorizations += 1
        self._solve, self._is_fresh = self._solvers[key], False
        self._used.append(jacobian)
        self.stiffness = float((self._row_sums * scale).max())

    def _linearise_at_nodes(self, equation: StepEquation, values: Array, field: Array) -> None:
        """A step of the full Newton method. The last node's Jacobian is kept for the next step."""
        system, scale, stages = self._system, self._float_scale(equation), values[:-1]
        # One vectorised call of f costs less than k of the Jacobian, and serves a mild step.
        is_cheap = system.model.vectorized and values.dtype == float
        if system.has_jacobian and not (is_cheap and self.stiffness < _HARMLESS_STIFFNESS):
            jacobians = given_jacobians(system, equation.times, stages)
        else:
            increments = self._increments(self._sizes(equation, values, field))
            jacobians = differences(system, equation.times, stages, field, increments)
        self._keep(jacobians[-1])
        self._used[1:] = [jacobians]
        self._solve, self._is_fresh = whole_dense(equation.expansion, scale, jacobians), True
        self.stiffness = float((abs(jacobians).sum(axis=2) * scale).max())
        self.jacobians += 1
        self.factorizations += 1

    def _float_scale(self, equation: StepEquation) -> Array:
        return self.arithmetic.to_float(np.asarray(equation.scale))

    @property
    def _limit(self) -> int:
        # A frozen Jacobian may gain only half a digit in an iteration.
        return self.arithmetic.precision * (16 if self.persistent else 3)

    def _watch(self) -> Watch:
        return Watch(patience=3, progress=0.8)

    def _gives_up(self, watch: Watch) -> bool:
        return not self.persistent or watch.count > 50
