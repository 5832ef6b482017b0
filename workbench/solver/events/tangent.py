"""First-order changes of a condition or a reset, from differences."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number

#: From k times and k states, a row of values for each.
Function = Callable[[Array, Array], Array]

# In a larger system, components share a move, so that the cost does not grow with its square.
_MOST_MOVES = 32
# The time's scale is at least this share of it, so that a difference in t keeps some digits.
_LEAST_SPAN = 1e-4
# Differences have these shares of the usual length, and span so many units of round-off at least.
_SHARES, _LEAST_UNITS = (1, 1e-3, 1e-6), 16
# In a complex problem a move has this direction, so that abs, re and im all see it.
_OBLIQUE = 1 + 0.5j
# Noise is sought at these multiples of a unit. Even gaps could be in step with it, and hide it.
_PLACES = np.cumsum([0, *(700 + n * n * 271 % 601 for n in range(1, 24))])
# They span the first of these shares of a move over which the value takes so many levels.
_SPANS, _LEVELS = (1e-5, 1e-3, 1e-1), 12
# The mean gap, and about what a third difference makes of noise.
_GAP, _NOISE_GAIN = 1000, 3


class Tangent:
    """A function near (t, y). It is smooth for a time h, and for changes of those ``sizes``."""

    def __init__(
        self,
        function: Function,
        arithmetic: Arithmetic,
        t: Number,
        y: Array,
        h: Number,
        sizes: Array,
    ) -> None:
        self._function, self._t, self._y = function, t, y
        self._small = np.concatenate([[max(h, abs(t) * _LEAST_SPAN)], sizes])
        self._small *= arithmetic.sqrt(arithmetic.eps)
        self._least = abs(np.concatenate([[t], y])) * (arithmetic.eps * _LEAST_UNITS)
        self._is_complex = isinstance(y[0], complex) or hasattr(y[0], "_mpc_")
        self._slopes: Array | None = None

    def change(self, dt: Number, dy: Array) -> Array:
        """By how much each value changes with that move."""
        moves = np.concatenate([[dt], dy])
        if self._has_slopes():
            return np.asarray(moves @ self._slopes)
        return np.asarray(self._changes(moves[None])[0])

    def reach(self, dt: Number, dy: Array) -> Array:
        """The most that each changes with moves of these sizes and of any signs."""
        moves = np.concatenate([[dt], dy * _OBLIQUE if self._is_complex else dy])
        if self._has_slopes():
            assert self._slopes is not None
            return np.asarray(moves @ abs(self._slopes))
        groups = np.arange(len(moves)) % _MOST_MOVES
        alone = groups == np.arange(min(len(moves), _MOST_MOVES))[:, None]
        return np.asarray(abs(self._changes(moves * alone)).sum(axis=0))

    def noise(self, row: int, dt: Number, dy: Array) -> tuple[Number, Number]:
        """The rounding error of one value, and the share of the move up to here that it hides."""
        places = _PLACES.astype(self._y.real.dtype)
        for span in _SPANS:
            parts = round(_PLACES[-1] / span)
            times = self._t - places * (dt / parts)
            values = self._function(times, self._y - np.outer(places, dy / parts))[:, row]
            if len(set(values)) >= _LEVELS:
                break
        else:
            return 0, 0
        third = values
        for n in 1, 2, 3:
            third = np.diff(third) * (n * _GAP) / (places[n:] - places[:-n])
        # Noise alternates in sign all along. A narrow pulse or a jump does so three times at most.
        alternates = abs(third[1:] + third[:-1]) < abs(third[1:] - third[:-1])
        rough = np.where(alternates, np.minimum(abs(third[1:]), abs(third[:-1])), 0)
        noise, rise = np.sort(rough)[-4] / _NOISE_GAIN, values.max() - values.min()
        return (noise, noise / rise * span) if noise > 0 and rise < math.inf else (0, 0)

    def _has_slopes(self) -> bool:
        """In a small real system, all derivatives are taken once."""
        if self._slopes is None and not self._is_complex and len(self._small) <= _MOST_MOVES:
            steps = np.maximum(np.outer(_SHARES, self._small), self._least)
            found = self._differences(np.concatenate([*map(np.diag, steps)]))
            slopes, *finer = (
                found.reshape(*steps.shape, -1) / np.where(steps > 0, steps, 1)[..., None]
            )
            for other in finer:  # a narrow feature is steeper than a long difference shows
                slopes = np.where(abs(other) > abs(slopes) * 2, other, slopes)
            self._slopes = slopes
        return self._slopes is not None

    def _changes(self, moves: Array) -> Array:
        small = np.maximum(self._small, abs(moves).max(axis=0))
        shares = (abs(moves) / np.where(small > 0, small, 1)).max(axis=1, keepdims=True)
        return np.asarray(self._differences(moves / np.where(shares > 0, shares, 1)) * shares)

    def _differences(self, steps: Array) -> Array:
        """Of those to both sides it takes the smaller, which has crossed no jump.

        If their signs differ, as at a kink or for a test of equality, it takes neither.
        """
        count, steps = len(steps), np.concatenate([steps, -steps, steps[:1] * 0])
        times = np.array([self._t + dt.real for dt in steps[:, 0]])
        values = self._function(times, self._y + steps[:, 1:])
        forward, backward = values[:count] - values[-1], values[-1] - values[count:-1]
        forward = np.where(abs(forward) < math.inf, forward, backward)
        backward = np.where(abs(backward) < math.inf, backward, forward)
        found = np.where(abs(forward) < abs(backward), forward, backward)
        return np.where(abs(forward - backward) < abs(forward + backward), found, 0)
