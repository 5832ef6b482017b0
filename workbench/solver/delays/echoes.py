"""Pieces that begin where a delay brings a singularity back.

Each time it returns, it is smoother by the order. It is followed until the solution is a polynomial
across it, to the tolerance. What is left then is within the reach of step control.
"""

from __future__ import annotations

import math
import operator
from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import exact_real
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.delays.lags import SAME_TIME, Lag
from workbench.solver.delays.past import VALUES
from workbench.solver.delays.system import DelayedSystem
from workbench.solver.limits import limits_of
from workbench.solver.meshes.pieces import Pieces

# A singularity matters while the last terms across it exceed this share of the tolerance. They fall
# slowly there, so the error is many times their size.
_MATTERS = 0.02
# A delay that varies is looked at on a grid of so many times, and then in so many parts of a cell.
_GRID, _PARTS = 1024, 16
# Its slope is that over this share of it.
_SECANT = 1e-3


class Echoes(Pieces):
    def __init__(
        self,
        system: DelayedSystem,
        tolerance: Tolerance,
        span: tuple[Number, Number],
        breakpoints: dict[Number, Fraction],
    ) -> None:
        self._system, self._tolerance, self._arithmetic = system, tolerance, system.arithmetic
        self._least_order = min(system.layout.orders[i] for x in system.lags for i in x.variables)
        #: For each echo ahead, how often its singularity has come back. It is infinite until that
        #: is known to matter. A time that has another cause has no entry.
        self._returns: dict[Number, float] = {}
        #: Sums of delays are kept exact, so that echoes coincide where they should.
        self._exact = breakpoints
        self._grids: dict[Lag, tuple[Array, Array]] = {}
        #: Of the present piece: its first step, its count of returns, and its echoes.
        self._first, self._count, self._sent = 0, 0.0, list[Number]()
        super().__init__(limits_of(system.arithmetic), span, breakpoints, system.model.conditions())
        for corner in system.early_corners:
            for t in self._send(corner):
                self._returns.pop(t, None)
        self._set_bounds()

    def begin(self) -> None:
        self._settle()
        self._first, self._count = self._system.past.count, self._returns.pop(self.now.t, 0)
        self._sent = self._send(self.now.t) if self._count < math.inf else []
        super().begin()

    def echoes(self) -> dict[Number, Number]:
        found, corner = {}, self.anchor.t
        for t in self._sent:
            times = np.array([t - (t - corner) * _SECANT, t])
            reached = (lag.earlier(times) for lag in self._system.lags)
            before, at = min(reached, key=lambda earlier: abs(earlier[1] - corner))
            found[t] = (times[1] - times[0]) / (at - before) if at != before else 1
        return found

    def _settle(self) -> None:
        """Decide on the echoes of the piece that has ended."""
        doubtful = [t for t in self._sent if t in self._returns]
        if doubtful and (not self._count or self._matters()):
            for t in doubtful:
                self._returns[t] = min(self._returns[t], self._count + 1)
        for t in doubtful:
            if self._returns[t] == math.inf and t > self.now.t:
                del self._ahead[bisect_left(self._ahead, -t, key=operator.neg)], self._returns[t]
                self._exact.pop(t, None)

    def _matters(self) -> bool:
        """Whether a step that was centred on the start of the piece could not be read."""
        system, past, first = self._system, self._system.past, self._first
        if self._count * self._least_order > len(past.rule.points):
            return False
        before, after = past.spans[max(first - 2, 0) : first, 2], past.spans[first : past.count, 2]
        if not (len(before) and len(after)):
            return True
        offsets = (past.rule.points - 0.5) * min(before.max(), after.max())
        variables = np.arange(len(system.layout.visible))
        rows = past.read(past.places(self.anchor.t, offsets, past.count), VALUES, variables)
        sizes = self._tolerance.reached * 0
        sizes[system.layout.visible] = abs(rows).max(axis=0)
        tails = self._tolerance.reached * 0
        tails[system.layout.visible] = past.rule.tail(rows)
        allowed = self._tolerance.bounds.where(sizes, sizes) * _MATTERS
        return bool((tails > np.maximum(allowed, sizes * self._limits.eps))[system.columns].any())

    def _send(self, corner: Number) -> list[Number]:
        """Put in the times at which a delay reaches back to ``corner``."""
        sent, exact = [], self._exact.get(corner)
        for lag in self._system.lags:
            if lag.delay.lag is None:
                sent += [self._insert(t, corner) for t in self._crossings(lag, corner)]
                continue
            exact = exact_real(corner, "t") if exact is None else exact
            sent.append(t := self._insert(self._arithmetic.number(exact + lag.delay.lag), corner))
            if t in self._returns:
                self._exact.setdefault(t, exact + lag.delay.lag)
        return list({t for t in sent if t is not None})

    def _insert(self, t: Number, corner: Number) -> Number:
        """The end of a piece that is at t from now on, or None if t is not ahead."""
        ahead, reach = self._ahead, self._limits.margin(max(abs(t), abs(corner))) * SAME_TIME
        if not self.now.t + reach < t < ahead[0]:
            return None
        n = bisect_left(ahead, -(t + reach), key=operator.neg)
        if n < len(ahead) and ahead[n] >= t - reach:
            return ahead[n]
        ahead.insert(n, t)
        self._returns[t] = math.inf
        return t

    def _crossings(self, lag: Lag, corner: Number) -> Iterator[Number]:
        arithmetic, margin, (start, end) = self._arithmetic, self._limits.margin, self.span
        if lag not in self._grids:
            times = arithmetic.array(range(_GRID + 1)) * ((end - start) / _GRID) + start
            times[-1] = end - margin(end)
            self._grids[lag] = times[1:], lag.earlier(times[1:])
        times, earlier = self._grids[lag]
        first = np.array([self.now.t + margin(max(abs(self.now.t), abs(corner))) * SAME_TIME])
        n = np.searchsorted(times, first[0], side="right")
        times = np.append(first, times[n:])
        excess = np.append(lag.earlier(first), earlier[n:]) - corner
        is_clear = abs(excess) > margin(abs(times) + abs(corner)) * SAME_TIME
        times, is_beyond = times[is_clear], excess[is_clear] > 0
        for n in np.flatnonzero(is_beyond[1:] != is_beyond[:-1]):
            left, right = times[n : n + 2]
            while right - left > margin(max(abs(left), abs(right), abs(corner))) / 4:
                inner = arithmetic.array(range(1, _PARTS)) * ((right - left) / _PARTS) + left
                m = np.argmax([*((lag.earlier(inner) > corner) != is_beyond[n]), True])
                if (found := [left, *inner, right][m : m + 2]) == [left, right]:
                    break
                left, right = found
            yield left
