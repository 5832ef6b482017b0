"""The events that a model's text states."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import show
from workbench.expressions.breakpoints import find_breakpoints
from workbench.expressions.constants import exact_value
from workbench.expressions.evaluation import evaluator
from workbench.expressions.inputs import Input
from workbench.expressions.landmarks import distinct, find_landmarks
from workbench.expressions.substitution import is_level, limit, replaced
from workbench.expressions.tree import Derivative, Node, derivatives_in, derived, number, walk
from workbench.language.calls import AND, OR
from workbench.language.delays import delayed_in
from workbench.language.events import WrittenEvent, comparison_of
from workbench.problems.inputs import knots_in
from workbench.problems.model import Event, Field, Landmark, Reset

# Each takes a step, and a solve has no more than these by default.
_MOST_TIMES = 100_000
# Added to a − b, this makes a ≥ b a strict comparison, and changes no other outcome.
_TINY = Fraction(1, 2**1000)
# A start or an end that came as a float, such as 2π, is still the time that the text means.
_SAME_TIME = Fraction(1, 2**52)
_SWITCHES = ("jump", "kink")
_EQUALITY = (
    "A quantity that moves is equal to another for an instant only. So == must be the whole "
    "condition, with no step or floor in it, and != cannot be used. Compare with <, <=, > or >=."
)


class TextEvent(Event):
    def __init__(
        self,
        written: WrittenEvent,
        state: Sequence[Derivative],
        steady: Collection[object],
        t_span: tuple[Fraction, Fraction],
        is_complex: bool,
    ) -> None:
        """The ``steady`` part of the state changes only in events."""
        self._written, self._state, self._is_complex = written, state, is_complex
        self._steady, self._nodes = steady, list[Node]()
        self.text, self.stops_after = f'"{written.place.written}"', int(written.stops)
        if delayed_in(written.nodes):
            raise written.place.error(
                "Delays are not supported inside an event, in its condition or its new values."
            )
        knots = knots_in(written.nodes, t_span)
        #: The times at which it fires, or its condition is not smooth.
        self.breakpoints: list[Fraction] = []
        if written.word != "when":
            self.times = self._scheduled(*t_span)
            self.breakpoints = [time for time in self.times if t_span[0] < time < t_span[1]]
            return
        (condition,) = written.trigger
        self.is_sampled = any(given.is_sampled for given in _inputs(condition))
        found = distinct(find_landmarks([condition], is_complex), state)
        in_time = [x for kind, x in found if kind in _SWITCHES and not x.on_state]
        zeros, settled = find_breakpoints(in_time, t_span)
        self.breakpoints = [*zeros, *(time for times in knots for time in times)]
        if not condition.on_state:
            self.times = tuple(time for time in zeros if self._holds_only_at(condition, time))
        test = comparison_of(condition)
        if test and test.label == "==" and not (self._is_steady(test) or _jumps_in_time(test)):
            if any(map(is_level, walk(test.parts, lambda node: node.on_state))):
                raise written.place.error(_EQUALITY)
            g, self.senses, self.times = test.parts[0] - test.parts[1], (1, -1), ()
            self.holds_at_zero = True
        else:
            g, self.senses = self._margin(condition), (1,)
        # A single comparison's own argument is g.
        is_plain = test is not None and test.label not in (AND, OR)
        inner = distinct(find_landmarks([g], is_complex), state) if is_plain else found
        kept = [(kind, x) for kind, x in inner if not (kind in _SWITCHES and x in settled)]
        self._nodes = [g, *(x for _, x in kept)]
        self.landmarks = (
            Landmark("jump", g.on_state, self.text),
            *(Landmark(kind, x.on_state, self.text) for kind, x in kept),
        )

    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        return evaluator(self._nodes, self._state, arithmetic, self._is_complex)

    def reset(self, arithmetic: Arithmetic) -> Reset | None:
        if not (resets := self._written.resets):
            return None
        columns = [self._state.index(reset.variable.key) for reset in resets]
        values = evaluator([x.value for x in resets], self._state, arithmetic, self._is_complex)

        def reset(t: Number, state: Array) -> Array:
            after = state.copy()
            after[columns] = values(np.array([t]), state[:, None])[:, 0]
            return after

        return reset

    def _margin(self, condition: Node) -> Node:
        """An expression that is positive where the condition holds, and continuous if it can be."""
        test = comparison_of(condition)
        if self._is_steady(condition) or test is None:
            return condition.into("abs").into("is_positive") - Fraction(1, 2)
        left, right = test.parts
        if test.label in (AND, OR):
            both = self._margin(left), self._margin(right)
            return derived("min" if test.label == AND else "max", *both)
        if test.label in ("==", "!="):
            if not _jumps_in_time(test):
                raise self._written.place.error(_EQUALITY)
            return test - Fraction(1, 2)
        excess = right - left if "<" in str(test.label) else left - right
        return excess + _TINY if "=" in str(test.label) else excess

    def _is_steady(self, node: Node) -> bool:
        return not node.on_time and all(key in self._steady for key in derivatives_in(node))

    def _holds_only_at(self, condition: Node, time: Fraction) -> bool:
        """Whether it is true for just that instant, as mod(t, 2) == 0 is at 2."""
        there = replaced(
            condition, lambda x: number(time) if x.operation == "time" else None, self._is_complex
        )
        sides = (limit(condition, time, side, self._is_complex) for side in (-1, 1))
        return there.equals(1) and all(side.equals(0) for side in sides)

    def _scheduled(self, start: Fraction, end: Fraction) -> tuple[Fraction, ...]:
        place, values = self._written.place, [exact_value(x.value) for x in self._written.trigger]
        times = [value for value in values if isinstance(value, Fraction)]
        if len(times) < len(values):
            raise place.error("A time must be real.")
        if self._written.word == "at":
            if len(set(times)) < len(times):
                raise place.error("A time is given twice.")
            times = [_snapped(_snapped(time, start), end) for time in times]
            return tuple(sorted(time for time in times if start <= time <= end))
        if (period := times[0]) <= 0:
            raise place.error(f"The period must be positive, but it is {show(period)}.")
        if (count := math.ceil((end - start) / period) - 1) > _MOST_TIMES:
            raise place.error(f"This would fire more often than the limit of {_MOST_TIMES:,}.")
        count -= _snapped(start + count * period, end) == end
        return tuple(start + n * period for n in range(1, count + 1))


class KnownJumps(Event):
    """Those that one component makes with the steps of a known function under a derivative."""

    is_hidden, text = True, "a step under a derivative"

    def __init__(self, column: int, jumps: Sequence[tuple[Fraction, Node]]) -> None:
        sizes: dict[Fraction, Node] = {}
        for time, size in jumps:
            sizes[time] = size + sizes.get(time, 0)
        self._column, self.times = column, tuple(sorted(sizes))
        self._sizes = [exact_value(sizes[time].value) for time in self.times]

    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        return lambda times, states: arithmetic.zeros((0, len(times)))

    def reset(self, arithmetic: Arithmetic) -> Reset:
        times, sizes = arithmetic.array(self.times), arithmetic.array(self._sizes)
        middles = (times[1:] + times[:-1]) / 2

        def reset(t: Number, state: Array) -> Array:
            after = state.copy()
            after[self._column] += sizes[np.searchsorted(middles, t)]
            return after

        return reset


def _inputs(root: Node) -> list[Input]:
    return [x.key for x in walk([root], lambda node: node.on_time) if x.operation == "input"]


def _jumps_in_time(test: Node) -> bool:
    """Whether a comparison is of t alone, and has a side that may jump."""
    has_steps = any(map(is_level, walk(test.parts, lambda node: node.on_time)))
    return not test.on_state and (has_steps or any(given.jumps for given in _inputs(test)))


def _snapped(time: Fraction, edge: Fraction) -> Fraction:
    return edge if abs(time - edge) <= abs(edge) * _SAME_TIME else time
