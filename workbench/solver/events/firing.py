"""What happens at one instant: the events that fire, and those that their jumps set off."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.errors import SolverError
from workbench.problems.model import Event
from workbench.problems.reduction import System
from workbench.solver.events.condition import EQUAL, Condition, Stance, State
from workbench.solver.limits import limits_of

# Jumps that still set each other off after so many rounds, and one for each event, do so for ever.
_MOST_ROUNDS = 100


class Occurrence(NamedTuple):
    """Which event fired and when, with the state before its reset."""

    event: int
    t: Number
    state: Array


class Firing(NamedTuple):
    occurrences: list[Occurrence]
    #: The state that they leave, or None if it is the same.
    after: Array | None
    stances: list[Stance]
    #: The conditions whose g is left at zero.
    at_zero: list[int]
    stops: bool
    #: Why the solve cannot go on from here.
    failure: SolverError | None = None


class Events:
    """Those of one solve, in its arithmetic. Nothing here changes any state."""

    def __init__(
        self, system: System, events: Sequence[Event], span: tuple[Number, Number], looks: int
    ) -> None:
        arithmetic, spacing = system.arithmetic, (span[1] - span[0]) / looks
        self.events, self._arithmetic, self._span = events, arithmetic, span
        self._resets = [event.reset(arithmetic) for event in events]
        self.conditions = [
            Condition(system, event, index, sense, spacing)
            for index, event in enumerate(events)
            for sense in event.senses
        ]
        #: The events that are due at each time.
        self.scheduled: dict[Number, list[int]] = {}
        for index, event in enumerate(events):
            for time in event.times:
                self.scheduled.setdefault(arithmetic.number(time), []).append(index)

    def at_start(self, y0: Array) -> Firing:
        """A condition that holds from the start has not become true."""
        t = self._span[0]
        stances = [
            Stance(State.ARMED if g < 0 else State.POISED if g == 0 else State.HOLDS)
            for g in self._values(t, y0)
        ]
        due = self.scheduled.get(t, [])
        if (first := self.fire(t, y0, due, {}, stances, [0] * len(self.events))).failure:
            raise first.failure
        return first

    def fire(
        self,
        t: Number,
        y: Array,
        due: Sequence[int],
        reached: Mapping[int, Number],
        stances: Sequence[Stance],
        counts: Sequence[int],
    ) -> Firing:
        """The ``due`` events, in their order, and then each whose condition has become true.

        ``reached`` has the conditions that a step has brought to zero, and by how much it may have
        missed that. ``counts`` says how often each event has fired before.
        """
        occurrences, counts, state = list[Occurrence](), list(counts), y
        is_false = [
            stance.state in (State.ARMED, State.POISED) and n not in reached
            for n, stance in enumerate(stances)
        ]
        before = values = self._values(t, y)
        for _ in range(_MOST_ROUNDS + len(self.events)):
            for index in sorted(due):
                occurrences.append(Occurrence(index, t, state))
                counts[index] += 1
                if reset := self._resets[index]:
                    state = reset(t, state)
                if not self._arithmetic.all_finite(state):
                    text = self.events[index].text
                    return _failed(
                        f"At t = {float(t):.12g} the reset of {text} has no finite value."
                    )
            stops = any(counts[index] == self.events[index].stops_after for index in due)
            values = self._values(t, state) if due else values
            due = [
                condition.index
                for condition, g, was_false in zip(self.conditions, values, is_false, strict=True)
                if was_false and g > 0
            ]
            if stops or not due:
                break
            is_false = [
                (g <= 0 and was_false) or (g < -abs(reached.get(n, 0)) and g != old)
                for n, (g, old, was_false) in enumerate(zip(values, before, is_false, strict=True))
            ]
        else:
            return _failed(
                f"Events pile up at t = {float(t):.12g}: the jumps set each other off without end, "
                f"{self.events[due[0]].text} among them."
            )
        fired = {occurrence.event for occurrence in occurrences}
        if any(before[n] == 0 and not self.conditions[n].event.is_sampled for n in reached):
            # Whether a reset puts g at zero, or just leaves it there, shows from another state.
            near = y + (abs(y) + 1) * self._arithmetic.sqrt(self._arithmetic.eps)
            moved = self._values(t, self.replay(occurrences, np.array([t]), near[None])[0])
            rows = zip(before, moved, self._values(t, near), strict=True)
            before = [g or (EQUAL if new == 0 != old else 0) for g, new, old in rows]
        new = [
            self._stance(stances[n], values[n], before[n], reached.get(n), x.index in fired, x)
            for n, x in enumerate(self.conditions)
        ]
        at_zero = [n for n, g in enumerate(values) if abs(g) <= abs(reached.get(n, 0)) + EQUAL]
        return Firing(occurrences, state if (state != y).any() else None, new, at_zero, stops)

    def replay(self, occurrences: Sequence[Occurrence], times: Array, states: Array) -> Array:
        """What the same resets would make of other states, with a row for each."""
        rows = []
        for t, state in zip(times, states, strict=True):
            for occurrence in occurrences:
                state = reset(t, state) if (reset := self._resets[occurrence.event]) else state
            rows.append(state)
        return np.array(rows)

    def _stance(
        self, old: Stance, g: Number, before: Number, miss: Number, has_fired: bool, of: Condition
    ) -> Stance:
        if miss is not None and abs(g) <= abs(miss) + EQUAL:
            # A reset that makes a strict comparison false by equality has made it false.
            is_false = g == 0 != before and not of.event.is_sampled
            return Stance(State.RETURNING if is_false else State.HOLDS, miss)
        if g == before and not has_fired and (g != 0 or old.state is State.RETURNING):
            return old
        if g == 0:
            return Stance(State.POISED)
        if g < 0:
            return old if old.state is State.ARMED and not has_fired else Stance(State.RETURNING)
        return Stance(State.HOLDS)

    def _values(self, t: Number, y: Array) -> list[Number]:
        """Each g just after t, so beyond any jump that it has there."""
        later = min(t + limits_of(self._arithmetic).margin(t) * (t != self._span[0]), self._span[1])
        return [condition(np.array([later]), y[None])[0] for condition in self.conditions]


def _failed(message: str) -> Firing:
    return Firing([], None, [], [], False, SolverError(message))
