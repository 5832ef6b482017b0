"""The direct sum on a uniform or graded mesh, where its blocks recur."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from workbench.arithmetic import Arithmetic, Array, Number, Operator
from workbench.bases.families import Family
from workbench.bases.tables import Abscissae, connections
from workbench.kernels import COMPILED
from workbench.solver.memories.direct_sum import DirectSum

if COMPILED:
    from workbench.kernels import direct

# Blocks of J are computed this many at a time: enough for a product to outweigh its call.
_BLOCKS_IN_A_CHUNK = 96
# Steps of a batch × components. With so many columns, a product waits for arithmetic and no longer
# for memory.
_COLUMNS_IN_A_BATCH = 32
# A term that is left out lies so many digits below round-off.
_SPARE_DIGITS = 2
# A δ may be beyond the range of floats.
_FARTHEST = 1e300


class Series:
    """The array work that a ``GeometricSum`` does on every step.

    ``rows`` has the steps' weighted Legendre series, packed, by place, term and component.
    """

    def __init__(
        self, arithmetic: Arithmetic, rows: Array, connection: Operator | None, young: int
    ) -> None:
        self._arithmetic, self._rows = arithmetic, rows
        self._connection, self._young = connection, young

    def store(self, place: int, gamma: Array, weight: Number) -> None:
        gamma = self._arithmetic.pack(gamma)
        series = gamma if self._connection is None else self._connection.dot(gamma)
        self._rows[place] = series * weight

    def total(self, place: int, blocks: Operator, old: Array | None, base: Array) -> Array:
        """``base`` + the packed sum ``old`` + that of the ``young`` steps from ``place`` on."""
        young = self._rows[place : place + self._young]
        total = blocks.dot(young.reshape(-1, len(base)))
        return np.asarray(base + self._arithmetic.unpack(total if old is None else total + old))


class GeometricSum(DirectSum):
    """The sum on a mesh of ``count`` steps with h_{n+1} = r·h_n, which may be uniform.

    There a block of J depends only on the age of its step, which is the number of steps after it.
    So each is computed once. And for each of the next b steps, all that will then be of age b or
    more is known now: one product of matrices sums that old part for the whole batch.
    """

    def __init__(
        self, arithmetic: Arithmetic, alpha: Fraction, ratio: Fraction, count: int, family: Family
    ) -> None:
        super().__init__(arithmetic, alpha)
        self._family, self._count = family, count
        with self.fine.context():
            #: For the age d, δ = r + … + r^d + c·r^(d+1).
            self._powers = np.cumprod(self.fine.zeros(count) + self.fine.number(ratio))
            self._gaps = np.append(self.fine.number(0), np.cumsum(self._powers[:-1]))
        #: By points and least age: the blocks, and how many terms they have.
        self._chunks: dict[tuple[Abscissae, int], tuple[Operator, int]] = {}
        #: The steps take their places backward, so that age grows with the place.
        self._latest = count
        self._series: Series | direct.Series | None = None
        #: The old parts of a batch, by points and by the place that will be the latest.
        self._ahead: dict[tuple[Abscissae, int], Array] = {}
        self._elapsed = self.fine.zeros(1)

    def add(self, h: Number, family: Family, gamma: Array) -> None:
        if family is not self._family:  # a first step with a basis of its own
            super().add(h, family, gamma)
            return
        self._series = self._series or self._series_like(self.arithmetic.pack(gamma))
        self._latest -= 1
        self._series.store(self._latest, gamma, self._weight(h))
        if self._runs:
            with self.fine.context():
                self._elapsed += self.fine.number(h)

    def _series_like(self, gamma: Array) -> Series | direct.Series:
        self._batch = min(max(_COLUMNS_IN_A_BATCH // gamma.shape[1], 1), self._count)
        # The oldest chunk of a batch reaches past the first step, and finds zeros there.
        places = self._count + self._batch + _BLOCKS_IN_A_CHUNK
        rows = np.full((places, *gamma.shape), gamma.item(0) * 0, gamma.dtype)
        self._windows = sliding_window_view(rows, self._batch, axis=0)
        connection = connections(self.arithmetic, self._family)[0][1]
        if COMPILED and rows.dtype == float:
            return direct.Series(rows, connection, self._batch)
        return Series(self.arithmetic, rows, connection, self._batch)

    def at(self, h: Number, points: Abscissae, base: Array) -> Array:
        if self._series is None:
            return super().at(h, points, base)
        old = self._ahead.pop((points, self._latest), None)
        if old is None and self._count - self._latest > self._batch:
            old = self._look_ahead(points)
        if self._runs:
            with self.fine.context():
                times = self._elapsed + points.values * self.fine.number(h)
            old = self._after(times) if old is None else old + self._after(times)
        blocks, _ = self._chunks.get((points, 0)) or self._new_chunk(points, 0, self._batch)
        return self._series.total(self._latest, blocks, old, base)

    def _look_ahead(self, points: Abscissae) -> Array:
        """This step's old part. Those of the next steps are kept, if the points will come again."""
        latest, total = self._latest, np.zeros((), int)
        batch = min(self._batch, latest) if points.recurring else 1
        for age in range(self._batch, self._count - latest + batch - 1, _BLOCKS_IN_A_CHUNK):
            size = min(_BLOCKS_IN_A_CHUNK, self._count - age)
            blocks, terms = self._chunks.get((points, age)) or self._new_chunk(points, age, size)
            series = self._windows[latest + age + 1 - self._batch :][:size, :terms, :, -batch:]
            total = total + blocks.dot(series.reshape(size * terms, -1))
        *later, now = total.reshape(len(total), -1, batch).transpose(2, 0, 1).copy()
        self._ahead |= {(points, n): old for n, old in enumerate(later, latest - batch + 1)}
        return np.asarray(now)

    def _new_chunk(self, points: Abscissae, age: int, size: int) -> tuple[Operator, int]:
        """The blocks of so many steps from that age on, and how many terms they have."""
        gaps, powers = self._gaps[age : age + size], self._powers[age : age + size]
        with self.fine.context():
            delta = gaps + np.outer(points.values, powers)
        terms = _terms_above_round_off(self.arithmetic, gaps[0], self._family.s)
        chunk = self._integrals(delta, terms), terms
        if points.recurring:
            self._chunks[points, age] = chunk
        return chunk


def _terms_above_round_off(arithmetic: Arithmetic, delta: Number, s: int) -> int:
    """J_j(δ) is at most √(2j + 1)·J_0(δ)/(1 + 4δ)^j, so few terms of a distant step count."""
    digits = arithmetic.precision + _SPARE_DIGITS
    fall = math.log10(1 + 4 * min(float(delta), _FARTHEST))
    return math.ceil(digits / fall) if s * fall > digits else s
