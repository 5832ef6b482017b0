"""The tables of a basis for a set of orders, which all systems of those orders share."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from operator import sub
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Operator
from workbench.arithmetic.cache import table_cache
from workbench.bases.basis import Basis
from workbench.bases.families import Family
from workbench.bases.tables import Abscissae, quadrature


class Nodes:
    """The nodes of some families, and PᵀΩ for each. None of it depends on the order.

    The nodes are those of all families together, and each one's PᵀΩ is zero outside its own.
    """

    def __init__(self, arithmetic: Arithmetic, families: tuple[Family, ...], k: int) -> None:
        self._arithmetic, self._families, fine = arithmetic, families, arithmetic.guarded()
        rules = [quadrature(arithmetic, family, k) for family in dict.fromkeys(families)]
        if len(rules) == 1:
            self.abscissae, projections = rules[0].abscissae, [rules[0].projection]
        else:
            nodes = [rule.nodes for rule in rules]
            self.abscissae = Abscissae(np.concatenate([*nodes, fine.array([1])]), True)
            projections = [fine.zeros((family.s, k * len(rules))) for family in families]
            for family, projection in zip(families, projections, strict=True):
                n = [rule.family for rule in rules].index(family)
                projection[:, n * k : (n + 1) * k] = rules[n].projection
        self.projection_operators, self.projections = _both_forms(arithmetic, projections)
        self.with_ends = arithmetic.array(np.concatenate([[fine.number(0)], self.abscissae.values]))
        c = sorted(arithmetic.to_float(self.with_ends).tolist())
        #: The longest stretch of a step on which f is not seen, and those at its two ends.
        self.widest_gap, self.edge_gaps = max(map(sub, c[1:], c)), (c[1], 1 - c[-2])

    @cached_property
    def edge_operators(self) -> list[Operator]:
        families = self._families[: len(self.projections)]
        with self._arithmetic.guarded().context():
            return [self._arithmetic.operator(family.at_edges()) for family in families]


_nodes_for = table_cache(float64=64, multiprecision=6)(Nodes)


def _both_forms(arithmetic: Arithmetic, tables: list[Array]) -> tuple[list[Operator], list[Any]]:
    """Tables of the guarded arithmetic as operators, and as floats."""
    operators = [arithmetic.operator(table) for table in tables]
    if arithmetic.digits is None:
        return operators, operators
    return operators, [arithmetic.guarded().to_float(table) for table in tables]


class Matrices:
    """PᵀΩ and I for each order. Orders that share their functions share one PᵀΩ."""

    def __init__(
        self, arithmetic: Arithmetic, basis: Basis, orders: tuple[Fraction, ...], s: int, k: int
    ) -> None:
        with arithmetic.guarded().context():
            self.families = families = [basis._family(arithmetic, order, s) for order in orders]
            self._nodes = nodes = _nodes_for(arithmetic, tuple(families), k)
            points = nodes.abscissae.values
            tables = [f.integrals(a, points) for f, a in zip(families, orders, strict=True)]
        self.orders, self.abscissae = orders, nodes.abscissae
        self.widest_gap, self.edge_gaps = nodes.widest_gap, nodes.edge_gaps
        self.nodes_and_ends, self.nodes = nodes.with_ends, nodes.with_ends[1:-1]
        self.projection_operators = nodes.projection_operators
        #: With a last row for c = 1.
        self.integral_operators, self._integrals = _both_forms(arithmetic, tables)

    @cached_property
    def in_float64(self) -> tuple[Array, Array]:
        """The stacks of PᵀΩ and of I, for Newton's matrix and the global error."""
        return np.array(self._nodes.projections), np.array(self._integrals)

    @property
    def edge_operators(self) -> list[Operator]:
        """P_j(0) and P_j(1), or zeros where they are infinite."""
        return self._nodes.edge_operators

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
