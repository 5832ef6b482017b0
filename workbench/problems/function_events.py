"""Events that are Python functions, as in SciPy's ``solve_ivp``."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import exact_number, warn_if_rounded
from workbench.errors import PrecisionWarning, ProblemError, warn
from workbench.problems.float_watch import watch_floats
from workbench.problems.model import Event, Field, Landmark, Reset

_USE_MPMATH = "Use mpmath's functions and whole numbers in it, or write the event as text."


def checked_functions(events: Any) -> tuple[Callable[..., Any], ...]:
    """The ``events`` of ``solve``: one function, several or none."""
    is_list = isinstance(events, Iterable) and not isinstance(events, str)
    functions = () if events is None else tuple(events) if is_list else (events,)
    for g in functions:
        if not callable(g):
            raise ProblemError(
                f"An event must be a function g(t, y), but it is {reprlib.repr(g)}. "
                'An event as text goes among the equations: "when y <= 0: stop".'
            )
    return functions


class FunctionEvent(Event):
    """g(t, y) with the attributes ``terminal``, ``direction`` and ``reset``, all optional."""

    is_sampled = True

    def __init__(self, g: Callable[..., Any], index: int, columns: Array, is_scalar: bool) -> None:
        """``columns`` are those of the state that hold the user's variables."""
        self._g, self._reset = g, getattr(g, "reset", None)
        self._columns, self._is_scalar, self.text = columns, is_scalar, f"events[{index}]"
        self.landmarks = (Landmark("jump", True, self.text),)
        terminal, direction = getattr(g, "terminal", None) or 0, getattr(g, "direction", 0)
        if not (
            isinstance(terminal, Real | np.bool_) and float(terminal) % 1 == 0 <= float(terminal)
        ):
            raise self._bad("terminal must be True, False or a count", terminal)
        if not isinstance(direction, Real) or math.isnan(direction):
            raise self._bad("direction must be a number: positive, negative or 0", direction)
        if not (self._reset is None or callable(self._reset)):
            raise self._bad("reset must be a function of (t, y)", self._reset)
        self.stops_after = int(float(terminal))
        self.senses = (1, -1) if not direction else (-1,) if direction < 0 else (1,)
        self._has_worked: set[int] = set()

    def landmark_values(self, arithmetic: Arithmetic) -> Field:
        def values(times: Array, states: Array) -> Array:
            points = zip(times, states[self._columns].T.copy(), strict=True)
            return arithmetic.array([[self._value(arithmetic, *point) for point in points]])

        return values

    def reset(self, arithmetic: Arithmetic) -> Reset | None:
        if (function := self._reset) is None:
            return None

        def reset(t: Number, state: Array) -> Array:
            given = self._call(function, arithmetic, t, state[self._columns])
            new, after = np.ravel(np.array(given, dtype=object)), state.copy()
            if len(new) != len(self._columns) or not all(map(_is_number, new)):
                raise self._bad("reset must return the new y, shaped like the old", given)
            values = arithmetic.array([self._exact(value, arithmetic) for value in new])
            if _is_complex(values, arithmetic) and not _is_complex(state, arithmetic):
                raise self._bad("reset must return real numbers, unless y0 is complex", given)
            after[self._columns] = values
            return after

        return reset

    def _value(self, arithmetic: Arithmetic, t: Number, y: Array) -> Number:
        is_first = id(self._g) not in self._has_worked
        try:
            value = self._call(self._g, arithmetic, t, y)
        except (ArithmeticError, ValueError):
            if is_first:
                raise
            return math.nan  # a trial may go on beyond another event, and out of the domain of g
        if type(value) is np.float64 and not (is_first or arithmetic.digits):
            return value
        if isinstance(value, np.ndarray | list | tuple) and len(np.ravel(value)) == 1:
            value = np.ravel(value)[0]
        if not _is_number(value) or value.imag or (is_first and value != value):
            raise ProblemError(
                f"{self.text} must return one real number, but it returned {reprlib.repr(value)}."
            )
        if arithmetic.digits is not None and isinstance(value, float) and value % 1:
            raise ProblemError(
                f"{self.text} returned the float {value}, which holds 16 digits, not the "
                f"{arithmetic.digits} that were asked. {_USE_MPMATH}"
            )
        return value.real * 1

    def _call(
        self, function: Callable[..., Any], arithmetic: Arithmetic, t: Number, y: Array
    ) -> Any:
        argument = y[0] if self._is_scalar else y
        if arithmetic.digits is None or id(function) in self._has_worked:
            value = function(t, argument)
        else:
            try:
                with watch_floats(False) as seen:
                    value = function(t, argument)
            except (AttributeError, TypeError) as error:
                message = f"{self.text} fails on mpmath numbers ({error}). {_USE_MPMATH}"
                raise ProblemError(message) from error
            if seen.inexact and not self.holds_floats:
                self.holds_floats = True
                warn(
                    f"{self.text} computes with {seen.inexact[0]!r}, a number of float precision "
                    f"that is wrong from about its 17th digit. {_USE_MPMATH}",
                    PrecisionWarning,
                )
        self._has_worked.add(id(function))
        return value

    def _exact(self, value: Any, arithmetic: Arithmetic) -> Any:
        """A float with a short decimal form means that decimal."""
        if arithmetic.digits is None or not isinstance(value, float) or not math.isfinite(value):
            return value
        exact = exact_number(value, self.text)
        self.holds_floats = self.holds_floats or warn_if_rounded(exact, f"A value of {self.text}")
        return exact

    def _bad(self, rule: str, value: Any) -> ProblemError:
        return ProblemError(f"{self.text}.{rule}, not {reprlib.repr(value)}.")


def _is_number(value: Any) -> bool:
    return hasattr(value, "imag") and not np.ndim(value)


def _is_complex(values: Array, arithmetic: Arithmetic) -> bool:
    return np.iscomplexobj(arithmetic.to_float(values))
