"""Text and Python functions, as functions of the time since the start."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, arithmetic_for
from workbench.arithmetic.exact import MAX_DIGITS, ExactComplex, Rounded, exact_real
from workbench.errors import PrecisionWarning, ProblemError, warn
from workbench.expressions.breakpoints import find_breakpoints
from workbench.expressions.calculus import gradients
from workbench.expressions.evaluation import evaluator
from workbench.expressions.landmarks import find_landmarks
from workbench.expressions.tree import ZERO, Node, walk
from workbench.language.formula import read_expression
from workbench.language.scope import Scope
from workbench.problems.float_watch import watch_floats

# The slope of a series has fewer digits than its values. So many more make up for that.
_SPARE_DIGITS = 8
# Each derivative of a product or a composition can double its length.
_MOST_OPERATIONS = 5000
# Over a millionth of the distance, even t^0.001 keeps less than this share of its change.
_KEPT = 0.99
# Floats are sought in the second call. The first may be at the start, where they are often exact.
_WATCHED_CALL = 1
_USE_MPMATH = "With digits, give text, or use mpmath's functions."
_NARROW_FEATURES = ("peak", "front")


@dataclass(frozen=True)
class Source:
    """``values`` maps an array of times since ``start``, in ``arithmetic`` and its context."""

    arithmetic: Arithmetic
    start: Number
    values: Callable[[Array], Array]
    #: The times at which it is known not to be smooth, and those of features that may be narrow.
    breakpoints: tuple[Fraction, ...] = ()
    features: tuple[Fraction, ...] = ()

    def finite_values(self, elapsed: Array) -> Array:
        values = self.values(elapsed)
        if not self.arithmetic.all_finite(values):
            is_finite = [self.arithmetic.all_finite(value) for value in values[:, None]]
            time = self.start + elapsed[is_finite.index(False)]
            raise ProblemError(f"The function has no finite value at t = {float(time):.6g}.")
        return values

    def at(self, elapsed: Number) -> Number | None:
        """One value, or None where there is no finite one, as there need not be at the start."""
        try:
            values = self.values(self.arithmetic.array([elapsed]))
        except (ArithmeticError, ValueError):
            return None
        return values[0] if self.arithmetic.all_finite(values) else None


def from_text(
    text: str, order: Fraction, span: tuple[Fraction, Fraction], target: Arithmetic
) -> Source:
    """An expression in t, differentiated exactly by the whole part of a positive order."""
    scope = Scope(False, {}, set(), set())
    nodes = [read_expression(text, scope, "The function")]
    scope.warn_of_readings()
    if scope.has_calculus:
        raise ProblemError("The function must be a formula in t, with no integral or derivative.")
    for _ in range(math.floor(order)):
        nodes.append(_slope(nodes[-1]))
        if len(walk(nodes[-1:], lambda node: node.on_time)) > _MOST_OPERATIONS:
            raise ProblemError(f"Derivative {len(nodes) - 1} of this function is too long to use.")
    marks = find_landmarks(nodes[:1], scope.is_complex)
    breakpoints, _ = find_breakpoints([g for k, g in marks if k not in _NARROW_FEATURES], span)
    narrow = [_slope(g) if k == "peak" else g for k, g in marks if k in _NARROW_FEATURES]
    features, _ = find_breakpoints([g for g in narrow if g.on_time], span)
    arithmetic = _with_spare_digits(target)
    with arithmetic.context():
        start = arithmetic.number(span[0])

        def function(node: Node) -> Callable[[Array], Array]:
            evaluate = evaluator([node], (), arithmetic, scope.is_complex)
            return lambda elapsed: evaluate(elapsed + start, arithmetic.zeros((0, len(elapsed))))[0]

        for k, node in enumerate(nodes[:-1] if breakpoints and order % 1 else ()):
            for time in _jumps_among(breakpoints, function(node), span, arithmetic):
                raise ProblemError(
                    f"{f'Derivative {k} of the' if k else 'The'} function jumps at t = "
                    f"{float(time):.6g}, so it has Caputo derivatives up to order {k + 1} only."
                )
        return Source(arithmetic, start, function(nodes[-1]), breakpoints, features)


def from_function(function: Callable[[Any], Any], start: Fraction, target: Arithmetic) -> Source:
    """It is called with one time at once: a float, or with ``digits`` an mpmath number."""
    arithmetic = target if target.digits is None else _with_spare_digits(target)
    origin, calls = arithmetic.number(start), count()

    def value(time: Number) -> Number:
        try:
            is_watched = target.digits and next(calls) == _WATCHED_CALL
            result = _watched(function, time) if is_watched else function(time)
        except (AttributeError, TypeError) as error:
            if target.digits is None:
                raise
            message = f"The function fails on mpmath numbers ({error}). {_USE_MPMATH}"
            raise ProblemError(message) from error
        if isinstance(result, np.ndarray | np.generic) and result.size == 1:
            result = result.item()
        if not isinstance(result, numbers.Number):
            raise ProblemError(
                f"The function must return one number, but at t = {float(time)} it returned "
                f"{reprlib.repr(result)}."
            )
        if target.digits and isinstance(result, float | complex) and np.isfinite(result):
            parts = [exact_real(part, "A value") for part in (result.real, result.imag)]
            result = ExactComplex(*parts) if parts[1] else parts[0]
            if any(isinstance(part, Rounded) for part in parts):
                raise ProblemError(
                    f"The function computes in floats, which have 16 digits. {_USE_MPMATH}"
                )
        return arithmetic.number(result)

    return Source(arithmetic, origin, lambda x: np.array([value(t) for t in (x + origin).tolist()]))


def _watched(function: Callable[[Any], Any], time: Number) -> Any:
    with watch_floats(False) as seen:
        result = function(time)
    if seen.inexact:
        warn(
            f"The function computes with {seen.inexact[0]!r}, a number of float precision that "
            f"is wrong from about its 17th digit. {_USE_MPMATH}",
            PrecisionWarning,
        )
    return result


def _with_spare_digits(target: Arithmetic) -> Arithmetic:
    return arithmetic_for(min((target.digits or target.precision) + _SPARE_DIGITS, MAX_DIGITS))


def _slope(node: Node) -> Node:
    return gradients([node], "time")[0].get(None, ZERO)


def _jumps_among(
    times: tuple[Fraction, ...],
    values: Callable[[Array], Array],
    span: tuple[Fraction, Fraction],
    arithmetic: Arithmetic,
) -> list[Fraction]:
    """The difference across a jump stays as the two sides close in. Across a root, it shrinks."""
    elapsed = arithmetic.array([time - span[0] for time in times])
    far = arithmetic.sqrt(arithmetic.eps) * arithmetic.number(max(map(abs, span)))
    left, right, near_left, near_right = (values(elapsed + far * x) for x in (-2, 1, -2e-6, 1e-6))
    across = abs(near_right - near_left)
    is_jump = (across > _KEPT * abs(right - left)) & (
        across > abs(right) * arithmetic.sqrt(arithmetic.eps)
    )
    return [times[n] for n in np.flatnonzero(is_jump)]
