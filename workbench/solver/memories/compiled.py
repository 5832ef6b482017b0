"""The exponential memory of a small, real float64 system, in a kernel."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from workbench.arithmetic import FLOAT64, Array
from workbench.bases.tables import Abscissae, connections
from workbench.kernels import COMPILED
from workbench.problems.reduction import Layout
from workbench.solver.matrices import Matrices
from workbench.solver.memories import exponential_tables as tables
from workbench.solver.memories.memory import Memory
from workbench.solver.step import SolvedStep

if COMPILED:
    from workbench.kernels.extended import Extended
    from workbench.kernels.memory import Sum, Sums
    from workbench.kernels.tables import power_moments
    from workbench.kernels.vectors import Matrix

# These tables serve every order. Each function comes with the kernel's cache of it.
_SHARED: list[Any] = [
    (partial(table, FLOAT64), {}) for table in (tables.far, tables.absorption, tables.losses)
]


class CompiledMemory(Memory):
    """It does what a ``Memory`` of ``ExponentialSum`` does."""

    def __init__(self, layout: Layout, y0: Array, length: float) -> None:
        unit = math.ldexp(1, math.frexp(length)[1])
        self._kernel = Sums(y0, [Sum(unit, *each) for each in _sums(layout)])

    def add(self, step: SolvedStep) -> None:
        interval, gamma, values, _, after = step
        self._kernel.add(interval.h, _pieces(interval.expansion.matrices), gamma, values)
        if after is not None:
            self._kernel.jump(values[-1], after)

    def history(self, h: float, points: Abscissae) -> Array:
        return self._kernel.history(h, points)


@lru_cache(maxsize=8)
def _sums(layout: Layout) -> list[tuple[Any, ...]]:
    """For each order below 1, its components and its tables."""
    every = np.arange(layout.size)
    return [(every[g.columns].tolist(), *_tables(g.order)) for g in layout.groups if g.order != 1]


@lru_cache(maxsize=8)
def _tables(alpha: Fraction) -> tuple[Any, ...]:
    order = Extended(alpha)

    def near(points: Abscissae, ratio: float, terms: int) -> Array:
        return power_moments(order, points.values, terms, Extended(ratio))

    weights = partial(tables.weights, FLOAT64, alpha)
    return float(order), float(order.gamma()), ((near, {}), *_SHARED, (weights, {}))


@lru_cache(maxsize=16)
def _pieces(matrices: Matrices) -> list[Any]:
    return [
        [(length, None if m is None else Matrix(m)) for length, m in connections(FLOAT64, family)]
        for family, order in zip(matrices.families, matrices.orders, strict=True)
        if order != 1
    ]
