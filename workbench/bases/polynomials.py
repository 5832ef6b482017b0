"""Orthonormal polynomials on [0, 1] from their three-term recurrence, and their Gauss rules."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.cache import table_cache

# An eigenvalue is good to this many digits at least, and each of Newton's steps doubles them.
_GUESS_DIGITS = 10


@dataclass(frozen=True)
class Recurrence:
    """spreads[j+1]·P_{j+1} = (c − centres[j])·P_j − spreads[j]·P_{j−1}, with P_0 = 1.

    These are the entries of the Jacobi matrix of a weight of mass 1; spreads[0] is 0.
    """

    arithmetic: Arithmetic
    centres: Array
    spreads: Array

    def values(self, c: Array, count: int) -> Array:
        """P_0, …, P_{count−1} at the points c, with a row for each point."""
        rows = self.arithmetic.zeros((count, len(c)))
        rows[0] += 1
        for j in range(count - 1):
            above = (c - self.centres[j]) * rows[j] - rows[j - 1] * self.spreads[j]
            rows[j + 1] = above / self.spreads[j + 1]
        return rows.T

    def zeros(self, k: int) -> Array:
        """Those of P_k in float64, as the eigenvalues of the Jacobi matrix."""
        centres, spreads = map(self.arithmetic.to_float, (self.centres[:k], self.spreads[1:k]))
        return np.linalg.eigvalsh(np.diag(centres) + np.diag(spreads, -1))

    def gauss(self, k: int) -> tuple[Array, Array]:
        """The k nodes and weights. It needs k + 1 terms of the recurrence."""
        arithmetic = self.arithmetic
        nodes = arithmetic.array(self.zeros(k))
        for _ in range(math.ceil(math.log2(arithmetic.precision / _GUESS_DIGITS))):
            # At a root, P_k′ = Σ_{j<k} P_j² / (spreads[k]·P_{k−1}), by Christoffel and Darboux.
            P = self.values(nodes, k + 1)
            nodes = nodes - P[:, k] * P[:, k - 1] * self.spreads[k] / _squares(P[:, :k])
        # Unlike the eigenvectors, Christoffel's function gives small weights all their digits.
        return nodes, 1 / _squares(self.values(nodes, k))


def _squares(values: Array) -> Array:
    return np.asarray((values * values).sum(axis=1))


def jacobi_recurrence(arithmetic: Arithmetic, a: Fraction, b: Fraction, count: int) -> Recurrence:
    """That for the weight (1 − c)^a c^b."""
    # The offsets from −1 are formed exactly: the paper's a + 1 is α, which may be tiny.
    p, q = arithmetic.number(a + 1), arithmetic.number(b + 1)
    j = arithmetic.array(np.arange(count + 1))
    n = 2 * j - 2 + p + q
    centres, squares = arithmetic.zeros(count + 1), arithmetic.zeros(count + 1)
    centres[0] = q / (p + q)
    centres[1:] = (1 + arithmetic.number(b * b - a * a) / (n[1:] * (n[1:] + 2))) / 2
    squares[1] = p * q / ((p + q) ** 2 * (p + q + 1))
    j, n = j[2:], n[2:]
    squares[2:] = j * (j - 1 + p) * (j - 1 + q) * (j - 2 + p + q) / (n * n * (n * n - 1))
    return Recurrence(arithmetic, centres, arithmetic.sqrt(squares))


@table_cache(float64=64, multiprecision=16)
def legendre(arithmetic: Arithmetic, count: int) -> Recurrence:
    """The recurrence of L_j, the Legendre polynomials that are orthonormal on [0, 1]."""
    return jacobi_recurrence(arithmetic, Fraction(0), Fraction(0), count)


@table_cache(float64=64, multiprecision=16)
def gauss_legendre(arithmetic: Arithmetic, k: int) -> tuple[Array, Array]:
    return legendre(arithmetic, k).gauss(k)


@table_cache(float64=32, multiprecision=8)
def legendre_projection(arithmetic: Arithmetic, count: int) -> tuple[Array, Array]:
    """Gauss nodes, and the matrix that turns values at them into Legendre coefficients."""
    nodes, weights = gauss_legendre(arithmetic, count)
    return nodes, legendre(arithmetic, count).values(nodes, count).T * weights


def legendre_norms(arithmetic: Arithmetic, count: int) -> Array:
    """L_j(1) = √(2j + 1)."""
    return np.asarray(arithmetic.sqrt(arithmetic.array(2 * np.arange(count) + 1)))


def legendre_integrals(arithmetic: Arithmetic, alpha: Number, c: Array, count: int) -> Array:
    """I^α L_j(c) = √(2j+1) · j!/Γ(j+α+1) · c^α · P̄_j^(−α,α)(2c − 1), with a row for each point."""
    x = 2 * c - 1
    rows = arithmetic.zeros((count + 1, len(c)))
    rows[0] = arithmetic.power(c, alpha) / arithmetic.gamma(alpha + 1)
    rows[1] = rows[0] * (x - alpha) / (1 + alpha)
    for j in range(1, count - 1):
        rows[j + 1] = (x * rows[j] * (2 * j + 1) - rows[j - 1] * (j - alpha)) / (j + 1 + alpha)
    return np.asarray(rows[:count].T * legendre_norms(arithmetic, count))
