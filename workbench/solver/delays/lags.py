"""The earlier times at which a step reads the past.

Just after a singularity at b, y changes like (t − b)^α, so a rounding error in t − τ would cost
most of its digits. Such a time is therefore kept as b and an offset from it.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.problems.delays import Delay, checked
from workbench.solver.limits import limits_of
from workbench.solver.step import Interval

#: Times within so many margins of each other are one time, reached by two ways.
SAME_TIME = 16
# Offsets count from a singularity up to this share of t after it. Beyond, rounding is harmless.
_NEAR = 2.0**-10
# A parabola stands in for a delay's slope if it is right to so many margins.
_FITS = 256


class _Pin(NamedTuple):
    """At t, the delay reaches back to exactly the ``corner``."""

    t: Number
    corner: Number
    #: Of a delay that varies: the mean slopes up to 1, 2 and 3 times ``reach`` after t.
    reach: Number = 0
    slopes: Sequence[Number] = ()

    def offsets(self, elapsed: Array) -> Array:
        x, (a, b, c) = elapsed / self.reach, self.slopes
        return np.asarray(elapsed * ((x - 1) * ((x - 2) * ((a - 2 * b + c) / 2) + (b - a)) + a))


class Lag:
    """One delay, as seen from the step that is being tried."""

    def __init__(
        self, delay: Delay, argument: Callable[[Array], Array], arithmetic: Arithmetic
    ) -> None:
        self.delay, self._argument, self._arithmetic = delay, argument, arithmetic
        self._limits, self.variables = limits_of(arithmetic), np.array(delay.variables, np.intp)
        self.constant: Number = None if delay.lag is None else arithmetic.number(delay.lag)
        self._pin: _Pin | None = None

    def earlier(self, times: Array) -> Array:
        if self.constant is not None:
            return np.asarray(times - self.constant)
        return checked(self.delay, times, self._argument(times), self._arithmetic)

    def follow(self, interval: Interval, corners: Sequence[Number]) -> None:
        """Move to a step. ``corners`` holds the times at which the past is not smooth."""
        self._interval, t, pin = interval, interval.start.t, self._pin
        is_given = interval.bounds[1] == math.inf
        may_start, may_end = is_given or interval.is_opening, interval.end.t > interval.bounds[1]
        if pin and t - pin.t > max(abs(pin.t), abs(pin.corner)) * _NEAR:
            pin = None
        first = top = None
        if self.constant is None or may_start or may_end:
            times = np.array([t, t + interval.h / 2, interval.end.t])
            reached = self.earlier(times if self.constant else interval.clamp(times))
            first, middle, top = map(self._corner, reached, times, [corners] * 3)
        self._is_held = first is not None and self._is_flat(first, middle, top)
        if first is not None and (may_start or self._is_held) and not (pin and pin.t == t):
            pin = self._pinned(t, first)
        self._pin, self._bound = pin, None
        #: The earlier times are this and their offsets.
        self.base = pin.corner if pin else t * 0 if self.constant is None else t - self.constant
        if (is_given or may_end) and top is not None and top not in (first, pin and pin.corner):
            # The step stays on its side of the corner that it ends on.
            margin = self._limits.margin(max(abs(top), abs(self.base)))
            self._is_rising = reached[0] < top
            self._bound = (top - self.base) + (-margin if self._is_rising else margin)

    def _is_flat(self, first: Number, middle: Number, last: Number) -> bool:
        """Whether the step reads one corner throughout, as in y(t − mod(t, 0.1)).

        Near 0, where no digits are lost, a time that is close to the corner is not the corner.
        """
        is_long = self._interval.h > self._limits.margin(self._interval.end.t) * _FITS
        return bool(first == middle == last != 0 and is_long)

    def offsets(self, elapsed: Array) -> Array:
        """For the times that have ``elapsed`` since the start of the step."""
        (t, offset), pin = self._interval.start, self._pin
        if self._is_held:
            return elapsed * 0
        if pin:
            offsets = since = np.maximum(elapsed + ((t - pin.t) + offset), self._limits.tiny)
        if self.constant is None:
            offsets = self.earlier(self._interval.clamp((elapsed + offset) + t)) - self.base
            if pin and pin.reach:
                offsets = np.where(since < pin.reach, pin.offsets(since), offsets)
        elif not pin:
            taken = self.base - t  # Knuth's sum of two numbers, with its rounding error
            offsets = elapsed + ((t - (self.base - taken)) - (self.constant + taken) + offset)
        if self._bound is not None:
            offsets = (np.minimum if self._is_rising else np.maximum)(offsets, self._bound)
        return np.asarray(offsets)

    def rounded(self, offsets: Array) -> Array:
        """The earlier times, each on its side of a corner."""
        if self._pin:
            margin = self._limits.margin(self.base)
            beside = np.maximum(abs(offsets), margin)
            offsets = np.where(offsets < 0, -beside, beside)
        return np.asarray(offsets + self.base)

    def _corner(self, earlier: Number, t: Number, corners: Sequence[Number]) -> Number:
        reach = self._limits.margin(max(abs(earlier), abs(t))) * SAME_TIME
        n = bisect_left(corners, earlier - reach)
        return corners[n] if n < len(corners) and corners[n] <= earlier + reach else None

    def _pinned(self, t: Number, corner: Number) -> _Pin:
        arithmetic, size = self._arithmetic, max(abs(t), abs(corner))
        if self.constant is not None or not size:
            return _Pin(t, corner)
        # Here the parabola's error and that of rounding are alike.
        reach = size * arithmetic.sqrt(arithmetic.sqrt(arithmetic.eps))
        reach = min(reach, (self._interval.bounds[1] - t) / 4)
        times = arithmetic.array([0.125, 1, 2, 3]) * reach + t
        rises = self.earlier(times) - corner
        if not times[0] > t:
            return _Pin(t, corner)
        pin = _Pin(t, corner, reach, rises[1:] / (times[1:] - t))
        fits = abs(pin.offsets(times[:1] - t)[0] - rises[0]) <= self._limits.margin(size) * _FITS
        return pin if fits else _Pin(t, corner)
