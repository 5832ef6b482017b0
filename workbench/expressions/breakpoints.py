"""The times at which a field is not smooth, as far as they can be found with certainty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

from workbench.arithmetic.precision import flint_precision
from workbench.expressions import constants
from workbench.expressions.calculus import gradients
from workbench.expressions.constants import Ball, to_ball
from workbench.expressions.operations import OPERATIONS, Form
from workbench.expressions.tape import Tape
from workbench.expressions.tree import ZERO, Node, derived, number, walk

# The search for roots stops after this many operations on balls, a second or two.
_BUDGET = 2_000_000
# An operation at the constants' precision counts as this many of those in the search.
_COST_OF_REFINING = 10
_SEARCH_BITS = 192
# A part of the interval that is this often halved, and still unclear, holds a multiple root,
# a pole or an end of the domain.
_MAX_HALVINGS = 48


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
    curves, settled, budget = [], set(), _BUDGET
    for argument in arguments:
        nodes = walk([argument], lambda node: node.on_time)
        if (budget := budget - _COST_OF_REFINING * len(nodes)) < 0:
            break
        slope = gradients([argument], "time")[0].get(None, ZERO)
        is_continuous = not any(map(_jumps, nodes))
        if slope.value is None or not is_continuous:
            curves.append((argument, slope, is_continuous))
        elif (root := _linear_root(argument, slope)) is not None:
            times.add(root)
            settled.add(argument)
    budget = _BUDGET
    for argument, slope, is_continuous in curves:
        if not (share := budget // 2):  # one hopeless search must leave something for the others
            break
        search = _Search(start, end, share)
        times.update(search.roots(argument, slope))
        budget -= share - max(search.budget, 0)
        if search.is_complete and is_continuous:
            settled.add(argument)
    # Two routes to one irrational time, such as π, differ far beyond any precision in use.
    apart = max(abs(start), abs(end)) / 2**constants.SURE_BITS
    found = [start]
    for time in sorted(times):
        if found[-1] + apart < time < end - apart:
            found.append(time)
    return tuple(found[1:]), settled


def _jumps(node: Node) -> bool:
    return node.operation in ("heaviside", "sign", "re", "im", "conj")


def _linear_root(line: Node, slope: Node) -> Fraction | None:
    """The root of a line, from its value at t = 0."""
    tape = Tape([line], (), number, lambda node: partial(derived, node.operation))
    root = (-tape(ZERO)[0] / slope).value
    time = None if root is None or slope.equals(0) else constants.exact_value(root)
    return time if isinstance(time, Fraction) else None


class _OutOfReachError(Exception):
    """An expression is complex, has no ball form, or has used up the budget."""


class _Search:
    """Simple roots by bisection and the interval Newton method, so that each one is proved."""

    def __init__(self, start: Fraction, end: Fraction, budget: int) -> None:
        self.start, self.end, self.budget = start, end, budget
        #: Whether each part of the interval has been proved to hold one root, or none.
        self.is_complete = True

    def roots(self, function: Node, slope: Node) -> list[Fraction]:
        try:
            with flint_precision(constants.CONSTANT_BITS):
                f, df = (Tape([node], (), _real_ball, _kernel) for node in (function, slope))
            with flint_precision(_SEARCH_BITS):
                brackets = list(self.monotone_parts(f, df))
            roots = [self.refine(f, df, bracket) for bracket in brackets]
        except _OutOfReachError:
            self.is_complete = False
            return []
        return [constants.nearest_simple(root) for root in roots if root is not None]

    def evaluate(self, tape: Tape, ball: Ball, cost: int = 1) -> Ball:
        self.budget -= cost * (len(tape.steps) + 2)
        if self.budget < 0:
            raise _OutOfReachError
        return tape(ball)[0]

    def monotone_parts(self, f: Tape, df: Tape) -> Iterator[Ball]:
        """The parts of the interval on which f may vanish, and then does so only once."""
        pending = [(to_ball(self.start), to_ball(self.end), 0)]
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

    def refine(self, f: Tape, df: Tape, part: Ball) -> Ball | None:
        """The root in ``part`` to the constants' precision, or None if there is none."""
        scale = to_ball(max(abs(self.start), abs(self.end))).mid()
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


def _real_ball(value: constants.Constant) -> Ball:
    if not constants.is_real(value):
        raise _OutOfReachError
    return to_ball(value)


def _kernel(node: Node) -> Form:
    if OPERATIONS[node.operation].with_indices:
        raise _OutOfReachError
    return OPERATIONS[node.operation].ball
