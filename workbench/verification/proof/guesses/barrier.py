"""A barrier w that should pass the check: the comparison inequality, solved in float64."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy.special import rgamma

from workbench.arithmetic import Array
from workbench.errors import ProofError
from workbench.expressions.constants import Ball
from workbench.verification.proof.checker.balls import arb
from workbench.verification.proof.checker.comparison import Barrier, Cell
from workbench.verification.proof.checker.defect import Defects
from workbench.verification.proof.guesses.cells import (
    MARGIN,
    STIFF,
    dense,
    first_ends,
    has_positive_inverse,
    refined,
)

# The tube is this many times as wide as the barrier that the tube before it gave.
_ROOM, _MOST_TUBES = 2, 8
# They lead toward the least w on a cell. A last, cautious step makes sure of the inequality.
_NEWTON_STEPS = 4
# Forcing stays above this, in units of the largest, so that no product underflows.
_LEAST_FORCING = 1e-200
# A bound with this many digits, beside the solution's size, seldom changes M.
_HARMLESS_DIGITS = 4


def find_barrier(
    defects: Defects,
    step_ends: Sequence[Fraction],
    negligible: Sequence[Ball],
    sizes: Sequence[Ball],
) -> Barrier:
    """The tube decides M, M the barrier, and the barrier the next tube, until it fits in one."""
    ends = first_ends(step_ends)
    tubes = [[error.mid() for error in negligible]] * len(ends)
    missing = None

    def tube(start: Fraction, end: Fraction) -> list[Ball]:
        met = tubes[bisect_right(ends, start) : bisect_left(ends, end) + 1]
        return [max(radii) for radii in zip(*met, strict=True)]

    for _ in range(_MOST_TUBES):
        try:
            cells = refined(defects, ends, tube)
            rates, jumps, bounds = _solve(defects, cells)
        except ProofError as error:
            if missing is None:
                raise
            raise ProofError(
                "No proof: the first bound is too wide for its tube, and a more accurate solution "
                f"may do better. In a wider tube, {str(error).removeprefix('No proof: ')}",
                missing,
            ) from None
        ends, tubes = [cell.end for cell in cells], [tube(cell.start, cell.end) for cell in cells]
        outside = [
            cell.end
            for cell, radii, row in zip(cells, tubes, bounds, strict=True)
            if not all(bound < radius for bound, radius in zip(row, radii, strict=True))
        ]
        if not outside:
            return Barrier(ends, tubes, rates, jumps)
        if missing is None:
            excess = max(
                (w / size).upper() for row in bounds for w, size in zip(row, sizes, strict=True)
            )
            missing = max(math.ceil(float(excess.log_base(10))), 0) + _HARMLESS_DIGITS
        tubes = [
            [max(radius, (bound * _ROOM).upper()) for radius, bound in zip(radii, row, strict=True)]
            for radii, row in zip(tubes, bounds, strict=True)
        ]
    raise ProofError(
        f"No proof: from {defects.equations.when(outside[0])} on, the bound outgrows every tube "
        "around the computed solution. A more accurate solution may have a proof.",
        missing,
    )


def _solve(defects: Defects, cells: Sequence[Cell]) -> tuple[list[list[Ball]], ...]:
    """u, the jumps, and the bound on the error, for each cell and component."""
    unit = max(x for cell in cells for x in cell.forcing)
    unit = arb(1) if unit.is_zero() else unit
    orders = np.array([float(order) for order in defects.equations.orders])
    widths = np.array([float(cell.end - cell.start) for cell in cells])
    scale, decay = rgamma(1 + orders), rgamma(1 - orders)
    rates, jumps, bounds = np.zeros((3, len(cells), len(orders)))
    integrals, is_moved = np.zeros((0, len(orders))), np.zeros(len(orders), bool)
    for n, cell in enumerate(cells):
        ages = np.cumsum(widths[n::-1])[::-1, None]
        powers, before = ages**orders, integrals
        integrals = -scale * powers * np.expm1(orders * np.log1p(-widths[: n + 1, None] / ages))
        forcing = np.array(
            [0 if x == 0 else max(float(x / unit), _LEAST_FORCING) for x in cell.forcing]
        )
        inequality = _Inequality(
            dense(cell), forcing, rates[:n], jumps[:n], before, integrals, decay / powers
        )
        # A component that nothing disturbs keeps the bound 0, which rounding must not spoil.
        while (
            (grown := is_moved | (forcing > 0) | (inequality.matrix != 0) @ is_moved) != is_moved
        ).any():
            is_moved = grown
        rates[n], jumps[n], bounds[n] = inequality.solution(is_moved)
        if not np.isfinite(bounds[n]).all():
            raise ProofError(
                f"No proof: by {defects.equations.when(cell.end)}, the bound has grown by hundreds "
                "of digits. It takes the worst sign for every coupling, so that it also grows "
                "where the solution only oscillates. Shorten the interval."
            )
    u, steps, w = (
        [[(x * unit).mid() for x in row] for row in rows.tolist()]
        for rows in (rates, jumps, bounds)
    )
    return (
        u,
        steps,
        [
            [(x + eta) * (1 + MARGIN) for x, eta in zip(row, defects.slivers, strict=True)]
            for row in w
        ],
    )


class _Inequality:
    """That of one cell. Each component has one unknown: its jump if it is stiff, and else its u."""

    def __init__(
        self,
        matrix: Array,
        forcing: Array,
        rates: Array,
        jumps: Array,
        before: Array,
        integrals: Array,
        decays: Array,
    ) -> None:
        self.matrix, self._forcing = matrix + MARGIN * abs(matrix), forcing * (1 + MARGIN)
        self._own, self._own_decay = integrals[-1], decays[-1]
        self._changes = integrals[:-1] - before
        self._least = np.minimum.accumulate(rates[::-1])[::-1]
        self._first = (rates * before + jumps).sum(axis=0)
        self._last = (rates * integrals[:-1] + jumps).sum(axis=0)
        self._derivative = (jumps * decays[:-1]).sum(axis=0)
        self._previous = rates[-1] if len(rates) else 0 * forcing

    def solution(self, is_moved: Array) -> tuple[Array, Array, Array]:
        """u, the jump and the largest w. They are NaN if there is no solution."""
        for is_stiff in (-self.matrix.diagonal() * self._own > STIFF, np.zeros_like(is_moved)):
            if has_positive_inverse(least_slopes := self._slopes(is_stiff, math.inf)):
                break
        else:
            return (np.full(len(is_moved), np.nan),) * 3
        x = np.where(is_stiff, 0, self._previous)
        for n in range(_NEWTON_STEPS + 1):
            shortfall, _ = self._shortfall(x * ~is_stiff, x * is_stiff)
            if n < _NEWTON_STEPS:
                shortfall = np.where(x > 0, shortfall, np.maximum(shortfall, 0))
                change = np.linalg.solve(self._slopes(is_stiff, x), shortfall)
            else:
                change = abs(np.linalg.solve(least_slopes, np.maximum(shortfall, 0)))
            x = np.maximum(x + change, 0) * is_moved
        return x * ~is_stiff, x * is_stiff, self._shortfall(x * ~is_stiff, x * is_stiff)[1]

    def _slopes(self, is_stiff: Array, u: Array | float) -> Array:
        """How the shortfall falls with the unknowns. It does so least for a large u."""
        fall, diagonal = ((self._least > u) * self._changes).sum(axis=0), self.matrix.diagonal()
        slopes = -self.matrix * np.where(is_stiff, 1, self._own + fall)
        own = 1 + np.where(diagonal < 0, diagonal * fall, slopes.diagonal())
        np.fill_diagonal(slopes, np.where(is_stiff, self._own_decay - diagonal, own) * (1 - MARGIN))
        return np.asarray(slopes)

    def _shortfall(self, u: Array, jump: Array) -> tuple[Array, Array]:
        """M w + forcing − D^α w at its worst on the cell, and the largest w."""
        fall = (np.minimum(self._least, u) * self._changes).sum(axis=0)
        high, low = self._first + jump + u * self._own + fall, self._last + jump - fall
        spread = high - low + MARGIN * high
        needed = self.matrix @ high - np.minimum(self.matrix.diagonal(), 0) * spread + self._forcing
        return needed - (u + self._derivative + jump * self._own_decay) * (1 - MARGIN), high
