"""Any problem, reduced to the one kind that the solver knows: a system with orders in (0, 1].

A variable whose derivatives of orders 0 = q₀ < q₁ < … < qₙ occur becomes a chain of n components:
D^(qᵢ₊₁ − qᵢ) of one is the next, and that of the last is the user's right-hand side.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.kernels import COMPILED
from workbench.problems.model import Field, Model, Trouble

if COMPILED:
    from workbench.kernels.field import Field as CompiledField

# Where f is first tried, as fractions of the interval. None is a round number, at which a term
# might vanish by chance, and the first lies close to the start.
_SAMPLES, _WHOLE = np.array([1, 140_009, 310_019, 480_013, 650_011, 990_001]), 1_000_003
# With more components, the cost of NumPy's calls matters no more, and BLAS is faster.
_MOST_COMPILED = 48


@dataclass(frozen=True)
class Group:
    """The components that have one order."""

    order: Fraction
    columns: slice | Array


class Layout:
    """Where each of the user's variables and derivatives sits among the M components."""

    def __init__(
        self,
        orders: Sequence[Fraction],
        chains: Sequence[Sequence[Fraction]],
        named: int | None = None,
    ) -> None:
        """The variables after the first ``named`` are hidden."""
        self.orders, self.chains = tuple(orders), tuple(map(tuple, chains))
        starts = [0, *accumulate(map(len, chains))]
        self.size = starts[-1]
        #: The columns of all variables themselves, and of the last members of their chains.
        self.first, self.last = np.array(starts[:-1]), np.array([n - 1 for n in starts[1:]])
        #: The columns of the user's variables.
        self.visible = self.first[:named]
        inner = [n for start, end in pairwise(starts) for n in range(start, end - 1)]
        self.linked = np.array(inner, np.intp)
        columns: dict[Fraction, list[int]] = {}
        for start, order, chain in zip(starts, orders, chains, strict=False):
            for i, (lower, upper) in enumerate(zip(chain, (*chain[1:], order), strict=True)):
                columns.setdefault(upper - lower if i else upper, []).append(start + i)
        self.groups = tuple(Group(order, _as_slice(found)) for order, found in columns.items())
        self.has_order_one = 1 in columns

    @cached_property
    def has_memory(self) -> Array:
        """For each component, whether its order is below 1."""
        found = np.empty(self.size, bool)
        for group in self.groups:
            found[group.columns] = group.order != 1
        return found

    @cached_property
    def is_visible(self) -> Array:
        """1 for each of the user's variables, and 0 for the other components."""
        found = np.zeros(self.size)
        found[self.visible] = 1
        return found


def _as_slice(columns: list[int]) -> slice | Array:
    """Neighbours become a slice, which indexes without a copy."""
    if columns[-1] - columns[0] == len(columns) - 1:
        return slice(columns[0], columns[-1] + 1)
    return np.array(columns)


class System:
    """D^αᵢ yᵢ = fᵢ(t, y) in one arithmetic. It is made and used inside that one's context."""

    def __init__(
        self, model: Model, layout: Layout, arithmetic: Arithmetic, start: Number, end: Number
    ) -> None:
        self.model, self.layout, self.arithmetic = model, layout, arithmetic
        self._evaluations = 0
        self._field = model.field(arithmetic)
        self.jacobian_entries = model.jacobian_entries(arithmetic)
        self._jacobian = None if self.jacobian_entries else model.jacobian(arithmetic)
        self._has_chains = len(layout.linked) > 0
        # A derivative of an order that is no whole number starts at zero.
        self.exact_y0 = [
            values[int(order)] if order.denominator == 1 else 0
            for values, chain in zip(model.initial_values, model.chains, strict=True)
            for order in chain
        ]
        self.y0: Array = np.array([*map(arithmetic.number, self.exact_y0)])
        if model.is_complex:
            self._make_complex()
        #: A guess, which only steers the choice of a basis.
        self.looks_autonomous = model.is_autonomous
        if model.is_sampled or model.delays:
            self._try_field(start, end)
        is_served = COMPILED and self.y0.dtype == float and layout.size <= _MOST_COMPILED
        #: The field as the kernels take it, if they serve this system.
        self.kernel = self._compiled() if is_served else None

    def _try_field(self, start: Number, end: Number) -> None:
        """Only its values show whether a Python function is complex, and depends on t."""
        model, arithmetic = self.model, self.arithmetic
        # One sample fewer tells a transposed result from a right one when there are six variables.
        samples = _SAMPLES[: len(_SAMPLES) - (len(model.orders) == len(_SAMPLES))]
        times = arithmetic.array(samples) * ((end - start) / _WHOLE) + start
        values = self.field(times, self.y0[None].repeat(len(times), axis=0))
        if arithmetic.to_float(values).dtype.kind == "c":
            self._make_complex()
        self.looks_autonomous = bool((values == values[0]).all())

    @property
    def evaluations(self) -> int:
        """The points at which f has been evaluated."""
        return self._evaluations + (self.kernel.evaluations if self.kernel else 0)

    def _compiled(self) -> CompiledField:
        return CompiledField(self._field, self.layout.last, self.jacobian_entries)

    def start_from(self, y0: Array) -> None:
        """Take the state that events at the start have left."""
        for n in np.flatnonzero(y0 != self.y0):
            self.exact_y0[n] = y0[n]
        self.y0 = y0

    def _make_complex(self) -> None:
        self.y0 = self.y0 * self.arithmetic.number(1 + 0j)

    def field(self, times: Array, stages: Array) -> Array:
        """f at k times and states. States and result have shape (k, M)."""
        self._evaluations += len(times)
        highest = self._field(times, stages.T).T
        return self._chained(stages, highest) if self._has_chains else highest

    def _chained(self, stages: Array, highest: Array) -> Array:
        values = np.empty(stages.shape, np.result_type(stages, highest))
        values[:, :-1] = stages[:, 1:]
        values[:, self.layout.last] = highest
        return values

    def landmark_values(self) -> Field:
        return self.model.landmark_values(self.arithmetic)

    @property
    def has_jacobian(self) -> bool:
        return self._jacobian is not None or self.jacobian_entries is not None

    def jacobian(self, time: Number, state: Array) -> Any:
        """∂f/∂y in float64, dense or sparse, if ``has_jacobian``."""
        self._jacobian = self._jacobian or self.model.jacobian(self.arithmetic)
        assert self._jacobian is not None
        highest, layout = self._jacobian(time, state), self.layout
        if self.y0.dtype == float:
            highest = highest.real
        if not self._has_chains:
            return highest
        if isinstance(highest, np.ndarray):
            matrix = np.eye(layout.size, k=1, dtype=highest.dtype)
            matrix[layout.last] = highest
            return matrix
        from scipy.sparse import eye_array

        identity = eye_array(layout.size, format="csr")
        links = identity[:, layout.linked] @ identity[layout.linked + 1]
        return links + identity[:, layout.last] @ highest

    @property
    def takes_packed(self) -> bool:
        """Whether ``field`` takes packed states, and then gives packed values."""
        return getattr(self._field, "takes_packed", False)

    @property
    def holds_floats(self) -> bool:
        return getattr(self._field, "holds_floats", False)

    @property
    def computes_in_floats(self) -> bool:
        return getattr(self._field, "computes_in_floats", False)

    def take_trouble(self) -> Trouble | None:
        """Why a Python function last gave no value, if it has since this was last asked."""
        return self._field.take_trouble() if hasattr(self._field, "take_trouble") else None
