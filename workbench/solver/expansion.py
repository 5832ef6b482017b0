"""A basis applied to a system: the matrices of the step equation, for all its orders at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, Operator
from workbench.arithmetic.cache import table_cache
from workbench.bases.basis import Basis, Muntz
from workbench.bases.tables import Abscissae, quadrature
from workbench.problems.reduction import Layout

# With a smaller θ, the s powers of c^θ reach too few of the terms that a solution really has.
_SMALLEST_COMMON_EXPONENT = Fraction(1, 10)
# A power c^p that the basis lacks costs s^(−2p/θ). Up to this θ, that is small for p ≥ 1.
_FORGIVING_EXPONENT = Fraction(1, 4)


@lru_cache(maxsize=64)
def muntz_exponent(powers: tuple[Fraction, ...]) -> Fraction:
    """A θ whose multiples hold all sums of the given powers, or else come close to them."""
    denominator = math.lcm(*(power.denominator for power in powers))
    common = Fraction(math.gcd(*(int(power * denominator) for power in powers)), denominator)
    least = min(powers)
    if common >= min(least, _SMALLEST_COMMON_EXPONENT):
        return common
    return least / math.ceil(least / _FORGIVING_EXPONENT)


class Matrices:
    """PᵀΩ and I for each order.

    Orders that share their functions share the nodes. Otherwise, as with the paper's basis, the
    nodes are those of all orders together, and each order's PᵀΩ is zero outside its own.
    """

    def __init__(
        self, arithmetic: Arithmetic, basis: Basis, orders: tuple[Fraction, ...], s: int, k: int
    ) -> None:
        fine = arithmetic.guarded()
        with fine.context():
            self.families = [basis._family(arithmetic, order, s) for order in orders]
            rules = [quadrature(arithmetic, f, k) for f in dict.fromkeys(self.families)]
            self.is_shared = len(rules) == 1
            if self.is_shared:
                self.abscissae, self.projections = rules[0].abscissae, [rules[0].projection]
            else:
                nodes = [rule.abscissae.values[:-1] for rule in rules]
                self.abscissae = Abscissae(np.concatenate([*nodes, fine.array([1])]), True)
                self.projections = [arithmetic.zeros((s, k * len(rules))) for _ in orders]
                for family, projection in zip(self.families, self.projections, strict=True):
                    n = [rule.family for rule in rules].index(family)
                    projection[:, n * k : (n + 1) * k] = rules[n].projection
            points = self.abscissae.values
            self.nodes = arithmetic.array(points[:-1])
            #: With a last row for c = 1.
            self.integrals = [
                arithmetic.array(family.integrals(order, points))
                for family, order in zip(self.families, orders, strict=True)
            ]
        self.projection_operators = [arithmetic.operator(m) for m in self.projections]
        self.integral_operators = [arithmetic.operator(m) for m in self.integrals]
        self._arithmetic = arithmetic
        # Float64 is enough for these two, which only measure errors. Each has a column per order.
        self.reach = abs(arithmetic.to_float(np.array(self.integrals))).max(axis=1).T
        c = arithmetic.to_float(self.nodes)
        #: The longest stretch of a step on which f is not seen.
        self.widest_gap = float(np.diff(np.sort([0, *c, 1])).max())
        self.edge_reach = np.array([[c.min()], [1 - c.max()]]) ** np.array(orders, dtype=float)

    @cached_property
    def edge_operators(self) -> list[Operator]:
        """P_j(0) and P_j(1)."""
        arithmetic, fine = self._arithmetic, self._arithmetic.guarded()
        with fine.context():
            edges = [arithmetic.array(f.values(fine.array([0, 1]))) for f in self.families]
        return [arithmetic.operator(m) for m in (edges[:1] if self.is_shared else edges)]

    @cached_property
    def in_float64(self) -> tuple[Array, Array]:
        """The stacks of PᵀΩ and of I at the nodes, for Newton's matrix."""
        to_float = self._arithmetic.to_float
        return to_float(np.array(self.projections)), to_float(np.array(self.integrals))[:, :-1]

    @cached_property
    def schur(self) -> tuple[Array, Array]:
        """T and Q in X = PᵀΩI = Q T Q*, with the eigenvalues in exactly conjugate pairs."""
        from scipy.linalg import rsf2csf, schur

        projections, integrals = self.in_float64
        real, vectors = schur(projections[0] @ integrals[0])
        triangle, vectors = rsf2csf(real, vectors)
        for j in np.flatnonzero(np.diag(real, -1)):
            triangle[j + 1, j + 1] = triangle[j, j].conjugate()
        return triangle, vectors


_matrices = table_cache(float64=64, multiprecision=6)(Matrices)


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
        orders = tuple(group.order for group in layout.groups)
        if isinstance(basis, Muntz) and basis.theta is None:
            basis = replace(basis, theta=muntz_exponent(orders))
        self.arithmetic, self.layout, self.basis, self.s, self.k = arithmetic, layout, basis, s, k
        self.matrices = matrices = _matrices(arithmetic, basis, orders, s, k)
        self.nodes, self.abscissae = matrices.nodes, matrices.abscissae
        #: f at the nodes ↦ PᵀΩ f.
        self.project = self._by_order(matrices.projection_operators).dot
        #: I^α P_j at the nodes, and in a last row at c = 1.
        self.integrals = self._by_order(matrices.integral_operators)
        self._exponents = [arithmetic.number(order) for order in orders]
        #: For each component, the index of its order.
        self.order_index = np.empty(layout.size, int)
        for n, group in enumerate(layout.groups):
            self.order_index[group.columns] = n

    def scale(self, h: Number) -> Number:
        """h^α: a number, or one for each component."""
        powers = [self.arithmetic.power(h, exponent) for exponent in self._exponents]
        return powers[0] if len(powers) == 1 else np.array(powers)[self.order_index]

    def scaled_integrals(self, scale: Number) -> Callable[[Array], Array]:
        """γ ↦ hᵅ I γ. In float64 the factor goes into the matrix, once for all iterations."""
        integrals = self.integrals
        if isinstance(integrals, np.ndarray):
            return (integrals * scale).dot  # type: ignore[no-any-return]
        return lambda gamma: integrals @ (gamma * scale)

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
    def edges(self) -> Operator:
        return self._by_order(self.matrices.edge_operators)

    @cached_property
    def reach(self) -> Array:
        """The largest |I^α P_j| on the step, of shape (s, M): what a unit of γ_j does to y."""
        return np.asarray(self.matrices.reach[:, self.order_index])

    @cached_property
    def edge_reach(self) -> Array:
        """What a unit of f does to y from the gap before the first node, and after the last."""
        return np.asarray(self.matrices.edge_reach[:, self.order_index])

    def _by_order(self, operators: Sequence[Operator]) -> Operator:
        return operators[0] if len(operators) == 1 else ByOrder(operators, self.layout)
