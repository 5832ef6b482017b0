"""A step's equation with delays. Those that are shorter than the step tie its stages together."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, Operator
from workbench.solver.delays.system import DelayedSystem
from workbench.solver.step import Interval, StepEquation

# In a difference, no delayed value counts as smaller than this share of its variable's size.
_LEAST_SIZE = 1e-4


class Coupling(NamedTuple):
    """A delay that reaches into the step itself."""

    #: Which one it is, and where its values stand among all delayed ones.
    delay: int
    part: slice
    #: From the stages, to their share of those values at the start, the nodes and the end.
    weights: Array
    #: The same in the arithmetic. ``weights`` is in float64.
    operator: Operator


class DelayedEquation(StepEquation):
    system: DelayedSystem

    def __init__(
        self, system: DelayedSystem, interval: Interval, history: Array, y_start: Array
    ) -> None:
        super().__init__(system, interval, history, y_start)
        system.open(interval, y_start)
        #: The delayed values if y stayed as it starts, at the start, the nodes and the end.
        self._known, self.places = system.look_back(self.expansion.nodes_and_ends * interval.h)
        self.couplings = [
            self._coupling(j)
            for j, found in enumerate(self.places)
            if found.last == system.past.count
        ]
        #: The stages and the end that the system's past holds for this step, once it has any.
        self.supposed: Array | None = None
        if self.kernel is not None:
            field: Any = system.kernel
            ties = [(x.part.start, system.columns[x.part], x.weights) for x in self.couplings]
            field.follow(self._known, y_start, ties)

    def _coupling(self, j: int) -> Coupling:
        found, arithmetic = self.places[j], self.system.arithmetic
        weights = found.weights[:, 1:-1].copy()
        weights[found.steps != found.last] *= 0
        return Coupling(
            j, self.system.parts[j], weights.astype(float), arithmetic.operator(weights)
        )

    def suppose(self, values: Array) -> None:
        system, self.supposed = self.system, values
        system.past.suppose(values[:, system.layout.visible])
        if self.kernel is None:
            system.at_nodes = self.times, self.delayed(values[:-1])[1:-1]

    @property
    def held(self) -> Array:
        """The stages and the end, if y stayed as it starts."""
        return self.y_start[None].repeat(len(self.history), axis=0)

    def delayed(self, stages: Array) -> Array:
        """The delayed values at the start, the nodes and the end."""
        if not self.couplings:
            return self._known
        return np.asarray(self._known + self.own_share(stages - self.y_start))

    def own_share(self, changes: Array) -> Array:
        """What changes of the stages do to those values."""
        found = np.zeros(self._known.shape, np.result_type(changes))
        for _, part, weights, operator in self.couplings:
            own = changes[: self.expansion.k, self.system.columns[part]]
            found[:, part] = (operator if changes.dtype == object else weights).dot(own)
        return found

    def field(self, values: Array) -> Array:
        return self.system.field_with(self.times, values[:-1], self.delayed(values[:-1])[1:-1])

    def field_with_ends(self, times: Array, states: Array) -> Array:
        return self.system.field_with(times, states, self.delayed(states[1:-1]))

    def held_field(self, times: Array) -> Array:
        held = self.y_start[None], self.system.delayed(times[:1])
        return self.system.field_with(times, *(row.repeat(len(times), axis=0) for row in held))

    def moved_field(self, times: Array, stages: Array, moves: Array) -> Array:
        # Mirrored and rolled, so that no difference with y(t − τ) cancels the moves.
        delayed = self.system.delayed(self.interval.clamp(self.times + (self.times - times)))
        delayed = delayed + np.roll(moves, 1, axis=0)[:, self.system.columns]
        return self.system.field_with(times, stages + moves, delayed)

    def slopes(self, values: Array) -> Array:
        """∂f/∂past at the nodes, in float64 and of shape (k, M, L)."""
        system, stages = self.system, values[:-1]
        delayed, to_float = self.delayed(stages)[1:-1], system.arithmetic.to_float
        (k, count), size = delayed.shape, stages.shape[1]
        if system.past_entries is not None:
            rows, columns, evaluate = system.past_entries
            entries = to_float(evaluate(self.times, np.concatenate([stages.T, delayed.T])))
            slopes = np.zeros((k, size, count), entries.dtype)
            slopes[:, system.layout.last[rows], columns] = entries.T
        else:
            steps = self.increments(stages, delayed)
            moved = delayed[:, None].repeat(count + 1, axis=1)
            moved[:, range(count), range(count)] += steps
            points = self.times.repeat(count + 1), stages.repeat(count + 1, axis=0)
            found = system.field_with(*points, moved.reshape(-1, count)).reshape(k, -1, size)
            slopes = to_float((found[:, :-1] - found[:, -1:]) / steps[:, :, None]).swapaxes(1, 2)
        return np.where(np.isfinite(slopes), slopes, 0)

    def increments(self, stages: Array, delayed: Array) -> Array:
        """For differences of f. They lead away from zero, where domains and switches often lie."""
        arithmetic = self.system.arithmetic
        own = abs(stages[:, self.system.columns]).max(axis=0)
        size = np.maximum(abs(delayed).max(axis=0), own)
        least = np.where(size > 0, size, size.max() or 1) * _LEAST_SIZE
        steps = np.maximum(abs(delayed), least) * arithmetic.sqrt(arithmetic.eps)
        return np.asarray(np.where(arithmetic.to_float(delayed).real < 0, -steps, steps))
