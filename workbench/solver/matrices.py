"""The tables of a basis for a set of orders, which all systems of those orders share."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from operator import sub

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Operator
from workbench.arithmetic.cache import table_cache
from workbench.bases.basis import Basis
from workbench.bases.tables import Abscissae, quadrature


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
                self.abscissae, projections = rules[0].abscissae, [rules[0].projection]
            else:
                nodes = [rule.nodes for rule in rules]
                self.abscissae = Abscissae(np.concatenate([*nodes, fine.array([1])]), True)
                projections = [fine.zeros((s, k * len(rules))) for _ in orders]
                for family, projection in zip(self.families, projections, strict=True):
                    n = [rule.family for rule in rules].index(family)
                    projection[:, n * k : (n + 1) * k] = rules[n].projection
            points = self.abscissae.values
            integrals = [f.integrals(a, points) for f, a in zip(self.families, orders, strict=True)]
        self.nodes = arithmetic.array(points[:-1])
        self.projection_operators = [arithmetic.operator(m) for m in projections]
        #: With a last row for c = 1.
        self.integral_operators = [arithmetic.operator(m) for m in integrals]
        self._arithmetic = arithmetic
        floats = np.array([fine.to_float(m) for m in integrals])
        #: The stacks of PᵀΩ and of I, for Newton's matrix and the global error.
        self.in_float64 = np.array([fine.to_float(m) for m in projections]), floats
        # Float64 is enough for these two, which only measure errors. Each has a column per order.
        self.reach = abs(floats).max(axis=1).T
        c = [0.0, *sorted(arithmetic.to_float(self.nodes).tolist()), 1.0]
        #: The longest stretch of a step on which f is not seen.
        self.widest_gap = max(map(sub, c[1:], c))
        self.edge_reach = np.array([[c[1]], [1 - c[-2]]]) ** np.array(orders, dtype=float)

    @cached_property
    def edge_operators(self) -> list[Operator]:
        """P_j(0) and P_j(1), or zeros where they are infinite."""
        arithmetic, fine = self._arithmetic, self._arithmetic.guarded()
        with fine.context():
            edges = [f.at_edges for f in self.families]
        return [arithmetic.operator(m) for m in (edges[:1] if self.is_shared else edges)]

    @cached_property
    def schur(self) -> tuple[Array, Array]:
        """T and Q in X = PᵀΩI = Q T Q*, with the eigenvalues in exactly conjugate pairs."""
        from scipy.linalg import rsf2csf, schur

        projections, integrals = self.in_float64
        real, vectors = schur(projections[0] @ integrals[0, :-1])
        triangle, vectors = rsf2csf(real, vectors)
        for j in np.flatnonzero(np.diag(real, -1)):
            triangle[j + 1, j + 1] = triangle[j, j].conjugate()
        return triangle, vectors


matrices_for = table_cache(float64=64, multiprecision=6)(Matrices)
