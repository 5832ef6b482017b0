"""The errors of events: of their times, of their jumps, and whether they happen at all."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.doubts import Miss
from workbench.solver.control.judge import Accept
from workbench.solver.control.ledger import Findings, Ledger
from workbench.solver.events.condition import Condition, Scan
from workbench.solver.events.crossing import Crossing
from workbench.solver.events.passage import Passage
from workbench.solver.events.tangent import Function
from workbench.solver.limits import limits_of
from workbench.solver.step import Interval, SolvedStep

# An event's time and state may be off by so many tolerances, of the ten that are promised.
_LEEWAY = 3
# A jump at the wrong time is an impulse in the error's equation. It is spread over about this share
# of the solution's time scale, since a step cannot follow what an instant would do.
_IMPULSE = 1e-3
# For this share of the interval after a jump, the solution is right only up to a shift in time.
_WAKE = 1e-4
# The true time lies within so many times its estimated error.
_UNCERTAIN = 64
# g has left zero behind once it is so many times its own error.
_CLEAR = 100
# An event that may or may not happen within this last share of the interval is at its end.
_AT_THE_END = 1e-3


class Timing(NamedTuple):
    """How much later than the computed event the true one is thought to be, and a bound on that."""

    shift: Number
    bound: Number


EXACT = Timing(0, 0)


class _Doubt(NamedTuple):
    t: Number
    #: A bound on the error of the time, what that does to the state, and the state's size.
    bound: Number
    error: Array
    size: Array


class _Approach(NamedTuple):
    """The side of zero on which a g has last been clearly, and since when it may have left that."""

    side: int = 0
    since: Number = None
    #: Its error then, in units of the error that rounding would leave.
    excess: Number = 0


class EventLedger(Ledger):
    def __init__(self, span: tuple[Number, Number], *parts: Any) -> None:
        super().__init__(*parts)
        self._start = self._now = span[0]
        self._length = span[1] - span[0]
        self._timings, self._grazes = list[_Doubt](), list[_Approach]()
        self._echoes: dict[Number, Timing] = {}
        self._approaches: dict[Condition, _Approach] = {}

    def enter(self, verdict: Accept, elapsed: Number) -> None:
        self._now = verdict.step.interval.end.t
        super().enter(verdict, elapsed)

    def follow(self, condition: Condition, passage: Passage, scan: Scan) -> None:
        """A g that comes within its error of zero, and turns back, may have hidden an event."""
        approach = self._approaches.get(condition, _Approach())
        if not len(scan.g):
            return
        doubt, sizes = condition.doubt(passage, scan.u, scan.g, passage.global_error), abs(scan.g)
        sides = np.where(sizes >= doubt * _CLEAR, np.where(scan.g > 0, 1, -1), 0)
        if approach.since is None and (sides == approach.side).all() and approach.side:
            return
        for u, side, size in zip(scan.u, sides.tolist(), sizes, strict=True):
            if side:
                if approach.since is not None and side == approach.side:
                    self._grazes.append(approach)
                approach = _Approach(side)
            elif size < doubt and approach.side and approach.since is None:
                least = condition.doubt(passage, scan.u, scan.g, passage.rounding) or doubt
                since = passage.interval.start.t + passage.time_to(u)
                approach = _Approach(approach.side, since, max(doubt / least, 2))
        self._approaches[condition] = approach

    def forget(self, condition: Condition) -> None:
        """Its g is at zero for a known reason."""
        self._approaches.pop(condition, None)

    def time(self, passage: Passage, crossing: Crossing) -> Timing:
        """Take an event at the end of a step."""
        gap, _, surface, speed = crossing
        doubt = surface.reach(0, passage.global_error) if surface else 0
        if surface and speed > 0:
            shift, bound = -gap - surface.change(0, self._error(passage)) / speed, doubt / speed
        elif doubt:  # g is level, and its zero may be anywhere
            shift, bound = 0, passage.elapsed
        else:  # g jumps, and does not tell which component it watches
            tiny = limits_of(passage.arithmetic).tiny
            rates = abs(passage.velocity) / (passage.global_error + tiny)
            shift = bound = 1 / rates.max() if rates.any() else 0
        if surface:
            bound = max(bound, surface.noise(passage)[1])
        bound += abs(gap)
        size = abs(passage.y)
        self._timings.append(_Doubt(self._now, bound, abs(passage.velocity) * bound, size))
        return Timing(shift, bound)

    def jump(
        self,
        passage: Passage,
        y: Array,
        timing: Timing,
        reset: Function,
        fields: tuple[Array, Array],
    ) -> None:
        """The true solution jumps later, from its own state, with f as before until then.

        ``y`` is the state after the jump, and ``fields`` are f on both sides of it.
        """
        shift = timing.shift
        velocity = passage.velocity if shift else passage.y * 0
        error = self._error(passage)
        there = error + velocity * shift
        change = passage.tangent(reset).change(shift, there) - there
        has_memory, (before, after) = self._system.layout.has_memory, fields
        # At order 1 the error that has been at the event is all the error that there is.
        change = np.where(has_memory, change, change + error - self._errors.latest)
        impulse = (np.where(has_memory, before, velocity) - after) * shift
        length = self._time_scale(passage, y, after - before) if shift else passage.elapsed
        self._errors.jump(self._instant(passage.interval, length), change, impulse)
        self._note_wake(passage.interval, before - after, shift, abs(passage.y))

    def expect_echoes(self, echoes: dict[Number, Number], timing: Timing) -> None:
        """A delay turns a jump into one of f, whose time is as uncertain."""
        if timing.bound:
            self._echoes |= {
                t: Timing(timing.shift * x, timing.bound * abs(x)) for t, x in echoes.items()
            }

    def uncertainty(self, t: Number) -> Number:
        """For how long before t the solution may be past such a jump of f."""
        return self._echoes.get(t, EXACT).bound * _UNCERTAIN

    def _pass_break(self, last: SolvedStep, verdict: Accept) -> None:
        super()._pass_break(last, verdict)
        step, interval = verdict.step, verdict.step.interval
        if timing := self._echoes.pop(interval.start.t, None):
            before = (last.interval.expansion.edges @ last.gamma)[1]
            fall = before - (interval.expansion.edges @ step.gamma)[0]
            self._errors.jump(self._instant(interval, interval.h), fall * 0, fall * timing.shift)
            self._note_wake(last.interval, fall, timing.shift, abs(last.end_state))

    def _time_scale(self, passage: Passage, y: Array, turn: Array) -> Number:
        """The last step, or the time in which the jump of f could undo that of y, if less."""
        arithmetic, orders = passage.arithmetic, passage.interval.expansion.orders
        sizes = np.where(y != passage.y, abs(y - passage.y), self._tolerance.reached)
        counts = self._system.layout.has_memory & (turn != 0) & (sizes > 0)
        times = arithmetic.to_float(sizes[counts] / abs(turn[counts])) ** (1 / orders[counts])
        return max(min([passage.h, *times.tolist()]), passage.h * arithmetic.eps)

    def _instant(self, interval: Interval, length: Number) -> Interval:
        return interval._replace(h=self._system.arithmetic.power_of_two_above(length * _IMPULSE))

    def _note_wake(self, before: Interval, fall: Array, shift: Number, size: Array) -> None:
        """After a jump of f, y moves like t^α, so the error of its time fades like t^(α − 1)."""
        wake, expansion = self._length * _WAKE, before.expansion
        rates = expansion.scale(wake) / wake * expansion.orders * self._system.layout.has_memory
        self._timings.append(_Doubt(before.end.t, 0, abs(fall * shift) * rates, size))

    def findings(self, is_strictest: bool, is_final: bool) -> Findings:
        found = super().findings(is_strictest, is_final)
        misses = [*found.misses, *self._late_events(), *self.undecided_events()]
        return found._replace(misses=sorted(misses, key=lambda miss: miss.first))

    def _error(self, passage: Passage) -> Array:
        """e at the end of the step, with the step's own error added in squares."""
        carried, rounding = self._errors.latest, passage.rounding / 2
        own = np.maximum(passage.own_error, rounding * (passage.global_error > 0))
        size = abs(carried)
        larger = np.where((larger := np.maximum(size, own)) > 0, larger, 1)
        growth = ((size / larger) ** 2 + (own / larger) ** 2) ** 0.5 * larger - size
        return np.asarray(carried + np.where([x.real < 0 for x in carried], -growth, growth))

    def _late_events(self) -> list[Miss]:
        """A time keeps the tolerance as a variable would that has grown to the solved length."""
        promise = self._tolerance.promise
        magnitudes = np.where(promise.reached > 0, promise.reached, math.inf)
        relative = max(promise.relative, (promise.absolute / magnitudes).max())
        allowed = relative * max(self._now - self._start, abs(self._now))
        found = [
            (max(shift / allowed, promise.excess(error, size).max()) / _LEEWAY, t)
            for t, shift, error, size in self._timings
            if t - self._start > allowed
        ]
        missed = [(excess, t) for excess, t in found if excess > 1]
        return [Miss("event", missed[0][1], *max(missed), math.inf)] if missed else []

    def undecided_events(self) -> list[Miss]:
        last = self._now - (self._now - self._start) * _AT_THE_END
        open_ = [x for x in self._approaches.values() if x.since is not None and x.since < last]
        if not (grazes := [*self._grazes, *open_]):
            return []
        first = min(graze.since for graze in grazes)
        return [Miss("graze", first, max(graze.excess for graze in grazes), first, math.inf)]
