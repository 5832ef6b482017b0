"""From a weight to its orthonormal polynomials, by Stieltjes' procedure on a discrete measure."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.arithmetic.multiprecision import Multiprecision
from workbench.bases.polynomials import Recurrence
from workbench.bases.tanh_sinh import tanh_sinh
from workbench.bases.user_function import UserFunction
from workbench.errors import ProblemError

# Toward an end, (1 − c)^(α−1) has to be followed through digits/α decades. These serve α ≥ 0.005.
_DEPTHS = (1, 4, 16, 64, 256)
_MOST_DOUBLINGS = 5


def weight_measure(
    weight: UserFunction, alpha: Fraction | None, target: Arithmetic, degree: int
) -> tuple[Arithmetic, Array, Array]:
    """Nodes, and weights of sum 1, that integrate polynomials against the weight to round-off.

    They are numbers of the arithmetic that is returned with them.
    """
    mpmath = Multiprecision(target.guarded().precision, guard=0)
    work = mpmath.guarded(0)
    depth, density = 0, degree + 8
    with mpmath.context(), work.context():
        function = weight.bound(target, mpmath, alpha)
        while True:
            nodes, rests, sizes = tanh_sinh(work, density, _DEPTHS[depth] * (work.precision + 4))
            values = zip(_near_ends(function, work, nodes, rests), nodes, strict=True)
            masses = sizes * [weight.real(value, target, work, c) for value, c in values]
            total = masses.sum()
            if masses.min() < 0 or total == 0:
                raise ProblemError("A weight must be positive between 0 and 1.")
            # Halving the density halves the digits, if the weight is smooth inside the interval.
            tests = np.array([masses, masses * (2 * nodes - 1) ** degree])
            coarse_error = abs(tests[:, ::2].sum(axis=1) - tests[:, 1::2].sum(axis=1)).max()
            if max(masses[0], masses[-1]) > total * work.eps * 100:
                depth += 1
                if depth == len(_DEPTHS):
                    raise ProblemError("The weight is not integrable at an end of [0, 1].")
            elif coarse_error > total * work.sqrt(work.eps) * 100:
                density = 2 * density + work.precision
                if density > (degree + 8 + work.precision) << _MOST_DOUBLINGS:
                    raise ProblemError("The weight must be smooth between 0 and 1.")
            else:
                return work, nodes, masses / total


def _near_ends(function: Callable[[Array], Any], work: Arithmetic, c: Array, rests: Array) -> Array:
    """The values at c = 1 − rests, with enough digits that neither c nor 1 − c is lost."""
    decades = work.to_float(-work.log(np.minimum(c, rests))) / math.log(10)
    extra = 2 ** np.ceil(np.log2(decades + 1)).astype(int)  # so that few precisions serve
    values = np.empty(len(c), object)
    for digits in np.unique(extra).tolist():
        longer, these = Multiprecision(work.precision + digits, guard=0), extra == digits
        with longer.context():
            is_early = c[these] < rests[these]
            points = np.where(is_early, longer.array(c[these]), 1 - longer.array(rests[these]))
            try:
                values[these] = function(points)
            except ProblemError:
                raise
            except (ArithmeticError, ValueError) as error:
                raise ProblemError(
                    f"The weight fails about 1e-{digits // 2} from an end of [0, 1] ({error}). If "
                    "it is singular there, write it as text or with mpmath's functions."
                ) from error
    return values


def stieltjes(
    fine: Arithmetic, work: Arithmetic, nodes: Array, masses: Array, count: int
) -> Recurrence:
    """The recurrence of a discrete measure, rounded from ``work`` to ``fine``."""
    with work.context():
        centres, spreads = work.zeros(count + 1), work.zeros(count + 1)
        before, current = work.zeros(len(nodes)), work.sqrt(masses)
        for j in range(count + 1):
            centres[j] = work.number((nodes * current * current).sum())
            if j < count:
                above = (nodes - centres[j]) * current - before * spreads[j]
                spreads[j + 1] = work.sqrt((above * above).sum())
                before, current = current, work.array(above / spreads[j + 1])
        return Recurrence(fine, fine.array(centres), fine.array(spreads))
