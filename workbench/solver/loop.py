"""The stepping loop. There is one, for every arithmetic, basis, mesh, iteration and memory."""

from __future__ import annotations

from workbench.errors import SolverError
from workbench.progress import progress_bar
from workbench.solver.iterations.iteration import NotConverged
from workbench.solver.memories.memory import Memory
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.record import Record
from workbench.solver.step import StepEquation

# From this many digits on, the tables of the first step alone take seconds.
_SLOW_PRECISION = 50


def march(mesh: Schedule, memory: Memory, record: Record, max_steps: int) -> None:
    """Step from the start to the end, or raise ``SolverError``. ``record`` takes what is solved."""
    system, iteration, y = mesh.system, mesh.iteration, mesh.system.y0
    at_once = system.arithmetic.precision >= _SLOW_PRECISION
    with progress_bar(float(mesh.end - mesh.start), "solving", at_once) as progress:
        while (interval := mesh.propose()) is not None:
            if mesh.accepted == max_steps:
                raise SolverError(
                    f"The limit of {max_steps:,} steps was reached at "
                    f"t = {float(mesh.now.t):.10g}, with steps of {float(interval.h):.1e}. "
                    "Raise max_steps or ask for less accuracy. If you chose s or the basis, "
                    "they may have too few terms for this tolerance."
                )
            expansion = interval.expansion
            history = memory.history(interval.h, expansion.abscissae)
            times = mesh.times(interval, expansion.nodes)
            equation = StepEquation(system, interval, times, history, y)
            try:
                step = iteration.solve(equation, mesh.accuracy(equation))
            except NotConverged as failure:
                mesh.failed(equation, failure)
                continue
            if mesh.accepts(equation, step):
                record.add(step, memory)
                memory.add(step)
                y = step.values[-1]
                progress.update(float(interval.h), f"step {mesh.accepted}")
