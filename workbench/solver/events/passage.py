"""A trial that step control would accept, as the conditions of events see it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.judge import Accept
from workbench.solver.control.propagation import REGULAR
from workbench.solver.events.tangent import Tangent
from workbench.solver.path import Path

# The interpolated path is uncertain by the step's error, and so many units of round-off.
_PATH_UNITS = 64
# A time is known to so many units of round-off. That includes the margin at a piece's end.
_TIME_UNITS = 8
# The velocity at the end of a step is that over the first of these shares of it, if the change is
# then so many units of round-off, and otherwise over the second.
_STRETCHES, _CLEAR_UNITS = (1e-5, 1e-2), 1000
# A step of less than this share of its piece may be too short to show any velocity.
_SLIVER = 1e-3


class Passage:
    """``remembered`` is the size of the terms that cancel in each component's history.

    ``earlier`` is the step before, if there is one.
    """

    def __init__(
        self,
        verdict: Accept,
        remembered: Array,
        elapsed: Number,
        piece_end: Number,
        earlier: Passage | None,
    ) -> None:
        step, equation, found = verdict.step, verdict.trial.equation, verdict.measure
        self.interval, self.arithmetic = step.interval, equation.system.arithmetic
        self.path = Path(step.interval, np.concatenate([equation.y_start[None], step.values]))
        self.h, self.y, self.allowed = step.interval.h, step.values[-1], found.allowed
        #: The time from the start of the piece to the end of the step.
        self.elapsed = elapsed + self.h
        self._system, self._earlier = equation.system, None
        if earlier is not None and self.h < elapsed * _SLIVER:
            self._earlier = earlier._earlier or earlier
        self.ends_piece = step.interval.end.t == piece_end
        self._sizes = np.maximum(found.largest, abs(equation.y_start))
        #: One unit of round-off of each component, and the uncertainty of t.
        self.rounding = np.maximum(remembered, self._sizes) * self.arithmetic.eps
        self.spacing = abs(step.interval.end.t) * self.arithmetic.eps * _TIME_UNITS
        #: How far the path may be from the step's own solution, and from the true one.
        self.local_error = self.rounding * _PATH_UNITS + np.minimum(found.error, found.allowed)
        self.global_error = verdict.error
        #: The part of that which is the step's own.
        self.own_error = found.tail * REGULAR.local
        self.u, self.c, interpolate = self.path.interpolation.grid
        self.times, self.states = step.interval.times(self.c), interpolate(self.path.states)
        self.states[[0, -1]] = self.path.states[[0, -1]]

    def tangent(self, u: Number) -> Tangent:
        (t,), (y,) = self.path.at(np.array([u]))
        return Tangent(self.arithmetic, t, y, self.h, self._sizes)

    def time_to(self, u: Number) -> Number:
        """From the start of the step."""
        return self.path.interpolation.abscissae(np.array([u]))[0] * self.h

    @cached_property
    def end(self) -> Tangent:
        return Tangent(self.arithmetic, self.times[-1], self.y, self.h, self._sizes)

    @cached_property
    def velocity(self) -> Array:
        """dσ/dt at the end."""
        stretches = self.arithmetic.array(_STRETCHES)
        moves = self.y - self.path.at(self.path.interpolation.variable(1 - stretches))[1]
        velocity, rough = moves / (stretches[:, None] * self.h)
        if (is_clear := abs(moves[0]) > self.rounding * _CLEAR_UNITS).all():
            return np.asarray(velocity)
        field = self._system.field(self.times[-1:], self.y[None])[0]
        rough = rough if self._earlier is None else self._earlier.velocity
        has_memory = self._system.layout.has_memory | ~(abs(field) < math.inf)
        return np.where(is_clear, velocity, np.where(has_memory, rough, field))
