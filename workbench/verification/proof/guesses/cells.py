"""Cells that are short enough for the growth that M allows, and for f to have bounded slopes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

import flint
import numpy as np
from scipy.special import rgamma

from workbench.arithmetic import Array
from workbench.errors import ProofError
from workbench.expressions.constants import Ball
from workbench.verification.proof.checker.balls import UndefinedError
from workbench.verification.proof.checker.comparison import Cell
from workbench.verification.proof.checker.defect import Defects

#: Each term of the inequality is worsened by this share, for the rounding of floats and balls.
MARGIN = 1e-7
#: A component whose own decay on a cell, −Mᵢᵢ·h^α/Γ(1 + α), is above this takes a jump, and no u.
STIFF = 0.5
# The check's work grows with the square of the number of cells. This many take some seconds.
_MOST_CELLS = 2000
# At first there are this many equal cells, and they are cut at about this many ends of steps.
_EQUAL_CELLS, _STEP_ENDS = 32, 200
# Steps that share a cell differ in length by this factor at most.
_UNEVEN = 30
# The balls must hold this many bits of a cell's length.
_SPARE_BITS = 64
# Cells to the time in which an error grows by the factor e. The last that is affordable is taken.
_RESOLUTIONS = (2, 4, 8, 16)
# A cell is not cut below this share of its distance from the start, or of the whole interval.
_LEAST_BESIDE_START, _LEAST = Fraction(1, 2**30), Fraction(1, 10**250)
# The first cell is cut at this share of it, because a singular start needs many decades.
_FIRST_CUT = Fraction(1, 8)

Tube = Callable[[Fraction, Fraction], Sequence[Ball]]


def first_ends(step_ends: Sequence[Fraction]) -> list[Fraction]:
    """A short step may have a large defect, which must not count for the long ones around it."""
    end, together = step_ends[-1], 1 + len(step_ends) // _STEP_ENDS
    ends, lengths = {end * n / _EQUAL_CELLS for n in range(1, _EQUAL_CELLS + 1)}, list[Fraction]()
    for start, stop in pairwise([Fraction(0), *step_ends]):
        lengths.append(stop - start)
        is_uneven = max(lengths) > _UNEVEN * min(lengths) and len(ends) < _MOST_CELLS // 2
        if len(lengths) > together or is_uneven:
            ends.add(start)
            lengths = lengths[-1:]
    apart = Fraction(2) ** (_SPARE_BITS - flint.ctx.prec)
    return [
        a for a, b in pairwise(sorted(ends)) if min(a, b - a) > end * _LEAST and b - a > b * apart
    ] + [end]


def dense(cell: Cell) -> Array:
    matrix = np.zeros((len(cell.matrix),) * 2)
    for i, row in enumerate(cell.matrix):
        matrix[i, list(row)] = [float(entry) for entry in row.values()]
    return matrix


def has_positive_inverse(matrix: Array) -> bool:
    """For a matrix with no positive entry off its diagonal."""
    with suppress(np.linalg.LinAlgError):
        return bool((np.linalg.solve(matrix, np.ones(len(matrix))) > 0).all())
    return False


def refined(defects: Defects, ends: Sequence[Fraction], tube: Tube) -> list[Cell]:
    orders = np.array([float(order) for order in defects.equations.orders])
    cells: list[Cell] = []
    for resolution in _RESOLUTIONS:
        pending = [*(cells or pairwise([Fraction(0), *ends]))][::-1]
        finer: list[Cell] = []
        while pending and len(finer) + len(pending) <= _MOST_CELLS:
            item = pending.pop()
            start, end = (item.start, item.end) if isinstance(item, Cell) else item
            cell = item if isinstance(item, Cell) else _cell(defects, start, end, tube)
            cut = (start + end) / 2 if start else end * _FIRST_CUT
            can_be_cut = end - start > max(start * _LEAST_BESIDE_START, defects.end * _LEAST)
            if isinstance(cell, str) or not cell.is_regular:
                # If a speck of the cell is no better, the fault is not the width of the balls.
                speck = _cell(defects, cut, cut + (end - cut) * _LEAST_BESIDE_START, tube)
                is_too_long = not isinstance(speck, str) and (
                    speck.is_regular or isinstance(cell, str)
                )
            else:
                is_too_long = False
            if not (is_too_long or isinstance(cell, str)):
                is_too_long = not _resolves_growth(cell, orders, resolution)
            if is_too_long and can_be_cut:
                pending += [(cut, end), (start, cut)]
            elif isinstance(cell, str):
                raise ProofError(
                    f"No proof: near {defects.equations.when(cut)}, f has no Lipschitz bound "
                    f"around the computed solution, because of {cell}."
                )
            else:
                finer.append(cell)
        if pending and not cells:
            raise ProofError(
                f"No proof: by {defects.equations.when(finer[-1].end if finer else ends[0])}, the "
                "bound grows too fast to follow. It takes the worst sign for every coupling, so "
                "that it also grows where the solution only oscillates. Shorten the interval."
            )
        if pending:
            break
        cells = finer
    return cells


def _resolves_growth(cell: Cell, orders: Array, resolution: int) -> bool:
    """Whether D^α w can outweigh M w. A stiff component has only what its jump gives."""
    matrix, h = dense(cell), float(cell.end - cell.start)
    speeds = (h * resolution) ** -orders
    is_stiff = -matrix.diagonal() * h**orders * rgamma(1 + orders) > STIFF
    speeds = np.where(is_stiff, np.minimum(speeds, h**-orders * rgamma(1 - orders)), speeds)
    return has_positive_inverse(np.diag(speeds) - matrix - 2 * MARGIN * abs(matrix))


def _cell(defects: Defects, start: Fraction, end: Fraction, tube: Tube) -> Cell | str:
    """The cell, or the operation that has no bounded slope on it."""
    try:
        return Cell(defects, start, end, tube(start, end))
    except UndefinedError as error:
        return str(error)
