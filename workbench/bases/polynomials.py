"""Orthonormal polynomials on [0, 1] from their three-term recurrence, and their Gauss rules."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.cache import table_cache
from workbench.kernels import COMPILED

if COMPILED:
    from workbench.kernels import tables as kernels

# An eigenvalue is good to this many digits at least, and each of Newton's steps doubles them.
_GUESS_DIGITS = 10
# Up to so many of Legendre's zeros, so many steps take Tricomi's estimate to round-off. That saves
# a first solve from loading LAPACK's eigensolver.
_MOST_ESTIMATED, _STEPS_FROM_ESTIMATE = 60, 5


def three_term(
    arithmetic: Arithmetic, c: Array, first: Array, centres: Array, ups: Array, downs: Array
) -> Array:
    """The y_j in ups[j]·y_{j+1} = (c − centres[j])·y_j − downs[j]·y_{j−1}, a row for each c."""
    if arithmetic.is_compiled:
        return kernels.three_term(c, first, centres, ups, downs)
    rows = arithmetic.zeros((len(centres) + 1, len(c)))
    rows[0], shifted = first, c
    for j, (centre, inverse, down) in enumerate(zip(centres, 1 / ups, downs, strict=True)):
        if j == 0 or centre != centres[j - 1]:
            shifted = c - centre
        rows[j + 1] = (shifted * rows[j] - rows[j - 1] * down) * inverse
    return arithmetic.array(rows).T


@dataclass(frozen=True)
class Recurrence:
    """spreads[j+1]·P_{j+1} = (c − centres[j])·P_j − spreads[j]·P_{j−1}, with P_0 = 1.

    These are the entries of the Jacobi matrix of a weight of mass 1; spreads[0] is 0.
    """

    arithmetic: Arithmetic
    centres: Array
    spreads: Array

    def values(self, c: Array, count: int, factors: Array | None = None) -> Array:
        """P_0, …, P_{count−1} at the points c, with a row for each, times its factor if given."""
        last = count - 1
        if factors is None:
            factors = np.full(len(c), self.arithmetic.number(1), object)
        terms = self.centres[:last], self.spreads[1:count], self.spreads[:last]
        return three_term(self.arithmetic, c, factors, *terms)

    def zeros(self, k: int) -> Array:
        """Those of P_k in float64, as the eigenvalues of the Jacobi matrix."""
        centres, spreads = map(self.arithmetic.to_float, (self.centres[:k], self.spreads[1:k]))
        return np.linalg.eigvalsh(np.diag(centres) + np.diag(spreads, -1))

    def gauss(self, k: int) -> tuple[Array, Array]:
        """The k nodes and weights. It needs k + 1 terms of the recurrence."""
        arithmetic = self.arithmetic
        nodes, steps = self.zeros(k), math.ceil(math.log2(arithmetic.precision / _GUESS_DIGITS))
        if arithmetic.is_compiled:
            return kernels.polished_rule(nodes, self.centres, self.spreads, steps + 1)
        nodes = arithmetic.array(nodes)
        for _ in range(steps):
            # At a root, P_k′ = Σ_{j<k} P_j² / (spreads[k]·P_{k−1}), by Christoffel and Darboux.
            P = self.values(nodes, k + 1)
            correction = P[:, k] * P[:, k - 1] * self.spreads[k] / _squares(P[:, :k])
            nodes = arithmetic.array(nodes - correction)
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
    return Recurrence(arithmetic, arithmetic.array(centres), arithmetic.sqrt(squares))


@table_cache(float64=64, multiprecision=16)
def legendre(arithmetic: Arithmetic, count: int) -> Recurrence:
    """The recurrence of L_j, the Legendre polynomials that are orthonormal on [0, 1]."""
    norms, j = legendre_norms(arithmetic, count + 1), np.arange(count + 1)
    spreads = j / (2 * norms * norms[j - 1])
    return Recurrence(arithmetic, arithmetic.zeros(count + 1) + 0.5, spreads)


@table_cache(float64=64, multiprecision=16)
def legendre_norms(arithmetic: Arithmetic, count: int) -> Array:
    """L_j(1) = √(2j + 1)."""
    return np.asarray(arithmetic.sqrt(arithmetic.array(range(1, 2 * count, 2))))


@table_cache(float64=64, multiprecision=16)
def legendre_edges(arithmetic: Arithmetic, count: int) -> Array:
    """L_j(0) and L_j(1)."""
    norms = legendre_norms(arithmetic, count)
    return np.array([[-norm if j % 2 else norm for j, norm in enumerate(norms)], norms])


@table_cache(float64=64, multiprecision=16)
def gauss_legendre(arithmetic: Arithmetic, k: int) -> tuple[Array, Array]:
    if arithmetic.is_compiled:
        if k > _MOST_ESTIMATED:
            return legendre(arithmetic, k).gauss(k)
        return kernels.gauss_legendre(k, _STEPS_FROM_ESTIMATE)
    from flint import arb

    roots, weights = np.array([arb.legendre_p_root(k, n, weight=True) for n in range(k)]).T
    return arithmetic.array((1 - roots) / 2), arithmetic.array(weights / 2)


@table_cache(float64=32, multiprecision=8)
def legendre_at_nodes(arithmetic: Arithmetic, count: int, k: int) -> tuple[Array, Array]:
    """L_j at k Gauss nodes, and the matrix that turns values at them into coefficients."""
    nodes, weights = gauss_legendre(arithmetic, k)
    values = legendre(arithmetic, count).values(nodes, count)
    return values, values.T * weights


def legendre_projection(arithmetic: Arithmetic, count: int) -> tuple[Array, Array]:
    """The nodes and that matrix, for as many nodes as coefficients."""
    return gauss_legendre(arithmetic, count)[0], legendre_at_nodes(arithmetic, count, count)[1]


def legendre_integrals(arithmetic: Arithmetic, alpha: Fraction, c: Array, count: int) -> Array:
    """I^α L_j(c) = √(2j+1) · j!/Γ(j+α+1) · c^α · P̄_j^(−α,α)(2c − 1), with a row for each point."""
    a = arithmetic.number(alpha)
    first = arithmetic.power(c, a) / (gamma_of(arithmetic, alpha) * a)
    return three_term(arithmetic, c, first, *_integrals_recurrence(arithmetic, alpha, count))


@table_cache(float64=64, multiprecision=8)
def _integrals_recurrence(
    arithmetic: Arithmetic, alpha: Fraction, count: int
) -> tuple[Array, Array, Array]:
    a, j, plain = arithmetic.number(alpha), np.arange(1, count), legendre(arithmetic, count)
    spreads, centres = plain.spreads[1:count], plain.centres[: count - 1].copy()
    centres[:1] = (1 + a) / 2
    shifts = spreads * a / j
    return centres, spreads + shifts, np.append(plain.spreads[0], spreads - shifts)[:-1]


@table_cache(float64=64, multiprecision=8)
def gamma_of(arithmetic: Arithmetic, alpha: Fraction) -> Number:
    return arithmetic.gamma(arithmetic.number(alpha))


def substituted_series(
    arithmetic: Arithmetic,
    ends: Array,
    theta: Number,
    terms: int,
    power: Fraction | int = 0,
    starts: Array | None = None,
) -> Array:
    """The Legendre coefficients C_nj, for n < terms, of g_j = c^(−p) L_j(c^θ) on some [0, h].

    They are linear in ``ends``, the g_j(h). With b_j = L_j(1), the operator c·d/dc takes g_j to
    (θj − p) g_j + θ b_j Σ_{i<j} b_i g_i. So by parts,
    (n + 1 − p + θj) C_nj = b_n (g_j(h) − Σ_{m<n} b_m C_mj) − θ b_j Σ_{i<j} b_i C_ni.
    For θ ≤ 1, errors grow no faster along this recurrence than the indices do.

    With ``starts``, the g_j(h/2), the series are those on [h/2, h]. Then the bracket gains
    g_j(h) − (−1)^n g_j(h/2) − 2 Σ b_m C_mj over the odd n − m > 0, and errors grow as fast as the
    series converge.
    """
    s, offset = len(ends), arithmetic.number(1 - power)
    if arithmetic.is_compiled:
        assert starts is None
        return kernels.substituted_series(ends, theta, offset, terms)
    norms = legendre_norms(arithmetic, max(s, terms))
    columns = [(b, b * theta, theta * j + offset) for j, b in enumerate(norms[:s])]
    # The brackets for this n and for the next, where those differ.
    rests, later = (ends, None) if starts is None else (2 * ends - starts, 2 * ends + starts)
    series = arithmetic.zeros((terms, s))
    for n, (norm, index) in enumerate(zip(norms, arithmetic.array(range(terms)), strict=False)):
        row, total = [], index * 0
        for (b, scaled, slope), rest in zip(columns, norm * rests, strict=True):
            row.append(entry := (rest - scaled * total).mid() / (slope + index))
            total += b * entry
        series[n] = row
        rests = rests - series[n] * norm
        if later is not None:
            rests, later = later - series[n] * (3 * norm), rests
    return series
