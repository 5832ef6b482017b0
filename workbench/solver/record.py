"""What a solve keeps: all its steps, or only the solution at the times that were asked for."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.dense import DenseOutput, evaluate
from workbench.solver.memories.memory import Memory
from workbench.solver.step import SolvedStep


class Record:
    """Collects the mesh points, and either the steps or the states at ``t_eval``."""

    def __init__(self, start: Number, end: Number, y0: Array, t_eval: Array | None) -> None:
        self.mesh, self.steps = [start], list[SolvedStep]()
        self.accepted = self.rejected = 0
        self._end, self._t_eval = end, t_eval
        self.keeps_steps = t_eval is None
        self._wanted = [] if t_eval is None else t_eval.tolist()
        self._done = bisect_right(self._wanted, start)
        self._states = [y0[None].repeat(self._done, axis=0)]

    def add(self, step: SolvedStep, memory: Memory) -> None:
        """Take a step, while ``memory`` still ends at its start."""
        t, offset = step.interval.end
        self.accepted += 1
        if t > self.mesh[-1]:
            self.mesh.append(t)
        if self._t_eval is None:
            self.steps.append(step)
            return
        reached = bisect_right(self._wanted, t, self._done)
        if offset < 0 and t < self._end and reached > self._done and self._wanted[reached - 1] == t:
            reached -= 1  # the step ends just short of it
        if reached > self._done:
            self._states.append(evaluate(step, memory, self._t_eval[self._done : reached]))
            self._done = reached

    def results(self, dense: DenseOutput | None) -> tuple[Array, Array]:
        """The output times, and the states at them with a row for each."""
        if dense is None:
            assert self._t_eval is not None
            return self._t_eval[: self._done], np.concatenate(self._states)
        times = np.array(self.mesh)
        return times, dense(times)
