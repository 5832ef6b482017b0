"""The comparison inequality, which turns bounds on the defect into a bound on the error.

Let |y − σ| ≤ ρ imply Mᵢᵢ ≥ ∂fᵢ/∂yᵢ and Mᵢⱼ ≥ |∂fᵢ/∂yⱼ|. If w < ρ and D^α w ≥ M w + |δ|, then
|y − σ| ≤ w. Here w = I^α u + a staircase, with u constant on each cell. The first part can follow
an error that grows, and the second one that a stiff equation holds down at once.

The slivers' δ moves σ by at most η. So the inequality is that for the moved σ, whose defect is
larger by |∂f/∂y|·η, and η is added to the bound.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import mul, sub
from typing import NamedTuple

from workbench.errors import ProofError
from workbench.expressions.constants import Ball
from workbench.verification.proof.checker.balls import (
    ONE,
    UNIT,
    ZERO,
    UndefinedError,
    ball,
    clipped_power,
    hull,
    largest,
)
from workbench.verification.proof.checker.defect import Defects
from workbench.verification.proof.checker.slopes import SLACK, Slope
from workbench.verification.proof.checker.start import is_well_posed


class Barrier(NamedTuple):
    """The cells' ends, and for each cell and component ρ, u, and the jump of w at its start."""

    ends: Sequence[Fraction]
    tubes: Sequence[Sequence[Ball]]
    rates: Sequence[Sequence[Ball]]
    jumps: Sequence[Sequence[Ball]]


class Cell:
    """M and the forcing of the inequality, between two times and within a tube."""

    def __init__(
        self, defects: Defects, start: Fraction, end: Fraction, tube: Sequence[Ball]
    ) -> None:
        self.start, self.end, self.is_regular = start, end, True
        #: For each row, the entries of M that may differ from zero.
        self.matrix: list[dict[int, Ball]] = []
        self.forcing: list[Ball] = []
        boxes, rates = defects.boxes(start, end), []
        for box in boxes:
            state = [Slope(y + tube[i] * UNIT, {i: ONE}) for i, y in enumerate(box.sigma)]
            f, met = box.field(Slope, lambda p, c=box.c: Slope(clipped_power(c, ball(p))), state)  # type: ignore[misc]
            self.is_regular &= all(value.is_regular for value in met)
            rates.append(f)
        for i, row in enumerate(zip(*rates, strict=True)):
            keys = {j for rate in row for j in rate.by}
            slopes = {j: hull(*(rate.by.get(j, ZERO) for rate in row)) for j in keys}
            forcing = largest(box.defect[i] for box in boxes) + abs(slopes.pop(SLACK, ZERO))
            forcing += sum(abs(slope) * defects.slivers[j] for j, slope in slopes.items())
            self.matrix.append({j: largest([s if j == i else abs(s)]) for j, s in slopes.items()})
            self.forcing.append(largest([forcing]))


def check(defects: Defects, barrier: Barrier) -> list[list[Ball]]:
    """For each cell and component, a proved bound on |y − σ|."""
    equations, times = defects.equations, [Fraction(0), *barrier.ends]
    numbers = [x for rows in barrier[1:] for row in rows for x in row]
    if times[-1] != defects.end or any(a >= b for a, b in pairwise(times)):
        raise ProofError("No proof: the cells do not cover the interval.")
    if not all(x.is_exact() and x.is_finite() and x >= 0 for x in numbers):
        raise ProofError("No proof: the barrier must consist of numbers that are not negative.")
    bounds, irregular = [], 0
    on_cells = zip(
        pairwise(times), barrier.tubes, _on_cells(equations.orders, barrier), strict=True
    )
    for (start, end), tube, (w, derivatives) in on_cells:
        try:
            cell = Cell(defects, start, end, tube)
        except UndefinedError as error:
            raise ProofError(
                f"No proof: near {equations.when(end)}, the slope of {error} has no bound."
            ) from None
        bounds.append(
            [largest([bound + eta]) for bound, eta in zip(w, defects.slivers, strict=True)]
        )
        for i, row in enumerate(cell.matrix):
            needed = sum((entry * w[j] for j, entry in row.items()), cell.forcing[i])
            if not (derivatives[i] >= needed and bounds[-1][i] < tube[i]):
                raise ProofError(f"No proof: the comparison fails near {equations.when(end)}.")
        irregular = irregular if cell.is_regular else len(bounds)
    if irregular:
        tube = [largest(radii) for radii in zip(*barrier.tubes[:irregular], strict=True)]
        sigma = zip(*(box.sigma for box in defects.boxes(times[0], times[irregular])), strict=True)
        enclosure = [hull(*y) + radius * UNIT for y, radius in zip(sigma, tube, strict=True)]
        if not is_well_posed(equations, times[irregular], enclosure):
            raise ProofError(
                f"No proof: at or before {equations.when(times[irregular])}, the argument of a "
                "root or a power may reach zero. Then f may have no value, or not be Lipschitz, "
                "so that the solution may not be unique."
            )
    return bounds


def _on_cells(
    orders: Sequence[Fraction], barrier: Barrier
) -> Iterator[tuple[list[Ball], list[Ball]]]:
    """For each cell, balls that hold w on it, and lower bounds on D^α w.

    Let v be the largest increasing function below u up to this cell. On the cell I^α v grows, by
    ``rise``, and I^α (u − v) falls. That bounds their sum by its values at the two ends.
    """
    times = [ZERO, *map(ball, barrier.ends)]
    rates, jumps = ([*zip(*rows, strict=True)] for rows in (barrier.rates, barrier.jumps))
    # For each order, I^α of each cell's indicator at the present time, and D^α of a unit jump.
    integrals: dict[Fraction, list[Ball]] = {order: [] for order in orders}
    changes, decays = dict(integrals), dict(integrals)
    latest, stairs = [ZERO] * len(orders), [ZERO] * len(orders)
    for n, now in enumerate(times[1:]):
        for order, before in integrals.items():
            alpha, scale = ball(order), ball(order + 1).rgamma()
            powers = [(now - time) ** alpha * scale for time in times[: n + 1]]
            integrals[order] = [*map(sub, powers, [*powers[1:], ZERO])]
            changes[order] = [*map(sub, integrals[order], [*before, ZERO])]
            factor = scale * ball(1 - order).rgamma()
            decays[order] = [factor / power for power in powers]
        w, derivatives = [], []
        for i, order in enumerate(orders):
            u, first = rates[i][: n + 1], latest[i]
            latest[i], stairs[i] = _dot(u, integrals[order]), stairs[i] + jumps[i][n]
            rise = _dot(accumulate(reversed(u), min), reversed(changes[order]))
            w.append(stairs[i] + hull(latest[i] - rise, first + rise))
            derivatives.append(u[n] + _dot(jumps[i], decays[order]))
        yield w, derivatives


def _dot(first: Iterable[Ball], second: Iterable[Ball]) -> Ball:
    return sum(map(mul, first, second), ZERO)
