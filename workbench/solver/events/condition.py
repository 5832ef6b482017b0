"""Where on a trial the condition of an event becomes true: where its g turns positive.

An event leaves g at zero, up to the errors of the path. So it can fire again only after g has been
negative by more than those.
"""

from __future__ import annotations

import math
from collections import Counter
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.model import Event
from workbench.problems.reduction import System
from workbench.solver.control.landmarks import MOST_POINTS, Landmarks
from workbench.solver.events.crossing import Crossing, Surface, near_end
from workbench.solver.events.passage import Passage

# A step is stretched by up to this share to reach an event, and so leaves no sliver before it.
_STRETCH = 1e-4
# Extremes of g that are no larger than so many units of round-off are noise.
_UNITS = 2
# A new trial is at most this share of one that could not be searched.
_SHORTER = 0.5
#: A condition that holds by equality has a g of no more than this.
EQUAL = 1e-300
_TOO_FAST = "the condition of {} changes too fast to be followed"


class State(Enum):
    #: The condition is false, and the event fires when that ends.
    ARMED = auto()
    #: It is true, or it has just become so.
    HOLDS = auto()
    #: g is exactly zero. The event fires at once if g leaves to the positive side.
    POISED = auto()
    #: A jump has made it false or is about to, perhaps too briefly for a long step to show.
    RETURNING = auto()


class Stance(NamedTuple):
    state: State
    #: g is off zero by up to this for no better reason than that a step has missed its event.
    miss: Number = 0


class Scan(NamedTuple):
    #: At the end of the step, unless the event fires.
    stance: Stance
    #: Points of the step, and g at them.
    u: Array
    g: Array
    crossing: Crossing | None = None
    #: A step must be no longer than this, for the ``reason`` given.
    longest: Number = None
    reason: str = ""
    #: Whether g leaves zero to the positive side, right at the start of the step.
    is_due: bool = False
    #: Whether the event has come again, too soon to be told from the last.
    is_lost: bool = False


class Condition:
    """One sense of one event. A Python function is seen at least once in each ``spacing``."""

    def __init__(
        self, system: System, event: Event, index: int, sense: int, spacing: Number
    ) -> None:
        self.event, self.index, self._spacing = event, index, spacing
        self._landmarks, self._arithmetic = Landmarks(system, event, sense), system.arithmetic

    def __call__(self, times: Array, states: Array) -> Array:
        """g, for states of shape (k, M)."""
        return np.asarray(self._rows(times, states)[0])

    def _columns(self, times: Array, states: Array) -> Array:
        return self._landmarks.values(times, states).T

    def _rows(self, times: Array, states: Array) -> Array:
        rows = self._landmarks.values(times, states)
        if self.event.holds_at_zero:
            rows[0] = np.where(rows[0] == 0, self._arithmetic.number(EQUAL), rows[0])
        return rows

    def scan(self, passage: Passage, stance: Stance) -> Scan:
        grid = self._rows(passage.times, passage.states)
        places, haste = self._features(passage, grid)
        if haste > 1:
            longest, reason = passage.h * _SHORTER / haste, _TOO_FAST.format(self.event.text)
            return Scan(stance, passage.u, grid[0], longest=longest, reason=reason)
        u, g = self._with_extremes(passage, *self._with(passage, passage.u, grid[0], places))
        scan = Scan(stance, u, g)
        if stance.state is State.ARMED or not len(g):
            return scan._replace(crossing=self._crossing(passage, u, g, grid[0]))
        error = passage.local_error
        if stance.state is State.RETURNING and passage.interval.is_opening:
            # The interpolation wobbles about a g that starts from zero, however short the step.
            error = error + passage.path.error
        doubt = self.doubt(passage, u, g, error)
        false = _first(g <= min(stance.miss, 0) - doubt)
        true = _first(g > abs(stance.miss) + doubt + EQUAL)
        if true < false and stance.state is State.POISED:
            return scan._replace(is_due=True)
        if true < false and stance.state is State.RETURNING:
            longest = passage.time_to(u[true])
            if passage.interval.is_opening and 0 < longest < passage.h * _SHORTER:
                return scan._replace(longest=longest, reason="events pile up")
            return scan._replace(is_lost=True)
        if false == len(g):
            return scan
        crossing = self._crossing(passage, u[false:], g[false:], grid[0])
        return Scan(Stance(State.ARMED), u, g, crossing)

    def doubt(self, passage: Passage, u: Array, g: Array, error: Array) -> Number:
        """What an error of the path does to g, where that is closest to zero."""
        closest = passage.tangent(self._columns, u[np.argmin(abs(g))])
        return closest.reach(passage.spacing, error)[0]

    def at_end(self, passage: Passage, gap: Number = None) -> Crossing:
        return near_end(passage, self._columns, self._landmarks.kinds, gap)

    def surface(self, passage: Passage, y: Array | None = None) -> Surface:
        """g at the end of the step, or at another state there."""
        columns = self._columns
        return Surface(passage.tangent(columns) if y is None else passage.tangent_at(columns, y))

    def _crossing(self, passage: Passage, u: Array, g: Array, grid: Array) -> Crossing | None:
        if (n := _first(g > 0)) < len(g):
            points = self._landmarks.zero(passage.path, 0, u[n - 1 : n + 1], g[n - 1 : n + 1])
            gap = passage.h - passage.time_to(next(points).u if n else u[0])
            is_near = gap <= passage.h * _STRETCH
            return self.at_end(passage, gap) if is_near else Crossing(gap)
        n = int(np.searchsorted(passage.c, 1 - _STRETCH)) - 1
        rise = (grid[-1] - grid[n]) / ((1 - passage.c[n]) * passage.h)
        ahead = max(passage.h * _STRETCH, passage.instant)
        if not -grid[-1] <= rise * ahead > 0:
            return None
        crossing = self.at_end(passage)
        return crossing if -crossing.gap <= ahead else None

    def _features(self, passage: Passage, grid: Array) -> tuple[Array, Number]:
        """Where g must be seen beside the grid, and more than 1 if the step is too long to tell."""
        landmarks, places = self._landmarks, passage.u[:0]
        if len(grid) > 1:
            if (haste := landmarks.haste(grid)) > 1:
                return places, haste
            points = landmarks.points(passage.path, grid, first_row=1, u=passage.u)
            counts = Counter(point.row for point in points if point.slope)
            # So many zeros may be all that rounding errors make of a g that rests.
            if MOST_POINTS in counts.values() and passage.h > self._spacing:
                return places, 2
            places = np.array([point.u for point in points], passage.u.dtype)
            places = np.concatenate([places, (places[1:] + places[:-1]) / 2])
        if self.event.is_sampled and np.diff(passage.c).max() * passage.h > self._spacing:
            count = math.ceil(passage.h / self._spacing)
            c = self._arithmetic.array(np.arange(count) + 0.5) / count
            places = np.concatenate([places, passage.path.interpolation.variable(c)])
        return places, 0

    def _with(self, passage: Passage, u: Array, g: Array, places: Array) -> tuple[Array, Array]:
        """With g at further places, in their order, and only where it has a value."""
        if len(places):
            u, order = np.unique(np.concatenate([u, places]), return_index=True)
            g = np.concatenate([g, self(*passage.path.at(places))])[order]
        has_value = np.asarray(abs(g) < math.inf)
        return u[has_value], g[has_value]

    def _with_extremes(self, passage: Passage, u: Array, g: Array) -> tuple[Array, Array]:
        """With those that may reach zero between the points."""
        rises = np.diff(g)
        turns = np.flatnonzero((rises[:-1] > 0) != (rises[1:] > 0)).tolist()
        turns = [n for n in turns if not self._landmarks.is_settled(0, g[n : n + 3])]
        if turns:
            noise = self.doubt(passage, u, g, passage.rounding * _UNITS)
            turns = [n for n in turns if abs(rises[n : n + 2]).max() > noise]
        places = [
            [*self._landmarks.extreme(passage.path, 0, u[n : n + 3], g[n : n + 3])][-1].u
            for n in turns
            if len({bool(value > 0) for value in g[n : n + 3]}) == 1
        ]
        return self._with(passage, u, g, np.array(places)) if places else (u, g)


def _first(flags: Array) -> int:
    """The index of the first that is true, or else their number."""
    return int(np.argmax(flags)) if flags.any() else len(flags)
