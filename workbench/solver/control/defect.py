"""What f does where no node sees it: the defect f(σ) − Σ γ_j P_j, and its effect on y."""

from __future__ import annotations

import math

import numpy as np

from workbench.arithmetic import Array
from workbench.solver.iterations.iteration import Trial
from workbench.solver.limits import limits_of
from workbench.solver.step import StepEquation

# f is unbounded at a start if it has fallen to this share, so many times as far from it.
_FALL, _FURTHER = 0.9, 1024
# What f does within the margin of a start is judged by its change over so many margins.
_MARGINS = 4


def edge_error(trial: Trial, limit: Array) -> Array:
    """The effect of what f does between the outer nodes and the ends, such as a jump.

    Errors above ``limit`` are worth the solve that allows for stiffness.
    """
    equation, expansion = trial.equation, trial.equation.expansion
    arithmetic, interval = equation.system.arithmetic, equation.interval
    times = interval.times(arithmetic.array([0, 1]))
    states = [equation.y_start, trial.values[-1]]
    if interval.is_opening:
        later = times[0] + (times[0] - interval.start.t) * _FURTHER
        times, states = interval.clamp(np.append(times, later)), [*states, states[0]]
    field = equation.system.field(times, np.array(states))
    defect = field[:2] - expansion.edges @ trial.gamma
    if interval.is_opening:
        # Where f is unbounded at the start, its value there says nothing of the error.
        defect[0] = np.where(abs(field[0]) * _FALL > abs(field[2]), 0, defect[0])
    if not arithmetic.all_finite(defect):
        defect = np.where(abs(defect) < math.inf, defect, 0)
    defect = defect * expansion.edge_reach
    error = abs(defect).max(axis=0) * equation.scale
    if (error <= limit).all():
        return np.asarray(error)
    # As the last coefficient, a defect meets the damping that the step's fastest modes meet.
    disturbance = arithmetic.zeros(trial.gamma.shape, like=defect)
    damped = []
    for row in defect:
        disturbance[-1] = row / expansion.reach[-1]
        damped.append(equation.effects(trial.response(disturbance)).max(axis=0))
    return np.asarray(np.minimum(error, np.maximum(*damped)))


def start_error(equation: StepEquation) -> Array:
    """The effect of what f does within the spacing of t from a piece's start."""
    arithmetic, start = equation.system.arithmetic, equation.interval.start.t
    unseen = limits_of(arithmetic).margin(start)
    times = equation.interval.clamp(start + unseen * arithmetic.array([1, _MARGINS]))
    first, second = equation.system.field(times, equation.y_start[None].repeat(2, axis=0))
    change = abs(first - second)
    return np.asarray(np.where(change < math.inf, change, 0) * equation.expansion.scale(unseen))
