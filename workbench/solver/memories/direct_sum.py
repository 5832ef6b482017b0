"""The history summed as in the paper: over every earlier step, with the integrals J_j^α."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, Operator
from workbench.bases.families import Family
from workbench.bases.moments import power_moments
from workbench.bases.tables import Abscissae
from workbench.solver.memories.memory import HistorySum


@dataclass
class _Run:
    """Consecutive pieces whose series have one length, so that one product sums them all."""

    first: int
    series: list[Array] = field(default_factory=list)
    _stacked: Array | None = None

    def stacked(self, count: int) -> Array:
        terms = len(self.series[0])
        if self._stacked is None or len(self._stacked) < count * terms:
            self._stacked = np.concatenate(self.series)
        return self._stacked[: count * terms]


class DirectSum(HistorySum):
    """The sum on any mesh. Each step computes its own J for every step before it."""

    def __init__(self, arithmetic: Arithmetic, alpha: Fraction) -> None:
        super().__init__(arithmetic, alpha)
        self._lengths = self.fine.zeros(0)
        self._runs: list[_Run] = []
        self._pieces_after_step = [0]

    def add(self, h: Number, family: Family, gamma: Array) -> None:
        super().add(h, family, gamma)
        self._pieces_after_step.append(len(self._lengths))

    def rewound(self, steps: int) -> HistorySum:
        view = copy.copy(self)
        view._lengths = self._lengths[: self._pieces_after_step[steps]]
        return view

    def _add_piece(self, h: Number, series: Array) -> None:
        if not self._runs or len(self._runs[-1].series[0]) != len(series):
            self._runs.append(_Run(len(self._lengths)))
        self._runs[-1].series.append(series * self._weight(h))
        with self.fine.context():
            self._lengths = np.append(self._lengths, self.fine.number(h))

    def at(self, h: Number, points: Abscissae, base: Array) -> Array:
        with self.fine.context():
            times = points.values * self.fine.number(h)
        return np.asarray(base + self.arithmetic.unpack(self._after(times)))

    def _after(self, times: Array) -> Array:
        """The packed sum at the given distances from the end of the last piece."""
        lengths, pieces = self._lengths, len(self._lengths)
        with self.fine.context():
            # Distances are sums of step sizes. Differences of times would lose the small ones.
            gaps = np.append(np.cumsum(lengths[:0:-1])[::-1], self.fine.number(0))
            delta = (gaps + times[:, None]) / lengths
        total: Array = self.arithmetic.pack(np.zeros((len(times), 1)))
        for run in self._runs:
            count = min(len(run.series), pieces - run.first)
            if count > 0:
                within = delta[:, run.first : run.first + count]
                total = total + self._integrals(within, len(run.series[0])) @ run.stacked(count)
        return total

    def _integrals(self, delta: Array, terms: int) -> Operator:
        """Blocks of J side by side, for δ with a row for each point and a column for each piece."""
        moments = power_moments(self.arithmetic, self.alpha, delta.ravel(), terms)
        return self.arithmetic.operator(moments.reshape(len(delta), -1))
