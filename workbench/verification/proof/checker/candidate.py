"""The function g, and with it the candidate σ = y₀ + I^α g. Any g will do."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import flint

from workbench.expressions.constants import Ball
from workbench.verification.proof.checker.balls import ONE, Polynomial, arb_poly, ball
from workbench.verification.proof.checker.taylor import Model

#: From p > 0 to a model of c^p. It stands for a set of points c, such as a part of a step.
Powers: TypeAlias = Callable[[Fraction], Model]


@dataclass(frozen=True, eq=False)
class Step:
    """On it gᵢ(start + c·h) = series[i](c^θ), with exact coefficients."""

    start: Fraction
    end: Fraction
    theta: Fraction
    series: Sequence[Polynomial]

    @property
    def h(self) -> Fraction:
        return self.end - self.start

    def g(self, powers: Powers) -> list[Model]:
        u = powers(self.theta)
        return [u.into(poly) for poly in self.series]


def powers_on(
    low: Fraction, high: Fraction, scale: Fraction = Fraction(1), theta: Fraction = Fraction(1)
) -> Powers:
    """For c = scale·v^(1/θ), where v runs from ``low`` ≥ 0 to ``high`` as x runs from −1 to 1."""
    v = Model(arb_poly([ball((high + low) / 2), ball((high - low) / 2)]))

    @lru_cache
    def powers(p: Fraction) -> Model:
        q = p / theta
        model = v.whole_power(int(q)) if q.denominator == 1 else v.power(q)
        return model.scaled(ball(scale) ** ball(p))

    return powers


def fractional_integral(
    poly: Polynomial, order: Fraction, theta: Fraction = Fraction(1)
) -> Polynomial:
    """The R with I^α poly(c^θ) = c^α R(c^θ), from c = 0."""
    factors = _power_rule(order, theta, poly.length(), flint.ctx.prec)
    return arb_poly([a * factor for a, factor in zip(poly.coeffs(), factors, strict=True)])


@lru_cache(maxsize=64)
def _power_rule(order: Fraction, theta: Fraction, count: int, bits: int) -> list[Ball]:
    powers = [ball(theta * j) + ONE for j in range(count)]
    return [p.gamma() / (p + ball(order)).gamma() for p in powers]
