"""What the Mittag-Leffler functions share: sums of balls, and the search for a precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import flint
from flint import acb, arb

from workbench.arithmetic.exact import Exact, ExactComplex, show
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError

Ball: TypeAlias = Any  # an arb or an acb

# Horner's rule widens a complex ball by up to half a bit a term, so sums go in short blocks.
BLOCK = 32
# What one block loses, and as much again for the number of blocks and mild cancellation.
GUARD_BITS = 32
# Precisions are multiples of this, so that neighbouring points share their coefficients.
BIT_STEP = 32
# Five times the most digits that can be asked for. Only an astronomical exponent needs more.
MOST_BITS = 2**14
LN2 = math.log(2)
_ONE = Fraction(1)


def refined(attempt: Callable[[], tuple[Any, int]], bits: int, spare: int = 0) -> tuple[Any, bool]:
    """Repeat an attempt, which returns a value and its right bits, until it has ``bits``.

    The result is the last value, and whether it has them. ``spare`` bits are expected to be lost.
    """
    precision, value = bits + spare + GUARD_BITS, None
    while precision <= MOST_BITS:
        precision = round_up(precision, BIT_STEP)
        with flint_precision(precision):
            value, accuracy = attempt()
        if accuracy >= bits:
            return value, True
        precision += bits - accuracy + GUARD_BITS if accuracy > 0 else precision
    return value, False


def out_of_reach(z: Exact | Ball, alpha: Fraction) -> ProblemError:
    if isinstance(z, ExactComplex):
        place = f"({show(z.real)}, {show(z.imag)}j)"
    else:
        place = show(z) if isinstance(z, Fraction) else z.str(6, radius=False)
    return ProblemError(
        f"The Mittag-Leffler function of order {show(alpha)} grows or oscillates too fast at "
        f"z = {place}: {MOST_BITS} bits do not determine its digits."
    )


def most_terms() -> int:
    """Measured: beyond this many values of Γ, a quadrature is quicker than a sum."""
    return int(max(4 * flint.ctx.prec, 2_000_000 // flint.ctx.prec))


def term_counts(least: int) -> Iterator[int]:
    """Numbers of terms to try: whole blocks, growing by an eighth."""
    terms, most = round_up(max(least, 1)), most_terms()
    while terms <= most:
        yield terms
        terms += round_up(terms // 8)


def power_sum(x: Ball, step: Fraction, first: Fraction, terms: int, gamma: Fraction = _ONE) -> Ball:
    """Σ (γ)_k x^k / (k! Γ(first + step·k)) for k below ``terms``, a whole number of blocks."""
    blocks = _known_blocks(step, first, gamma, flint.ctx.prec)
    total = arb(0)
    for start in range(0, terms, BLOCK):
        if start not in blocks:
            weight = 1 if gamma == 1 else to_ball(gamma).rising(start) / arb.fac_ui(start)
            coefficients = []
            for k in range(start, start + BLOCK):
                coefficients.append(weight * to_ball(first + step * k).rgamma())
                weight *= 1 if gamma == 1 else to_ball((gamma + k) / (k + 1))
            blocks[start] = flint.arb_poly(coefficients)
        total += blocks[start](x) * x**start
    return total


@lru_cache(maxsize=24)  # a sweep of z for one order visits fewer than ten precisions
def _known_blocks(
    step: Fraction, first: Fraction, gamma: Fraction, precision: int
) -> dict[int, Any]:
    return {}


def log_envelope(x: float) -> float:
    """The size of 1/Γ near x, without its zeros."""
    return -math.lgamma(x) if x > 1 else math.lgamma(1 - min(x, 0))


def to_ball(number: Exact | Ball) -> Ball:
    if isinstance(number, arb | acb):
        return number
    if isinstance(number, Fraction):
        return arb(flint.fmpq(number.numerator, number.denominator))
    return acb(to_ball(number.real), to_ball(number.imag)) if number.imag else to_ball(number.real)


def error_ball(log_bound: float) -> Ball:
    """A ball about zero. A factor e covers the rounding of the bound's logarithm."""
    radius = arb(0, arb(log_bound + 1).exp())
    return acb(radius, radius)


def round_up(count: int, step: int = BLOCK) -> int:
    return -(-count // step) * step
