"""A step's error, from the last terms of its expansion."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.kernels import COMPILED
from workbench.solver.control.tolerance import Bounds
from workbench.solver.iterations.iteration import Trial

if COMPILED:
    from workbench.kernels import errors as kernels

# A step's estimated error may be this share of the tolerance. The estimate is that of a shorter
# series than the one that is kept, and a truncated term barely reaches later times.
SHARE = 0.25
# The first half of a step, with the middle node that an odd rule has.
FIRST_HALF = 0.55
# The fewest terms that show a rate of decay. Those within so many units of round-off show none.
_TERMS_FOR_A_RATE, _ROUND_OFF_UNITS = 6, 1000


class Measure(NamedTuple):
    """A trial beside the tolerance. The arrays have an entry for each component."""

    #: The largest |y| on the step.
    largest: Array
    allowed: Array
    #: The effect of the last terms, and the error: that, or more if f was seen to do more.
    tail: Array
    error: Array
    #: The largest ratio of the error to what is allowed.
    excess: Number
    #: For j = 1, …, s − 1, the largest effect of γ_j or a later term, over the error allowed.
    envelope: list[Number]
    #: The largest factor by which a component grows over the second half of the step.
    growth: Number
    #: Whether a component is larger than on any accepted step.
    has_grown: bool


def measure(trial: Trial, bounds: Bounds) -> Measure:
    equation, y, values = trial.equation, trial.equation.y_start, trial.values
    if equation.kernel is not None:
        return Measure(
            *kernels.measure(equation.kernel, trial.gamma, values, bounds, SHARE, FIRST_HALF)
        )
    largest = smallest = equation.expansion.largest(values)
    if bounds.relative:
        keeps_its_sign = abs(values - y).max(axis=0) < np.maximum(largest, abs(y))
        smallest = np.where(keeps_its_sign, np.minimum(abs(values).min(axis=0), abs(y)), 0)
    allowed, effect = bounds.where(smallest, largest) * SHARE, equation.effects(trial.gamma)
    envelope = np.maximum.accumulate((effect[:0:-1] / allowed).max(axis=1))[::-1].tolist()
    early = abs(values[:-1][equation.expansion.nodes < FIRST_HALF]).max(axis=0, initial=0)
    early = np.maximum(early, abs(y))
    growth = (np.where(early > 0, largest, 0) / np.where(early > 0, early, 1)).max()
    error, has_grown = tail(effect), bool((largest > bounds.reached).any())
    excess = (error / allowed).max()
    return Measure(largest, allowed, error, error, excess, envelope, growth, has_grown)


def with_remainder(found: Measure, eps: Number) -> Measure:
    """Terms that fall slowly, like ρ^j, leave much more error than the last of them show."""
    terms = found.envelope
    if not 1 / len(terms) < found.excess <= 1 or len(terms) < _TERMS_FOR_A_RATE:
        return found
    middle = len(terms) // 2 - 1
    rate = float(terms[-2] / terms[middle]) ** (1 / (len(terms) - 2 - middle))
    if rate <= 0.5:
        return found
    factor = min(max(2 * (1 - rate), 1 / len(terms)) ** -2, len(terms))
    is_true = found.tail > found.largest * (eps * _ROUND_OFF_UNITS)
    error = np.where(is_true, found.tail * factor, found.tail)
    return found._replace(error=error, excess=(error / found.allowed).max())


def tail(effect: Array) -> Array:
    """The last two terms, of which symmetry may cancel one. The constant term is no error."""
    if len(effect) > 2:
        return np.asarray(effect[-1] + effect[-2])
    return np.asarray(effect[-1] * (len(effect) - 1))
