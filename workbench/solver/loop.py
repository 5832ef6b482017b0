"""The stepping loop. There is one, for every arithmetic, basis, mesh, iteration and memory."""

from __future__ import annotations

from workbench.errors import SolverError
from workbench.problems.reduction import System
from workbench.progress import progress_bar
from workbench.solver.iterations.iteration import Iteration
from workbench.solver.memories.memory import Memory
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.record import Record
from workbench.solver.step import StepEquation

# From this many digits on, the tables of the first step alone take seconds.
_SLOW_PRECISION = 50


def march(
    system: System,
    mesh: Schedule,
    iteration: Iteration,
    memory: Memory,
    record: Record,
    max_steps: int,
) -> None:
    """Step from the start to the end, or raise ``SolverError``. ``record`` takes what is solved."""
    y, at_once = system.y0, system.arithmetic.precision >= _SLOW_PRECISION
    with progress_bar(float(mesh.end - mesh.start), "solving", at_once) as progress:
        while (interval := mesh.propose()) is not None:
            if record.accepted == max_steps:
                raise SolverError(
                    f"The limit of {max_steps:,} steps was reached at "
                    f"t = {float(interval.start.t):.10g}, with steps of {float(interval.h):.1e}. "
                    "Raise max_steps or ask for less accuracy. If you chose s or the basis, "
                    "they may have too few terms for this tolerance."
                )
            history = memory.history(interval.h, interval.expansion.abscissae)
            equation = StepEquation(system, interval, history, y)
            trial = iteration.solve(equation, mesh.demand())
            verdict = mesh.judge(trial)
            if (step := verdict.step) is None:
                record.rejected += 1
            else:
                record.add(step, memory)
                memory.add(step)
                y = step.values[-1]
                progress.update(float(interval.h), f"step {record.accepted}")
            mesh.heed(verdict)
