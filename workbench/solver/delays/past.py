"""The solution so far, in a form that can be read at any time for a fixed cost.

Each step is a polynomial in its own variable u = c^θ, through its start, its nodes and its end.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.kernels import COMPILED
from workbench.solver.expansion import Expansion
from workbench.solver.limits import limits_of
from workbench.solver.step import Interval

if COMPILED:
    from workbench.kernels import delays as kernels

_FIRST_ROOM = 64
#: The two things that are kept of each step.
VALUES, ERRORS = 0, 1


class Rule(NamedTuple):
    """Barycentric interpolation on one kind of step."""

    points: Array
    #: A row for all the points, and one that leaves out the end, which is no unknown of the step.
    #: They also give half of the last two Chebyshev coefficients.
    weights: Array
    theta: Number
    #: The points with each of those rows in turn, packed.
    closed: Array
    open: Array

    def tail(self, rows: Array) -> Array:
        """What a polynomial through these rows may miss of the function behind them."""
        return np.asarray(abs(self.weights.dot(rows - rows[0])).sum(axis=0) * 2)


@lru_cache(maxsize=16)
def rule_for(expansion: Expansion) -> Rule:
    arithmetic, fine = expansion.arithmetic, expansion.arithmetic.guarded()
    with fine.context():
        # Of several sets of nodes, one serves. Together they might nearly coincide.
        u = fine.power(expansion.abscissae.values[: expansion.k], fine.number(expansion.theta))
    points = np.concatenate([arithmetic.array([0]), arithmetic.array(u), arithmetic.array([1])])
    differences = (points[:, None] - points) * 4  # so that products stay near 1
    np.fill_diagonal(differences, 1)
    weights = 1 / differences.prod(axis=1)
    without_end = weights * (points - 1) * 4
    packed = (arithmetic.pack(np.array([points, row])) for row in (weights, without_end))
    return Rule(
        points, np.array([weights, without_end]), arithmetic.number(expansion.theta), *packed
    )


class Places(NamedTuple):
    """Times, as the steps that they fall into and the weights of those steps' points."""

    #: −1 for a time before the start.
    steps: Array
    #: Packed.
    weights: Array
    first: int
    last: int


class Past:
    """The accepted steps, and after them the one that is being tried, whose index is ``count``."""

    def __init__(self, arithmetic: Arithmetic, k: int, like: Array) -> None:
        """``like`` has an entry for each variable."""
        self._arithmetic, self._k, self.count = arithmetic, k, 0
        self._tiny = arithmetic.pack(limits_of(arithmetic).tiny)
        #: For each step: its start t and offset, h and θ.
        self.spans = arithmetic.zeros((_FIRST_ROOM, 4))
        #: Its points and their weights.
        self._rules = arithmetic.zeros((_FIRST_ROOM, 2, k + 2))
        self._tables = arithmetic.zeros((_FIRST_ROOM, 2, k + 2, len(like)), like=like)
        self._is_compiled = COMPILED and like.dtype == float

    def open(self, interval: Interval, start: Array) -> None:
        """Begin a trial, on which the variables stay at ``start`` until they are known."""
        n, self.rule = self.count, rule_for(interval.expansion)
        if n == len(self.spans):
            self.spans, self._rules, self._tables = (
                np.concatenate([rows, rows]) for rows in (self.spans, self._rules, self._tables)
            )
        self.spans[n] = *interval.start, interval.h, self.rule.theta
        self._rules[n] = self.rule.open
        self._tables[n, VALUES] = start

    def suppose(self, values: Array) -> None:
        """Take the trial's values, at its nodes and its end."""
        self.write(self.count, VALUES, values)

    def accept(self) -> None:
        self._rules[self.count] = self.rule.closed
        self.count += 1

    def write(self, n: int, table: int, values: Array) -> None:
        rows = self._tables[n, table]
        rows[1:-1], rows[-1] = values[: self._k], values[-1]

    def rows(self, n: int, table: int) -> Array:
        """A view of a step's, from its start to its end."""
        return np.asarray(self._tables[n, table])

    def places(self, base: Number, offsets: Array, count: int) -> Places:
        """Of the times base + offsets, among the first ``count`` steps.

        The offsets count even where they are below the spacing of t.
        """
        if self._is_compiled:
            return Places(*kernels.places(self.spans, self._rules, count, base, offsets))
        starts, lacking = self.spans[:count, 0], self.spans[:count, 1]
        steps = np.searchsorted(starts, offsets + base, side="right") - 1
        while True:
            elapsed = (base - starts[steps]) + (offsets - lacking[steps])
            if not (is_early := (elapsed < 0) & (steps >= 0)).any():
                break
            steps = steps - is_early
        within = np.maximum(steps, 0)
        u = np.minimum(np.maximum(elapsed / self.spans[within, 2], 0), 1) * (steps >= 0)
        for theta in set(thetas := self.spans[within, 3]) - {1}:
            u[thetas == theta] = self._arithmetic.power(u[thetas == theta], theta)
        differences = self._arithmetic.pack(u)[:, None] - self._rules[within, 0]
        differences[differences == 0] = self._tiny
        weights = self._rules[within, 1] / differences
        weights *= 1 / weights.sum(axis=1, keepdims=True)
        return Places(steps, weights, int(steps.min()), int(steps.max()))

    def read(self, places: Places, table: int, variables: Array) -> Array:
        """With a row for each time. Those before the start get the first step's start."""
        if self._is_compiled:
            return kernels.read(self._tables, table, places.steps, places.weights, variables)
        arithmetic = self._arithmetic
        found = np.empty((len(places.steps), len(variables)), self._tables.dtype)
        for n in set(places.steps.tolist()):
            rows, is_here = self._tables[max(n, 0), table][:, variables], places.steps == n
            # As changes from the start, so that a constant is read exactly.
            changes = arithmetic.matmul(places.weights[is_here], rows - rows[0])
            found[is_here] = rows[0] + changes
        return found
