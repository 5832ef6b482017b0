"""Bounds on the defect δ = g − f(t, σ), over panels that cover the whole interval."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from math import comb
from typing import Literal, NamedTuple, TypeAlias

import flint

from workbench.errors import ProofError
from workbench.expressions.constants import Ball
from workbench.verification.proof.checker.balls import (
    UNIT,
    ZERO,
    Matrix,
    UndefinedError,
    arb,
    arb_mat,
    ball,
    clipped_power,
    finite,
    hull,
    largest,
    norm,
    terms,
    transformed,
)
from workbench.verification.proof.checker.candidate import Step, powers_on
from workbench.verification.proof.checker.equations import Equations, Field
from workbench.verification.proof.checker.history import Zone, zones
from workbench.verification.proof.checker.taylor import Model

# σ's models are kept to this length for the tube, which needs few digits.
_KEPT_TERMS = 24


class Panel:
    """The points c = zone.high·v^(1/θ) of a zone, with v from ``low`` to ``high``.

    θ is the step's in the zone that reaches c = 0, so that g is a polynomial in v, and else 1.
    """

    def __init__(self, zone: Zone, field: Field, low: Fraction, high: Fraction) -> None:
        self.zone, self.field, self.low, self.high = zone, field, low, high
        self._theta = zone.step.theta if zone.low == 0 else Fraction(1)
        self.first, self.last = (
            ball(zone.high) * clipped_power(ball(v), ball(1 / self._theta)) for v in (low, high)
        )
        self.length = (self.last - self.first).abs_upper() * ball(zone.step.h)
        powers = powers_on(low, high, zone.high, self._theta)
        #: For each component, two numbers whose sum bounds |δ|: a polynomial's, and a remainder.
        self.parts: list[tuple[Ball, Ball]] = []
        #: The operation that may have no value on the panel, if there is one.
        self.trouble: str | None = None
        sigma = zone.sigma(powers)
        try:
            for g, f in zip(zone.step.g(powers), field(Model, powers, sigma)[0], strict=True):
                defect = g - f
                size = sum(
                    map(
                        abs,
                        transformed(_to_chebyshev(terms(), flint.ctx.prec), defect.poly).coeffs(),
                    ),
                    ZERO,
                )
                self.parts.append((finite(size, "f"), finite(defect.error, "f").abs_upper()))
        except UndefinedError as error:
            self.trouble = str(error)
        self._sigma = [
            Model(y.poly.truncate(_KEPT_TERMS), y.error + norm(y.poly.right_shift(_KEPT_TERMS)))
            for y in sigma
        ]

    def sigma(self, c: Ball) -> list[Ball]:
        """σ at the points that the panel shares with a ball."""
        v = clipped_power(c / ball(self.zone.high), ball(self._theta))
        x = (2 * v - ball(self.high + self.low)) / ball(self.high - self.low)
        x = x.intersection(UNIT) if x.overlaps(UNIT) else UNIT
        return [y.restricted(x.mid(), x.rad()).at() for y in self._sigma]


#: A sliver is so short that only the integral of its defect counts, as at a jump of f.
Verdict: TypeAlias = Literal["split", "keep", "sliver"]


class Box(NamedTuple):
    """A part of a step: f, and balls for c and σ on it, and bounds on |δ| but for the slivers."""

    field: Field
    c: Ball
    sigma: list[Ball]
    defect: list[Ball]


class Defects:
    """σ and δ. ``judge`` says what to do with each panel, and every answer gives true bounds."""

    def __init__(
        self, equations: Equations, steps: Sequence[Step], judge: Callable[[Panel], Verdict]
    ) -> None:
        self.equations, self.end = equations, steps[-1].end
        self._ends = [step.end for step in steps]
        self._zones: list[list[Zone]] = []
        self._panels: list[list[tuple[Panel, list[Ball]]]] = []
        self._boxes: dict[tuple[Fraction, Fraction], list[Box]] = {}
        #: For each component, a bound on |I^α δ| at all times, for the δ of the slivers.
        self.slivers = [ZERO] * len(equations.orders)
        for step, own in zip(steps, zones(equations, steps), strict=True):
            field = equations.field(step.start, step.end)
            self._zones.append(own)
            self._panels.append(
                [kept for zone in own[::-1] for kept in self._cover(zone, field, judge)]
            )

    def sigma(self, time: Fraction) -> list[Ball]:
        """At one time of the interval, to all digits."""
        own = self._zones[bisect_left(self._ends, time)]
        c = (time - own[0].step.start) / own[0].step.h
        zone = next(zone for zone in own if zone.low <= c <= zone.high)
        return [y.at() for y in zone.sigma(powers_on(c, c))]

    def boxes(self, start: Fraction, end: Fraction) -> list[Box]:
        """Boxes that cover the times from ``start`` to a later ``end``."""
        if (start, end) not in self._boxes:
            steps = range(bisect_right(self._ends, start), bisect_left(self._ends, end) + 1)
            self._boxes[start, end] = [self._box(n, start, end) for n in steps]
        return self._boxes[start, end]

    def _box(self, n: int, start: Fraction, end: Fraction) -> Box:
        step = self._zones[n][0].step
        first, last = (
            ball(min(max((t - step.start) / step.h, Fraction(0)), Fraction(1)))
            for t in (start, end)
        )
        c = hull(first, last)
        met = [
            (p, bounds) for p, bounds in self._panels[n] if not (p.last <= first or p.first >= last)
        ]
        sigma = [hull(*balls) for balls in zip(*(panel.sigma(c) for panel, _ in met), strict=True)]
        defect = [largest(bounds) for bounds in zip(*(bounds for _, bounds in met), strict=True)]
        return Box(met[0][0].field, c, sigma, defect)

    def _cover(
        self, zone: Zone, field: Field, judge: Callable[[Panel], Verdict]
    ) -> Iterator[tuple[Panel, list[Ball]]]:
        pending = [(zone.low / zone.high, Fraction(1))]
        while pending:
            low, high = pending.pop()
            verdict = judge(panel := Panel(zone, field, low, high))
            if verdict == "split":
                pending += [((low + high) / 2, high), (low, (low + high) / 2)]
                continue
            if panel.trouble:
                time = zone.step.start + zone.step.h * Fraction(float(panel.last))
                raise ProofError(
                    f"No proof: near {self.equations.when(time)}, {panel.trouble} may have no "
                    "value along the computed solution, so the defect has no bound."
                )
            bounds = [size + remainder for size, remainder in panel.parts]
            if verdict == "sliver":
                for i, order in enumerate(zone.orders):
                    self.slivers[i] += (
                        bounds[i] * panel.length ** ball(order) / ball(order + 1).gamma()
                    )
                bounds = [ZERO] * len(bounds)
            yield panel, bounds


@lru_cache(maxsize=2)
def _to_chebyshev(n: int, bits: int) -> Matrix:
    """xʲ = Σ matrix[k, j]·T_k(x). As |T_k| ≤ 1, the new coefficients' sizes sum to a bound."""
    matrix = arb_mat(n, n)
    for j in range(n):
        for i in range(j // 2 + 1):
            matrix[j - 2 * i, j] = arb((comb(j, i) * (1 + (2 * i < j)), -j))
    return matrix
