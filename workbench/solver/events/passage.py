"""A trial that step control would accept, as the conditions of events see it."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.solver.control.judge import Accept
from workbench.solver.control.propagation import REGULAR
from workbench.solver.events.tangent import Function, Tangent
from workbench.solver.path import Interpolation, Interpolator, Path

# The interpolated path is uncertain by the step's error, and so many units of round-off.
_PATH_UNITS = 64
# A time is known to so many units of round-off. That includes the margin at a piece's end.
_TIME_UNITS = 8
# That excuses no more than this share of the time since the piece began.
_BRIEF = 1e-3
# A step of fewer times that uncertainty is about as short as steps can be.
_SPACINGS = 8
# The velocity at the end of a step is extrapolated from the first two of these shares of it, if the
# change is then so many units of round-off. Otherwise it is that over the third.
_STRETCHES, _CLEAR_UNITS = (1e-5, 2e-5, 1e-2), 1000
# Toward the ends of a step, each point of the grid is so many times closer than the last.
_CLOSING_IN = 100
# A step of less than this share of its piece may be too short to show any velocity.
_SLIVER = 1e-3


@lru_cache(maxsize=16)
def _grid(
    interpolation: Interpolation, arithmetic: Arithmetic
) -> tuple[Array, Array, Interpolator]:
    """The usual one, closing in on both ends: a step may end just beside a narrow feature."""
    usual = interpolation.grid[0]
    near = [usual[1] / _CLOSING_IN]
    while near[-1] > arithmetic.eps * _CLOSING_IN * _TIME_UNITS:
        near.append(near[-1] / _CLOSING_IN)
    u = np.unique(np.concatenate([usual, near, 1 - np.array(near)]))
    return u, interpolation.abscissae(u), interpolation.at(u)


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
        self._system = equation.system
        self._earlier: Passage | None = None
        if earlier is not None and self.h < elapsed * _SLIVER:
            self._earlier = earlier._earlier or earlier
        #: The size of the step, or of the last one that was no sliver.
        self.usual_h = (self._earlier or self).h
        self.ends_piece = step.interval.end.t == piece_end
        sizes = np.maximum(found.largest, abs(equation.y_start))
        #: One unit of round-off of each component, and the uncertainty of t.
        self.rounding = np.maximum(remembered, sizes) * self.arithmetic.eps
        self.spacing = abs(step.interval.end.t) * self.arithmetic.eps * _TIME_UNITS
        #: A time that is too short to count.
        self.instant = min(self.spacing, self.elapsed * _BRIEF)
        #: Whether it is worth ending the step between two values of t, and possible.
        self.can_end_anywhere = self.h > self.spacing * _SPACINGS and not self._system.model.delays
        #: How far the path may be from the step's own solution, and from the true one.
        self.local_error = self.rounding * _PATH_UNITS + np.minimum(found.error, found.allowed)
        self.global_error = verdict.error
        #: The part of that which is the step's own.
        self.own_error = found.tail * REGULAR.local
        # A difference must not be lost beside a larger component's rounding errors.
        self._scales = np.maximum(sizes, verdict.error / self.arithmetic.sqrt(self.arithmetic.eps))
        self._tangents: dict[tuple[Function, Number], Tangent] = {}
        self.u, self.c, interpolate = _grid(self.path.interpolation, self.arithmetic)
        self.times, self.states = step.interval.times(self.c), interpolate(self.path.states)
        self.states[[0, -1]] = self.path.states[[0, -1]]

    def tangent(self, function: Function, u: Number = 1) -> Tangent:
        """At a point of the step, which is its end by default."""
        if (function, u) not in self._tangents:
            n = min(int(np.searchsorted(self.u, u)), len(self.u) - 1)
            t, y = self.times[n], self.states[n]
            if self.u[n] != u:
                (t,), (y,) = self.path.at(np.array([u]))
            self._tangents[function, u] = Tangent(
                function, self.arithmetic, t, y, self.h, self._scales
            )
        return self._tangents[function, u]

    def tangent_at(self, function: Function, y: Array) -> Tangent:
        """At the end of the step, but at another state."""
        scales = np.maximum(self._scales, abs(y))
        return Tangent(function, self.arithmetic, self.times[-1], y, self.h, scales)

    def time_to(self, u: Number) -> Number:
        """From the start of the step."""
        return self.path.interpolation.abscissae(np.array([u]))[0] * self.h

    @cached_property
    def velocity(self) -> Array:
        """dσ/dt at the end."""
        stretches = self.arithmetic.array(_STRETCHES)
        moves = self.y - self.path.at(self.path.interpolation.variable(1 - stretches))[1]
        near, far, rough = moves / (stretches[:, None] * self.h)
        velocity = near * 2 - far
        if (is_clear := abs(moves[0]) > self.rounding * _CLEAR_UNITS).all():
            return np.asarray(velocity)
        field = self._system.field(self.times[-1:], self.y[None])[0]
        rough = rough if self._earlier is None else self._earlier.velocity
        has_memory = self._system.layout.has_memory | ~(abs(field) < math.inf)
        return np.where(is_clear, velocity, np.where(has_memory, rough, field))
