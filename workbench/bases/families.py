"""Families of s orthonormal functions on [0, 1], with their fractional integrals.

The memory term knows only Legendre polynomials. So a family also says how to write its functions
as Legendre series on one or two pieces of the step.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.arithmetic.cache import table_cache
from workbench.bases.moments import power_moments
from workbench.bases.polynomials import (
    Recurrence,
    gamma_of,
    gauss_legendre,
    legendre,
    legendre_at_nodes,
    legendre_edges,
    legendre_integrals,
    legendre_projection,
    substituted_series,
)
from workbench.bases.tanh_sinh import tanh_sinh
from workbench.kernels import COMPILED

if COMPILED:
    from workbench.kernels import tables as kernels

# A singularity one piece away lets a series converge like (3 + √8)^−n.
_DIGITS_PER_TERM = math.log10(3 + 8**0.5)
# Before it does, it has to follow each function's oscillations on half of the step.
_TERMS_EACH = 0.75


class Piece(NamedTuple):
    """A part of [0, 1], and the matrix from the coefficients γ to Legendre coefficients on it."""

    length: float
    #: From its end to that of the step.
    gap: float
    #: None stands for the identity.
    connection: Array | None


class Family(ABC):
    """P_0, …, P_{s−1}. All numbers here are in ``fine``, and all work is inside its context.

    From a kernel, integrals come as floats, and connections in a form that only ``fine.matmul``
    and ``fine.to_float`` take.
    """

    is_polynomial = False

    def __init__(self, arithmetic: Arithmetic, s: int) -> None:
        self.arithmetic, self.fine, self.s = arithmetic, arithmetic.guarded(), s
        #: The length of the Legendre series on each piece.
        self.terms = math.ceil(arithmetic.precision / _DIGITS_PER_TERM + _TERMS_EACH * s) + 2

    @abstractmethod
    def rule(self, k: int) -> tuple[Array, Array]:
        """k nodes and weights for the inner product."""

    @abstractmethod
    def measure(self, degree: int) -> tuple[Array, Array]:
        """A finer rule for the inner product, by which to check the family."""

    @abstractmethod
    def values(self, c: Array) -> Array:
        """P_j(c), with a row for each point."""

    @abstractmethod
    def integrals(self, alpha: Fraction, c: Array) -> Array:
        """I^α P_j(c), with a row for each point."""

    def at_nodes(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        """P and PᵀΩ, for a rule of its own."""
        values = self.values(nodes)
        return values, values.T * weights

    def at_edges(self) -> Array:
        """P_j(0) and P_j(1)."""
        return self.values(self.fine.array([0, 1]))

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """The two halves of the step, for functions that are singular at c = 0.

        On the second half they are smooth. On the first they are not, but the kernel is, seen from
        any later time: so only their projection on the polynomials enters the memory term.
        """
        first, second = self.halves()
        return Piece(0.5, 0.5, first), Piece(0.5, 0, second)

    def halves(self) -> tuple[Array, Array]:
        """The functions' Legendre coefficients on each half, with a column for each function."""
        raise NotImplementedError

    def history_integrals(self, alpha: Fraction, delta: Array) -> Array:
        """J_j^α(1 + δ), with a row for each δ."""
        fine, total = self.fine, self.fine.zeros((len(delta), self.s))
        for piece in self.pieces:
            length, gap = fine.number(piece.length), fine.number(piece.gap)
            moments = power_moments(self.arithmetic, alpha, (delta + gap) / length, self.terms)
            moments = fine.array(moments) * fine.power(length, fine.number(alpha))
            total += moments if piece.connection is None else fine.matmul(moments, piece.connection)
        return total


class PolynomialFamily(Family):
    """The polynomials of a recurrence, which is given as a function of the number of its terms."""

    is_polynomial = True

    def __init__(
        self,
        arithmetic: Arithmetic,
        s: int,
        recurrence: Callable[[Arithmetic, int], Recurrence],
        measure: Callable[[int], tuple[Array, Array]] | None,
    ) -> None:
        super().__init__(arithmetic, s)
        self._make_recurrence, self._measure = recurrence, measure
        self._recurrence, self.terms = recurrence(self.fine, s), s

    def rule(self, k: int) -> tuple[Array, Array]:
        if self._make_recurrence is legendre:
            return gauss_legendre(self.fine, k)
        return self._make_recurrence(self.fine, k).gauss(k)

    def at_nodes(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        if self._make_recurrence is legendre:
            return legendre_at_nodes(self.fine, self.s, len(nodes))
        return super().at_nodes(nodes, weights)

    def measure(self, degree: int) -> tuple[Array, Array]:
        # Without a weight, the recurrence itself defines the inner product.
        return self.rule(degree // 2 + 1) if self._measure is None else self._measure(degree)

    def values(self, c: Array) -> Array:
        return self._recurrence.values(c, self.s)

    def integrals(self, alpha: Fraction, c: Array) -> Array:
        connection = self.pieces[0].connection
        if connection is None and self.fine.is_compiled:
            return kernels.legendre_integrals(alpha, c, self.s)
        integrals = legendre_integrals(self.fine, alpha, c, self.s)
        return integrals if connection is None else self.fine.matmul(integrals, connection)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        connection = None
        if self._make_recurrence is not legendre:
            nodes, weighted = legendre_projection(self.fine, self.s)
            connection = self.fine.matmul(weighted, self.values(nodes))
            connection[np.tri(self.s, k=-1, dtype=bool)] = self.fine.number(0)
        return (Piece(1, 0, connection),)


class MuntzFamily(Family):
    """c^(−p) L_j(c^θ), which are orthonormal for the weight θ c^(θ−1+2p). Usually p is 0."""

    def __init__(
        self, arithmetic: Arithmetic, s: int, theta: Fraction, power: Fraction | int = 0
    ) -> None:
        super().__init__(arithmetic, s)
        self._theta, self._power = theta, power

    def rule(self, k: int) -> tuple[Array, Array]:
        return self._in_c(*gauss_legendre(self.fine, k))

    def measure(self, degree: int) -> tuple[Array, Array]:
        nodes, _, weights = tanh_sinh(self.fine, degree)
        return self._in_c(nodes, weights)

    def values(self, c: Array) -> Array:
        return self._polynomials(self.fine, c, -self._power)

    def at_nodes(self, nodes: Array, weights: Array) -> tuple[Array, Array]:
        values, projection = legendre_at_nodes(self.fine, self.s, len(nodes))
        if not self._power:
            return values, projection
        projection = self._times_power(projection.T, nodes, self._power).T
        return self._times_power(values, nodes, -self._power), projection

    def at_edges(self) -> Array:
        """Zeros stand for infinite values."""
        edges = legendre_edges(self.fine, self.s)
        return np.array([self.fine.zeros(self.s), edges[1]]) if self._power else edges

    def halves(self) -> tuple[Array, Array]:
        fine, terms, power = self.fine, self.terms, self._power
        if fine.is_compiled:
            return kernels.muntz_halves(self._theta, power, self.s, *gauss_legendre(fine, terms))
        middle = self.values(fine.array([0.5]))[0]
        first = substituted_series(fine, middle, fine.number(self._theta), terms, power)
        exact = fine.guarded(math.ceil(terms * _DIGITS_PER_TERM))
        with exact.context():
            starts, ends = self._polynomials(exact, exact.array([0.5, 1]), -power)
            theta = exact.number(self._theta)
            return first, substituted_series(exact, ends, theta, terms, power, starts)

    def integrals(self, alpha: Fraction, c: Array) -> Array:
        integrals = self.unrounded_integrals(alpha, c)
        return self.fine.to_float(integrals) if self.fine.is_compiled else integrals

    def unrounded_integrals(self, alpha: Fraction, c: Array) -> Array:
        """In the form of a connection."""
        reduced = _reduced_integrals(self.arithmetic, self, alpha)
        if self.fine.is_compiled:
            return kernels.muntz_integrals(alpha, self._theta, self._power, c, reduced)
        return self.fine.matmul(self._polynomials(self.fine, c, alpha - self._power), reduced)

    def _polynomials(self, fine: Arithmetic, c: Array, power: Fraction | int) -> Array:
        """c^power L_j(c^θ)."""
        u = fine.power(c, fine.number(self._theta))
        factors = fine.power(c, fine.number(power)) if power else None
        return legendre(fine, self.s).values(u, self.s, factors)

    def _in_c(self, u: Array, weights: Array) -> tuple[Array, Array]:
        c = self.fine.power(u, 1 / self.fine.number(self._theta))
        if self._power:
            weights = self._times_power(weights[:, None], c, 2 * self._power)[:, 0]
        return c, weights

    def _times_power(self, rows: Array, c: Array, power: Fraction | int) -> Array:
        return np.asarray(rows * self.fine.power(c, self.fine.number(power))[:, None])


@table_cache(float64=64, multiprecision=8)
def _reduced_integrals(arithmetic: Arithmetic, family: MuntzFamily, alpha: Fraction) -> Array:
    """The matrix R in I^α P_j(c) = c^(α−p) Σ_i L_i(u) R_ij, where u = c^θ.

    That sum is the mean of L_j(u·v) under a measure in v, whose moments are I^α P_j(1).
    The series of L_j(u·v) in u is linear in the L_j(v), so its mean follows from those moments.
    """
    fine = family.fine
    if fine.is_compiled:
        return kernels.reduced_integrals(alpha, *[piece.connection for piece in family.pieces])
    moments = family.history_integrals(alpha, fine.zeros(1))[0] / gamma_of(fine, alpha)
    return substituted_series(fine, moments, fine.number(1), family.s)
