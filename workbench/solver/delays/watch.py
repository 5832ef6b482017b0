"""What a step's nodes do not show: whether it can be read later, and what its delays pass by."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.defect import Samples, probe_error
from workbench.solver.control.function_watch import FunctionWatch
from workbench.solver.control.landmarks import Landmarks
from workbench.solver.control.sighting import NOTHING, Break, Sighting
from workbench.solver.control.step_error import SHARE, Measure
from workbench.solver.delays.equation import DelayedEquation
from workbench.solver.delays.lags import Lag
from workbench.solver.delays.past import VALUES, Places
from workbench.solver.delays.system import DelayedSystem
from workbench.solver.iterations.iteration import Trial
from workbench.solver.path import interpolation_for

# An earlier step may hold a feature that the nodes miss, if it spans fewer of their gaps than this.
_FEW_GAPS = 4
# A delay that varies is aimed at an earlier time by so many corrections.
_CORRECTIONS = 4
# A landmark that is off its expected value by this share has a feature that its own grid may miss.
_UNEXPECTED = 0.1


class DelayedLandmarks(Landmarks):
    """A landmark may hold delayed values, and then moves with their errors."""

    def __init__(self, system: DelayedSystem) -> None:
        super().__init__(system)
        self._system, self._values = system, system.model.landmark_values(system.arithmetic)

    def values(self, times: Array, states: Array) -> Array:
        """``states`` may have the delayed values as further columns."""
        if states.shape[1] == self._system.layout.size:
            states = np.concatenate([states, self._system.delayed(times)], axis=1)
        return super().values(times, states)

    def changes(self, t: Number, y: Array, moves: Array) -> Array:
        own, delayed = super().changes, self._changes(t, y, moves * 0, moves[self._system.columns])
        return np.asarray(abs(own(t, y, moves)) + abs(delayed))

    def shifts(self, t: Number, y: Array, error: Array) -> Array:
        return self._changes(t, y, error, self._system.delayed_errors(t))

    def _changes(self, t: Number, y: Array, moves: Array, delayed_moves: Array) -> Array:
        """What a delayed value does counts for its own component."""
        point = np.append(y, self._system.delayed(np.array([t])))
        found = super().changes(t, point, np.append(moves, delayed_moves))
        own = found[:, : len(y)]
        for column, change in zip(self._system.columns, found[:, len(y) :].T, strict=True):
            own[:, column] += change
        return own


class PastWatch:
    """It stands in the place of a ``FunctionWatch``, and does that one's work too."""

    def __init__(self, system: DelayedSystem, other: FunctionWatch | None) -> None:
        self._system, self._other = system, other
        self.seeks_jumps = other is not None and other.seeks_jumps
        self._landmarks = DelayedLandmarks(system) if system.model.landmarks else None
        self._is_delayed = np.isin(system.layout.visible, system.columns)

    def find_break(self, *parts: Any) -> Break | None:
        return self._other.find_break(*parts) if self._other else None

    def observe(self, y: Array, allowed: Array) -> None:
        if self._other:
            self._other.observe(y, allowed)

    def sighting(self, trial: Trial, samples: Samples, found: Measure) -> Sighting:
        system, equation = self._system, trial.equation
        assert isinstance(equation, DelayedEquation)
        # f may be simpler than y, which the later steps read.
        error, past = found.tail * 0, system.past
        tail = past.rule.tail(past.rows(past.count, VALUES))
        error[system.layout.visible] = tail * self._is_delayed
        for lag, places in zip(system.lags, equation.places, strict=True):
            if places.last - places.first > 1:
                if (missed := self._passed_by(trial, samples, found, lag, places)) is None:
                    return Sighting(longest=equation.interval.h / 2)
                error = np.maximum(error, missed)
        seen = self._other.sighting(trial, samples, found) if self._other else NOTHING
        return seen._replace(error=error if seen.error is None else np.maximum(error, seen.error))

    def _passed_by(
        self, trial: Trial, samples: Samples, found: Measure, lag: Lag, places: Places
    ) -> Array | int | None:
        """The effect of what f does where a delay meets short steps of the past.

        It is None if a landmark moves there, since f may then do more than a few looks show.
        """
        system, interval, expansion = (
            self._system,
            trial.equation.interval,
            trial.equation.expansion,
        )
        to_float, h, gap = system.arithmetic.to_float, interval.h, expansion.matrices.widest_gap
        spans = system.past.spans[places.first + 1 : places.last]
        c = expansion.nodes_and_ends
        reached = to_float(lag.offsets(c * h) / h)
        lengths = to_float(spans[:, 2] / h)
        is_short = lengths < abs(np.diff(reached)).max() * _FEW_GAPS
        if not is_short.any():
            return 0
        starts, lengths = to_float((spans[is_short, 0] - lag.base) / h), lengths[is_short]
        targets, lengths = np.append(starts + lengths / 2, starts + lengths), np.tile(lengths, 2)
        is_beyond = reached[:, None] > targets
        gaps, index = np.nonzero(is_beyond[1:] != is_beyond[:-1])
        if not len(gaps):
            return 0
        c = to_float(c)
        slopes = (reached[gaps + 1] - reached[gaps]) / (c[gaps + 1] - c[gaps])
        aims, there = c[gaps], reached[gaps]
        for remaining in reversed(range(1 if lag.constant is not None else _CORRECTIONS)):
            aims = np.clip(aims + (targets[index] - there) / slopes, c[gaps], c[gaps + 1])
            if remaining:
                there = to_float(lag.offsets(system.arithmetic.array(aims) * h) / h)
        aims, interpolation = system.arithmetic.array(aims), interpolation_for(expansion)
        interpolate = interpolation.at(interpolation.variable(aims))
        point = interval.times(aims), interpolate(samples.states), system.look_back(aims * h)[0]
        if self._landmarks:
            usual = interpolate(self._landmarks.values(samples.times, samples.states).T)
            there = self._landmarks.values(point[0], np.concatenate(point[1:], axis=1)).T
            is_phase = np.array(self._landmarks.kinds) == "phase"  # its zero is nothing special
            scales = np.where(is_phase, 1, np.minimum(abs(usual), 1))
            if (abs(there - usual) > scales * _UNEXPECTED).any():
                return None
        defects = system.field_with(*point) - interpolate(samples.field)
        shares = np.minimum(lengths[index] / abs(slopes) / gap, 1)[:, None] ** expansion.orders
        return probe_error(trial, defects * shares, found.allowed * SHARE)
