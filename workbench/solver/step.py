"""One step: where it lies, its equation, and its solution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.expansion import Expansion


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


class StepEquation:
    """The paper's γ = PᵀΩ f(φ + hᵅ I γ), for γ of shape (s, M).

    ``history`` is φ at the nodes and, in its last row, at the end of the step. So are ``values``.
    """

    def __init__(
        self, system: System, interval: Interval, times: Array, history: Array, y_start: Array
    ) -> None:
        self.system, self.interval, self.expansion = system, interval, interval.expansion
        self.times, self.history, self.y_start = times, history, y_start
        self.scale = self.expansion.scale(interval.h)
        self._scaled_integrals = self.expansion.scaled_integrals(self.scale)

    def values(self, gamma: Array) -> Array:
        """σ = φ + hᵅ I γ: the stages, and then the solution at the end of the step."""
        values: Array = self.history + self._scaled_integrals(gamma)
        return values

    def field(self, values: Array) -> Array:
        """f at the stages."""
        return self.system.field(self.times, values[:-1])

    def coefficients(self, values: Array) -> Array:
        """PᵀΩ f at the stages, which at the step's solution is γ again."""
        return self.expansion.project(self.system.field(self.times, values[:-1]))

    def iterate(self, count: int) -> tuple[Array, Array]:
        """γ and its values after that many fixed-point iterations from γ = 0."""
        project, f, integrate = self.expansion.project, self.system.field, self._scaled_integrals
        times = self.times
        values = history = self.history
        for _ in range(count):
            gamma = project(f(times, values[:-1]))
            values = history + integrate(gamma)
        return gamma, values


@dataclass(frozen=True, slots=True)
class SolvedStep:
    """A step of the reduced system, with all that later times need of it."""

    interval: Interval
    gamma: Array
    values: Array
    iterations: int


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
    gamma, stages = step.gamma[:, layout.last], step.values[:-1, layout.visible]
    if is_scalar:
        gamma, stages = gamma[:, 0], stages[:, 0]
    return Step(step.interval.start.t, step.interval.h, gamma, stages, step.iterations)
