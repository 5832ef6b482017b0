"""``solve``: it puts the five parts together, and runs the loop."""

from __future__ import annotations

import reprlib
from dataclasses import replace
from fractions import Fraction
from typing import Any

from workbench.arithmetic import Array, Number
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.exact import show
from workbench.bases.basis import Basis, Jacobi, Legendre, Muntz
from workbench.errors import AccuracyWarning, ProblemError, SolverError, warn
from workbench.problems.problem import Problem
from workbench.problems.reduction import System
from workbench.solution.solution import Solution, Stats
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.dense import DenseOutput
from workbench.solver.expansion import Expansion, muntz_exponent
from workbench.solver.iterations.iteration import FixedPoint, Iteration
from workbench.solver.loop import march
from workbench.solver.memories.direct_sum import DirectSum, GeometricSum
from workbench.solver.memories.exponential_sum import ExponentialSum
from workbench.solver.memories.memory import HistorySum, Memory
from workbench.solver.meshes.adaptive import Adaptive
from workbench.solver.meshes.given import Plan
from workbench.solver.meshes.schedule import Planned, Ruled, Schedule
from workbench.solver.record import Record
from workbench.solver.settings import Settings, settings_for
from workbench.solver.times import output_times

# What is left of a tolerance at high precision if f computes in floats.
_FLOAT_RTOL = Fraction(1, 10**14)
# From this many components on, a dense Jacobian from differences costs more than this many steps
# of the fixed-point iteration.
_LARGE_SYSTEM, _AFFORDABLE_STEPS = 100, 200

# Steps and solves of one problem share these.
_expansion = table_cache(float64=16, multiprecision=4)(Expansion)


def solve(
    problem: Problem,
    *,
    rtol: Any = None,
    atol: Any = None,
    mesh: Any = None,
    s: int | None = None,
    k: int | None = None,
    basis: Basis | None = None,
    iteration: str | None = None,
    memory: str | None = None,
    digits: int | None = None,
    t_eval: Any = None,
    max_step: Any = None,
    max_steps: int | None = None,
) -> Solution:
    """Solve a problem, to a tolerance or on a given mesh.

    With no ``mesh``, everything is chosen to meet the tolerance atol[i] + rtol·|y[i](t)|. With
    one, the defaults are the paper's method as written.

    Args:
        rtol: by default 1e-12, or 10^−digits.
        atol: a number or one for each variable. By default, rtol times its largest magnitude.
        mesh: ``Uniform``, ``Graded``, ``PowerLaw``, ``Points``, or a ``Mesh`` of your own.
        s: the terms of the expansion on each step. With a mesh, 20 by default.
        k: the quadrature's nodes, at least s. With a mesh, max(30, s) by default.
        basis: with a mesh, ``Jacobi()`` by default.
        iteration: ``"fixed-point"`` (the default with a mesh) or ``"newton"``.
        memory: ``"direct"`` (the default with a mesh) or ``"exponential"``.
        digits: work with mpmath numbers, good to that many digits. None is float64.
        t_eval: keep the solution at these times only, and not the steps.
        max_step: a bound on the step size.
        max_steps: a bound on the number of steps, by default 100,000 where they are not given.

    Raises:
        ProblemError: for bad input.
        SolverError: if the solve cannot go on. Its ``solution`` holds all that was computed.
    """
    require_problem(problem)
    settings = settings_for(
        len(problem.orders),
        rtol=rtol,
        atol=atol,
        mesh=mesh,
        s=s,
        k=k,
        basis=basis,
        iteration=iteration,
        memory=memory,
        digits=digits,
        max_step=max_step,
        max_steps=max_steps,
    )
    solution = integrate(problem, settings, t_eval)
    for advice in solution.warnings:
        warn(advice, AccuracyWarning)
    return solution


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError(
            f"The problem must be a Problem, but it is {reprlib.repr(problem)}. "
            "Make one with Problem(f, alpha, y0, t_span) or Problem.from_equations(text, t_span)."
        )


def integrate(
    problem: Problem,
    settings: Settings,
    t_eval: Any = None,
    until: Number = None,
    nudge: Array | None = None,
) -> Solution:
    """The solution, to the end of the interval or to ``until``. It holds its warnings.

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
        plan = None
        if settings.mesh is not None:
            with arithmetic.guarded().context():
                plan = settings.mesh._plan(problem.t_span, arithmetic)
        system = System(problem.model, problem._layout, arithmetic, start, end)
        if system.computes_in_floats and settings.rtol < _FLOAT_RTOL:
            # A warning has gone out. Below this, step control would chase the floats' stairs.
            settings = replace(settings, rtol=_FLOAT_RTOL)
        if nudge is not None:
            system.y0 = system.y0 + nudge
        magnitudes = None
        while True:
            mesh, memory = _parts(problem, settings, system, plan, (start, end), magnitudes)
            times = None if t_eval is None else output_times(t_eval, arithmetic, start, mesh.end)
            record = Record(start, mesh.end, system.y0, times)
            try:
                march(mesh, memory, record, settings.max_steps)
            except SolverError as error:
                error.solution = _solution(problem, settings, mesh, record)
                raise error from None
            # A rejected trial can overstate the solution, and so the tolerance. Then solve again.
            if magnitudes is not None or (magnitudes := mesh.stricter_magnitudes()) is None:
                return _solution(problem, settings, mesh, record)


def _parts(
    problem: Problem,
    settings: Settings,
    system: System,
    plan: Plan | None,
    span: tuple[Number, Number],
    magnitudes: Array | None,
) -> tuple[Schedule, Memory]:
    arithmetic, layout = settings.arithmetic, system.layout

    def expansion(basis: Basis) -> Expansion:
        s = min(settings.s, basis._size or settings.s)  # a first step may have fewer functions
        return _expansion(arithmetic, layout, basis, s, settings.k)

    iteration = _iteration(settings, system, span[1] - span[0])
    basis = settings.basis or (Jacobi() if settings.mesh else Legendre())
    regular = expansion(basis._later)
    mesh: Schedule
    if plan is not None:
        mesh = Planned(system, iteration, span, plan, (expansion(basis), regular))
    elif settings.mesh is not None:
        expansions = expansion(basis), regular
        mesh = Ruled(system, iteration, span, settings.mesh, expansions, problem.is_scalar)
    else:
        atol = None if settings.atol is None else arithmetic.array(settings.atol)
        mesh = Adaptive(
            system,
            iteration,
            span,
            breakpoints=[arithmetic.number(time) for time in problem.breakpoints],
            tolerance=Tolerance(system, arithmetic.number(settings.rtol), atol, magnitudes),
            max_step=settings.max_step and arithmetic.number(settings.max_step),
            regular=regular,
            opening=lambda first: expansion(settings.basis or _opening_basis(system, first)),
        )

    def history_sum(alpha: Fraction) -> HistorySum:
        if settings.memory == "exponential":
            return ExponentialSum(arithmetic, alpha, mesh.end - mesh.start)
        family = regular.matrices.families[[g.order for g in layout.groups].index(alpha)]
        if plan is not None and plan.ratio is not None and family.is_polynomial:
            return GeometricSum(arithmetic, alpha, plan.ratio, len(plan.sizes), family)
        return DirectSum(arithmetic, alpha)

    return mesh, Memory(layout, system.y0, history_sum)


def _opening_basis(system: System, is_first: bool) -> Basis:
    """A solution is a series in the powers t^α, and in t too if f or the history depends on t."""
    powers = [group.order for group in system.layout.groups]
    if not (is_first and system.looks_autonomous):
        powers.append(Fraction(1))
    return Muntz(muntz_exponent(tuple(powers)))


def _iteration(settings: Settings, system: System, length: Number) -> Iteration:
    persistent = settings.mesh is not None
    if settings.iteration == "fixed-point":
        return FixedPoint(system.arithmetic, persistent)
    from workbench.solver.iterations.newton import (
        Newton,  # SciPy takes longer to load than many a solve
    )

    is_dear = system.layout.size >= _LARGE_SYSTEM and not system.has_jacobian
    reluctant = is_dear and settings.iteration is None
    return Newton(system, persistent, length / _AFFORDABLE_STEPS if reluctant else None)


def _solution(problem: Problem, settings: Settings, mesh: Schedule, record: Record) -> Solution:
    system, iteration, arithmetic = mesh.system, mesh.iteration, settings.arithmetic
    dense = None
    if record.keeps_steps:
        dense = DenseOutput(arithmetic, system.layout, system.y0, record.steps)
    times, states = record.results(dense)
    return Solution(
        problem,
        arithmetic,
        times=times,
        states=states,
        mesh=record.mesh,
        dense=dense,
        stats=Stats(
            mesh.accepted,
            mesh.rejected,
            system.evaluations,
            iteration.jacobians,
            iteration.factorizations,
        ),
        rtol=None if settings.mesh else settings.rtol,
        atol=settings.atol,
        warnings=tuple(mesh.warnings()),
        holds_floats=system.holds_floats,
    )
