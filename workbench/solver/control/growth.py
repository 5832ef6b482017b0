"""Exponential growth, which magnifies a step's own early errors. Its last terms do not show it."""

from __future__ import annotations

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.iterations.iteration import Trial
from workbench.solver.iterations.jacobian import fastest_growth

# Over the second half of a step. Its square is what rounding errors may be magnified by.
_MOST_GROWTH = 20
# The first half, with the middle node that an odd rule has.
_FIRST_HALF = 0.55
# An excess of growth, up to this bound, counts as much as an error of this power of it.
_LARGEST_EXCESS, _AS_ERROR = 100, 4


def may_amplify(trial: Trial) -> bool:
    """Whether errors may have grown by much on the step."""
    arithmetic = trial.equation.system.arithmetic
    if trial.matrix is None:
        # A fixed-point iteration that gains a digit each time shows that hᵅ |f′| is small.
        return trial.iterations > arithmetic.precision
    scale = arithmetic.to_float(np.asarray(trial.equation.scale))
    return trial.stiffness > 1 and fastest_growth(trial.matrix.jacobian, scale) > 1


def growth_excess(trial: Trial, largest: Array, reached: Array) -> Number:
    """More than 1 if the solution may have grown exponentially, by too much for one step."""
    if (largest <= reached * _MOST_GROWTH).all() or not may_amplify(trial):
        return 0
    early = trial.values[:-1][trial.equation.expansion.nodes < _FIRST_HALF]
    before = np.maximum(reached, abs(early).max(axis=0, initial=0))
    growth = np.where(before > 0, largest, 0) / np.where(before > 0, before, 1)
    return min(growth.max() / _MOST_GROWTH, _LARGEST_EXCESS) ** _AS_ERROR
