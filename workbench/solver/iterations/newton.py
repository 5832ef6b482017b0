"""The simplified Newton iteration, which keeps its Jacobian and factorisations while they serve."""

from __future__ import annotations

from typing import Any

from workbench.arithmetic import Array
from workbench.problems.reduction import System
from workbench.solver.iterations.convergence import Convergence, Corrector, Patience, converge
from workbench.solver.iterations.fixed_point import NOISE, PERSISTENT_NOISE
from workbench.solver.iterations.iterate import Iterate, iterate_for
from workbench.solver.iterations.iteration import (
    Demand,
    Iteration,
    NewtonMatrix,
    NotConverged,
    Trial,
)
from workbench.solver.iterations.jacobian import Jacobians, dense
from workbench.solver.iterations.newton_matrix import newton_matrix
from workbench.solver.iterations.renewal import NEVER, renewal_for
from workbench.solver.limits import limits_of
from workbench.solver.step import StepEquation

# Iterations for each digit: a frozen Jacobian may gain only half of one in an iteration.
_PERSISTENT_LIMIT, _LIMIT = 16, 3
# A stall is three iterations that gain less than a fifth. Far from the root that is common, so
# without a smaller step to turn to, it takes many more to give up.
_STALL, _PROGRESS, _PERSISTENCE = 3, 0.8, 50
# Below this hᵅ |f′|, even a wrong matrix cannot make a large error look like a small one.
_HARMLESS_STIFFNESS = 30
# A residual within this factor of the accuracy vouches for the root without the matrix.
_SMALL_RESIDUAL = 1000
# Stiffness magnifies round-off in the residual. With a sound matrix, which at least halves the
# corrections, this share of γ may be left.
_SOUND_RATE, _STIFF_RESIDUAL = 0.5, 1e-4
# After so many frozen Jacobians on a step that cannot shrink, the whole matrix is worth its cost,
# up to so many unknowns.
_FROZEN_ATTEMPTS, _LARGEST_WHOLE = 2, 3000
# Small systems keep a matrix for each of so many step sizes. Large ones have room for one only.
_KEPT_MATRICES = 32


class Newton(Iteration):
    """It starts from the equation linearised about the constant y_n.

    The last step's higher coefficients would be a poor guess, which can lead to a wrong root.
    """

    name = "Newton's iteration"

    def __init__(self, system: System, persistent: bool) -> None:
        self._system, self._persistent, self._source = system, persistent, Jacobians(system)
        limit = system.arithmetic.precision * (_PERSISTENT_LIMIT if persistent else _LIMIT)
        rest = (PERSISTENT_NOISE, _PERSISTENCE) if persistent else (NOISE, 0)
        self._patience = Patience(limit, _STALL, _PROGRESS, *rest)
        self._is_cheap = system.model.vectorized and limits_of(system.arithmetic).has_cheap_batches
        self._jacobian: Any = None
        self._matrices: dict[Any, NewtonMatrix] = {}

    def find_root(self, equation: StepEquation, demand: Demand) -> Trial:
        try:
            return self._find_root(equation, demand)
        except NotConverged:
            if not self._persistent:
                self._source.try_other_increments()
            if not self._system.model.has_constant_jacobian:
                self._jacobian = None
            raise

    def _find_root(self, equation: StepEquation, demand: Demand) -> Trial:
        system, small = self._system, equation.expansion.is_small
        iterate, convergence = iterate_for(equation, demand), Convergence(self._patience)
        matrix = self._start(equation, demand, iterate, convergence)
        is_cheap, renewal = self._is_cheap, NEVER
        if not system.model.has_constant_jacobian:
            columns = 0 if system.has_jacobian or is_cheap else system.layout.size
            renewal = renewal_for(small, columns, self._persistent)
        renewed_at: list[int] = []

        def is_new(convergence: Convergence) -> bool:
            return renewed_at[-1:] == [convergence.count - 1]

        def may_be_stale(convergence: Convergence) -> bool:
            """A matrix that is far too stiff gives small corrections, which do not fall."""
            if matrix.stiffness < _HARMLESS_STIFFNESS or (convergence.rate or 0) < _SOUND_RATE:
                return False
            if len(renewed_at) >= renewal.most or is_new(convergence):
                return False
            rounding = abs(equation.y_start) * limits_of(system.arithmetic).round_off
            residual = abs(iterate.residual).max(axis=0) * equation.scale
            return bool((residual > rounding * _SMALL_RESIDUAL).any())

        def plan(convergence: Convergence) -> tuple[NewtonMatrix, int]:
            nonlocal matrix
            size, rate = convergence.size, convergence.rate
            is_due = renewal.is_due(size, rate, len(renewed_at), is_new(convergence))
            is_due = is_due or (size <= 1 and may_be_stale(convergence))
            if is_due and iterate.has_field():
                point = equation, iterate.values, iterate.field(), demand.magnitude
                is_hard = len(renewed_at) >= _FROZEN_ATTEMPTS
                if small or (is_hard and iterate.gamma.size <= _LARGEST_WHOLE):
                    # One vectorised call of f costs less than k of jac, and serves a mild step.
                    is_mild = is_cheap and matrix.stiffness < _HARMLESS_STIFFNESS
                    matrix = self._whole(equation, self._source.at_nodes(*point, is_mild))
                else:
                    self._keep(self._source.in_middle(*point), small)
                    matrix = self._frozen(equation)
                renewed_at.append(convergence.count)
            return matrix, 1

        def is_trusted(convergence: Convergence) -> bool:
            if matrix.stiffness < _HARMLESS_STIFFNESS:
                return True
            if may_be_stale(convergence):
                return False
            residual = abs(iterate.residual).max(axis=0)
            is_met = residual * equation.scale <= iterate.allowed * _SMALL_RESIDUAL
            is_current = matrix.jacobian.ndim > 2 and self._source.is_sharp
            is_sound = convergence.rate is not None and convergence.rate < _SOUND_RATE
            if is_sound and (is_current or system.model.has_constant_jacobian):
                is_met |= residual <= abs(iterate.gamma).max(axis=0) * _STIFF_RESIDUAL
            return bool(is_met.all())

        return converge(equation, demand, iterate, convergence, Corrector(plan, is_trusted))

    def _start(
        self, equation: StepEquation, demand: Demand, iterate: Iterate, convergence: Convergence
    ) -> NewtonMatrix:
        iterate.hold()
        if self._jacobian is None:
            if not iterate.has_field():
                raise NotConverged("found that f has no finite value")
            point = equation, iterate.values, iterate.field(), demand.magnitude
            self._keep(self._source.in_middle(*point), equation.expansion.is_small)
        matrix = self._frozen(equation)
        convergence.observe(*iterate.linearise(matrix))
        return matrix

    def _keep(self, jacobian: Any, small: bool) -> None:
        self._jacobian, self._matrices = dense(jacobian) if small else jacobian, {}
        self.jacobians += 1

    def _frozen(self, equation: StepEquation) -> NewtonMatrix:
        """With the Jacobian that is kept, for all the nodes."""
        expansion, key = equation.expansion, (equation.expansion, equation.interval.h)
        if key not in self._matrices:
            if len(self._matrices) >= (_KEPT_MATRICES if expansion.is_small else 1):
                self._matrices = {}
            self.factorizations += 1
            self._matrices[key] = newton_matrix(equation, self._jacobian)
        return self._matrices[key]

    def _whole(self, equation: StepEquation, jacobians: Array) -> NewtonMatrix:
        """For a step of the full Newton method. The last node's Jacobian is kept."""
        self._keep(jacobians[-1], True)
        self.factorizations += 1
        return newton_matrix(equation, jacobians)
