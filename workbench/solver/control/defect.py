"""What f does where no node sees it: the defect f(σ) − Σ γ_j P_j, and its effect on y."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.kernels import COMPILED
from workbench.solver.iterations.iteration import Trial
from workbench.solver.limits import limits_of
from workbench.solver.path import Path
from workbench.solver.step import StepEquation

if COMPILED:
    from workbench.kernels import errors as kernels

# f is unbounded at a start if it has fallen to this share, so many times as far from it.
_FALL, _FURTHER = 0.9, 1024
# What f does within the margin of a start is judged by its change over so many margins.
_MARGINS = 4


class Samples(NamedTuple):
    """f along a trial, with rows for the start of the step, the nodes and the end."""

    times: Array
    states: Array
    #: At an end where f has no value, the expansion's.
    field: Array
    #: The defect at the two ends, and its largest effect on y over the error that is allowed.
    edges: Array
    edge_excess: Number
    #: The effect of the defect at the end, from beyond the last node.
    unseen: Array


def sample(trial: Trial, allowed: Array) -> Samples:
    equation, expansion = trial.equation, trial.equation.expansion
    if equation.kernel is not None:
        return Samples(*kernels.sample(equation.kernel, trial.gamma, trial.values, allowed))
    times = equation.interval.times(expansion.nodes_and_ends)
    states = np.concatenate([equation.y_start[None], trial.values])
    field, expanded = equation.field_with_ends(times, states).copy(), expansion.edges @ trial.gamma
    is_known = abs(field[[0, -1]]) < math.inf
    is_known[0] &= not expansion.power
    field[[0, -1]] = np.where(is_known, field[[0, -1]], expanded)
    edges = field[[0, -1]] - expanded
    effects = abs(edges) * expansion.edge_reach * equation.scale
    return Samples(times, states, field, edges, (effects / allowed).max(), effects[1])


def edge_error(trial: Trial, samples: Samples) -> Array:
    """The effect of what f does between the outer nodes and the ends, such as a jump."""
    equation, interval = trial.equation, trial.equation.interval
    defect = samples.edges * equation.expansion.edge_reach
    if interval.is_opening and not equation.system.model.is_autonomous:
        # Where f is unbounded at the start, its value there says nothing of the error.
        first = samples.times[:1]
        later = interval.clamp(first + (first - interval.start.t) * _FURTHER)
        there = equation.system.field(later, samples.states[:1])[0]
        defect[0] = np.where(abs(samples.field[0]) * _FALL > abs(there), 0, defect[0])
    return _damped(trial, defect)


def probe(trial: Trial, samples: Samples, u: Array) -> Array:
    """f at points of the path, less what the samples let one expect there."""
    path = Path(trial.equation.interval, samples.states)
    interpolate, times = path.interpolation.at(u), path.interval.times
    field = trial.equation.system.field(
        times(path.interpolation.abscissae(u)), interpolate(samples.states)
    )
    return np.asarray(field - interpolate(samples.field))


def probe_error(trial: Trial, defects: Array, limit: Array) -> Array:
    """The effect of such defects if each filled the widest gap between the nodes.

    Errors above ``limit`` are worth the solve that allows for stiffness.
    """
    largest = np.where(abs(defects) < math.inf, abs(defects), 0).max(axis=0)
    defect = largest * trial.equation.expansion.gap_reach
    error: Array = defect * trial.equation.scale
    if (error <= limit).all():
        return error
    if not trial.equation.expansion.is_small:
        # With its signs, the rounding noise of a discretised field stays in the stiff modes.
        worst = np.take_along_axis(defects, abs(defects).argmax(axis=0)[None], axis=0)[0]
        defect = with_signs_of(worst, defect)
    return _damped(trial, defect[None])


def with_signs_of(values: Array, sizes: Array) -> Array:
    """The sizes, negated where the values have a negative real part, in either arithmetic."""
    return np.where([value.real < 0 for value in values], -sizes, sizes)


def _damped(trial: Trial, defects: Array) -> Array:
    """As the last coefficient, a defect meets the damping that the step's fastest modes meet."""
    equation, damped = trial.equation, []
    if equation.kernel is not None:
        return kernels.damped(equation.kernel, defects, trial.matrix and trial.matrix.solve)
    disturbance = equation.system.arithmetic.zeros(trial.gamma.shape, like=trial.gamma)
    for row in defects:
        disturbance[-1] = row / equation.expansion.reach[-1]
        damped.append(equation.effects(trial.response(disturbance)).max(axis=0))
    return np.asarray(np.minimum(abs(defects).max(axis=0) * equation.scale, np.max(damped, axis=0)))


def unseen_change(equation: StepEquation) -> tuple[Array, Number]:
    """How much f changes within the spacing of t from a piece's start, and that spacing."""
    arithmetic, start = equation.system.arithmetic, equation.interval.start.t
    unseen = limits_of(arithmetic).margin(start)
    times = equation.interval.clamp(start + unseen * arithmetic.array([1, _MARGINS]))
    first, second = equation.held_field(times)
    change = abs(first - second)
    return np.where(change < math.inf, change, 0), unseen
