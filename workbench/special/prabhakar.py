"""E^γ_{α,β}(z) = Σ (γ)_k z^k / (k! Γ(αk + β)) as a ball that contains it.

It is the inverse Laplace transform, at time 1, of s^−β (1 − z s^−α)^−γ. For γ = 1 that has poles
at s^α = z. Otherwise they are branch points, with cuts to the origin, and have no residues.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise

import flint
from flint import acb, arb

from workbench.arithmetic.exact import Exact, show
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError
from workbench.special.balls import (
    BIT_STEP,
    LN2,
    MOST_BITS,
    Ball,
    error_ball,
    log_envelope,
    out_of_reach,
    power_sum,
    refined,
    round_up,
    term_counts,
    to_ball,
)
from workbench.special.enclosure import TwoParameters

# Nearer the imaginary axis than this angle, a ray's integrand oscillates too long before it decays.
_LEAST_LEAN = 0.05
# With R = |z|^(1/α), a series cancels about e^R. Beyond the first R the rays are quicker, where
# they serve, and beyond the second it takes too long. So does an arc round all the branch points.
_QUICK_SERIES, _LONGEST_SERIES, _WIDEST_ARC = 100, 2000, 100
# A whole γ costs γ values with two parameters. Up to here, that is quicker than the rays.
_QUICK_RECURRENCE = 8
# The arc passes the branch points at this factor of their distance.
_ARC_MARGIN = 1.25


def enclose(z: Exact, alpha: Fraction, beta: Fraction, gamma: Fraction, bits: int) -> Ball:
    """An ``acb`` that contains the value, with a radius below 2^−bits of its modulus."""

    def attempt() -> tuple[Ball, int]:
        value = acb(_ball(z, alpha, beta, gamma))
        return value, value.rel_accuracy_bits()

    value, is_accurate = refined(attempt, bits)
    # No precision gives a digit of an exact zero, such as the root of a Laguerre polynomial.
    if is_accurate or (0 in value and abs(value) < arb(2) ** (-MOST_BITS // 4)):
        return value
    raise out_of_reach(z, alpha)


def taylor_coefficients(z: Exact | Ball, alpha: Fraction, beta: Fraction, count: int) -> list[Ball]:
    """Those of E_{α,β} at z. The k-th is E^(k+1)_{α,β+kα}(z)."""
    if count > 1 and abs(to_ball(z)) < 0.5:  # the recurrence below divides by z
        series = [_series(z, alpha, beta + k * alpha, Fraction(k + 1)) for k in range(count)]
        if all(value is not None for value in series):
            return series
    # Differentiate αz·E′_{α,β} = E_{α,β−1} − (β − 1)·E_{α,β} again and again.
    row = [TwoParameters(z, alpha, beta - j).ball() for j in range(count)]
    coefficients = row[:1]
    for k in range(count - 1):
        row = [
            (lower - to_ball(beta - j - 1 + alpha * k) * value)
            / to_ball(alpha * (k + 1))
            / to_ball(z)
            for j, (value, lower) in enumerate(pairwise(row))
        ]
        coefficients.append(row[0])
    return coefficients


def _ball(z: Exact, alpha: Fraction, beta: Fraction, gamma: Fraction) -> Ball:
    """One attempt, at FLINT's current precision."""
    point = to_ball(z)
    if gamma == 1 or point == 0:
        return TwoParameters(z, alpha, beta).ball()
    is_whole, k = gamma.denominator == 1, int(gamma) - 1
    if is_whole and k < 0:  # a polynomial
        return power_sum(point, alpha, beta, round_up(-k), gamma)
    if alpha == 1:
        # Kummer's transformation, in which a value as small as e^z needs no cancellation.
        return point.exp() * acb(-point).hypgeom_1f1(to_ball(beta - gamma), to_ball(beta), True)
    log_radius = float(abs(point).log()) / float(alpha)
    angle = abs(float(acb(point).arg())) / float(alpha)  # of the branch point furthest to the right
    lean = min(angle / 2 - math.pi / 4, math.pi / 2)
    if is_whole and (gamma <= _QUICK_RECURRENCE or lean < _LEAST_LEAN):
        return taylor_coefficients(z, alpha, beta - k * alpha, k + 1)[k]
    if log_radius < math.log(_QUICK_SERIES if lean >= _LEAST_LEAN else _LONGEST_SERIES):
        value = _series(z, alpha, beta, gamma)
        if value is not None:
            return value
    saddle = max(float(beta), 1)
    if lean >= _LEAST_LEAN:
        theta = math.pi / 2 + lean
        clearance = math.sin(min(float(alpha) * (angle - theta), math.pi / 2))
        return _contour_integral(point, alpha, beta, gamma, saddle, theta, clearance)
    if log_radius < math.log(_WIDEST_ARC):
        rho = max(saddle, _ARC_MARGIN * math.exp(log_radius))
        clearance = -math.expm1(float(alpha) * (log_radius - math.log(rho)))
        return _contour_integral(point, alpha, beta, gamma, rho, math.pi, clearance)
    raise ProblemError(
        f"z = {point.str(6, radius=False)} is too large for alpha = {show(alpha)} and gamma = "
        f"{show(gamma)}. Where the function grows or oscillates, a gamma that is not whole needs "
        f"|z|^(1/alpha) below {_LONGEST_SERIES}, or below {_WIDEST_ARC} at a small alpha."
    )


def _series(z: Exact | Ball, alpha: Fraction, beta: Fraction, gamma: Fraction) -> Ball | None:
    """With as many more bits as its largest term will cancel. None if it is too long."""
    if to_ball(z) == 0:
        return to_ball(beta).rgamma()
    a, b, g, log_z = float(alpha), float(beta), float(gamma), float(abs(to_ball(z)).log())

    def size(k: int) -> float:
        """log |term k|, but for the factor 1/Γ(γ), whose float could fall on a pole."""
        return k * log_z + math.lgamma(g + k) - math.lgamma(k + 1) - math.lgamma(a * k + b)

    start = max(math.ceil((1 - beta) / alpha), math.ceil(1 - gamma), 0)
    factor, peak = float(abs(to_ball(gamma).rgamma()).log()), size(start)
    for terms in term_counts(start):
        peak = max(peak, size(terms))
        # Γ is log-convex, and (γ + k)/(k + 1) tends monotonically to 1: no later ratio is larger.
        log_ratio = size(terms + 1) - size(terms) + max(math.log((terms + 1) / (g + terms)), 0)
        if log_ratio < 0:
            tail = size(terms) - math.log(-math.expm1(log_ratio))
            if tail < size(start) - flint.ctx.prec * LN2:
                extra = round_up(math.ceil((peak - size(start)) / LN2), 2 * BIT_STEP)
                with flint_precision(flint.ctx.prec + extra):
                    total = power_sum(to_ball(z), alpha, beta, terms, gamma)
                return total + error_ball(tail + factor)
    return None


def _contour_integral(
    z: Ball,
    alpha: Fraction,
    beta: Fraction,
    gamma: Fraction,
    rho: float,
    theta: float,
    clearance: float,
) -> Ball:
    """In along arg s = −θ, round |s| = ρ, and out along θ, where |1 − z s^−α| ≥ ``clearance``."""
    b, g, decay = float(beta), float(gamma), -math.cos(theta)
    log_far = float((1 + abs(z)).log())
    log_eps = log_envelope(b - float(alpha * gamma) * (log_far > LN2)) - g * log_far
    log_eps = min(log_eps, log_envelope(b) - g * log_far) - flint.ctx.prec * LN2
    # From r ≥ −2β/decay on, r^−β e^(−decay·r) falls at half the exponential's rate at least.
    offset = max(-g * math.log(clearance), -g * log_far) - math.log(decay)
    end = max(2 * rho, -2 * b / decay)
    while (tail := offset - b * math.log(end) - decay * end) > log_eps:
        end *= 1.1
    order, power, exponent = to_ball(alpha), to_ball(1 - beta), to_ball(-gamma)

    def integrand(w: Ball, analytic: bool) -> Ball:
        """In w = log s, where the contour has three straight sides."""
        return (w.exp() + power * w).exp() * (1 - z * (-order * w).exp()).pow(exponent, analytic)

    def along(sign: int) -> Ball:
        near, far = math.log(rho), math.log(end)
        sides = pairwise([acb(near), acb(near, sign * theta), acb(far, sign * theta)])
        return sum(acb.integral(integrand, *side, abs_tol=arb(log_eps).exp()) for side in sides)

    outward = along(1)
    inward = outward.conjugate() if isinstance(z, arb) else along(-1)
    return (outward - inward) / acb(0, 2 * arb.pi()) + error_ball(tail)
