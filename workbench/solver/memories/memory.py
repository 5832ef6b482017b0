"""The history term φ, which is all that a step needs of the steps before it."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.cache import table_cache
from workbench.bases.families import Family
from workbench.bases.tables import Abscissae, connections
from workbench.problems.reduction import Layout
from workbench.solver.step import SolvedStep


class HistorySum(ABC):
    """(1/Γ(α)) Σ_ν h_ν^α Σ_j J_j^α γ_j^ν, for the components of one order α < 1."""

    def __init__(self, arithmetic: Arithmetic, alpha: Fraction) -> None:
        self.arithmetic, self.fine, self.alpha = arithmetic, arithmetic.guarded(), alpha
        self._exponent = arithmetic.number(alpha)
        self._gamma_of_alpha = gamma_of_order(arithmetic, alpha)

    def add(self, h: Number, family: Family, gamma: Array) -> None:
        """Take in a step, as one or two pieces on which the field is a Legendre series."""
        gamma = self.arithmetic.pack(gamma)
        for length, connection in connections(self.arithmetic, family):
            self._add_piece(h * length, gamma if connection is None else connection @ gamma)

    def _weight(self, h: Number) -> Number:
        arithmetic = self.arithmetic
        return arithmetic.pack(arithmetic.power(h, self._exponent) / self._gamma_of_alpha)

    @abstractmethod
    def _add_piece(self, h: Number, series: Array) -> None:
        """The series is packed."""

    @abstractmethod
    def at(self, h: Number, points: Abscissae, base: Array) -> Array:
        """``base`` + the sum at the times c·h after the last step, with a row for each c."""

    def rewound(self, steps: int) -> HistorySum:
        """The sum as it was after that many steps, if it has kept them apart."""
        raise NotImplementedError


@table_cache(float64=64, multiprecision=8)
def gamma_of_order(arithmetic: Arithmetic, alpha: Fraction) -> Number:
    fine = arithmetic.guarded()
    with fine.context():
        return arithmetic.number(fine.gamma(fine.number(alpha)))


MakeSum = Callable[[Fraction], HistorySum]


class Memory:
    """φ = y₀ + the jumps + the sum of each order. At order 1, φ is just the latest value."""

    def __init__(self, layout: Layout, y0: Array, make_sum: MakeSum) -> None:
        groups = list(enumerate(layout.groups))
        self._sums = [(n, g.columns, make_sum(g.order)) for n, g in groups if g.order != 1]
        self._ordinary = [group.columns for _, group in groups if group.order == 1]
        self._has_one_sum = len(groups) == len(self._sums) == 1
        self._base, self._is_empty = y0.copy(), True
        #: So many steps have been added, and after some of them the base has jumped to these.
        self._count, self._jumps, self._bases = 0, list[int](), [y0]

    def add(self, step: SolvedStep) -> None:
        families = step.interval.expansion.matrices.families
        for n, columns, history_sum in self._sums:
            history_sum.add(step.interval.h, families[n], step.gamma[:, columns])
        self._count += 1
        if step.after is not None:
            self._base = step.after + (self._base - step.values[-1])
            self._jumps.append(self._count)
            self._bases.append(self._base.copy())
        if self._ordinary:
            self._continue_from(step.end_state)
        self._is_empty = False

    def rewound(self, steps: int, y: Array) -> Memory:
        """A view of the memory as it was after that many steps, which ended at y."""
        view = copy.copy(self)
        view._sums = [(n, columns, whole.rewound(steps)) for n, columns, whole in self._sums]
        view._base = self._bases[bisect_right(self._jumps, steps)].copy()
        view._continue_from(y)
        return view

    def _continue_from(self, y: Array) -> None:
        for columns in self._ordinary:
            self._base[columns] = y[columns]

    def history(self, h: Number, points: Abscissae) -> Array:
        """φ at the points of a step of size h that starts where the last one ended."""
        if self._has_one_sum and not self._is_empty:
            return self._sums[0][2].at(h, points, self._base)
        history = self._base[None].repeat(len(points.values), axis=0)
        for _, columns, history_sum in () if self._is_empty else self._sums:
            history[:, columns] = history_sum.at(h, points, self._base[columns])
        return history
