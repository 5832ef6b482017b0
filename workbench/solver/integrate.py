"""From a problem and settings to a trajectory."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from workbench.arithmetic import Number
from workbench.arithmetic.exact import show
from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.problems.reduction import System
from workbench.solver.parts import Parts
from workbench.solver.passes import solve_adaptively
from workbench.solver.settings import Settings
from workbench.solver.trajectory import Trajectory

# What is left of a tolerance at high precision if f computes in floats.
_FLOAT_RTOL = Fraction(1, 10**14)


def integrate(
    problem: Problem,
    settings: Settings,
    t_eval: Any = None,
    until: Number = None,
) -> Trajectory:
    """The solution, to the end of the interval or to ``until``, or as far as it could be found."""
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
        model, layout, parts_for = problem.model, problem._layout, Parts
        if model.delays is None:
            system = System(model, layout, arithmetic, start, end)
        else:
            from workbench.solver.delays.parts import DelayedParts
            from workbench.solver.delays.system import DelayedSystem

            system = DelayedSystem(model, layout, arithmetic, (start, end), problem.breakpoints)
            parts_for = DelayedParts
        if system.computes_in_floats and settings.rtol < _FLOAT_RTOL:
            # A warning has gone out. Below this, step control would chase the floats' rounding.
            settings = replace(settings, rtol=_FLOAT_RTOL, finest=_FLOAT_RTOL)
        parts = parts_for(problem, settings, system, (start, end), t_eval)
        return parts.run_given() if settings.mesh else solve_adaptively(parts, settings)
