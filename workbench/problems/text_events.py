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
from workbench.expressions.landmarks import distinct, find_landmarks
from workbench.expressions.tree import Derivative, Node, derivatives_in, derived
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
        test = comparison_of(condition)
        if test and test.label == "==" and not self._is_steady(test):
            g, self.senses = test.parts[0] - test.parts[1], (1, -1)
        else:
            g, self.senses = self._margin(condition), (1,)
        found = distinct(find_landmarks([condition], is_complex), state)
        in_time = [x for kind, x in found if kind in ("jump", "kink") and not x.on_state]
        zeros, settled = find_breakpoints(in_time, t_span)
        self.breakpoints = [*zeros, *(time for times in knots for time in times)]
        is_plain = test is not None and test.label not in (AND, OR)
        # A single comparison's own argument is g.
        inner = distinct(find_landmarks([g], is_complex), state) if is_plain else found
        kept = [(kind, x) for kind, x in inner if not (kind in ("jump", "kink") and x in settled)]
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
            raise self._written.place.error(
                "A quantity that moves is equal to another for an instant only. So == must be "
                "the whole condition, and != cannot be used. Compare with <, <=, > or >=."
            )
        excess = right - left if "<" in str(test.label) else left - right
        return excess + _TINY if "=" in str(test.label) else excess

    def _is_steady(self, node: Node) -> bool:
        return not node.on_time and all(key in self._steady for key in derivatives_in(node))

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


def _snapped(time: Fraction, edge: Fraction) -> Fraction:
    return edge if abs(time - edge) <= abs(edge) * _SAME_TIME else time
