"""Whether a step ends close enough to the zero of a condition."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from workbench.arithmetic import Array, Number
from workbench.solver.events.passage import Passage
from workbench.solver.events.tangent import Function, Tangent

# A step has reached an event if g is zero within this share of the tolerance, or within so many
# units of round-off. Where g is nearly flat, the time counts: it must be within this share of h.
_SHARE, _UNITS, CLOSE = 1e-5, 2, 1e-6
# A zero is placed to so many units of round-off of the step.
_STEP_UNITS = 8


class Surface(NamedTuple):
    """One value of a function, with the sign that makes it rise through zero."""

    tangent: Tangent
    row: int = 0
    sign: int = 1

    def change(self, dt: Number, dy: Array) -> Number:
        return self.tangent.change(dt, dy)[self.row] * self.sign

    def reach(self, dt: Number, dy: Array) -> Number:
        return self.tangent.reach(dt, dy)[self.row]

    def noise(self, passage: Passage) -> tuple[Number, Number]:
        """Its own rounding error at the end of the step, and the time that it takes to rise so."""
        h = passage.usual_h
        size, share = self.tangent.noise(self.row, h, passage.velocity * h)
        return size, share * h


class Crossing(NamedTuple):
    #: The time from it to the end of the step, which is negative if the step ends short of it.
    gap: Number
    #: The largest gap that does no harm.
    slack: Number = 0
    #: If the gap is small: what is crossed, and at what rate.
    surface: Surface | None = None
    speed: Number = 0


def near_end(passage: Passage, rows: Function, kinds: Sequence[str], gap: Number) -> Crossing:
    """``rows`` are g and its landmarks. With no ``gap``, the crossing lies ahead."""
    h, tangent, is_ahead = passage.h, passage.tangent(rows), gap is None
    values = rows(passage.times[-1:], passage.y[None])[0]
    speeds = tangent.change(h * CLOSE, passage.velocity * (h * CLOSE)) / (h * CLOSE)
    surface, speed = Surface(tangent), speeds[0]
    # An inner comparison or switch that has just been crossed is smooth, where g may not be.
    for n in () if is_ahead else range(1, len(kinds)):
        if kinds[n] == "jump" and abs(values[n]) < abs(speeds[n]) * (gap * 2 + h * CLOSE**2):
            surface, speed = Surface(tangent, n, 1 if speeds[n] > 0 else -1), abs(speeds[n])
    rounded = passage.instant if is_ahead else passage.spacing
    if not speed > 0:
        return Crossing(-h if is_ahead else gap, rounded, surface, speed)
    harmless = passage.rounding * _UNITS + passage.allowed * _SHARE
    if is_ahead and passage.ends_piece:  # the event may well be meant to lie right there
        harmless = harmless + passage.global_error
    slack = min(surface.reach(0, harmless) / speed, h * CLOSE)
    slack = max(slack, h * passage.arithmetic.eps * _STEP_UNITS)
    if not passage.can_end_anywhere or surface.reach(passage.spacing, passage.y * 0):
        slack = max(slack, rounded)
    return Crossing(values[0] / speed if is_ahead else gap, slack, surface, speed)
