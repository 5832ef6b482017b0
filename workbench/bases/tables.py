"""The method's own numbers, for one basis, order, s, k and precision."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, Operator
from workbench.arithmetic.cache import table_cache
from workbench.arithmetic.exact import exact_real, show
from workbench.bases.families import Family
from workbench.errors import ProblemError


@dataclass(frozen=True, eq=False)
class Abscissae:
    """Points c of [0, 1] in the guarded arithmetic, whose range holds even the tiniest nodes."""

    values: Array
    #: Whether the same object will come again, so that what is computed for it is worth keeping.
    recurring: bool = False

    @cached_property
    def floats(self) -> Array:
        return self.values.astype(float)


class Quadrature:
    """A family with a k-point rule: all that does not depend on the order of the integrals."""

    def __init__(self, family: Family, k: int) -> None:
        self.family, fine = family, family.fine
        #: These four are in the guarded arithmetic.
        self.nodes, self.weights = nodes, weights = family.rule(k)
        self.values, self.projection = family.at_nodes(nodes, weights)
        #: The nodes, and then 1.
        self.abscissae = Abscissae(np.concatenate([nodes, [fine.number(1)]]), recurring=True)


@table_cache(float64=64, multiprecision=8)
def quadrature(arithmetic: Arithmetic, family: Family, k: int) -> Quadrature:
    return Quadrature(family, k)


@table_cache(float64=64, multiprecision=8)
def connections(arithmetic: Arithmetic, family: Family) -> list[tuple[Number, Operator | None]]:
    """For each of a family's pieces, its length and its connection in the working arithmetic."""
    fine = family.fine
    prepared = fine.to_float if fine.is_compiled else arithmetic.operator
    with fine.context():
        pieces = [(arithmetic.number(piece.length), piece.connection) for piece in family.pieces]
    return [(h, None if m is None else prepared(m)) for h, m in pieces]


class Tables:
    """What ``basis.tables`` returns. Arrays hold floats, or mpmath numbers.

    Attributes:
        nodes: the quadrature's c_i, of shape (k,).
        weights: its b_i, which add up to 1.
        P: P_j(c_i), of shape (k, s).
        I: I^α P_j(c_i), of shape (k, s).
        projection: from values at the nodes to coefficients, of shape (s, k). It is PᵀΩ, or least
            squares for a list of functions.

    The functions take a number and return shape (s,), or take an array and add that axis to it.
    """

    def __init__(self, rule: Quadrature, alpha: Fraction) -> None:
        self._rule, self._family = rule, rule.family
        self.alpha, self.s, self.k = alpha, rule.family.s, len(rule.nodes)
        self.digits = rule.family.arithmetic.digits
        self.nodes, self.weights, self.P, self.projection = _rounded(rule.family.arithmetic, rule)

    @cached_property
    def I(self) -> Array:  # noqa: E743
        with self._family.fine.context():
            integrals = self._family.integrals(self.alpha, self._rule.nodes)
            return _frozen(self._family.arithmetic, integrals)

    def values(self, c: Any) -> Array:
        """P_j(c), for c in [0, 1]."""
        return self._evaluate(self._family.values, c, "c", 0, 1)

    def integrals(self, c: Any) -> Array:
        """I^α P_j(c), for c in [0, 1]."""
        return self._evaluate(lambda c: self._family.integrals(self.alpha, c), c, "c", 0, 1)

    def J(self, x: Any) -> Array:
        """J_j^α(x) = ∫₀¹ (x − τ)^(α−1) P_j(τ) dτ, for x ≥ 1."""
        return self._evaluate(lambda d: self._family.history_integrals(self.alpha, d), x, "x", 1)

    def _evaluate(
        self,
        function: Callable[[Array], Array],
        points: Any,
        name: str,
        start: int,
        end: int | None = None,
    ) -> Array:
        """Call ``function`` on the points' distances from ``start``, which are formed exactly."""
        given = np.asarray(points, dtype=object)
        exact = [exact_real(point, name) for point in given.flat]
        for point in exact:
            if point < start or (end is not None and point > end):
                allowed = f"at least {start}" if end is None else f"in [{start}, {end}]"
                raise ProblemError(f"{name} must be {allowed}, but it is {show(point)}.")
        fine = self._family.fine
        with fine.context():
            rows = function(fine.array([point - start for point in exact]))
            return self._family.arithmetic.array(rows).reshape(*given.shape, self.s)

    def __repr__(self) -> str:
        return f"Tables(alpha={show(self.alpha)}, s={self.s}, k={self.k}, digits={self.digits})"


@table_cache(float64=64, multiprecision=8)
def _rounded(arithmetic: Arithmetic, rule: Quadrature) -> list[Array]:
    return [
        _frozen(arithmetic, x) for x in (rule.nodes, rule.weights, rule.values, rule.projection)
    ]


def _frozen(arithmetic: Arithmetic, values: Array) -> Array:
    """Rounded and read-only, because the caches hand the same array to every caller."""
    rounded = np.ascontiguousarray(arithmetic.array(values))
    rounded.flags.writeable = False
    return rounded
