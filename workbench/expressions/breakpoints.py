"""The times at which a field is not smooth, as far as they can be found with certainty."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

from workbench.arithmetic.precision import flint_precision
from workbench.expressions import constants
from workbench.expressions.calculus import gradients
from workbench.expressions.constants import Ball, to_ball
from workbench.expressions.operations import OPERATIONS, Form
from workbench.expressions.substitution import is_level, replaced
from workbench.expressions.tape import Tape
from workbench.expressions.tree import ZERO, Node, number, walk

# The search for roots stops after this many operations on balls, a second or two.
_BUDGET = 2_000_000
# An operation on fractions counts as this many of those, and so does a zero of a periodic switch.
_COST_OF_FRACTIONS = 10
_LEAST_SHARE = 50 * _COST_OF_FRACTIONS
# Steps inside steps are followed this deep.
_MAX_DEPTH = 20
# An operation at the constants' precision counts as this many of those in the search.
_COST_OF_REFINING = 10
_SEARCH_BITS = 192
# A part of the interval that is this often halved, and still unclear, holds a multiple root,
# a pole or an end of the domain.
_MAX_HALVINGS = 48
# Times of so few bits are exact, and cheap to tell apart.
_SHORT_BITS = 128
# Their slopes are those along the real axis, and say nothing of a complex argument.
_COMPLEX_PARTS = ("re", "im", "conj")
_LINEAR = ("time", "name", "add", "subtract", "negate", "multiply", "divide")


def find_breakpoints(
    arguments: Sequence[Node], t_span: tuple[Fraction, Fraction]
) -> tuple[tuple[Fraction, ...], set[Node]]:
    """The zeros, strictly inside ``t_span``, of expressions in t.

    With them come the expressions that are proved to have no other zero there.
    """
    if not arguments:
        return (), set()
    start, end = map(Fraction, t_span)
    times: set[Fraction] = set()
    settled, budget = set(), _BUDGET
    for argument in arguments:
        if any(x.operation == "input" and x.key.is_sampled for x in walk([argument], _is_on_time)):
            continue  # nothing is certain of a Python function
        # One hopeless search must leave something for the others, and a line is always in reach.
        search = _Search(share := max(budget // 2, _LEAST_SHARE))
        with suppress(_OutOfReachError):
            times.update(search.zeros(argument, start, end))
            if search.is_complete:
                settled.add(argument)
        budget -= share - max(search.budget, 0)
    # Two routes to one irrational time, such as π, differ far beyond any precision in use.
    apart = max(abs(start), abs(end)) / 2**constants.SURE_BITS
    found = [start]
    for time in [*sorted(time for time in times if start < time < end), end]:
        if (gap := time - found[-1]).denominator.bit_length() < _SHORT_BITS or gap > apart:
            found.append(time)
    return tuple(found[1:-1]), settled


def line_of(node: Node) -> tuple[Fraction, Fraction] | None:
    """For a·t + b with real constants, a and b."""
    nodes = walk([node], _is_on_time)
    if node.on_state or any(
        x.operation not in _LINEAR for x in nodes if x.on_time and x.value is None
    ):
        return None
    if (slope := gradients([node], "time")[0].get(None, ZERO).value) is None:
        return None
    if (offset := _at(node, Fraction(0)).value) is None:
        return None
    a, b = constants.exact_value(slope), constants.exact_value(offset)
    return (a, b) if isinstance(a, Fraction) and isinstance(b, Fraction) else None


def _is_on_time(node: Node) -> bool:
    return node.on_time


def _at(root: Node, time: Fraction) -> Node:
    return replaced(root, lambda node: number(time) if node.operation == "time" else None, True)


class _OutOfReachError(Exception):
    """An expression is complex, has no ball form, or has used up the budget."""


class _Search:
    """Zeros of lines exactly, and other simple ones by bisection and interval Newton steps."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        #: The cost of the slowest operation, relative to an elementary function.
        self.slowness = 1
        #: Whether each part of the interval has been proved to hold one root, or none.
        self.is_complete = True

    def zeros(
        self, function: Node, start: Fraction, end: Fraction, depth: int = 0
    ) -> list[Fraction]:
        """The times at which a function is zero, or may jump over zero."""
        nodes = walk([function], _is_on_time)
        self.spend(_COST_OF_FRACTIONS * len(nodes))
        if not function.on_time or function.value is not None:
            return []
        if depth > _MAX_DEPTH:
            raise _OutOfReachError
        if steps := _innermost_steps(nodes):
            return self.between_steps(function, steps, start, end, depth + 1)
        is_periodic = function.operation == "sin_pi"
        if line := line_of(function.operands[0] if is_periodic else function):
            a, b = line
            low, high = sorted((a * start + b, a * end + b))
            first, last = (math.ceil(low), math.floor(high)) if is_periodic else (0, 0)
            self.spend(_COST_OF_FRACTIONS * (last - first + 1))
            return [_simplest((n - b) / a) for n in range(first, last + 1) if a]
        if any(node.operation in _COMPLEX_PARTS for node in nodes):
            self.is_complete = False
        self.slowness = max([1, *(OPERATIONS[x.operation].cost for x in nodes if x.operands)])
        return self.roots(function, start, end)

    def between_steps(
        self, function: Node, steps: list[Node], start: Fraction, end: Fraction, depth: int
    ) -> list[Fraction]:
        """Between its jumps a step is a constant, which is put in its place."""
        cuts = {
            time
            for step in steps
            for kind, switch in OPERATIONS[step.operation].landmarks(*step.operands, step)
            if kind == "jump"
            for time in self.zeros(switch, start, end, depth)
            if start < time < end
        }
        found = list(cuts)
        for low, high in pairwise([start, *sorted(cuts), end]):
            # Not the middle, where an argument is most likely to touch zero.
            inside = low + (high - low) * Fraction(10, 23)
            values = {step: _at(step, inside) for step in steps}
            piece = replaced(function, values.get, True)
            found += [time for time in self.zeros(piece, low, high, depth) if low < time < high]
        return found

    def roots(self, function: Node, start: Fraction, end: Fraction) -> list[Fraction]:
        slope = gradients([function], "time")[0].get(None, ZERO)
        with flint_precision(constants.CONSTANT_BITS):
            f, df = (Tape([node], (), _real_ball, _kernel) for node in (function, slope))
        with flint_precision(_SEARCH_BITS):
            brackets = list(self.monotone_parts(f, df, start, end))
        roots = [self.refine(f, df, bracket, max(abs(start), abs(end))) for bracket in brackets]
        return [constants.nearest_simple(root) for root in roots if root is not None]

    def spend(self, cost: int) -> None:
        self.budget -= cost
        if self.budget < 0:
            raise _OutOfReachError

    def evaluate(self, tape: Tape, ball: Ball, cost: int = 1) -> Ball:
        self.spend(cost * self.slowness * (len(tape.steps) + 2))
        return tape(ball)[0]

    def monotone_parts(self, f: Tape, df: Tape, start: Fraction, end: Fraction) -> Iterator[Ball]:
        """The parts of the interval on which f may vanish, and then does so only once."""
        pending = [(to_ball(start), to_ball(end), 0)]
        while pending:
            low, high, halvings = pending.pop()
            part = low.union(high)
            values = self.evaluate(f, part)
            if values.is_zero() or not values.contains(0):
                continue
            if not self.evaluate(df, part).contains(0):
                yield part
            elif halvings < _MAX_HALVINGS and not self.is_outside_domain(f, values, low, high):
                middle = ((low + high) / 2).mid()
                pending += [(low, middle, halvings + 1), (middle, high, halvings + 1)]
            else:
                self.is_complete = False

    def is_outside_domain(self, f: Tape, values: Ball, low: Ball, high: Ball) -> bool:
        samples = (low, (low + high) / 2, high)
        return not values.is_finite() and not any(self.evaluate(f, x).is_finite() for x in samples)

    def refine(self, f: Tape, df: Tape, part: Ball, size: Fraction) -> Ball | None:
        """The root in ``part`` to the constants' precision, or None if there is none."""
        scale = to_ball(size).mid()
        while True:
            known = type(part)(scale, part.rad()).rel_accuracy_bits()
            bits = min(max(_SEARCH_BITS, 2 * known + _SEARCH_BITS // 2), constants.CONSTANT_BITS)
            cost = 1 + _COST_OF_REFINING * bits // constants.CONSTANT_BITS
            with flint_precision(bits):
                middle = part.mid()
                newton = middle - self.evaluate(f, middle, cost) / self.evaluate(df, part, cost)
                if not newton.overlaps(part):
                    return None
                narrower = part.intersection(newton)
                if not narrower.rad() < part.rad() * 0.75:
                    self.is_complete &= known > constants.SURE_BITS
                    return part if known > constants.SURE_BITS else None
                part = narrower


def _innermost_steps(nodes: list[Node]) -> list[Node]:
    steps, around = [], set[Node]()
    for node in nodes:
        if not around.isdisjoint(node.operands):
            around.add(node)
        elif node.on_time and node.value is None and is_level(node):
            around.add(node)
            steps.append(node)
    return steps


def _simplest(time: Fraction) -> Fraction:
    """A quotient of irrational constants may be a simple fraction, as π/(2π) is."""
    if constants.is_short(time):
        return time
    simple = time.limit_denominator(constants.SIMPLE_DENOMINATOR)
    return simple if abs(simple - time) * 2**constants.SURE_BITS < 1 else time


def _real_ball(value: constants.Constant) -> Ball:
    if not constants.is_real(value):
        raise _OutOfReachError
    return to_ball(value)


def _kernel(node: Node) -> Form:
    if node.key is not None:  # a series or an input
        raise _OutOfReachError
    return OPERATIONS[node.operation].ball
