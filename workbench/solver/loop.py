"""The stepping loop. There is one, for every arithmetic, basis, mesh, iteration and memory."""

from __future__ import annotations

from workbench.problems.reduction import System
from workbench.progress import progress_bar
from workbench.solver.iterations.iteration import Iteration
from workbench.solver.memories.memory import Memory
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.record import Record
from workbench.solver.settings import Settings
from workbench.solver.step import StepEquation

# From this many digits on, the tables of the first step alone take seconds.
_SLOW_PRECISION = 50


def march(
    system: System,
    mesh: Schedule,
    iteration: Iteration,
    memory: Memory,
    record: Record,
    settings: Settings,
    equation_for: type[StepEquation],
) -> None:
    """Step from the start to the end, or raise ``SolverError``. ``record`` takes what is solved."""
    y, length = system.y0, mesh.end - mesh.start
    most_steps = settings.steps_worth_taking(length)
    at_once = system.arithmetic.precision >= _SLOW_PRECISION
    with progress_bar(float(length), "solving", at_once) as progress:
        while (interval := mesh.propose()) is not None:
            if record.accepted == most_steps:
                raise settings.step_limit(length, interval.start.t, interval.h)
            history = memory.history(interval.h, interval.expansion.abscissae)
            equation = equation_for(system, interval, history, y)
            trial = iteration.solve(equation, mesh.demand())
            verdict = mesh.judge(trial)
            if (step := verdict.step) is None:
                record.rejected += 1
            else:
                record.add(step, memory, verdict.error, verdict.uncertainty)
                memory.add(step)
                y = step.end_state
                if progress.is_visible:
                    progress.update(float(interval.h), f"step {record.accepted}")
            mesh.heed(verdict)
