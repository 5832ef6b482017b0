"""Expressions as vectorised functions, in either arithmetic."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from workbench.arithmetic import FLOAT64, Arithmetic, Array, Number
from workbench.arithmetic.conversions import ball_to_mpf, to_mpc
from workbench.expressions.constants import Ball, exact_value, to_ball
from workbench.expressions.inputs import input_array, input_balls
from workbench.expressions.operations import OPERATIONS, Form
from workbench.expressions.tape import Tape
from workbench.expressions.tree import Derivative, Node
from workbench.kernels import COMPILED

if COMPILED:
    from workbench.kernels.tape import NATIVE, Program


def evaluator(
    roots: Sequence[Node], state: Sequence[Derivative], arithmetic: Arithmetic, is_complex: bool
) -> Callable[[Array, Array], Array]:
    """A function from times (k,) and states (M, k) to values (len(roots), k).

    It is made and called inside the arithmetic's context, and gives NaN outside its domain.
    """
    if arithmetic.digits is not None:
        return _at_high_precision(roots, state, arithmetic, is_complex)
    if COMPILED and arithmetic == FLOAT64 and not is_complex:
        return _compiled(tuple(roots), tuple(state))
    return numpy_evaluator(roots, state, arithmetic, is_complex)


def numpy_evaluator(
    roots: Sequence[Node], state: Sequence[Derivative], arithmetic: Arithmetic, is_complex: bool
) -> Callable[[Array, Array], Array]:
    # NumPy takes an array of no dimensions faster than a Python float.
    tape = Tape(
        roots,
        state,
        lambda value: np.array(arithmetic.number(exact_value(value))),
        partial(_array_form, is_complex),
    )

    def evaluate(times: Array, states: Array) -> Array:
        result = np.empty((len(roots), len(times)), complex if is_complex else float)
        # Indexing takes a third of the time that iterating over an array does.
        for row, values in enumerate(tape(times, map(states.__getitem__, range(len(state))))):
            result[row] = values
        return result

    return evaluate


@lru_cache(maxsize=32)  # to compile takes as long as a short solve
def _compiled(roots: tuple[Node, ...], state: tuple[Derivative, ...]) -> Program:
    def operation(node: Node) -> tuple[Any, bool]:
        if node.operation == "input" and not node.key.is_sampled:
            return node.key.polynomials(FLOAT64), False
        is_native = node.operation in NATIVE
        return node.operation if is_native else _array_form(False, node), _has_poles(node)

    tape = Tape(roots, state, lambda value: FLOAT64.number(exact_value(value)), operation)
    return Program(tape.constants, len(state), tape.steps, tape.results)


def _has_poles(node: Node) -> bool:
    """A quotient by a constant, or a positive power, is infinite only by overflow."""
    record, last = OPERATIONS[node.operation], node.operands[-1].value
    if record.name == "power":
        return not (isinstance(last, Fraction) and last >= 0)
    return record.has_poles and not (record.second_slope and last is not None)


def _array_form(is_complex: bool, node: Node) -> Form:
    """At a pole it gives NaN, as the other arithmetic does."""
    if node.operation == "input":
        return input_array(node.key)
    record = OPERATIONS[node.operation]
    # Few models need SciPy's functions, and those alone should wait for them to load.
    form = record.array or getattr(np, record.name, None)
    form = form or getattr(importlib.import_module("scipy.special"), record.name)
    if record.with_indices:
        return lambda z: form(z + 0j if is_complex else z, node.key, FLOAT64)
    prepare, has_poles = record.prepare if is_complex else None, _has_poles(node)

    def guarded(*operands: Any) -> Any:
        result = form(*(map(prepare, operands) if prepare else operands))
        return result - (result - result) if has_poles else result

    return guarded if prepare or has_poles else form


def _at_high_precision(
    roots: Sequence[Node], state: Sequence[Derivative], arithmetic: Arithmetic, is_complex: bool
) -> Callable[[Array, Array], Array]:
    """In FLINT, which is several times faster than mpmath and never raises.

    Packed states give packed values.
    """
    from flint import acb, arb

    from workbench.arithmetic.flint_matrices import are_balls

    ball: Any = acb if is_complex else arb

    def from_complex(z: Ball) -> Number:
        return to_mpc(ball_to_mpf(z.real), ball_to_mpf(z.imag))

    def kernel(node: Node) -> Any:
        record = OPERATIONS[node.operation]
        if node.operation == "input":
            return input_balls(node.key, arithmetic, ball)
        if record.with_indices:
            return np.frompyfunc(lambda z: record.ball(z, node.key, arithmetic), 1, 1)
        if node.operation in ("add", "subtract", "multiply", "negate"):
            return record.ball

        def on_midpoints(*balls: Ball) -> Ball:
            """Without their radii, balls are floats. With them, sqrt(y - t) is NaN near y = t."""
            return record.ball(*[z.mid() if z.is_finite() else z for z in balls])

        return np.frompyfunc(on_midpoints, len(node.operands), 1)

    tape = Tape(roots, state, lambda value: np.array(ball(to_ball(value)), object), kernel)
    to_balls = np.frompyfunc(ball, 1, 1)
    to_numbers = np.frompyfunc(from_complex if is_complex else ball_to_mpf, 1, 1)
    needs_time = any(root.on_time for root in roots)

    def evaluate(times: Array, states: Array) -> Array:
        result, is_packed = np.empty((len(roots), len(times)), dtype=object), are_balls(states)
        if is_complex or not is_packed:
            states = to_balls(states)
        for row, values in enumerate(tape(needs_time and to_balls(times), states)):
            result[row] = values if is_packed else to_numbers(values)
        return result

    evaluate.takes_packed = True  # type: ignore[attr-defined]
    return evaluate
