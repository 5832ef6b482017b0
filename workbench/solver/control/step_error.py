"""A step's error, from the last terms of its expansion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.tolerance import Bounds
from workbench.solver.iterations.iteration import Trial

# A step's estimated error may be this share of the tolerance. The estimate is that of a shorter
# series than the one that is kept, and a truncated term barely reaches later times.
SHARE = 0.25


class Measure(NamedTuple):
    """A trial beside the tolerance. The arrays have an entry for each component."""

    #: The largest |y| on the step.
    largest: Array
    allowed: Array
    error: Array
    #: The largest ratio of those two.
    excess: Number
    #: For j = 1, …, s − 1, the largest effect of γ_j or a later term, over the error allowed.
    envelope: list[Number]


def measure(trial: Trial, bounds: Bounds) -> Measure:
    y, values = trial.equation.y_start, trial.values
    largest = smallest = abs(values).max(axis=0)
    if bounds.relative:
        keeps_its_sign = abs(values - y).max(axis=0) < np.maximum(largest, abs(y))
        smallest = np.where(keeps_its_sign, np.minimum(abs(values).min(axis=0), abs(y)), 0)
    allowed, effect = bounds.where(smallest, largest) * SHARE, trial.equation.effects(trial.gamma)
    envelope = np.maximum.accumulate((effect[:0:-1] / allowed).max(axis=1))[::-1]
    error = tail(effect)
    return Measure(largest, allowed, error, (error / allowed).max(), envelope.tolist())


def tail(effect: Array) -> Array:
    """The last two terms, of which symmetry may cancel one. The constant term is no error."""
    if len(effect) > 2:
        return np.asarray(effect[-1] + effect[-2])
    return np.asarray(effect[-1] * (len(effect) - 1))
