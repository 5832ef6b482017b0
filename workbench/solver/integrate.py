"""Puts the five parts together, and runs the loop."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.exact import show
from workbench.bases.basis import Basis, Jacobi, Legendre, Muntz
from workbench.errors import ProblemError, SolverError
from workbench.problems.problem import Problem
from workbench.problems.reduction import System
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.dense import DenseOutput
from workbench.solver.expansion import Expansion, muntz_exponent
from workbench.solver.iterations.choice import iteration_for
from workbench.solver.loop import march
from workbench.solver.memories.direct_sum import DirectSum, GeometricSum
from workbench.solver.memories.exponential_sum import ExponentialSum
from workbench.solver.memories.memory import HistorySum, Memory
from workbench.solver.meshes.adaptive import Adaptive
from workbench.solver.meshes.given import Plan
from workbench.solver.meshes.planned import Planned, Ruled
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.record import Record
from workbench.solver.settings import Settings
from workbench.solver.times import output_times
from workbench.solver.trajectory import Stats, Trajectory

# What is left of a tolerance at high precision if f computes in floats.
_FLOAT_RTOL = Fraction(1, 10**14)

# Steps and solves of one problem share these.
_expansion = table_cache(float64=16, multiprecision=4)(Expansion)


def integrate(
    problem: Problem,
    settings: Settings,
    t_eval: Any = None,
    until: Number = None,
    nudge: Array | None = None,
) -> Trajectory:
    """The solution, to the end of the interval or to ``until``, or as far as it could be found.

    ``nudge`` is added to the initial state.
    """
    arithmetic = settings.arithmetic
    with arithmetic.context():
        if arithmetic.digits is not None:
            problem._warn_of_rounded_inputs()
        start = arithmetic.number(problem.t_span[0])
        end = arithmetic.number(problem.t_span[1] if until is None else until)
        if not start < end:
            raise ProblemError(
                f"t_span lies within the spacing of t at {show(problem.t_span[0])}. "
                "Shift it to start at 0, or set digits."
            )
        system = System(problem.model, problem._layout, arithmetic, start, end)
        if system.computes_in_floats and settings.rtol < _FLOAT_RTOL:
            # A warning has gone out. Below this, step control would chase the floats' rounding.
            settings = replace(settings, rtol=_FLOAT_RTOL)
        if nudge is not None:
            system.y0 = system.y0 + nudge
        parts = _Parts(problem, settings, system, (start, end), t_eval)
        if settings.mesh is not None:
            return parts.run(*parts.given_mesh())
        trajectory = parts.run(mesh := parts.adaptive_mesh(None))
        # A rejected trial can overstate the solution, and so the tolerance. Then solve again.
        if trajectory.failure is None and (magnitudes := mesh.stricter_magnitudes()) is not None:
            return parts.run(parts.adaptive_mesh(magnitudes))
        return trajectory


class _Parts:
    """Makes the parts that the settings ask for."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        system: System,
        span: tuple[Number, Number],
        t_eval: Any,
    ) -> None:
        self._problem, self._settings, self._system = problem, settings, system
        self._arithmetic, self._span, self._t_eval = settings.arithmetic, span, t_eval
        self._basis = settings.basis or (Jacobi() if settings.mesh else Legendre())
        self._regular = self._expansion(self._basis._later)

    def given_mesh(self) -> tuple[Schedule, Plan | None]:
        mesh, expansions = self._settings.mesh, (self._expansion(self._basis), self._regular)
        assert mesh is not None
        with self._arithmetic.guarded().context():
            plan = mesh._plan(self._problem.t_span, self._arithmetic)
        if plan is None:
            return Ruled(self._system, self._span, mesh, expansions, self._problem.is_scalar), None
        return Planned(self._system, self._span, plan, expansions), plan

    def adaptive_mesh(self, magnitudes: Array | None) -> Adaptive:
        settings, system, arithmetic = self._settings, self._system, self._arithmetic
        rtol = arithmetic.number(settings.rtol)
        atol = None if settings.atol is None else arithmetic.array(settings.atol)
        return Adaptive(
            system,
            self._span,
            breakpoints=[arithmetic.number(time) for time in self._problem.breakpoints],
            tolerance=Tolerance(arithmetic, system.layout, system.y0, rtol, atol, magnitudes),
            max_step=settings.max_step and arithmetic.number(settings.max_step),
            regular=self._regular,
            opening=lambda first: self._expansion(settings.basis or self._opening_basis(first)),
        )

    def run(self, mesh: Schedule, plan: Plan | None = None) -> Trajectory:
        settings, system, arithmetic = self._settings, self._system, self._arithmetic
        length, times = mesh.end - mesh.start, self._t_eval
        iteration = iteration_for(system, settings.iteration, settings.mesh is not None, length)
        memory = Memory(system.layout, system.y0, lambda order: self._sum(order, length, plan))
        if times is not None:
            times = output_times(times, arithmetic, mesh.start, mesh.end)
        record, failure, dense = Record(mesh.start, mesh.end, system.y0, times), None, None
        try:
            march(system, mesh, iteration, memory, record, settings.max_steps)
        except SolverError as error:
            failure = error
        if record.keeps_steps:
            dense = DenseOutput(arithmetic, system.layout, system.y0, record.steps)
        work = system.evaluations, iteration.jacobians, iteration.factorizations
        return Trajectory(
            self._problem,
            arithmetic,
            *record.results(dense),
            mesh=np.array(record.mesh),
            dense=dense,
            stats=Stats(record.accepted, record.rejected, *work),
            rtol=None if settings.mesh else settings.rtol,
            atol=settings.atol,
            warnings=tuple(mesh.warnings()),
            holds_floats=system.holds_floats,
            failure=failure,
        )

    def _expansion(self, basis: Basis) -> Expansion:
        s = self._settings.s
        s = min(s, basis._size or s)  # a first step may have fewer functions
        return _expansion(self._arithmetic, self._system.layout, basis, s, self._settings.k)

    def _opening_basis(self, is_first: bool) -> Basis:
        """A solution is a series in the powers t^α, and in t too if f or φ depends on t."""
        powers = [group.order for group in self._system.layout.groups]
        if not (is_first and self._system.looks_autonomous):
            powers.append(Fraction(1))
        return Muntz(muntz_exponent(tuple(powers)))

    def _sum(self, alpha: Fraction, length: Number, plan: Plan | None) -> HistorySum:
        if self._settings.memory == "exponential":
            return ExponentialSum(self._arithmetic, alpha, length)
        orders = [group.order for group in self._system.layout.groups]
        family = self._regular.matrices.families[orders.index(alpha)]
        if plan is not None and plan.ratio is not None and family.is_polynomial:
            return GeometricSum(self._arithmetic, alpha, plan.ratio, len(plan.sizes), family)
        return DirectSum(self._arithmetic, alpha)
