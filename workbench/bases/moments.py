"""The Legendre polynomials' integrals against the two kernels of the memory term.

    power_moments:        J_j(δ) = ∫₀¹ (δ + 1 − τ)^(α−1) L_j(τ) dτ,  the paper's J_j^α(1 + δ)
    exponential_moments:  M_j(x) = ∫₀¹ exp(−x (1 − τ)) L_j(τ) dτ

Both take their arguments in the guarded arithmetic, and return a row for each of them, with errors
at round-off of the row's first entry. Both obey three-term recurrences that lose digits fast. High
precision pays for that with guard digits; float64 cannot, and integrates numerically.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from workbench.arithmetic import FLOAT64, Arithmetic, Array
from workbench.arithmetic.cache import table_cache
from workbench.bases.polynomials import gauss_legendre, legendre, legendre_norms

# From these δ on, one Gauss rule serves; the farther the singularity, the fewer points it needs.
_FAR = (0.5, 4.0, 64.0)
# After this many halvings toward τ = 1, every L_j is constant to round-off on what is left.
_DEEPEST = 64
_DEPTHS = (6, 12, 24, _DEEPEST)
# One Gauss panel of _PANEL_POINTS more than the degree needs integrates exp(−x) to x = 8, and a
# power whose singularity lies half a panel away.
_PANEL_POINTS = 17
_GENTLE_RATE = 8.0
# Rows times points in one product, so that a long history needs no large temporary.
_BATCH = 2**17


def power_moments(arithmetic: Arithmetic, alpha: Fraction, delta: Array, count: int) -> Array:
    if arithmetic.digits is None and not delta.any():
        return np.tile(_power_at_the_end(alpha, count), (len(delta), 1))
    if arithmetic.digits is None:
        return _power_by_quadrature(alpha, delta, count)
    exact = _with_room_to_lose(arithmetic, delta)
    with exact.context():
        a, delta = exact.number(alpha), exact.array(delta)
        outer, inner = exact.power(1 + delta, a), exact.power(delta, a)
        x = 1 + 2 * delta
        first = (outer - inner) / a
        second = x * first - 2 * (outer * (1 + delta) - inner * delta) / (a + 1)

        def advance(j: int, current: Array, before: Array) -> Array:
            return np.asarray((x * current * (2 * j + 1) - before * (j - a)) / (j + 1 + a))

        return arithmetic.array(_recur(arithmetic, exact, first, second, advance, count))


def exponential_moments(arithmetic: Arithmetic, x: Array, count: int) -> Array:
    if arithmetic.digits is None:
        return _exponential_by_quadrature(x.astype(float), count)
    exact = _with_room_to_lose(arithmetic, x)
    with exact.context():
        # A rate of zero is one below round-off, for which the formulas hold.
        x = np.maximum(exact.array(x), exact.number(arithmetic.eps) / 16)
        first = -exact.expm1(-x) / x
        second = (1 + exact.exp(-x) - 2 * first) / x

        def advance(j: int, current: Array, before: Array) -> Array:
            return np.asarray(before - current * (4 * j + 2) / x)

        return arithmetic.array(_recur(arithmetic, exact, first, second, advance, count))


def _with_room_to_lose(arithmetic: Arithmetic, arguments: Array) -> Arithmetic:
    """While a moment falls to round-off, the recurrence's error grows by as much."""
    decades = max((abs(x.as_mantissa_exp()[1] + x.precision) for x in arguments if x), default=0)
    extreme = min(int(decades * math.log10(2)), 3 * arithmetic.precision)
    return arithmetic.guarded(2 * arithmetic.precision + 2 * extreme + 20)


def _recur(
    arithmetic: Arithmetic,
    exact: Arithmetic,
    first: Array,
    second: Array,
    advance: Callable[[int, Array, Array], Array],
    count: int,
) -> Array:
    """Run a recurrence whose solution falls steadily, and set it to zero below round-off."""
    rows = exact.zeros((count + 1, len(first)))
    rows[0], rows[1] = first, second
    negligible = first * exact.number(arithmetic.eps) / 1024
    alive = np.ones(len(first), bool)
    for j in range(1, count):
        alive &= rows[j] > negligible
        rows[j, ~alive] = rows[count, 0] * 0
        if j == count - 1 or not alive.any():
            break
        rows[j + 1] = advance(j, rows[j], rows[j - 1])
    return np.asarray(rows[:count].T * legendre_norms(exact, count))


def _power_at_the_end(alpha: Fraction, count: int) -> Array:
    """J_j(0) = Γ(α)·I^α L_j(1), where each is (j − α)/(j + α) times the one before."""
    fine = FLOAT64.guarded()
    a, j = fine.number(alpha), fine.array(np.arange(1, count))
    products = np.cumprod(np.append(1 / a, (j - a) / (j + a)))
    return np.asarray(products * legendre_norms(fine, count), dtype=float)


def _power_by_quadrature(alpha: Fraction, exact_delta: Array, count: int) -> Array:
    delta, exponent = exact_delta.astype(float), float(alpha - 1)
    moments = np.empty((len(delta), count))
    tiers = np.searchsorted(_FAR, delta, side="right")
    for tier in np.flatnonzero(np.bincount(tiers)):
        rows = np.flatnonzero(tiers == tier)
        if tier:
            rest, weighted = _far_rule(FLOAT64, count, _FAR[tier - 1])
        else:
            depth = math.ceil(-math.log2(max(2 * delta[rows].min(), 1e-300)))
            rest, weighted = _halved_rule(count, depth)
        for first in range(0, len(rows), size := 1 + _BATCH // len(rest)):
            batch = rows[first : first + size]
            moments[batch] = (delta[batch, None] + rest) ** exponent @ weighted
        if not tier and depth > _DEPTHS[-2]:
            a, near = np.longdouble(float(alpha)), exact_delta[rows]
            sliver = ((near + 2.0**-_DEEPEST) ** a - near**a) / a
            moments[rows] += np.outer(sliver, legendre_norms(FLOAT64, count))
    return moments


def _exponential_by_quadrature(x: Array, count: int) -> Array:
    depth = math.ceil(math.log2(max(x.max() / _GENTLE_RATE, 1)))
    rest, weighted = _halved_rule(count, depth)
    moments = np.exp(np.outer(-x, rest)) @ weighted
    if depth > _DEPTHS[-2]:
        sliver = np.where(x > 0, -np.expm1(-x * 2.0**-_DEEPEST) / x, 0)
        moments += np.outer(sliver, legendre_norms(FLOAT64, count))
    return np.asarray(moments)


@table_cache(float64=128, multiprecision=0)
def _far_rule(arithmetic: Arithmetic, count: int, delta: float) -> tuple[Array, Array]:
    """The kernel is a polynomial of degree 17/log₁₀ρ, where ρ belongs to its Bernstein ellipse."""
    degree = 17 * math.log(10) / (2 * math.asinh(math.sqrt(delta)))
    return _rule(count, math.ceil((count + degree) / 2) + 1, [1.0, 0.0])


def _halved_rule(count: int, depth: int) -> tuple[Array, Array]:
    """Panels that halve at least ``depth`` times toward τ = 1. The deepest leaves a sliver out."""
    return _rule_of_depth(FLOAT64, count, next(d for d in _DEPTHS if d >= min(depth, _DEEPEST)))


@table_cache(float64=64, multiprecision=0)
def _rule_of_depth(arithmetic: Arithmetic, count: int, depth: int) -> tuple[Array, Array]:
    edges = [2.0**-level for level in range(depth + 1)] + [0.0] * (depth < _DEEPEST)
    return _rule(count, count // 2 + _PANEL_POINTS, edges)


def _rule(count: int, points: int, edges: list[float]) -> tuple[Array, Array]:
    """The values of 1 − τ at Gauss nodes between some falling values of it, and weight·L_j(τ)."""
    fine = FLOAT64.guarded()
    # Few different rules are computed if their sizes are rounded up.
    nodes, weights = gauss_legendre(fine, -(-points // 8) * 8)
    widths = -np.diff(edges)
    rest = (np.array(edges[1:])[:, None] + np.outer(widths, nodes)).ravel()
    weighted = legendre(fine, count).values(1 - rest, count).T * np.outer(widths, weights).ravel()
    # Summed from the smallest panel up, no term is lost beside a large partial sum.
    order = np.argsort(rest)
    return rest[order].astype(float), np.ascontiguousarray(weighted.T[order], float)
