"""The rates and weights of the sum of exponentials, and its matrices for each step size."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, Operator
from workbench.arithmetic.cache import table_cache
from workbench.bases.moments import exponential_moments, power_moments
from workbench.bases.polynomials import gamma_of, gauss_legendre
from workbench.bases.tables import Abscissae
from workbench.kernels import COMPILED

if COMPILED:
    from workbench.kernels import tables as kernels

# Each squaring costs one of the guarded arithmetic's 33 extra bits.
_MOST_SQUARINGS = 24


def near(
    arithmetic: Arithmetic, alpha: Fraction, points: Abscissae, ratio: Number, terms: int
) -> Operator:
    fine = arithmetic.guarded()
    with fine.context():
        delta = points.values * fine.number(ratio)
    return arithmetic.operator(power_moments(arithmetic, alpha, delta, terms))


def far(arithmetic: Arithmetic, points: Abscissae, h: Number, modes: int) -> Operator:
    """e^(−λch), with a row for each point c and a column for each rate λ."""
    if arithmetic.digits is None:
        return np.asarray(np.exp(points.floats[:, None] * (_rates(arithmetic, modes) * -h)))
    fine, octave = arithmetic.guarded(), _density(arithmetic)
    with fine.context():
        rates, times = fine.array(_rates(arithmetic, modes)), points.values * fine.number(-h)
        columns: list[Array] = []
        for n, rate in enumerate(rates):
            # A square costs a tenth of an exponential.
            level = (n - _slow_count(arithmetic)) // octave
            is_double = level > 0 and level % _MOST_SQUARINGS
            columns.append(np.square(columns[-octave]) if is_double else fine.exp(times * rate))
        return arithmetic.operator(np.array(columns).T)


kept_near = table_cache(float64=1024, multiprecision=32)(near)
kept_far = table_cache(float64=1024, multiprecision=24)(far)


@table_cache(float64=1024, multiprecision=24)
def absorption(arithmetic: Arithmetic, h: Number, modes: int, terms: int) -> Operator:
    """From the Legendre series on a piece to its share of the state at the piece's end."""
    if arithmetic.digits is None:
        return np.asarray(exponential_moments(arithmetic, _rates(arithmetic, modes) * h, terms) * h)
    fine, slow, octave = arithmetic.guarded(), _slow_count(arithmetic), _density(arithmetic)
    blocks = [_moments(arithmetic, h, 0, slow, terms)]
    for level in range(math.ceil((modes - slow) / octave)):
        blocks.append(_moments(arithmetic, h * 2**level, slow, slow + octave, terms))
    with fine.context():
        return arithmetic.operator(np.concatenate(blocks)[:modes] * fine.number(h))


@table_cache(float64=0, multiprecision=128)
def _moments(arithmetic: Arithmetic, h: Number, first: int, last: int, terms: int) -> Array:
    """For some of the rates. Each octave of them on a step is the one below on a double step."""
    fine = arithmetic.guarded()
    with fine.context():
        x = fine.array(_rates(arithmetic, last)[first:]) * fine.number(h)
        return exponential_moments(arithmetic, x, terms)


@table_cache(float64=1024, multiprecision=64)
def losses(arithmetic: Arithmetic, h: Number) -> Array:
    """e^(−λh) − 1 as a packed column, for the rates that survive a time h."""
    fastest = float(arithmetic.log(_decades(arithmetic) * math.log(10) / h)) / math.log(2)
    modes = _slow_count(arithmetic) + math.ceil(fastest * _density(arithmetic))
    return np.asarray(arithmetic.pack(arithmetic.expm1(_rates(arithmetic, modes) * -h))[:, None])


def kernel_sum(
    arithmetic: Arithmetic, alpha: Fraction, shortest: Number, longest: Number
) -> tuple[Array, Array]:
    """Rates and weights with t^(α−1)/Γ(α) = Σ w·e^(−λt), from the shortest t to the longest."""
    modes = len(losses(arithmetic, shortest / longest))
    scale = arithmetic.power(longest, arithmetic.number(alpha)) / longest
    all_weights = arithmetic.array(weights(arithmetic, alpha, rounded_up(modes)))
    return arithmetic.array(_rates(arithmetic, modes)) / longest, all_weights[:modes] * scale


def _decades(arithmetic: Arithmetic) -> int:
    """The accuracy of the sum, as a power of ten."""
    return arithmetic.precision + 1


@cache
def _density(arithmetic: Arithmetic) -> int:
    """Rates in each octave. The trapezoidal rule's error is about exp(−π²/spacing)."""
    return math.ceil(math.log(2) * _decades(arithmetic) * math.log(10) / math.pi**2)


@cache
def _slow_count(arithmetic: Arithmetic) -> int:
    """The nodes that interpolate e^(−λ) on [0, 1] to round-off: the error is 2/(4^q q!)."""
    q = 1
    while q * math.log(4) + math.lgamma(q + 1) < _decades(arithmetic) * math.log(10):
        q += 1
    return q


def rounded_up(modes: int) -> int:
    return 1 << (modes - 1).bit_length()


def _rates(arithmetic: Arithmetic, modes: int) -> Array:
    return _all_rates(arithmetic, rounded_up(modes))[:modes]


@table_cache(float64=16, multiprecision=8)
def _all_rates(arithmetic: Arithmetic, modes: int) -> Array:
    """The few rates below 1 that stand in for all those up to 1, and then 2^(l/density)."""
    fine, slow = arithmetic.guarded(), _slow_count(arithmetic)
    with fine.context():
        octave = _density(arithmetic)
        steps = arithmetic.array(fine.number(2) ** (fine.array(range(1, octave + 1)) / octave))
        slow_rates = arithmetic.array(gauss_legendre(fine, slow)[0])
    doublings = arithmetic.number(2) ** np.arange(modes // octave + 1)
    return np.append(slow_rates, np.outer(doublings, steps))[:modes]


@table_cache(float64=64, multiprecision=8)
def weights(arithmetic: Arithmetic, alpha: Fraction, modes: int) -> Array:
    """The trapezoidal weights. The infinitely many rates up to 1 are replaced by the slow ones.

    On them e^(−λt) is a polynomial in λ to round-off, so it is enough to match the moments
    Σ w λ^p, which are geometric series. That keeps the count small as α nears 1.
    """
    fine, slow = arithmetic.guarded(), _slow_count(arithmetic)
    rates = _rates(arithmetic, modes)
    if fine.is_compiled:
        return kernels.weights(alpha, 1 - alpha, rates, slow, _density(arithmetic))
    with fine.context():
        rest = fine.number(1 - alpha)
        spacing = fine.log(fine.number(2)) / _density(arithmetic)
        factor = spacing / (gamma_of(fine, alpha) * fine.gamma(rest))
        moments = factor / -fine.expm1(-(fine.array(np.arange(slow)) + rest) * spacing)
        fast = fine.power(fine.array(rates[slow:]), rest) * factor
        moments, fast = arithmetic.array(moments), arithmetic.array(fast)
    return np.append(arithmetic.solve(_slow_powers(arithmetic), moments[:, None]), fast)


@table_cache(float64=1, multiprecision=4)
def _slow_powers(arithmetic: Arithmetic) -> Array:
    slow = _slow_count(arithmetic)
    return np.asarray(arithmetic.pack(_rates(arithmetic, slow)) ** np.arange(slow)[:, None])
