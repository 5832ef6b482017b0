"""Where on a step the landmarks of a model from text have their zeros and extremes.

A landmark g is smooth even where f is not, so a grid shows what falls between all nodes of f.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.kernels import COMPILED
from workbench.problems.model import Event
from workbench.problems.reduction import System
from workbench.solver.path import Path

if COMPILED:
    from workbench.kernels import landmarks as kernels

SWITCHES = ("jump", "kink")
_AT_ZEROS = (*SWITCHES, "pole", "edge")
# Each look at a bracket cuts it into this many parts.
_PARTS = 32
# It also looks at these multiples of a secant's likely miss, which is at least so many roundings.
_AROUND, _TIGHT = np.array([-16, -1, -1 / 16, -1 / 256, 1 / 256, 1 / 16, 1, 16]), 128
# The grid follows a phase up to so many radians for each of its points.
_RADIANS = 0.7
# A front or a peak has no feature where its g changes by less than this.
_FLAT = 0.1
# An extreme is found once g varies around it by this share of min(1, |g|): g^1000 needs that.
_AT_EXTREME = 1e-3
# A minimum of |g| reaches zero only if it is less than so many times the rise to its neighbours.
_CLEARANCE = 2
# With more points than this on a step, either g is noise or the first of them rejects the step.
MOST_POINTS = 24


class Point(NamedTuple):
    """A zero or an extreme of a landmark. A zero is the first point that lies beyond it."""

    u: Number
    row: int
    #: At a zero, the rate of change of g with c. At an extreme, None.
    slope: Number = None


class Landmarks:
    """Those of one model, or of one of its events, in one arithmetic."""

    def __init__(self, system: System, event: Event | None = None, sense: int = 1) -> None:
        """With a ``sense`` of −1, each g is taken with the other sign."""
        source, self._sense = event or system.model, sense
        self._arithmetic, self._is_complex = system.arithmetic, system.model.is_complex
        self._values = (
            event.landmark_values(self._arithmetic) if event else system.landmark_values()
        )
        self.texts = [landmark.text for landmark in source.landmarks]
        self.kinds: list[str] = [landmark.kind for landmark in source.landmarks]
        if self._is_complex:  # a path in the plane passes a pole by
            self.kinds = ["peak" if kind == "pole" else kind for kind in self.kinds]
        self.are_phases = set(self.kinds) == {"phase"}

    def values(self, times: Array, states: Array) -> Array:
        """With a row for each landmark."""
        g = self._values(times, states.T)
        g = g if self._sense > 0 else -g
        if not self._is_complex:
            return g
        real = np.frompyfunc(lambda z: z.real, 1, 1)(g) if g.dtype == object else g.real
        return np.where(np.array(self.kinds)[:, None] == "peak", abs(g), real)

    def on_grid(self, path: Path) -> Array:
        _, c, interpolate = path.interpolation.grid
        return self.values(path.interval.times(c), interpolate(path.states))

    def changes(self, t: Number, y: Array, moves: Array) -> Array:
        """How each g changes, to first order, when each component alone makes its move."""
        arithmetic = self._arithmetic
        small = (abs(y) + abs(moves)) * arithmetic.sqrt(arithmetic.eps)
        states = y + np.concatenate([np.diag(small), y[None] * 0])
        g = self.values(np.array([t] * len(states)), states)
        slopes = (g[:, :-1] - g[:, -1:]) / np.where(small > 0, small, 1)
        return np.asarray(np.where(abs(slopes) < math.inf, slopes, 0) * moves)

    def shifts(self, t: Number, y: Array, error: Array) -> Array:
        """The same for the global error."""
        return self.changes(t, y, error)

    def haste(self, grid: Array) -> Number:
        """More than 1 if a phase, which other landmarks may hold, is too fast for the grid."""
        rows = [g for g, kind in zip(grid, self.kinds, strict=True) if kind == "phase"]
        return max((abs(g[1:] - g[:-1]).sum() / ((len(g) - 1) * _RADIANS) for g in rows), default=0)

    def points(
        self, path: Path, grid: Array, first_row: int = 0, u: Array | None = None
    ) -> list[Point]:
        """The zeros and extremes that may matter, in their order on the step.

        ``u`` has the points of the grid, unless that is the usual one.
        """
        u = path.interpolation.grid[0] if u is None else u
        # A piece begins on the zero that has made it begin.
        first = int(path.interval.is_opening)
        found: list[Point] = []
        for row, (low, high, *turns) in enumerate(surveys(grid[first_row:, first:]), first_row):
            if any(turns) and not _is_quiet(self.kinds[row], low, high):
                points = self._points(path, row, u[first:], grid[row, first:], *turns)
                found += islice(points, MOST_POINTS)
        return sorted(found, key=lambda point: point.u)

    def _points(
        self, path: Path, row: int, u: Array, g: Array, zeros: list[int], extremes: list[int]
    ) -> Iterator[Point]:
        for n in sorted({*zeros, *extremes}):
            if n in zeros:
                yield from self.zero(path, row, u[n : n + 2], g[n : n + 2])
            elif not (n + 1 in zeros or self.is_settled(row, g[n : n + 3])):
                yield from self.extreme(path, row, u[n : n + 3], g[n : n + 3])

    def zero(self, path: Path, row: int, u: Array, g: Array) -> Iterator[Point]:
        """The zero between two points."""
        if not abs(g[1] - g[0]) > (0 if self.kinds[row] in _AT_ZEROS else _FLAT):
            return
        c = path.interpolation.abscissae(u)
        slope, sense = (g[1] - g[0]) / (c[1] - c[0]), 1 if g[1] > g[0] else -1
        while u[1] - u[0] > self._arithmetic.eps * _PARTS * u[1]:
            if self.kinds[row] not in _AT_ZEROS and abs(g[1] - g[0]) < _FLAT:
                break
            u, g = self._look(path, row, u[0], u[1], u[0] + (u[1] - u[0]) * g[0] / (g[0] - g[1]))
            is_beyond = g * sense > 0
            n = max(int(np.argmax(is_beyond)), 1) if is_beyond.any() else len(u) - 1
            u, g = u[n - 1 : n + 1], g[n - 1 : n + 1]
            if u[1] < self._arithmetic.eps:
                break
        yield Point(u[1], row, slope)

    def extreme(self, path: Path, row: int, u: Array, g: Array) -> Iterator[Point]:
        """The extreme near the middle of three points, after any zeros around it."""
        sense, side = 1 if g[1] > g[0] else -1, g[1] > 0
        seeks_flank = self.kinds[row] == "peak" and abs(g - g[1]).max() >= 1
        while u[2] - u[0] > self._arithmetic.eps and not self.is_settled(row, g):
            u, g = self._look(path, row, u[0], u[2])
            if ((g > 0) != side).any() and self.kinds[row] != "peak":
                for n in np.flatnonzero((g[:-1] > 0) != (g[1:] > 0))[:2]:
                    yield from self.zero(path, row, u[n : n + 2], g[n : n + 2])
                yield Point(u[np.argmax(g * sense)], row)
                return
            n = min(max(int(np.argmax(g * sense)), 1), _PARTS - 1)
            if seeks_flank and abs(g[n - 1] - g[n]) < 1:
                # A factor may vanish at the very top, as in the derivative of a pulse.
                seeks_flank = False
                yield Point(u[np.argmin(abs(abs(g - g[n]) - 1))], row)
            u, g = u[n - 1 : n + 2], g[n - 1 : n + 2]
        yield Point(u[1], row)

    def is_settled(self, row: int, g: Array) -> bool:
        """Whether three values around an extreme tell all there is to know of it."""
        is_peak = self.kinds[row] == "peak"
        if not (is_peak or abs(g[1]) <= abs(g[0])):  # it turns away from zero
            return True
        variation = abs(g - g[1]).max()
        if is_peak:
            return not variation > min(abs(g[1]), 1) * _AT_EXTREME
        return not variation * _CLEARANCE > abs(g[1])

    def _look(
        self, path: Path, row: int, left: Number, right: Number, guess: Number = None
    ) -> tuple[Array, Array]:
        """g at even points, and at some that close in on the ``guess`` of a zero."""
        width = right - left
        u = left + np.arange(_PARTS + 1) * (width / _PARTS)
        u[-1] = right
        if guess is not None and left <= guess <= right:
            # A secant misses by about the square of the width.
            near = guess + _AROUND * max(
                width * width / right, self._arithmetic.eps * right * _TIGHT
            )
            u = np.unique(np.concatenate([u[::2], near[(left < near) & (near < right)]]))
        return u, self.values(*path.at(u))[row]


def _is_quiet(kind: str, low: Number, high: Number) -> bool:
    """Whether a g that stays in that range has no zero or extreme that matters."""
    spread, nearest = high - low, max(low, -high, 0)
    if kind == "phase" or spread == 0:
        return True
    if kind in _AT_ZEROS:
        return bool(nearest > spread * _CLEARANCE)
    return bool(spread <= min(nearest, 1) * _AT_EXTREME)


def surveys(grid: Array) -> list[tuple[Number, Number, list[int], list[int]]]:
    """For each row: its range, and the points after which its sign and its direction change."""
    if COMPILED and grid.dtype == float:
        return kernels.surveys(grid)
    return [(g.min(), g.max(), _turns(g > 0), _turns(g[1:] > g[:-1])) for g in grid]


def _turns(flags: Array) -> list[int]:
    return [*map(int, (flags[:-1] != flags[1:]).nonzero()[0])]
