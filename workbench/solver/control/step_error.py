"""How large a step's error is, and whether it is only the rounding errors of f."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.meshes.schedule import Schedule, margin
from workbench.solver.step import SolvedStep, StepEquation

# Along this fraction of the way between two stages, a smooth f has no high coefficients.
_WINDOW = Fraction(1, 16)
# The share of a component's magnitude that a line across its stairs spans.
_ACROSS = 2.0**-17
# A sample of the noise may be small by chance, and the step's own may be large.
_NOISE_SAFETY = 6
# Terms that fall by less than this over the last third of the series may be noise.
_PLATEAU = 30
# Over the second half of a step. Its square is what rounding errors may be magnified by.
_MOST_GROWTH = 20


def effects(equation: StepEquation, gamma: Array) -> Array:
    """The most that each γ_j changes each component on the step, of shape (s, M)."""
    return np.asarray(abs(gamma) * (equation.expansion.reach * equation.scale))


def tail(effect: Array) -> Array:
    """The last two terms, of which symmetry may cancel one. The constant term is no error."""
    if len(effect) > 2:
        return np.asarray(effect[-1] + effect[-2])
    return np.asarray(effect[-1] * (len(effect) - 1))


def growth_excess(mesh: Schedule, step: SolvedStep, largest: Array, reached: Array) -> Number:
    """More than 1 if the solution may have grown exponentially, by too much for one step.

    Such growth magnifies the errors of the step's own early part, rounding errors too, and the
    last terms do not show that.
    """
    if (largest <= reached * _MOST_GROWTH).all() or not mesh.iteration.may_amplify(step):
        return 0
    first_half = abs(step.values[:-1][step.interval.expansion.nodes < 0.55]).max(axis=0, initial=0)
    before = np.maximum(reached, first_half)
    growth = np.where(before > 0, largest, 0) / np.where(before > 0, before, 1)
    return min(growth.max() / _MOST_GROWTH, 100) ** 4


def edge_error(mesh: Schedule, equation: StepEquation, step: SolvedStep, limit: Array) -> Array:
    """The effect of what f does between the outer nodes and the ends, such as a jump.

    Errors above ``limit`` are worth the solve that allows for stiffness.
    """
    arithmetic, expansion = mesh.arithmetic, equation.expansion
    times = mesh.times(step.interval, arithmetic.array([0, 1]))
    states = [equation.y_start, step.values[-1]]
    if mesh.is_opening:
        a_little_later = times[0] + (times[0] - step.interval.start.t) * 1024
        times, states = mesh.clamp(np.append(times, a_little_later)), [*states, states[0]]
    field = equation.system.field(times, np.array(states))
    defect = field[:2] - expansion.edges @ step.gamma
    if mesh.is_opening:
        # Where f is unbounded at the start, its value there says nothing of the error.
        defect[0] = np.where(abs(field[0]) * 0.9 > abs(field[2]), 0, defect[0])
    if not arithmetic.all_finite(defect):
        defect = np.where(abs(defect) < math.inf, defect, 0)
    defect = defect * expansion.edge_reach
    error = abs(defect).max(axis=0) * equation.scale
    if (error <= limit).all():
        return np.asarray(error)
    # As the last coefficient, a defect meets the damping that the step's fastest modes meet.
    disturbance = arithmetic.zeros(step.gamma.shape, like=defect)
    damped = []
    for row in defect:
        disturbance[-1] = row / expansion.reach[-1]
        damped.append(effects(equation, mesh.iteration.response(disturbance)).max(axis=0))
    return np.asarray(np.minimum(error, np.maximum(*damped)))


def start_error(mesh: Schedule, equation: StepEquation) -> Array:
    """The effect of what f does within the spacing of t from a piece's start."""
    start = equation.interval.start.t
    unseen = margin(mesh.arithmetic, start)
    times = mesh.clamp(start + unseen * mesh.arithmetic.array([1, 4]))
    first, second = equation.system.field(times, equation.y_start[None].repeat(2, axis=0))
    change = abs(first - second)
    return np.asarray(np.where(change < math.inf, change, 0) * equation.expansion.scale(unseen))


def may_be_noise(effect: Array, allowed: Array) -> bool:
    """Whether the terms of each component that fails have ceased to fall."""
    third = max(len(effect) // 3, 1)
    last, earlier = effect[-2:].max(axis=0), effect[-third - 2 :].max(axis=0)
    return bool(((last * _PLATEAU > earlier) | (tail(effect) <= allowed)).all())


def noise_level(
    mesh: Schedule, equation: StepEquation, step: SolvedStep, tolerance: Tolerance
) -> Array:
    """The tail that rounding errors alone would give the step, by three experiments.

    One moves t and y by a unit of round-off. The others look at f along short lines, where a
    smooth function has no tail: within the step, and across the coarse stairs of a cancellation
    such as exp(y) − 1. Lines come in pairs, since a real kink may lie on one of them.
    """
    arithmetic, expansion, system = mesh.arithmetic, equation.expansion, equation.system
    times, stages, k = equation.times, step.values[:-1], len(equation.times)

    def tail_of(field: Array, upper_half_only: bool) -> Array:
        if not arithmetic.all_finite(field):
            return arithmetic.zeros(field.shape[1])
        coefficients = expansion.project(field)
        if upper_half_only:
            coefficients[: -max(len(coefficients) // 3, 1)] = 0
        effect = effects(equation, mesh.iteration.response(coefficients))
        return np.asarray(effect[-max(len(effect) // 3, 1) :].max(axis=0))

    signs = np.random.default_rng(0).choice([-1, 1], (k, stages.shape[1] + 1))
    units = np.maximum(np.maximum(abs(stages), abs(equation.history[:-1])), tolerance.remembered())
    units = units * arithmetic.eps
    moved_times = mesh.clamp(times + abs(times) * signs[:, 0] * (arithmetic.eps * 0.75))
    exact = system.field(times, stages).copy()
    changes = system.field(moved_times, stages + units * signs[:, 1:]) - exact
    # Noise is everywhere. A large change at a node or two is a jump that they happen to sit on.
    usual = np.sort(abs(changes), axis=0)[-min(3, k)]
    noise = tail_of(np.where(abs(changes) > usual * 8, 0, changes), False)
    if expansion.s >= 8:
        c, order = expansion.nodes, np.argsort(times)
        short, pairs = (
            c * arithmetic.number(_WINDOW),
            (order[k // 3 :][:2], order[2 * k // 3 :][:2]),
        )
        within = [
            (
                times[i] + short * (times[j] - times[i]),
                stages[i] + np.outer(short, stages[j] - stages[i]),
            )
            for i, j in pairs
        ]
        y = stages[k // 2]
        away = tolerance.magnitude * np.where(arithmetic.to_float(y).real < 0, -_ACROSS, _ACROSS)
        across = [(times[[k // 2] * k], y + np.outer(c + n, away)) for n in (5, 9)]
        for lines in (within, across):
            tails = [tail_of((f := system.field(*line)) - f[0], True) for line in lines]
            noise = np.maximum(noise, np.minimum(*tails))
    return np.asarray(noise * _NOISE_SAFETY)
