"""What a solve keeps: all its steps, or only the solution at the times that were asked for."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.dense import DenseOutput, evaluate
from workbench.solver.memories.memory import Memory
from workbench.solver.step import SolvedStep

# A mesh point is moved back from a switch by no more than this share of the time so far.
_LARGEST_MOVE = 1e-4


class Record:
    """Collects the mesh points, and either the steps or the states at ``t_eval``."""

    def __init__(
        self, start: Number, end: Number, y0: Array, error: Array | None, t_eval: Array | None
    ) -> None:
        """``error`` is that of y₀, or None if no errors will be estimated."""
        self.mesh, self.steps = [start], list[SolvedStep]()
        self.accepted = self.rejected = 0
        #: Whether each mesh point is the very end of a step.
        self._y0, self._has_plain_ends = y0, True
        self._end, self._t_eval, self._error = end, t_eval, error
        self.keeps_steps = t_eval is None
        self._wanted = [] if t_eval is None else t_eval.tolist()
        self._done = bisect_right(self._wanted, start)
        self._states = [] if t_eval is None else [y0[None].repeat(self._done, axis=0)]
        self._errors = [error] * (1 if t_eval is None else self._done)

    def add(
        self, step: SolvedStep, memory: Memory, error: Array | None, uncertainty: Number
    ) -> None:
        """Take a step, while ``memory`` still ends at its start.

        Past a jump of f, y changes like t^α. So the mesh point is put safely before it.
        """
        t, offset = step.interval.end
        self.accepted += 1
        self._has_plain_ends &= not (offset or uncertainty)
        shown = t
        if uncertainty and t < self._end:
            shown = t - min(uncertainty, (t - self.mesh[0]) * _LARGEST_MOVE)
            kept = max(bisect_left(self.mesh, shown), 1)
            del self.mesh[kept:]
            if self.keeps_steps:
                del self._errors[kept:]
        if shown > self.mesh[-1]:
            self.mesh.append(shown)
            if self.keeps_steps:
                self._errors.append(error)
        if self._t_eval is None:
            self.steps.append(step)
            return
        reached = bisect_right(self._wanted, t, self._done)
        is_short = offset < 0 and t < self._end and step.after is None
        if is_short and reached > self._done and self._wanted[reached - 1] == t:
            reached -= 1  # the step ends just short of it
        if reached > self._done:
            self._states.append(evaluate(step, memory, self._t_eval[self._done : reached]))
            worse = None if error is None or self._error is None else np.maximum(error, self._error)
            self._errors += [worse] * (reached - self._done)
            self._done = reached
        if step.after is not None and self._done and self._wanted[self._done - 1] == t:
            self._states[-1][-1] = step.after
        self._error = error

    def results(self, dense: DenseOutput | None) -> tuple[Array, Array]:
        """The output times, and the states at them with a row for each."""
        if dense is None:
            assert self._t_eval is not None
            return self._t_eval[: self._done], np.concatenate(self._states)
        times = np.array(self.mesh)
        if self._has_plain_ends and len(times) > len(self.steps):
            return times, np.array([self._y0, *(step.end_state for step in self.steps)])
        return times, dense(times)

    def errors(self) -> Array | None:
        """The estimated errors of those states."""
        if self._error is None:
            return None
        return np.array(self._errors, self._error.dtype).reshape(-1, len(self._error))
