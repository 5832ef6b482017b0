"""First-order changes of a condition or a reset, from differences."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number

#: From k times and k states, a row for each.
Function = Callable[[Array, Array], Array]

# In a larger system, components share a move, so that the cost does not grow with its square.
_MOST_MOVES = 32
# The time's scale is at least this share of it, so that a difference in t keeps some digits.
_LEAST_SPAN = 1e-4
# In a complex problem a move has this direction, so that abs, re and im all see it.
_OBLIQUE = 1 + 0.5j


class Tangent(NamedTuple):
    """A point (t, y), and the scales on which a function is smooth around it."""

    arithmetic: Arithmetic
    t: Number
    y: Array
    h: Number
    sizes: Array

    def change(self, function: Function, dt: Number, dy: Array) -> Number:
        """By how much the function changes with that move."""
        return self._changes(function, np.append(dt, dy)[None])[0]

    def reach(self, function: Function, dt: Number, dy: Array) -> Number:
        """The most that it changes with moves of these sizes and of any signs."""
        moves = np.append(dt, dy * _OBLIQUE if _is_complex(self.y) else dy)
        groups = np.arange(len(moves)) % _MOST_MOVES
        alone = groups == np.arange(min(len(moves), _MOST_MOVES))[:, None]
        return abs(self._changes(function, moves * alone)).sum(axis=0)

    def _changes(self, function: Function, moves: Array) -> Array:
        """Of the differences to both sides it takes the smaller, which has crossed no jump.

        If their signs differ, as at a kink or for a test of equality, it takes neither.
        """
        arithmetic, count = self.arithmetic, len(moves)
        sizes = np.append(max(self.h, abs(self.t) * _LEAST_SPAN), self.sizes)
        small = np.maximum(sizes * arithmetic.sqrt(arithmetic.eps), abs(moves).max(axis=0))
        shares = (abs(moves) / np.where(small > 0, small, 1)).max(axis=1, keepdims=True)
        steps = moves / np.where(shares > 0, shares, 1)
        steps = np.concatenate([steps, -steps, steps[:1] * 0])
        times = np.array([self.t + dt.real for dt in steps[:, 0]])
        values = function(times, self.y + steps[:, 1:])
        sides = values[:count] - values[-1], values[-1] - values[count:-1]
        forward, backward = (np.where(abs(a) < math.inf, a, b) for a, b in (sides, sides[::-1]))
        found = np.where(abs(forward) < abs(backward), forward, backward)
        found = np.where(abs(forward - backward) < abs(forward + backward), found, 0)
        return np.asarray(found * (shares if found.ndim > 1 else shares[:, 0]))


def _is_complex(y: Array) -> bool:
    return isinstance(y[0], complex) or hasattr(y[0], "_mpc_")
