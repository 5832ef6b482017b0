"""Makes the five parts that the settings ask for, and runs the loop on them."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.cache import table_cache
from workbench.bases.basis import Basis, Jacobi, Legendre, Muntz, SingularMuntz
from workbench.errors import ProblemError, SolverError
from workbench.problems.function_events import FunctionEvent
from workbench.problems.problem import Problem
from workbench.problems.reduction import Layout, System
from workbench.solver.control.function_watch import FunctionWatch
from workbench.solver.control.global_error import GlobalError, rounding_of_start
from workbench.solver.control.judge import Judge
from workbench.solver.control.landmarks import Landmarks
from workbench.solver.control.start import first_step, singular_power
from workbench.solver.control.step_size import StepSize
from workbench.solver.control.tolerance import Tolerance, promise_of
from workbench.solver.dense import DenseOutput
from workbench.solver.events.firing import Events, Firing
from workbench.solver.expansion import Expansion, muntz_exponent
from workbench.solver.iterations.choice import iteration_for
from workbench.solver.iterations.iteration import Iteration
from workbench.solver.iterations.newton import Newton
from workbench.solver.limits import limits_of
from workbench.solver.loop import march
from workbench.solver.memories.compiled import CompiledMemory
from workbench.solver.memories.direct_sum import DirectSum
from workbench.solver.memories.exponential_sum import ExponentialSum
from workbench.solver.memories.geometric_sum import GeometricSum
from workbench.solver.memories.memory import HistorySum, Memory
from workbench.solver.meshes.adaptive import Adaptive
from workbench.solver.meshes.eventful import Eventful
from workbench.solver.meshes.given import Plan
from workbench.solver.meshes.pieces import Pieces
from workbench.solver.meshes.planned import Planned, Ruled
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.record import Record
from workbench.solver.settings import Settings
from workbench.solver.step import StepEquation
from workbench.solver.times import output_times
from workbench.solver.trajectory import EventLog, Stats, Trajectory

# With a smaller θ, nodes lie so close to a singular start that an unbounded component there swamps
# its other values.
_LEAST_SINGULAR_EXPONENT = Fraction(1, 50)
# Steps and solves of one problem share these.
_expansion = table_cache(float64=16, multiprecision=4)(Expansion)


@lru_cache(maxsize=8)
def _muntz_basis(layout: Layout, has_time: bool) -> Basis:
    orders = tuple(group.order for group in layout.groups)
    return Muntz(muntz_exponent((*orders, Fraction(1)) if has_time else orders))


class Parts:
    """For one call of ``solve``, with the ``settings`` that the user gave."""

    _equation: type[StepEquation] = StepEquation
    _newton: type[Newton] = Newton
    _landmarks: type[Landmarks] = Landmarks

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        system: System,
        span: tuple[Number, Number],
        t_eval: Any,
    ) -> None:
        self._problem, self._settings, self._system = problem, settings, system
        self.arithmetic, self._span, self._t_eval = settings.arithmetic, span, t_eval
        self._length = span[1] - span[0]
        self._basis = settings.basis or (Jacobi() if settings.mesh else Legendre())
        #: Whether a Python function is known to have jumps that nobody declared.
        self.seeks_jumps = False
        #: The counts of all passes together.
        self.work = {"evaluations": 0, "jacobians": 0, "factorizations": 0}
        self._events = self._start_events() if problem.model.events or settings.events else None

    def run_given(self) -> Trajectory:
        settings, system, mesh = self._settings, self._system, self._settings.mesh
        assert mesh is not None
        expansions = self._expansion(self._basis, settings), self._regular(settings)
        with self.arithmetic.guarded().context():
            plan = mesh._plan(self._problem.t_span, self.arithmetic)
        schedule: Schedule
        if plan is None:
            schedule = Ruled(system, self._span, mesh, expansions, self._problem.is_scalar)
        else:
            schedule = Planned(system, self._span, plan, expansions)
        return self._run(schedule, settings, plan)

    def run_adaptive(self, settings: Settings, known: Array | None) -> tuple[Trajectory, Adaptive]:
        """One pass. ``known`` holds the magnitudes of an earlier one."""
        system, arithmetic, model = self._system, self.arithmetic, self._system.model
        promise = promise_of(system, self._settings.rtol, self._settings.atol)
        tolerance = Tolerance(system, settings.rtol, settings.atol, promise, settings.s, known)
        start = rounding_of_start(system)
        watch, errors = self._watch(settings), self._errors(start)
        judge = Judge(
            tolerance, errors, self._landmarks(system) if model.landmarks else None, watch
        )
        pieces = self._pieces(
            {arithmetic.number(t): t for t in self._problem.breakpoints}, tolerance
        )
        max_step = settings.max_step and arithmetic.number(settings.max_step)
        regular = self._regular(settings)
        openings: dict[bool, Expansion] = {}

        def expansion(pieces: Pieces) -> Expansion:
            if not pieces.is_opening:
                return regular
            if (is_first := pieces.now == (self._span[0], 0)) not in openings:
                openings[is_first] = self._expansion(self._opening_basis(is_first), settings)
            return openings[is_first]

        first = first_step(system, self._span[0], self._length, regular.orders)
        size = StepSize(arithmetic, self._length, max_step, first)
        parts = system, judge, pieces, size, expansion
        if self._events is None:
            mesh = Adaptive(*parts)
            return self._run(mesh, settings, None, abs(start)), mesh
        mesh = Eventful(*self._events, self._settings.max_steps, *parts)
        return self._with_events(self._run(mesh, settings, None, abs(start)), mesh), mesh

    def _start_events(self) -> tuple[Events, Firing]:
        problem, settings, system = self._problem, self._settings, self._system
        if settings.mesh:
            raise ProblemError(
                "Events do not work with a given mesh, nor does a step under a derivative: the "
                "mesh has to meet each jump. Leave it to solve."
            )
        functions = [
            FunctionEvent(g, index, system.layout.visible, problem.is_scalar)
            for index, g in enumerate(settings.events)
        ]
        events = Events(system, [*problem.model.events, *functions], self._span, settings.looks)
        if (first := events.at_start(system.y0)).after is not None:
            if (delays := problem.model.delays) and not delays.lookups(self.arithmetic).history:
                raise ProblemError("With delays, a jump at the start needs a history. Give one.")
            system.start_from(first.after)
        return events, first

    def _with_events(self, trajectory: Trajectory, mesh: Eventful) -> Trajectory:
        assert self._events is not None
        events, y0 = self._events[0].events, self._system.y0
        found = [
            [x for x in mesh.occurrences if x.event == n]
            for n, event in enumerate(events)
            if not event.is_hidden
        ]
        log = EventLog(
            tuple(np.array([x.t for x in own], trajectory.mesh.dtype) for own in found),
            tuple(np.array([x.state for x in own], y0.dtype).reshape(-1, len(y0)) for own in found),
            self._settings.events,
            mesh.has_stopped,
            not mesh.ledger.undecided_events(),
        )
        holds_floats = trajectory.holds_floats or any(event.holds_floats for event in events)
        return trajectory._replace(events=log, holds_floats=holds_floats)

    def _run(
        self, mesh: Schedule, settings: Settings, plan: Plan | None, error: Array | None = None
    ) -> Trajectory:
        system, arithmetic = self._system, self.arithmetic
        length, times = mesh.end - mesh.start, self._t_eval
        iteration, memory = self._stepping(settings, length, plan)
        if times is not None:
            times = output_times(times, arithmetic, mesh.start, mesh.end)
        record, failure, dense = Record(mesh.start, mesh.end, system.y0, error, times), None, None
        try:
            march(system, mesh, iteration, memory, record, settings, self._equation)
        except SolverError as stop:
            failure = stop
        finally:
            self.work["evaluations"] = system.evaluations
            self.work["jacobians"] += iteration.jacobians
            self.work["factorizations"] += iteration.factorizations
        if record.keeps_steps:
            dense = DenseOutput(arithmetic, system.layout, system.y0, record.steps)
        return Trajectory(
            self._problem,
            arithmetic,
            *record.results(dense),
            mesh=np.array(record.mesh),
            dense=dense,
            stats=Stats(record.accepted, record.rejected, **self.work),
            rtol=None if settings.mesh else self._settings.rtol,
            atol=self._settings.atol,
            warnings=tuple(mesh.warnings()),
            errors=record.errors(),
            holds_floats=system.holds_floats,
            failure=failure,
        )

    def _pieces(self, breakpoints: dict[Number, Fraction], tolerance: Tolerance) -> Pieces:
        conditions = self._system.model.conditions()
        return Pieces(limits_of(self.arithmetic), self._span, breakpoints, conditions)

    def _errors(self, start: Array) -> GlobalError:
        return GlobalError(self._system, self._memory(start, self._length, None), start)

    def _watch(self, settings: Settings) -> FunctionWatch | None:
        if not self._system.model.is_sampled:
            return None
        return FunctionWatch(self._system, self._length, settings.looks, self.seeks_jumps)

    def _stepping(
        self, settings: Settings, length: Number, plan: Plan | None
    ) -> tuple[Iteration, Memory]:
        system, is_given = self._system, settings.mesh is not None
        iteration = iteration_for(system, settings.iteration, is_given, length, self._newton)
        return iteration, self._memory(system.y0, length, plan)

    def _regular(self, settings: Settings) -> Expansion:
        return self._expansion(self._basis._later, settings)

    def _expansion(self, basis: Basis, settings: Settings) -> Expansion:
        s = min(settings.s, basis._size or settings.s)  # a first step may have fewer functions
        return _expansion(self.arithmetic, self._system.layout, basis, s, settings.k)

    def _opening_basis(self, is_first: bool) -> Basis:
        """A solution is a series in the powers t^α, and in t too if f or φ depends on t."""
        system = self._system
        if is_first and (singular := singular_power(system, self._span[0], self._length)):
            least = min(singular, _LEAST_SINGULAR_EXPONENT)
            powers = [group.order for group in system.layout.groups if group.order >= least]
            return SingularMuntz(muntz_exponent((*powers, Fraction(1), singular)), singular)
        has_time = not (is_first and system.looks_autonomous)
        return self._settings.basis or _muntz_basis(system.layout, has_time)

    def _memory(self, start: Array, length: Number, plan: Plan | None) -> Memory:
        if self._settings.memory == "exponential" and self._system.kernel is not None:
            return CompiledMemory(self._system.layout, start, length)
        return Memory(self._system.layout, start, lambda order: self._sum(order, length, plan))

    def _sum(self, alpha: Fraction, length: Number, plan: Plan | None) -> HistorySum:
        if self._settings.memory == "exponential":
            return ExponentialSum(self.arithmetic, alpha, length)
        orders = [group.order for group in self._system.layout.groups]
        family = self._regular(self._settings).matrices.families[orders.index(alpha)]
        if plan is not None and plan.ratio is not None and family.is_polynomial:
            return GeometricSum(self.arithmetic, alpha, plan.ratio, len(plan.sizes), family)
        return DirectSum(self.arithmetic, alpha)
