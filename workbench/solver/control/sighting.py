"""What a look between the nodes has found."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from workbench.arithmetic import Array, Number


class Switch(NamedTuple):
    """The path crosses a switch of f in the state."""

    #: The step that ends just beyond it, and whether the trial is that step.
    h: Number
    has_arrived: bool
    #: How far beyond is needed, for rounding errors not to cross it again.
    overshoot: Number
    is_jump: bool
    #: From the global error, to what each component's shifts the time by.
    shifts: Callable[[Array], Array]
    #: The sum of those shifts, and that of their sizes, once the error there is known.
    shift: Number = None
    spread: Number = None

    def shifted_by(self, error: Array) -> Switch:
        shifts = self.shifts(error)
        return self._replace(shift=shifts.sum().real, spread=abs(shifts).sum())


class Break(NamedTuple):
    """A time at which a Python function is not smooth, and by how much it jumps there."""

    t: Number
    jump: Array | None


class Sighting(NamedTuple):
    #: The effect on y of what f does between the nodes.
    error: Array | None = None
    #: A step must be no longer than this, for the ``reason`` given.
    longest: Number = None
    reason: str | None = None
    switch: Switch | None = None
    #: The time from the end of the step to a switch that lies ahead.
    ahead: Number = None
    found: Break | None = None
    #: How far each component is from a pole.
    clearance: Array | None = None


NOTHING = Sighting()
