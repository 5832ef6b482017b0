"""One step of the error's equation, D^α e = f′ e + δ. This is its array work."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.defect import Samples, with_signs_of
from workbench.solver.control.step_error import tail
from workbench.solver.control.tolerance import Promise
from workbench.solver.iterations.iteration import NewtonMatrix, Trial
from workbench.solver.limits import limits_of

#: From errors at the nodes to f′ times them, in float64.
Linearised = Callable[[Array], Array]

# Where hᵅ is below this, f′ has no effect, and γ must not overflow.
_LEAST_SCALE = 1e-280
# A shorter series does not show whether its terms have ceased to fall.
_TERMS_FOR_NOISE = 8


class Calibration(NamedTuple):
    """How much of what a step shows is error. experiments/accuracy.py tests these figures."""

    #: The share of the last terms' effect that reaches later times, step after step alike. The
    #: defect is orthogonal to the basis, so that is little, unless the terms have ceased to fall.
    lasting: float
    #: The share that shows on the step itself.
    local: float = 0.2
    #: The units of round-off that a step leaves in y.
    rounding: float = 0.5
    #: The relative accuracy of e, and the most iterations for it.
    accuracy: float = 1e-3
    iterations: int = 60
    #: From this share of a step on, the errors at its nodes are a guide to that at its end.
    late: float = 0.25
    #: Noise of up to so many units of round-off in γ is no sign that f cancels.
    plain: float = 64
    #: If f does, so many times that noise may be the same on every step, as a rounded constant is.
    bias: float = 4


REGULAR, OPENING = Calibration(3e-4), Calibration(0.1)


@cache
def calibration_for(is_opening: bool, is_later_pass: bool, s: int) -> Calibration:
    """Where e swells on a front and falls back, a rough solve leaves too much of it.

    That costs a first pass a second one, but would cost a later one a false alarm.
    """
    found = OPENING if is_opening else REGULAR
    found = found if s >= _TERMS_FOR_NOISE else found._replace(bias=0)
    return found._replace(accuracy=1e-9, iterations=150) if is_later_pass else found


class Sources(NamedTuple):
    """What drives e on a step, beside the trial's own errors. Each has an entry per component."""

    #: φ of e, at the nodes and at the end, and e at the start.
    history: Array
    start: Array
    #: Unlike weights, so that errors of two components cannot cancel. Zero for one at rest.
    weights: Array
    #: The size of the terms that cancel in the history of y.
    remembered: Array
    #: An error of either sign, and a change of e, that step control knows of.
    doubt: Array
    impulse: Array


class Propagated(NamedTuple):
    gamma: Array
    values: Array
    #: The estimate for the end of the step. It is as bad beside the tolerance as the step's worst.
    error: Array
    #: The |y| that the relative part of that tolerance is for, and the part that is rounding.
    size: Array
    rounding: Array
    #: The largest ratio of the error to the tolerance so far.
    excess: Number


def propagate(
    trial: Trial,
    samples: Samples,
    sources: Sources,
    promise: Promise,
    calibration: Calibration,
    linearised: Linearised,
    matrix: NewtonMatrix | None,
) -> Propagated | None:
    """None if the iteration with that matrix does not converge."""
    equation, expansion = trial.equation, trial.equation.expansion
    arithmetic, scale, weights = expansion.arithmetic, equation.scale, sources.weights
    effect, sizes = equation.effects(trial.gamma), abs(samples.states)
    last, middle = tail(effect), effect[len(effect) // 2 :].max(axis=0)
    largest = expansion.largest(trial.values)
    terms = np.maximum(np.maximum(largest, sizes[0]), sources.remembered)
    rounding = terms * (arithmetic.eps * calibration.rounding) + limits_of(arithmetic).tiny
    rounding = rounding * (weights > 0)

    # Errors of random sign add up in squares. Each pushes e the way that it already has.
    push = with_signs_of(sources.start, weights)
    flat, reach = last / np.where(middle > 0, middle, 1), expansion.reach
    # Terms that do not fall are noise in f. The constant term has it too, with far more effect.
    noise = last * reach[0] / reach[-1] - effect.max(axis=0) * (arithmetic.eps * calibration.plain)
    noise = np.maximum(noise, 0) * np.minimum(flat * reach[len(reach) // 2] / reach[-1], 1) ** 3
    slow = last * np.minimum(flat, 1) * calibration.local
    # Where the last terms leave y no digit, nothing is known to cancel them.
    least = np.maximum(sizes[1:].min(axis=0), last)
    share = np.maximum(last / np.where(least > 0, least, 1), calibration.lasting)
    lasting = last * share + _added(sources.start, slow + sources.doubt)
    lasting = lasting + noise * calibration.bias
    source = (expansion.project(samples.field[1:-1]) - trial.gamma) * scale
    source[0] += (push * lasting + sources.impulse) / expansion.reach[0]
    history = sources.history + push * _added(sources.start, rounding)

    unit = max(abs(source).max(), abs(history).max()) or 1  # it may be beyond a float's range
    floats = [arithmetic.to_float(part / unit) for part in (history, source, rounding[None])]
    float_scale = np.maximum(arithmetic.to_float(np.asarray(scale)), _LEAST_SCALE)
    solved = _solve(trial, floats, float_scale, calibration, linearised, matrix)
    if solved is None:
        return None
    gamma, values = (arithmetic.array(part) * unit for part in solved)
    # Where y falls, the end of the step is rounded like its start, and that error does not fall.
    least = with_signs_of(sources.start, rounding)
    values[-1] = np.where(abs(values[-1]) < rounding, least, values[-1])

    # A component that changes its sign cannot keep a relative accuracy.
    changes_sign = abs(samples.states - samples.states[0]).max(axis=0) >= sizes.max(axis=0)
    is_late = np.asarray(expansion.nodes_and_ends[1:] >= calibration.late, bool)
    sizes = np.where(changes_sign, largest, sizes[1:])[is_late]
    tolerances = promise.at(sizes, np.maximum(promise.reached, largest))
    worst = (abs(values[is_late]) / tolerances).max(axis=0)
    error = worst * tolerances[-1] + last * calibration.local + sources.doubt + rounding
    excess = (error / tolerances[-1] * promise.is_judged).max()
    return Propagated(gamma / scale, values, error, sizes[-1], rounding, excess)


def _added(error: Array, random: Array) -> Array:
    """By how much |error| grows, if a random one is added to it."""
    size, larger = abs(error), np.maximum(abs(error), random)
    larger = np.where(larger > 0, larger, 1)
    total = ((size / larger) ** 2 + (random / larger) ** 2) ** 0.5 * larger
    return np.asarray(random * (random / np.where(total > 0, total + size, 1)))


def _solve(
    trial: Trial,
    floats: list[Array],
    scale: Array,
    calibration: Calibration,
    linearised: Linearised,
    matrix: NewtonMatrix | None,
) -> tuple[Array, Array] | None:
    """hᵅ γ and the values of e."""
    history, source, rounding = floats
    project, integrate = trial.equation.expansion.in_float64
    gamma, values = np.zeros_like(source), history
    for _ in range(calibration.iterations):
        residual = project(linearised(values[:-1])) * scale + source - gamma
        gamma = gamma + (residual if matrix is None else matrix.solve(residual / scale) * scale)
        before, values = values, history + integrate(gamma)
        change, size = abs(values - before).max(axis=0), abs(values).max(axis=0)
        if not np.isfinite(size).all():
            return None
        if (change <= (size + rounding[0]) * calibration.accuracy).all():
            return gamma, values
    return None
