"""The exponential memory of a small, real float64 system, in a kernel."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from workbench.arithmetic import FLOAT64, Array
from workbench.bases.tables import Abscissae, connections
from workbench.kernels import COMPILED
from workbench.problems.reduction import Layout
from workbench.solver.memories import exponential_tables as tables
from workbench.solver.memories.memory import Memory, gamma_of_order
from workbench.solver.step import Interval, SolvedStep

if COMPILED:
    from workbench.kernels.memory import Sum, Sums


class CompiledMemory(Memory):
    """It does what a ``Memory`` of ``ExponentialSum`` does."""

    def __init__(self, layout: Layout, y0: Array, length: float) -> None:
        unit, components = math.ldexp(1, math.frexp(length)[1]), np.arange(layout.size)
        self._parts = []
        for n, group in enumerate(layout.groups):
            if (alpha := group.order) != 1:
                gamma, *shared = _tables(alpha)
                one = Sum(components[group.columns], float(alpha), gamma, unit, *shared)
                self._parts.append((n, group.columns, one))
        self._kernel = Sums(y0, [one for _, _, one in self._parts])

    def add(self, step: SolvedStep) -> None:
        interval, gamma, values, _, after = step
        if interval.expansion.is_legendre:
            self._kernel.add(interval.h, gamma, values)
        else:
            self._add_pieces(interval, gamma)
            self._kernel.add(interval.h, None, values)
        if after is not None:
            self._kernel.jump(values[-1], after)

    def _add_pieces(self, interval: Interval, gamma: Array) -> None:
        for n, columns, one in self._parts:
            for length, connection in connections(FLOAT64, interval.expansion.matrices.families[n]):
                series = gamma[:, columns] if connection is None else connection @ gamma[:, columns]
                one.add_piece(interval.h * length, series)

    def history(self, h: float, points: Abscissae) -> Array:
        return self._kernel.history(h, points)


@lru_cache(maxsize=8)
def _tables(alpha: Fraction) -> tuple[Any, ...]:
    """Γ(α), the functions that make the tables, and the kernel's cache of them."""

    def far(points: Abscissae, h: float, modes: int) -> Any:
        return (tables.kept_far if points.recurring else tables.far)(FLOAT64, points, h, modes)

    def weights(modes: int) -> Array:
        return tables.weights(FLOAT64, alpha, tables.rounded_up(modes))[:modes]

    absorption, losses = partial(tables.absorption, FLOAT64), partial(tables.losses, FLOAT64)
    near: Callable[..., Any] = partial(tables.near, FLOAT64, alpha)
    return gamma_of_order(FLOAT64, alpha), (near, far, absorption, losses, weights), {}
