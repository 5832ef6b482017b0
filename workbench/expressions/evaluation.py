"""Expressions as vectorised functions, in either arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from flint import acb, arb

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.expressions.balls import BALL_OPERATIONS, Ball, to_ball
from workbench.expressions.constants import exact_value
from workbench.expressions.series import series_kernel
from workbench.expressions.tape import Tape
from workbench.expressions.tree import Derivative, Node
from workbench.expressions.ufuncs import ufunc
from workbench.language.vocabulary import SERIES
from workbench.problems.model import Field


def evaluator(
    roots: Sequence[Node], state: Sequence[Derivative], arithmetic: Arithmetic, is_complex: bool
) -> Field:
    """A function from times (k,) and states (M, k) to values (len(roots), k).

    It is made and called inside the arithmetic's context, and gives NaN outside its domain.
    """
    make = _in_float64 if arithmetic.digits is None else _at_high_precision
    return make(roots, state, arithmetic, is_complex)


def _in_float64(
    roots: Sequence[Node], state: Sequence[Derivative], arithmetic: Arithmetic, is_complex: bool
) -> Field:
    def kernel(node: Node) -> Callable[..., Any]:
        if node.operation in SERIES:
            return series_kernel(node, arithmetic, is_complex)
        return ufunc(node, is_complex)

    # NumPy takes an array of no dimensions faster than a Python float.
    tape = Tape(roots, state, lambda c: np.array(arithmetic.number(exact_value(c))), kernel)
    dtype = complex if is_complex else float

    rows, results = range(len(state)), list(enumerate(tape.results))

    def evaluate(times: Array, states: Array) -> Array:
        # Indexing takes a third of the time that iterating over an array does.
        values = tape.run([*tape.constants, times, *map(states.__getitem__, rows)])
        result = np.empty((len(roots), len(times)), dtype)
        for row, slot in results:
            result[row] = values[slot]
        return result

    def evaluate_scalar(times: Array, states: Array) -> Array:
        return tape.run([*tape.constants, times, states[0]])[-1][None]  # type: ignore[no-any-return]

    is_scalar = len(state) == 1 and tape.results == [len(tape.constants) + 1 + len(tape.steps)]
    return evaluate_scalar if is_scalar and tape.steps and not is_complex else evaluate


def _at_high_precision(
    roots: Sequence[Node], state: Sequence[Derivative], arithmetic: Arithmetic, is_complex: bool
) -> Field:
    """Point by point in FLINT, which is several times faster than mpmath and never raises."""
    from mpmath import mp

    ball: Any = acb if is_complex else arb

    def from_ball(value: Ball) -> Number:
        if not value.is_finite():
            return mp.nan
        return mp.make_mpc(value._mpc_) if is_complex else mp.make_mpf(value._mpf_)

    def kernel(node: Node) -> Callable[..., Ball]:
        if node.operation in SERIES:
            return series_kernel(node, arithmetic, is_complex)
        function = BALL_OPERATIONS[node.operation]
        if node.operation in ("add", "subtract", "multiply", "negate"):
            return function
        # Without their radii, balls are floats. With them, sqrt(y - t) would be NaN near y = t.
        return lambda *balls: function(*(z.mid() if z.is_finite() else z for z in balls))

    tape = Tape(roots, state, lambda value: ball(to_ball(value)), kernel)

    def evaluate(times: Array, states: Array) -> Array:
        result = np.empty((len(roots), len(times)), dtype=object)
        for column, time in enumerate(times):
            values = tape(ball(time), map(ball, states[:, column]))
            result[:, column] = [from_ball(value) for value in values]
        return result

    return evaluate
