"""Taylor models of σ = y₀ + I^α g on every part of every step.

The past is cut into sources, each no longer than its distance from the times in question. A source
acts through its moments, and the kernel's series then converges like 3^−n. Sources merge with
age, so that n steps cost n·log n. Only the last bit of the step before needs a closed form.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from math import comb
from typing import NamedTuple

import flint

from workbench.expressions.constants import Ball
from workbench.verification.proof.checker.balls import (
    ONE,
    UNIT,
    ZERO,
    Matrix,
    Polynomial,
    arb,
    arb_mat,
    arb_poly,
    ball,
    norm,
    substituted,
    terms,
    transformed,
)
from workbench.verification.proof.checker.candidate import (
    Powers,
    Step,
    fractional_integral,
    powers_on,
)
from workbench.verification.proof.checker.equations import Equations
from workbench.verification.proof.checker.taylor import Model

# The closed form continues the step before by this share of its length. At most a half.
_CONTINUED = Fraction(1, 8)


class Zone(NamedTuple):
    """σ = smooth(x) + c^α (own(c^θ) − before(c)), as c runs from ``low`` to ``high`` on a step."""

    step: Step
    low: Fraction
    high: Fraction
    orders: Sequence[Fraction]
    smooth: list[Model]
    own: list[Polynomial]
    before: list[Polynomial]

    def sigma(self, powers: Powers) -> list[Model]:
        """At points that lie in the zone."""
        c, u = powers(Fraction(1)), powers(self.step.theta)
        x = (c - Model.constant(ball((self.high + self.low) / 2))).scaled(
            ball(2 / (self.high - self.low))
        )
        return [
            x.into(smooth.poly, smooth.error) + powers(order) * (u.into(own) - c.into(before))
            for order, smooth, own, before in zip(
                self.orders, self.smooth, self.own, self.before, strict=True
            )
        ]


class _Moments(NamedTuple):
    """For x from −1 to 1 across a source: ∫ g xʲ dt as coefficient j, and a bound on ∫ |g| dt."""

    values: Polynomial
    mass: Ball


class _Part:
    """The source that lies between two values of c on a step."""

    def __init__(self, step: Step, low: Fraction, high: Fraction) -> None:
        self.step, self.low, self.high = step, low, high
        self.start, self.end = step.start + low * step.h, step.start + high * step.h

    @cached_property
    def halves(self) -> tuple[_Part, _Part]:
        middle = (self.low + self.high) / 2
        return _Part(self.step, self.low, middle), _Part(self.step, middle, self.high)

    @cached_property
    def moments(self) -> list[_Moments]:
        n, length, theta = terms(), ball(self.end - self.start), self.step.theta
        found = []
        if self.low == 0 and theta != 1:  # g has no Taylor model here, but (c/high)^k has integrals
            for series in self.step.series:
                poly = substituted(series, ZERO, ball(self.high) ** ball(theta))
                means = transformed(_muntz_means(theta, poly.length(), n, flint.ctx.prec), poly)
                size = norm(substituted(poly, ONE / 2, ONE / 2))
                found.append(_Moments(_moved(means, -ONE, 2 * ONE) * length, size * length))
            return found
        for g in self.step.g(powers_on(self.low, self.high)):
            means = transformed(_means(n, flint.ctx.prec), g.poly) + arb_poly([g.error * UNIT] * n)
            found.append(_Moments(means * length, g.at().abs_upper() * length))
        return found


class _Union:
    """The source that consists of two neighbours."""

    def __init__(self, first: _Part | _Union, second: _Part | _Union) -> None:
        self.halves = first, second
        self.start: Fraction = first.start
        self.end: Fraction = second.end

    @cached_property
    def moments(self) -> list[_Moments]:
        length, moved = self.end - self.start, []
        for half in self.halves:
            centre = ball((half.start + half.end - self.start - self.end) / length)
            radius = ball((half.end - half.start) / length)
            moved.append([(_moved(values, centre, radius), mass) for values, mass in half.moments])
        return [_Moments(a + b, m + n) for (a, m), (b, n) in zip(*moved, strict=True)]


def zones(equations: Equations, steps: Sequence[Step]) -> Iterator[list[Zone]]:
    """For each step, zones that cover it. The steps follow each other from time 0."""
    past: list[_Part | _Union] = []
    for n, step in enumerate(steps):
        if not (steps[n - 1].end if n else 0) == step.start < step.end:
            raise ValueError("The steps must follow each other.")
        yield list(_zones_of(equations, step, steps[n - 1] if n else None, past))
        past.append(_Part(step, Fraction(0), Fraction(1)))
        for _ in range(((n + 1) & -(n + 1)).bit_length() - 1):  # as a binary counter carries
            past[-2:] = [_Union(*past[-2:])]


def _zones_of(
    equations: Equations, step: Step, previous: Step | None, near: Sequence[_Part | _Union]
) -> Iterator[Zone]:
    """Halves, quarters, … toward the start. ``far`` is y₀ and the sources that are not ``near``."""
    orders, high = equations.orders, Fraction(1)
    scales = [ball(step.h) ** ball(order) for order in orders]
    own = [
        fractional_integral(series, order, step.theta) * scale
        for series, order, scale in zip(step.series, orders, scales, strict=True)
    ]
    far, before = [Model.constant(value) for value in equations.y0], [arb_poly()] * len(orders)
    while previous is not None:
        end = step.start + high * step.h
        far, near = _absorbed(orders, far, near, step.start, end)
        if high * step.h <= _CONTINUED * previous.h:
            # The near sources are the end of the step before, from c = −back to 0. Over them the
            # integral of a polynomial is that from −back to c, less that from 0 to c.
            length = sum(source.end - source.start for source in near)
            back, before = Fraction(length) / step.h, []
            elapsed = powers_on(back, back + high)
            for i, g in enumerate(previous.g(powers_on(1 - length / previous.h, Fraction(1)))):
                order, scale, slope = orders[i], scales[i], ball(2 / back)
                whole = fractional_integral(substituted(g.poly, -ONE, slope), order) * scale
                before.append(fractional_integral(substituted(g.poly, ONE, slope), order) * scale)
                error = g.error * ball(length) ** ball(order) / ball(order + 1).gamma()
                far[i] += elapsed(order) * elapsed(Fraction(1)).into(whole) + Model(
                    arb_poly(), error
                )
            break
        second_half = [model.restricted(ONE / 2, ONE / 2) for model in far]
        smooth, left_over = _absorbed(orders, second_half, near, (step.start + end) / 2, end)
        assert not left_over
        yield Zone(step, high / 2, high, orders, smooth, own, before)
        far, high = [model.restricted(-ONE / 2, ONE / 2) for model in far], high / 2
    yield Zone(step, Fraction(0), high, orders, far, own, before)


def _absorbed(
    orders: Sequence[Fraction],
    models: list[Model],
    sources: Sequence[_Part | _Union],
    start: Fraction,
    end: Fraction,
) -> tuple[list[Model], list[_Part | _Union]]:
    """Add the sources to models on [start, end], but for short ones nearer than its length."""
    pending, near = list(sources), []
    while pending:
        source = pending.pop()
        gap, length = start - source.end, source.end - source.start
        if length > max(gap, end - start):
            pending += source.halves
        elif gap < end - start:
            near.append(source)
        else:
            effects = _effects(orders, source.moments, length, gap, end - start)
            models = [model + effect for model, effect in zip(models, effects, strict=True)]
    return models, near


def _effects(
    orders: Sequence[Fraction],
    moments: list[_Moments],
    length: Fraction,
    gap: Fraction,
    width: Fraction,
) -> Iterator[Model]:
    """∫ (t − s)^(α−1) g(s) ds / Γ(α) over a source, for t in an interval of that width.

    With t − s = D·(1 + p·x − q·x′), the kernel is D^(α−1) Σ C(α−1, i+j) C(i+j, i) (p·x)ⁱ (−q·x′)ʲ.
    |C(α−1, k)| ≤ 1 − α for k ≥ 1, so the terms with i ≥ n, and those with j ≥ n, sum geometrically.
    """
    distance, n = gap + (length + width) / 2, terms()
    p, q = ball(width / distance / 2), ball(length / distance / 2)
    left_out = ((p / (1 - q)) ** n + (q / (1 - p)) ** n) / (1 - p - q)
    for order, (values, mass) in zip(orders, moments, strict=True):
        series = transformed(_kernel(order, n, flint.ctx.prec), substituted(values, ZERO, -q))
        factor = ball(distance) ** ball(order - 1) / ball(order).gamma()
        yield Model(substituted(series, ZERO, p), left_out * ball(1 - order) * mass).scaled(factor)


def _moved(moments: Polynomial, centre: Ball, radius: Ball) -> Polynomial:
    """From the moments of x, those of centre + radius·x, by the binomial theorem. centre ≠ 0."""
    sums = transformed(_binomials(terms()), substituted(moments, ZERO, radius / centre))
    return substituted(sums, ZERO, centre)


@lru_cache(maxsize=2)
def _binomials(n: int) -> Matrix:
    return arb_mat([[comb(j, k) for k in range(n)] for j in range(n)])


@lru_cache(maxsize=2)
def _means(n: int, bits: int) -> Matrix:
    """The means of xʲ·xᵏ on [−1, 1]."""
    return arb_mat([[arb((j + k + 1) % 2) / (j + k + 1) for k in range(n)] for j in range(n)])


@lru_cache(maxsize=4)
def _muntz_means(theta: Fraction, count: int, n: int, bits: int) -> Matrix:
    """The means of cʲ·c^(θk) on [0, 1]."""
    powers = [ball(theta * k) for k in range(count)]
    return arb_mat(n, count, [1 / (power + j + 1) for j in range(n) for power in powers])


@lru_cache(maxsize=16)
def _kernel(order: Fraction, n: int, bits: int) -> Matrix:
    binomials = [ONE]
    for k in range(1, 2 * n):
        binomials.append(binomials[-1] * ball(order - k) / k)
    return arb_mat([[binomials[i + j] * comb(i + j, i) for j in range(n)] for i in range(n)])
