"""One step: where it lies, its equation, and its solution."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.kernels import COMPILED
from workbench.problems.reduction import System
from workbench.solver.expansion import Expansion

if COMPILED:
    from workbench.kernels.step import Step as CompiledStep


class Instant(NamedTuple):
    """The time t + offset. The offset holds what is below the spacing of t: 1 + 1e-20 is 1."""

    t: Number
    offset: Number = 0


class Interval(NamedTuple):
    """Where a step lies, and how the field is expanded on it."""

    start: Instant
    end: Instant
    h: Number
    expansion: Expansion
    #: The earliest and the latest time that f may see, so that it stays on one side of its jumps.
    bounds: tuple[Number, Number] = (-math.inf, math.inf)
    #: Whether the step starts where the solution may be singular.
    is_opening: bool = False

    def times(self, c: Array) -> Array:
        """The times that f sees at the points c of the step."""
        t, offset = self.start
        times: Array = (c * self.h + offset if offset else c * self.h) + t
        return self.clamp(times) if t < self.bounds[0] or self.end.t > self.bounds[1] else times

    def clamp(self, times: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(times, self.bounds[0]), self.bounds[1]))


class StepEquation:
    """The paper's γ = PᵀΩ f(φ + hᵅ I γ), for γ of shape (s, M).

    ``history`` is φ at the nodes and, in its last row, at the end of the step. So are ``values``.
    """

    def __init__(self, system: System, interval: Interval, history: Array, y_start: Array) -> None:
        self.system, self.interval, self.expansion = system, interval, interval.expansion
        self.history, self.y_start = history, y_start
        #: The same equation for the kernels, if they serve it.
        self.kernel: CompiledStep | None = None
        if (field := system.kernel) and (tables := self.expansion.kernel):
            self.kernel = CompiledStep(tables, field, interval, history, y_start)

    @cached_property
    def times(self) -> Array:
        return self.interval.times(self.expansion.nodes)

    @cached_property
    def scale(self) -> Number:
        return self.expansion.scale(self.interval.h)

    def values(self, gamma: Array) -> Array:
        """σ = φ + hᵅ I γ: the stages, and then the solution at the end of the step."""
        values: Array = self.history + self.expansion.integrals.dot(gamma * self.scale)
        return values

    def field(self, values: Array) -> Array:
        """f at the stages."""
        return self.system.field(self.times, values[:-1])

    def field_with_ends(self, times: Array, states: Array) -> Array:
        """f at the start, the stages and the end."""
        return self.system.field(times, states)

    def held_field(self, times: Array) -> Array:
        """f at other times, where all that it takes of y stays as at the start."""
        return self.system.field(times, self.y_start[None].repeat(len(times), axis=0))

    def moved_field(self, times: Array, stages: Array, moves: Array) -> Array:
        """f where all that it takes of y has moved."""
        return self.system.field(times, stages + moves)

    def effects(self, gamma: Array) -> Array:
        """The most that each γ_j changes each component on the step, of shape (s, M)."""
        return np.asarray(abs(gamma) * (self.expansion.reach * self.scale))


class SolvedStep(NamedTuple):
    """A step of the reduced system, with all that later times need of it."""

    interval: Interval
    gamma: Array
    values: Array
    iterations: int
    #: The state after the events at its end, if they have changed it.
    after: Array | None = None

    @property
    def end_state(self) -> Array:
        """What the next step starts from."""
        return self.values[-1] if self.after is None else self.after


@dataclass(frozen=True)
class Step:
    """One step's insides, for the user's m variables. A scalar problem has no last axis.

    Attributes:
        t: where the step starts.
        h: its size.
        gamma: the coefficients γ_j of the right-hand side, of shape (s, m).
        stages: the solution at the nodes, of shape (k, m).
        iterations: how many its equation took.
    """

    t: Number
    h: Number
    gamma: Array
    stages: Array
    iterations: int


def public_step(step: SolvedStep, is_scalar: bool) -> Step:
    layout = step.interval.expansion.layout
    gamma, stages = (
        step.gamma[:, layout.last[: len(layout.visible)]],
        step.values[:-1, layout.visible],
    )
    if is_scalar:
        gamma, stages = gamma[:, 0], stages[:, 0]
    return Step(step.interval.start.t, step.interval.h, gamma, stages, step.iterations)
