"""From any problem to its trajectory."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.solver.integrate import integrate
from workbench.solver.settings import Settings
from workbench.solver.trajectory import Trajectory


def solved(problem: Problem, settings: Settings, t_eval: Any, guess: Any) -> Trajectory:
    return trajectory_of(problem, settings, guess, lambda known: integrate(known, settings, t_eval))


def trajectory_of(
    problem: Problem, settings: Settings, guess: Any, run: Callable[[Problem], Trajectory]
) -> Trajectory:
    """``run`` solves initial value problems. Any initial values that are open are found first."""
    if problem.model.other_times is not None:
        from workbench.solution.shooting.aim import solve_with_conditions

        return solve_with_conditions(problem, settings, guess, run)
    if guess:
        raise ProblemError(
            "A guess has no effect, since all initial values are given. It serves problems with "
            "conditions at other times, such as y(1) = 0."
        )
    return run(problem)
