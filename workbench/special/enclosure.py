"""E_{α,β}(z) as a ball that contains it, in FLINT's ball arithmetic.

The ball's radius holds the rounding errors and a bound on all that was truncated. So no rule of
thumb decides how many digits are right: the precision grows until the ball is small enough.

Besides the power series, everything rests on the inverse Laplace transform

    E_{α,β}(z) = 1/(2πi) ∫ eˢ s^(α−β) / (s^α − z) ds,

whose path is moved to a Hankel contour: in along the ray arg s = −θ, round an arc |s| = ρ, and
out along arg s = θ. The poles s^α = z that it crosses all have |s| = R = |z|^(1/α).

Sizes range far beyond float64, so the bounds are held as natural logarithms.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

import flint
from flint import acb, arb

from workbench.arithmetic.exact import Exact
from workbench.arithmetic.precision import flint_precision
from workbench.special.balls import (
    BIT_STEP,
    LN2,
    MOST_BITS,
    Ball,
    error_ball,
    log_envelope,
    most_terms,
    out_of_reach,
    power_sum,
    round_up,
    term_counts,
    to_ball,
)

# The rays may lean this far from the negative axis to avoid a pole. It costs 2% of their decay.
_MOST_LEAN = 0.2


class TwoParameters:
    """One attempt, at FLINT's current precision."""

    def __init__(self, z: Exact | Ball, alpha: Fraction, beta: Fraction) -> None:
        self.exact_z, self.alpha, self.beta = z, alpha, beta
        self.a, self.b = float(alpha), float(beta)
        self.z = to_ball(z)
        self.log_z = float(abs(self.z).log())
        self.arg_z = float(acb(self.z).arg())
        self.log_radius = self.log_z / self.a
        self.precision: int = flint.ctx.prec
        self.log_eps = -self.precision * LN2
        self.most_terms = most_terms()

    def ball(self) -> Ball:
        if self.z == 0:
            return to_ball(self.beta).rgamma()
        for method in (self.elementary, self.asymptotic_expansion, self.power_series):
            if (value := method()) is not None:
                return value
        return self.contour_integral()

    def elementary(self) -> Ball | None:
        """For whole α and β there is no branch cut, and the residues are the whole value.

        No other method finds e^−1000 cheaply. For a small R, they cancel and the series is better.
        """
        whole = self.alpha.denominator == self.beta.denominator == 1
        if not whole or self.log_radius < math.log(max(self.a, self.b)):
            return None
        if (terms := max(self.beta // self.alpha, 0)) > self.most_terms:
            return None
        return self.residues(range(int(self.alpha))) + self.algebraic_terms(round_up(terms))

    def power_series(self) -> Ball | None:
        """Σ z^k / Γ(αk + β), with as many more bits as its largest term will cancel."""

        def size(k: float) -> float:
            return k * self.log_z - math.lgamma(self.a * k + self.b)

        start = max(math.ceil((1 - self.beta) / self.alpha), 0)  # from here on, αk + β ≥ 1
        reach = self.a * self.most_terms + self.b
        if start > self.most_terms or self.log_radius > math.log(reach):
            return None
        peak = max(start, (math.exp(self.log_radius) - self.b) / self.a)
        cancellation = max(size(peak) - size(start), 0)
        for terms in term_counts(math.ceil(peak)):
            # Γ is log-convex, so the ratio of neighbouring terms falls from here on.
            if (log_ratio := size(terms + 1) - size(terms)) < 0:
                tail = size(terms) - math.log(-math.expm1(log_ratio))
                if tail < size(start) + self.log_eps:
                    extra = round_up(math.ceil(cancellation / LN2), 2 * BIT_STEP)
                    with flint_precision(self.precision + extra):
                        total = power_sum(to_ball(self.exact_z), self.alpha, self.beta, terms)
                    return total + error_ball(tail)
        return None

    def asymptotic_expansion(self) -> Ball | None:
        """The residues, and −Σ z^−k / Γ(β − αk), if the remainder can be made negligible."""
        if self.log_radius <= 0:
            return None
        theta, clearance = self.rays()
        negligible = self.log_eps - self.log_z + log_envelope(self.b - self.a)
        previous = math.inf
        for terms in term_counts(1):
            remainder = self.remainder(terms, theta, clearance)
            if remainder < negligible:
                poles = self.residues(self.poles_within(theta))
                return poles + self.algebraic_terms(terms) + error_ball(remainder)
            if remainder >= previous:
                break
            previous = remainder
        return None

    def remainder(self, terms: int, theta: float, clearance: float) -> float:
        """A bound on the integral of eˢ s^p / (z^(terms+1) (s^α/z − 1)), which the terms leave."""
        p = float(self.alpha * (terms + 1) - self.beta)
        decay = -math.cos(theta)
        if p >= 0:  # the arc shrinks to nothing
            integral = (math.lgamma(p + 1) - (p + 1) * math.log(decay)) - math.log(clearance)
        else:  # the arc passes through the saddle point of eˢ s^p
            rho = max(-p, 1)
            if (log_ratio := self.a * math.log(rho) - self.log_z) >= 0:
                return math.inf
            arc = rho + math.log(math.pi * rho) - math.log(-math.expm1(log_ratio))
            ray = -decay * rho - math.log(decay * clearance)
            integral = p * math.log(rho) + max(arc, ray)  # twice this, over π, is less
        return integral - (terms + 1) * self.log_z

    def contour_integral(self) -> Ball:
        """The integral itself, for a small α and |z| near 1, where both sums are endless.

        In w = log s the integrand has no branch cut, and the contour has three straight sides.
        """
        theta, clearance = self.rays()
        log_rho = math.log(max(self.b, 1))
        if abs(log_rho - self.log_radius) < _MOST_LEAN:
            log_rho = self.log_radius + _MOST_LEAN
        scale = log_envelope(self.b - self.a) - max(self.log_z, 0)

        # From r ≥ 2p/decay on, r^p e^(−decay·r) falls at half the exponential's rate at least.
        p, decay = self.a - self.b, -math.cos(theta)
        end = max(2 * math.exp(log_rho), 2 * p / decay)
        offset = math.log(decay) + math.log(clearance) + self.log_z
        while (tail := p * math.log(end) - decay * end - offset) > scale + self.log_eps:
            end *= 1.1

        alpha, power = to_ball(self.alpha), to_ball(self.alpha - self.beta + 1)

        def integrand(w: Ball, _analytic: bool) -> Ball:
            return (w.exp() + power * w).exp() / ((alpha * w).exp() - self.z)

        far = math.log(end)
        upper = [acb(log_rho), acb(log_rho, theta), acb(far, theta)]
        tolerance = arb(scale + self.log_eps).exp()

        def along(corners: list[Ball]) -> Ball:
            sides = pairwise(corners)
            return sum(acb.integral(integrand, *side, abs_tol=tolerance) for side in sides)

        outward = along(upper)
        real = isinstance(self.z, arb)
        inward = outward.conjugate() if real else along([w.conjugate() for w in upper])
        total = (outward - inward) / acb(0, 2 * arb.pi()) + error_ball(tail)
        crossed = self.poles_within(theta) if self.log_radius > log_rho else ()
        return total + self.residues(crossed)

    def rays(self) -> tuple[float, float]:
        """An angle θ that avoids the poles, and the least |s^α/z − 1| on the two rays."""

        def gap(theta: float) -> float:
            return abs(abs(math.remainder(self.a * theta, math.tau)) - abs(self.arg_z))

        lean = min(_MOST_LEAN, 1 / self.a)
        theta = max((math.pi - lean * share for share in (0, 0.5, 1)), key=gap)
        return theta, math.sin(min(gap(theta), math.pi / 2))

    def poles_within(self, theta: float) -> range:
        """The n for which the pole at the angle (arg z + 2πn)/α lies between the rays."""
        first = math.ceil((-self.a * theta - self.arg_z) / math.tau)
        return range(first, math.floor((self.a * theta - self.arg_z) / math.tau) + 1)

    def residues(self, poles: Iterable[int]) -> Ball:
        """Σ s^(1−β) eˢ / α over those poles."""
        # eˢ needs s to an absolute accuracy, unless it vanishes whatever its phase.
        size = max(math.ceil(self.log_radius / LN2), 0)
        with flint_precision(self.precision + (size if size < MOST_BITS else 0)):
            alpha, power = to_ball(self.alpha), to_ball(1 - self.beta)
            log_z = acb(to_ball(self.exact_z)).log()
            logs = ((log_z + acb(0, 2 * n * arb.pi())) / alpha for n in poles)
            total = sum((w.exp() + power * w).exp() for w in logs) / alpha
        if size >= MOST_BITS and not abs(total) < 1:
            raise out_of_reach(self.exact_z, self.alpha)
        return total

    def algebraic_terms(self, terms: int) -> Ball:
        """−Σ z^−k / Γ(β − αk), for k from 1 to ``terms``."""
        return -power_sum(1 / self.z, -self.alpha, self.beta - self.alpha, terms) / self.z
