"""A system whose field takes values of its own past."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.problems.delays import Delays, Lookups, checked
from workbench.problems.model import Field, Model, Trouble
from workbench.problems.reduction import Layout, System
from workbench.solver.delays.lags import SAME_TIME, Lag
from workbench.solver.delays.past import ERRORS, VALUES, Past, Places
from workbench.solver.limits import limits_of
from workbench.solver.step import Interval

if TYPE_CHECKING:
    from workbench.kernels.delays import DelayedField


def delayed_values(
    delays: Delays,
    lookups: Lookups,
    arithmetic: Arithmetic,
    times: Array,
    start: Number,
    variables_at: Callable[[Array], Array],
) -> Array:
    """Of shape (k, L), for a solution that is known from the ``start`` on."""
    found = []
    for delay, argument in zip(delays.each, lookups.arguments, strict=True):
        earlier = checked(delay, times, argument(times), arithmetic)
        values = variables_at(np.maximum(earlier, start))
        if lookups.history and (is_before := earlier < start).any():
            history = lookups.history(earlier[is_before])
            values = values.astype(np.result_type(values, history))
            values[is_before] = history
        found.append(values[:, delay.variables])
    return np.concatenate(found, axis=1)


class DelayedSystem(System):
    """As a ``System`` it is a function of t and y, with the past as the latest trial left it."""

    def __init__(
        self,
        model: Model,
        layout: Layout,
        arithmetic: Arithmetic,
        span: tuple[Number, Number],
        breakpoints: Iterable[Fraction],
    ) -> None:
        assert model.delays is not None
        self._delays, self._lookups = model.delays, model.delays.lookups(arithmetic)
        self._start, self._limits = span[0], limits_of(arithmetic)
        self._interval: Interval | None = None
        #: The trial's own array of times and its delayed values, where reading them is dear.
        self.at_nodes: tuple[Array, Array] | None = None
        #: A time at which the history has lately had no value.
        self._gap: float | None = None
        known = map(arithmetic.number, {*model.delays.breakpoints, *breakpoints})
        #: The times before the start at which the history is not smooth.
        self.early_corners = sorted(t for t in known if t < span[0])
        ends = np.cumsum([0, *(len(delay.variables) for delay in model.delays.each)])
        #: For each delay, where its values stand among all delayed ones.
        self.parts = [*map(slice, ends[:-1], ends[1:])]
        #: For each delayed value, the component that it is of.
        self.columns = layout.visible[[i for x in model.delays.each for i in x.variables]]
        super().__init__(model, layout, arithmetic, *span)
        if entries := self.jacobian_entries:  # the kernel has taken them with the delays open
            self.jacobian_entries = *entries[:2], self._closed(entries[2])

    def begin(self, k: int) -> None:
        """Start a pass, whose steps have k nodes."""
        pairs = zip(self._delays.each, self._lookups.arguments, strict=True)
        self.lags = [Lag(delay, argument, self.arithmetic) for delay, argument in pairs]
        self.past = Past(self.arithmetic, k, self.y0[self.layout.visible])
        self._corners, self._interval, self._count = [*self.early_corners, self._start], None, 0

    def open(self, interval: Interval, y: Array) -> None:
        """Begin a trial."""
        self._interval, self._count = interval, self.past.count + 1
        self.past.open(interval, y[self.layout.visible])
        if interval.is_opening and interval.start.t > self._corners[-1]:
            self._corners.append(interval.start.t)
        for lag in self.lags:
            lag.follow(interval, self._corners)

    def look_back(self, elapsed: Array) -> tuple[Array, list[Places]]:
        """The delayed values, and each delay's places, at those times since the trial's start."""
        values, places = [], []
        for lag in self.lags:
            offsets = lag.offsets(elapsed)
            places.append(found := self.past.places(lag.base, offsets, self._count))
            values.append(self._read(lag, found, lag.rounded(offsets) if found.first < 0 else None))
        return values[0] if len(values) == 1 else np.concatenate(values, axis=1), places

    def delayed(self, times: Array) -> Array:
        """The delayed values at any times."""
        if (interval := self._interval) is None:
            first = self.y0[None, self.layout.visible]
            known = self._delays, self._lookups, self.arithmetic, times, self._start
            return delayed_values(*known, lambda times: first.repeat(len(times), axis=0))
        if self.at_nodes and times is self.at_nodes[0]:
            return self.at_nodes[1]
        if times.dtype == object and len(distinct := np.unique(times)) < len(times):
            return np.asarray(self.delayed(distinct)[np.searchsorted(distinct, times)])
        t, offset = interval.start
        if t <= times.min() and times.max() <= interval.end.t:
            elapsed = (times - t) - offset
            if interval.is_opening:  # the spacing of t hides nothing of the past
                elapsed[elapsed <= self._limits.margin(t) * SAME_TIME] *= 0
            return self.look_back(elapsed)[0]
        values = []
        for lag in self.lags:
            earlier = lag.earlier(np.maximum(np.minimum(times, interval.bounds[1]), self._start))
            values.append(self._read(lag, self.past.places(t * 0, earlier, self._count), earlier))
        return np.concatenate(values, axis=1)

    def delayed_errors(self, t: Number) -> Array:
        """The global errors of the delayed values at t. Within the trial, those at its start."""
        past, found = self.past, []
        for lag in self.lags:
            places = past.places(t * 0, lag.earlier(np.array([t])), max(past.count, 1))
            found.append(past.read(places, ERRORS, lag.variables)[0] * bool(past.count))
        return np.concatenate(found)

    def _read(self, lag: Lag, places: Places, earlier: Array | None) -> Array:
        values = self.past.read(places, VALUES, lag.variables)
        if places.first < 0 and self._lookups.history:
            assert earlier is not None
            is_before, latest = places.steps < 0, self._start - self._limits.margin(self._start)
            earlier = np.minimum(earlier[is_before], latest)
            values[is_before] = history = self._lookups.history(earlier)[:, lag.variables]
            if not self.arithmetic.all_finite(history):
                self._gap = float(earlier[~(abs(history) < np.inf).all(axis=1)][0])
        return values

    def field(self, times: Array, stages: Array) -> Array:
        return self.field_with(times, stages, self.delayed(times))

    def field_with(self, times: Array, stages: Array, delayed: Array) -> Array:
        self._evaluations += len(times)
        highest = self._field(times, np.concatenate([stages.T, delayed.T])).T
        return self._chained(stages, highest) if self._has_chains else highest

    def _closed(self, function: Field) -> Field:
        return lambda times, y: function(times, np.concatenate([y, self.delayed(times).T]))

    def _compiled(self) -> DelayedField:
        from workbench.kernels.delays import DelayedField

        return DelayedField(self._field, self.layout.last, self.jacobian_entries, len(self.columns))

    @cached_property
    def past_entries(self) -> tuple[Array, Array, Field] | None:
        return self.model.past_entries(self.arithmetic)

    def jacobian(self, time: Number, state: Array) -> Any:
        return super().jacobian(time, np.append(state, self.delayed(np.array([time]))))

    def landmark_values(self) -> Field:
        return self._closed(super().landmark_values())

    @property
    def takes_packed(self) -> bool:
        return False

    @property
    def holds_floats(self) -> bool:
        return super().holds_floats or any(x.holds_floats for x in self._lookups.calls)

    @property
    def computes_in_floats(self) -> bool:
        return super().computes_in_floats or any(x.computes_in_floats for x in self._lookups.calls)

    def take_trouble(self) -> Trouble | None:
        gap, self._gap = self._gap, None
        if gap is None:
            return super().take_trouble()
        troubles = [calls.take_trouble() for calls in self._lookups.calls]
        error = next((trouble.error for trouble in troubles if trouble), None)
        return Trouble(f"the history has no value at t = {gap:.6g}", error)
