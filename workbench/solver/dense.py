"""The solution between the mesh points: the paper's quasi-polynomial σ(t)."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.bases.tables import Abscissae
from workbench.problems.reduction import Layout
from workbench.solver.memories.direct_sum import DirectSum
from workbench.solver.memories.exponential_sum import ExponentialSum
from workbench.solver.memories.memory import MakeSum, Memory
from workbench.solver.step import SolvedStep

# The direct sum costs steps × points, and the exponential one steps + points. The second wins
# once both are about this many.
_MANY = 100
# Points in one evaluation, which bounds the temporary tables.
_BATCH = 256


def evaluate(step: SolvedStep, memory: Memory, times: Array) -> Array:
    """σ = φ + hᵅ I γ at times within a step, given the memory of the steps before it."""
    (t, offset), _, h, expansion, *_ = step.interval
    fine = expansion.arithmetic.guarded()
    rows = []
    for first in range(0, len(times), _BATCH):
        with fine.context():
            c = fine.array((times[first : first + _BATCH] - t) - offset) / fine.number(h)
            points = Abscissae(np.clip(c, fine.number(0), fine.number(1)))
        own = expansion.integrals_at(points) @ (step.gamma * expansion.scale(h))
        rows.append(memory.history(h, points) + own)
    return np.concatenate(rows)


class DenseOutput:
    """The state of the reduced system at any time that the steps cover."""

    def __init__(
        self, arithmetic: Arithmetic, layout: Layout, y0: Array, steps: Sequence[SolvedStep]
    ) -> None:
        self._arithmetic, self._layout, self._y0, self.steps = arithmetic, layout, y0, steps
        self._ends = [step.interval.end for step in steps]
        self._jumps = {s.interval.end.t: s.after for s in steps if s.after is not None}

    def __call__(self, times: Array) -> Array:
        """The states, with a row for each time. It is called inside the arithmetic's context."""
        states, steps = self._y0[None].repeat(len(times), axis=0), self.steps
        inside: dict[int, list[int]] = {}
        for row, t in enumerate(times.tolist() if steps else ()):
            n = min(bisect_left(self._ends, (t, 0)), len(steps) - 1)
            if self._jumps and t in self._jumps:
                states[row] = self._jumps[t]
            elif self._ends[n] <= (t, 0):
                states[row] = steps[n].end_state
            elif t > steps[0].interval.start.t:
                inside.setdefault(n, []).append(row)
        if min(sum(map(len, inside.values())), max(inside, default=0)) < _MANY:
            for n, rows in inside.items():
                states[rows] = evaluate(steps[n], self._memory_before(n), times[rows])
        else:
            length = steps[-1].interval.end.t - steps[0].interval.start.t
            memory = self._new_memory(lambda alpha: ExponentialSum(self._arithmetic, alpha, length))
            for n, step in enumerate(steps[: max(inside) + 1]):
                if n in inside:
                    states[inside[n]] = evaluate(step, memory, times[inside[n]])
                memory.add(step)
        return states

    def _memory_before(self, n: int) -> Memory:
        if n == 0:
            return self._new_memory(lambda alpha: DirectSum(self._arithmetic, alpha))
        return self._whole_memory.rewound(n, self.steps[n - 1].end_state)

    @cached_property
    def _whole_memory(self) -> Memory:
        memory = self._memory_before(0)
        for step in self.steps:
            memory.add(step)
        return memory

    def _new_memory(self, make_sum: MakeSum) -> Memory:
        return Memory(self._layout, self._y0, make_sum)
