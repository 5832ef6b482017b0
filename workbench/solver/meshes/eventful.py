"""The mesh that meets a tolerance, and ends a step at each event."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.errors import SolverError
from workbench.solver.control.judge import Accept, Reject
from workbench.solver.events.account import EXACT, EventLedger
from workbench.solver.events.condition import Scan, Stance, State
from workbench.solver.events.crossing import CLOSE, Crossing
from workbench.solver.events.firing import Events, Firing
from workbench.solver.events.passage import Passage
from workbench.solver.events.pile_up import too_close, too_fast
from workbench.solver.iterations.iteration import Failure, Trial
from workbench.solver.limits import limits_of
from workbench.solver.meshes.adaptive import Adaptive
from workbench.solver.step import Instant, Interval

# After so many trials that have aimed at one event, noise is what keeps them from it.
_MOST_AIMS = 4
# A step may miss an event by up to this many times what it aims for.
_MISS = 2
# The rounding error of a g is at most so many times its estimate.
_NOISE = 8


class _Review(NamedTuple):
    """What the events make of a trial that step control would accept."""

    passage: Passage | None = None
    scans: tuple[Scan, ...] = ()
    #: For each condition that the step ends on, where exactly it becomes true.
    reached: tuple[tuple[int, Crossing], ...] = ()
    firing: Firing | None = None
    #: The conditions that become true at the end of the next trial, whatever that shows.
    due: tuple[int, ...] = ()
    #: Whether they are due at its start already.
    is_overdue: bool = False


class _Verdict(NamedTuple):
    control: Accept | Reject
    review: _Review | None = None
    uncertainty: Number = 0

    @property
    def step(self) -> Any:
        return self.control.step

    @property
    def error(self) -> Array | None:
        return self.control.error


class Eventful(Adaptive):
    """A jump begins a new piece. ``first`` is what has happened at the start."""

    ledger: EventLedger

    def __init__(self, events: Events, first: Firing, max_steps: int, *parts: Any) -> None:
        super().__init__(*parts)
        judge, self._events, self._max_steps = self._judge, events, max_steps
        self.ledger = EventLedger(
            self._pieces.span, self._system, judge.tolerance, judge.errors, self._pieces.breakpoints
        )
        self.occurrences, self._stances = [*first.occurrences], first.stances
        self._times: list[list[Number]] = [[] for _ in events.events]
        for occurrence in first.occurrences:
            self._times[occurrence.event].append(occurrence.t)
        self.has_stopped, self._aims, self._due = first.stops, 0, tuple[int, ...]()
        #: The steps in a row that have aimed at an event, and have then not shown it.
        self._misses = self._steps = 0
        self._last: Passage | None = None
        self._is_overdue = False
        if events.conditions:
            self._dead_ends.is_patient = True  # a threshold may lie far up a spike

    def propose(self) -> Interval | None:
        """A step to an event may end between two values of t, or its rounding would add up."""
        if self.has_stopped or (interval := super().propose()) is None:
            return None
        (t, offset), h = interval.start, self._aim
        if not self._aims or h is None or self._system.model.delays:  # they echo a value of t
            return interval
        end = t + (offset + h)
        if max(end, interval.end.t) >= self._pieces.piece_end:
            return interval
        return interval._replace(h=h, end=Instant(end, (t - end) + h + offset))

    def judge(self, trial: Trial | Failure) -> Any:
        verdict = super().judge(trial)
        if isinstance(verdict, Reject):
            return _Verdict(verdict)
        pieces, remembered = self._pieces, self._judge.tolerance.remembered
        passage = Passage(verdict, remembered, pieces.elapsed, pieces.piece_end, self._last)
        pairs = zip(self._events.conditions, self._stances, strict=True)
        scans = tuple(condition.scan(passage, stance) for condition, stance in pairs)
        crossings = {n: scan.crossing for n, scan in enumerate(scans) if scan.crossing}
        crossings |= {n: self._events.conditions[n].at_end(passage, 0) for n in self._due}
        if not self._due and (retry := self._retry_for(passage, scans, crossings)):
            return retry
        reached = tuple((n, x) for n, x in crossings.items() if x.gap >= -x.slack)
        firing = None
        if reached or passage.ends_piece or verdict.switch:
            firing = self._fire(passage, scans, dict(reached))
            verdict = verdict._replace(step=verdict.step._replace(after=firing.after))
        review = _Review(passage, scans, reached, firing)
        if firing and firing.occurrences:  # an event's time is a mesh point, however uncertain
            return _Verdict(verdict, review)
        echo = self.ledger.uncertainty(passage.interval.end.t)
        return _Verdict(verdict, review, max(verdict.uncertainty, echo))

    def heed(self, verdict: Any) -> None:
        control, review, _ = verdict
        super().heed(control)
        if review is None:
            return
        if control.step is not None:
            self._steps += 1
            self._misses = self._misses + 1 if self._aims and not review.reached else 0
        self._aims, self._due = self._aims + 1 if control.step is None else 0, review.due
        self._is_overdue = review.is_overdue
        if (passage := review.passage) is None:
            return
        self._last, self._stances = passage, [scan.stance for scan in review.scans]
        for condition, scan in zip(self._events.conditions, review.scans, strict=True):
            self.ledger.follow(condition, passage, scan)
        if review.firing is not None:
            self._take(review.firing, passage, dict(review.reached))

    def _retry_for(
        self, passage: Passage, scans: tuple[Scan, ...], crossings: dict[int, Crossing]
    ) -> _Verdict | None:
        """The rejection of a trial that does not end where the first event is."""
        interval, h = passage.interval, passage.h
        least = max(abs(interval.start.t) * self._eps * 2, h * self._eps, self._least_step)
        if due := tuple(n for n, scan in enumerate(scans) if scan.is_due):
            return _Verdict(Reject(interval, aim=least), _Review(due=due, is_overdue=True))
        if barred := [(scan.longest, scan.reason) for scan in scans if scan.longest is not None]:
            longest, reason = min(barred)
            return _Verdict(Reject(interval, reason, True, longest=longest))
        if crossings:
            gap, slack, first = max((x.gap, x.slack, n) for n, x in crossings.items())
            is_tired = self._aims >= _MOST_AIMS
            is_beyond = gap > slack and h > least * 2 and not (is_tired and gap <= h * CLOSE)
            is_short = gap < -slack and not is_tired and not passage.ends_piece
            if is_beyond or is_short:
                due = (first,) * (self._misses >= _MOST_AIMS)
                return _Verdict(Reject(interval, aim=max(h - gap, least)), _Review(due=due))
        for condition, scan in zip(self._events.conditions, scans, strict=True):
            if scan.is_lost:
                raise self._hopeless(too_close(condition.event.text, interval.start.t))
        return None

    def _fire(
        self, passage: Passage, scans: tuple[Scan, ...], reached: dict[int, Crossing]
    ) -> Firing:
        events, (t, offset) = self._events, passage.interval.end
        indices = {events.conditions[n].index for n in reached}
        scheduled = () if offset else events.scheduled.get(t, ())
        due = [*indices.difference(scheduled), *scheduled]
        # The other sense of an event is at zero too.
        misses = {
            n: self._miss(n, passage) for n, x in enumerate(events.conditions) if x.index in indices
        }
        stances, counts = [scan.stance for scan in scans], [*map(len, self._times)]
        if not self._is_overdue:
            return events.fire(t, passage.y, due, misses, stances, counts)
        # Below order 1, y moves far even in a sliver, and a reset must not undo that.
        start = passage.states[0]
        firing = events.fire(t, start, due, misses, stances, counts)
        if firing.after is None:
            return firing
        return firing._replace(after=firing.after + (passage.y - start))

    def _miss(self, n: int, passage: Passage) -> Number:
        """A bound on the g that a step leaves at an event. A g that jumps is not left at zero."""
        condition = self._events.conditions[n]
        end = condition.surface(passage)
        g = condition(passage.times[-1:], passage.y[None])[0]
        in_time = end.reach(passage.spacing, passage.y * 0)
        most = end.reach(passage.spacing, passage.allowed + passage.local_error)
        most += abs(end.change(passage.spacing, passage.velocity * passage.spacing))
        if abs(g) > most:
            most += end.noise(passage)[0] * _NOISE
        return (min(abs(g), most) * _MISS + in_time) * (1 if g > 0 and not in_time else -1)

    def _take(self, firing: Firing, passage: Passage, reached: dict[int, Crossing]) -> None:
        events, ledger, pieces = self._events, self.ledger, self._pieces
        if firing.failure is not None:
            raise self._hopeless(firing.failure)
        self._stances, self.has_stopped = [*firing.stances], firing.stops
        self.occurrences += firing.occurrences
        # A sliver may end well beyond its crossing, which then has no surface yet.
        timings = [
            ledger.time(passage, x if x.surface else events.conditions[n].at_end(passage, x.gap))
            for n, x in reached.items()
        ]
        timing = max(timings, key=lambda each: each.bound, default=EXACT)
        fired = {occurrence.event for occurrence in firing.occurrences}
        for n, condition in enumerate(events.conditions):
            if n in firing.at_zero or condition.index in fired:
                ledger.forget(condition)
        if firing.after is not None:
            self._judge.tolerance.observe_jump(passage.y, firing.after)
        if firing.stops or pieces.is_finished:
            return
        if firing.after is not None:
            fields = self._fields(passage, firing.after)
            reset = partial(events.replay, firing.occurrences)
            ledger.jump(passage, firing.after, timing, reset, fields)
            self._note_returns(firing.at_zero, passage, firing.after, fields)
            if not pieces.is_opening:
                self._size.restart()
            pieces.begin()
            ledger.expect_echoes(pieces.echoes(), timing)
            self._aim = None
        for occurrence in firing.occurrences:
            event, times = events.events[occurrence.event], self._times[occurrence.event]
            times.append(occurrence.t)
            most = self._max_steps * len(times) / self._steps
            if event.senses and (error := too_fast(event.text, times, self.end, most)):
                raise self._hopeless(error)

    def _dead_end(self, verdict: Reject) -> SolverError:
        error = super()._dead_end(verdict)
        if self._events.conditions and "blows up" in str(error):
            error.args = (
                f"{error} If an event is to end that, lower its threshold or set digits.",
            )
        return error

    def _hopeless(self, error: SolverError) -> SolverError:
        self.is_hopeless = True
        return error

    def _fields(self, passage: Passage, after: Array) -> tuple[Array, Array]:
        """f on both sides of a jump, where it has a value."""
        t = passage.interval.end.t
        times = np.array([passage.times[-1], t + limits_of(passage.arithmetic).margin(t)])
        field = self._system.field(times, np.array([passage.y, after]))
        before, later = np.where(abs(field) < math.inf, field, 0)
        return before, later

    def _note_returns(
        self, at_zero: list[int], passage: Passage, y: Array, fields: tuple[Array, Array]
    ) -> None:
        """Find the conditions at zero that the jump sends back, as a floor does a ball."""
        (before, after), instant = fields, passage.spacing + passage.h * self._eps
        # Below order 1, the motion goes on, and a change of f adds to it like t^α.
        turn = (after - before) * passage.interval.expansion.scale(instant)
        has_memory = self._system.layout.has_memory
        move = np.where(has_memory, passage.velocity * instant + turn, after * instant)
        for n in at_zero:
            state, miss = self._stances[n]
            surface = self._events.conditions[n].surface(passage, y)
            if state is State.HOLDS and surface.change(instant, move) < 0:
                self._stances[n] = Stance(State.RETURNING, miss)
