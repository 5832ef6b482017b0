"""A basis applied to a system: the matrices of the step equation, for all its orders at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import cycle
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, Operator
from workbench.bases.basis import Basis, Muntz
from workbench.bases.tables import Abscissae
from workbench.kernels import COMPILED
from workbench.problems.reduction import Layout
from workbench.solver.limits import limits_of
from workbench.solver.matrices import matrices_for

if COMPILED:
    from workbench.kernels.step import Tables

# With a smaller θ, the s powers of c^θ reach too few of the terms that a solution really has.
_SMALLEST_COMMON_EXPONENT = Fraction(1, 10)
# A power c^p that the basis lacks costs s^(−2p/θ). Up to this θ, that is small for p ≥ 1.
_FORGIVING_EXPONENT = Fraction(1, 4)
# Beyond this many components, a Jacobian at each node is too dear, however dear the iterations.
_MOST_DENSE_COMPONENTS = 64


@lru_cache(maxsize=64)
def muntz_exponent(powers: tuple[Fraction, ...]) -> Fraction:
    """A θ whose multiples hold all sums of the given powers, or else come close to them."""
    if len(powers) == 1:
        return powers[0]
    denominator = math.lcm(*(power.denominator for power in powers))
    common = Fraction(math.gcd(*(int(power * denominator) for power in powers)), denominator)
    least = min(powers)
    if common >= min(least, _SMALLEST_COMMON_EXPONENT):
        return common
    return least / math.ceil(least / _FORGIVING_EXPONENT)


class ByOrder:
    """A matrix for each order, each applied to the columns of that order's components."""

    def __init__(self, operators: Sequence[Operator], layout: Layout) -> None:
        self._parts = list(zip(operators, (group.columns for group in layout.groups), strict=True))

    def __matmul__(self, other: Array) -> Array:
        products = [operator @ other[:, columns] for operator, columns in self._parts]
        result = np.empty((len(products[0]), other.shape[1]), products[0].dtype)
        for product, (_, columns) in zip(products, self._parts, strict=True):
            result[:, columns] = product
        return result

    dot = __matmul__


class Expansion:
    """s functions and their nodes, for the components of one system."""

    def __init__(
        self, arithmetic: Arithmetic, layout: Layout, basis: Basis, s: int, k: int
    ) -> None:
        orders = tuple([group.order for group in layout.groups])
        if isinstance(basis, Muntz) and basis.theta is None:
            basis = replace(basis, theta=muntz_exponent(orders))
        self.arithmetic, self.layout, self.basis, self.s, self.k = arithmetic, layout, basis, s, k
        self.matrices = matrices = matrices_for(arithmetic, basis, orders, s, k)
        self.nodes, self.abscissae = matrices.nodes, matrices.abscissae
        self.nodes_and_ends = matrices.nodes_and_ends
        #: f at the nodes ↦ PᵀΩ f.
        self.project = self._by_order(matrices.projection_operators).dot
        #: I^α P_j at the nodes, and in a last row at c = 1.
        self.integrals = self._by_order(matrices.integral_operators)
        #: The functions are c^(−power) times polynomials in c^theta, unless they are a user's.
        self.theta, self.power = getattr(basis, "theta", 1), getattr(basis, "power", 0)
        self.is_polynomial = hasattr(basis, "theta") or matrices.families[0].is_polynomial
        self._exponents = [*map(arithmetic.number, orders)]
        #: For each component, the index of its order.
        self.order_index = np.zeros(layout.size, int)
        for n in range(1, len(orders)):
            self.order_index[layout.groups[n].columns] = n
        floats = [*map(float, self._exponents)]
        #: Each component's, in float64.
        self.orders, self.least_order = np.array(floats)[self.order_index], min(floats)

    def scale(self, h: Number) -> Number:
        """h^α: a number, or one for each component."""
        powers = [self.arithmetic.power(h, exponent) for exponent in self._exponents]
        return powers[0] if len(powers) == 1 else np.array(powers)[self.order_index]

    @property
    def order(self) -> float:
        """A cautious guess of the power of h with which a step's error falls."""
        return max(self.s / 2, 1) * float(self.theta)

    def largest(self, values: Array) -> Array:
        """Each component's largest size on a step. Toward the start, some may have no bound."""
        return np.asarray(abs(values if not self.power else values * self._damping).max(axis=0))

    def integrals_at(self, points: Abscissae) -> Operator:
        """I^α P_j at any points."""
        arithmetic = self.arithmetic
        with arithmetic.guarded().context():
            matrices = [
                arithmetic.array(family.integrals(group.order, points.values))
                for family, group in zip(self.matrices.families, self.layout.groups, strict=True)
            ]
        return self._by_order([arithmetic.operator(matrix) for matrix in matrices])

    @cached_property
    def kernel(self) -> Tables | None:
        """The tables as the kernels take them, for real float64 and a bounded field."""
        if self.power:
            return None
        matrices, limits = self.matrices, limits_of(self.arithmetic)
        shared = cycle(matrices.projection_operators), cycle(matrices.edge_operators)
        tables: Any = [*zip(shared[0], matrices.integral_operators, shared[1], strict=False)]
        orders = self.order_index.tolist(), self._exponents
        rounding = limits.round_off, limits.tiny
        return Tables(tables, *orders, self.nodes_and_ends, matrices.edge_gaps, rounding)

    @cached_property
    def edges(self) -> Operator:
        return self._by_order(self.matrices.edge_operators)

    @cached_property
    def reach(self) -> Array:
        """The largest |I^α P_j| on the step, of shape (s, M): what a unit of γ_j does to y."""
        integrals = self.matrices.in_float64[1]
        if self.power:
            integrals = integrals[self.order_index] * self._damping.T[:, :, None]
            return np.asarray(abs(integrals).max(axis=1).T)
        return np.asarray(abs(integrals).max(axis=1).T.take(self.order_index, 1))

    @cached_property
    def gap_reach(self) -> Array:
        """What a unit of f does to y from the widest gap between the nodes."""
        return np.asarray(self.matrices.widest_gap**self.orders)

    @cached_property
    def is_small(self) -> bool:
        """Whether Newton's whole matrix is cheap to factor, with a Jacobian at each node."""
        size, limit = self.layout.size, limits_of(self.arithmetic).dense_unknowns
        return self.s * size <= limit and size <= _MOST_DENSE_COMPONENTS

    @cached_property
    def in_float64(self) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
        """The products with PᵀΩ and with I, for an error of which a few digits are enough."""
        project, integrate = (self._by_order(list(stack)) for stack in self.matrices.in_float64)
        return project.dot, integrate.dot

    @cached_property
    def _damping(self) -> Array:
        """The power of c that makes each component bounded, at the nodes and the end."""
        c = self.arithmetic.to_float(self.nodes_and_ends[1:, None])
        return np.asarray(c ** np.maximum(float(self.power) - self.orders, 0))

    @cached_property
    def edge_reach(self) -> Array:
        """What a unit of f does to y from the gap before the first node, and after the last."""
        return np.asarray(np.array(self.matrices.edge_gaps)[:, None] ** self.orders)

    def _by_order(self, operators: Sequence[Operator]) -> Operator:
        return operators[0] if len(operators) == 1 else ByOrder(operators, self.layout)
