"""The Legendre polynomials' integrals against the two kernels of the memory term.

    power_moments:        J_j(δ) = ∫₀¹ (δ + 1 − τ)^(α−1) L_j(τ) dτ,  the paper's J_j^α(1 + δ)
    exponential_moments:  M_j(x) = ∫₀¹ exp(−x (1 − τ)) L_j(τ) dτ

Both take their arguments in the guarded arithmetic, or the second also as floats. They return a row
for each, with errors at round-off of its first entry. It holds floats, or balls for an operator.

Both are falling solutions of three-term recurrences, along which errors grow as the moments fall.
High precision pays for that with guard digits. Float64 does so only where they fall slowly.
Elsewhere it finds their ratios backward, by a continued fraction whose terms are all positive.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.bases.polynomials import legendre_norms
from workbench.kernels import COMPILED

if COMPILED:
    from workbench.kernels import tables as kernels

# In float64, a moment below e^−this times the first is far below round-off.
_NEGLIGIBLE = 42
# Moments that fall by less than e^this in all would need a long continued fraction.
_SLOW_FALL = 6
# Products with an argument up to this stay within the range of floats.
_HUGE = 1e300


def power_moments(arithmetic: Arithmetic, alpha: Fraction, delta: Array, count: int) -> Array:
    if arithmetic.guarded().is_compiled:
        return kernels.power_moments(alpha, delta, count)

    def forward(delta: Array) -> Array:
        exact = _with_room_to_lose(arithmetic, delta)
        with exact.context():
            a, given, j = exact.number(alpha), exact.array(delta), exact.array(range(count))
            # From further away, the kernel is constant on the step and only its size changes.
            delta = np.minimum(given, exact.number(1024 / exact.number(arithmetic.eps)))
            outer, inner = exact.power(1 + delta, a), exact.power(delta, a)
            x, first = 1 + 2 * delta, (outer - inner) / a
            second = x * first - 2 * (outer * (1 + delta) - inner * delta) / (a + 1)
            if (is_far := given > delta).any():
                first[is_far] *= exact.power(given[is_far] / delta[is_far], a - 1)
                second[is_far] = exact.number(0)
            terms = (2 * j + 1) / (j + 1 + a), (a - j) / (j + 1 + a)
            return _recur(arithmetic, x, first, second, *terms)

    def backward(gap: Array) -> Array:
        a, rest, rows = float(alpha), np.ones(len(gap)), np.zeros((count, len(gap)))
        reach = _NEGLIGIBLE / (2 * math.asinh(math.sqrt(gap.min())))
        for j in range(int(reach + min(count, reach)) // 2 + 1, 0, -1):
            rest = (4 * j + 2) * gap + (j + 1 + a) * rest  # it ends as 1 − J_j/J_{j−1}
            denominator = rest + (j - a)
            rest /= denominator
            if j < count:
                rows[j] = (j - a) / denominator
        rows[0] = (1 + gap) ** a * -np.expm1(-a * np.log1p(1 / gap)) / a
        rows[0] *= 1 + float(alpha - Fraction(a)) * np.log1p(gap)  # the power magnifies a's error
        return rows

    nearest = math.sinh(_SLOW_FALL / (2 * count)) ** 2
    return _both_ways(
        arithmetic, delta, count, forward, backward, lambda d: (nearest < d) & (d < _HUGE)
    )


def exponential_moments(arithmetic: Arithmetic, x: Array, count: int) -> Array:
    if arithmetic.guarded().is_compiled:
        return kernels.exponential_moments(x, count)

    def forward(x: Array) -> Array:
        exact = _with_room_to_lose(arithmetic, x)
        with exact.context():
            # A rate of zero is one below round-off, for which the formulas hold.
            x = np.maximum(exact.array(x), exact.number(arithmetic.eps) / 16)
            first, j = -exact.expm1(-x) / x, exact.array(range(count))
            second = (2 - (x + 2) * first) / x
            return _recur(arithmetic, -2 / x, first, second, 2 * j + 1, 0 * j + 1)

    def backward(x: Array) -> Array:
        ratio, rows = np.zeros(len(x)), np.zeros((count, len(x)))
        for j in range(int(math.sqrt(count**2 + _NEGLIGIBLE * x.max())) + 8, 0, -1):
            ratio = x / (4 * j + 2 + x * ratio)
            if j < count:
                rows[j] = ratio
        rows[0] = np.divide(-np.expm1(-x), x, out=np.ones(len(x)), where=x > 0)
        return rows

    return _both_ways(arithmetic, x, count, forward, backward, lambda x: x * _SLOW_FALL < count**2)


def _both_ways(
    arithmetic: Arithmetic,
    arguments: Array,
    count: int,
    forward: Callable[[Array], Array],
    backward: Callable[[Array], Array],
    falls_fast: Callable[[Array], Array],
) -> Array:
    """``backward`` takes floats, and gives the first moment and the ratios, in columns."""
    if arithmetic.digits is not None:
        return forward(arguments)
    floats = np.minimum(arguments.astype(float), _HUGE)
    moments, is_fast = np.empty((len(floats), count)), falls_fast(floats)
    if is_fast.any():
        norms = np.sqrt(np.arange(1, 2 * count, 2))
        moments[is_fast] = np.cumprod(backward(floats[is_fast]), axis=0).T * norms
    if not is_fast.all():
        moments[~is_fast] = forward(arithmetic.guarded().array(arguments[~is_fast]))
    return moments


def _with_room_to_lose(arithmetic: Arithmetic, arguments: Array) -> Arithmetic:
    """While a moment falls to round-off, the recurrence's error grows by as much.

    The formulas for the first two cancel by the square of an extreme argument.
    """
    octaves = [abs(e + m.bit_length()) for m, e in (x.mid().man_exp() for x in arguments)]
    extreme = min(int(max(octaves, default=0)) // 3, 3 * arithmetic.precision)
    return arithmetic.guarded(arithmetic.precision + 2 * extreme + 20)


def _recur(
    arithmetic: Arithmetic, z: Array, first: Array, second: Array, ups: Array, downs: Array
) -> Array:
    """y_{j+1} = ups[j]·z·y_j + downs[j]·y_{j−1}, times L_j(1), and zero from below round-off on."""
    fine, terms = arithmetic.guarded(), list(zip(ups[1:], downs[1:], strict=True))
    rows, least = [], fine.number(arithmetic.eps) / 1024
    for factor, before, current in zip(z, first, second, strict=True):
        row, negligible = [before], (before * least).mid()
        for up, down in terms:
            if not current.mid() > negligible:
                break
            row.append(current)
            before, current = current, factor * current * up + before * down
        rows.append(row)
    moments = fine.zeros((len(z), len(ups)))
    with fine.context():
        norms = legendre_norms(fine, len(ups))
        for padded, row in zip(moments, rows, strict=True):
            padded[: len(row)] = [y * norm for y, norm in zip(row, norms, strict=False)]
    return moments
