"""Whether a step's last terms are only the rounding errors of f."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.step_error import Measure
from workbench.solver.iterations.iteration import Trial
from workbench.solver.path import interpolation_for

# Terms that fall by less than this over the last third of the series may be noise.
_PLATEAU = 30
# A sample of the noise may be small by chance, and the step's own may be large.
_SAFETY = 6
# This share of eps·|t| moves t to a neighbouring number.
_TO_NEXT_NUMBER = 0.75
# Noise is everywhere. A change of so many times the third largest is a jump under a node.
_OUTLIER, _USUAL_RANK = 8, 3
# The longest chain of components that is followed.
_HANDED_ON = 4
# A shorter series has no terms that a smooth f leaves empty along a line.
_TERMS_FOR_LINES = 8
# Along this fraction of the way between two stages, a smooth f has no high coefficients.
_WINDOW = Fraction(1, 16)
# A line across the coarse values of a cancelling f spans this share of a component's magnitude,
# and starts so many spans away from the solution.
_ACROSS, _SPANS_AWAY = 2.0**-17, (5, 9)
# It also spans so many spacings of t, since sin(t) − 0.999 has coarse values too.
_SPACINGS = 2**16
# A function that does not cancel has a tail below so many units of round-off.
_PLAIN_UNITS = 4


def may_be_noise(trial: Trial, found: Measure) -> bool:
    """Whether the terms of each component that fails have ceased to fall."""
    if not has_levelled(found.envelope):
        return False
    effect = trial.equation.effects(trial.gamma)
    last, earlier = effect[-2:].max(axis=0), effect[-_third(effect) - 2 :].max(axis=0)
    return bool(((last * _PLATEAU > earlier) | (found.tail <= found.allowed)).all())


def has_levelled(envelope: list[Number]) -> bool:
    """Whether the terms hardly fall over the last third of the series."""
    return bool(max(envelope[-2:]) * _PLATEAU > envelope[max(len(envelope) * 2 // 3 - 1, 0)])


def noise_level(trial: Trial, magnitude: Array, remembered: Array) -> Array:
    """The tail that rounding errors alone would give the step.

    One experiment moves t and y by a unit of round-off. It is repeated with the noise that it has
    found in y, since one component hands its noise on to the next.
    """
    equation, stages = trial.equation, trial.values[:-1]
    system, times, eps = equation.system, equation.times, equation.system.arithmetic.eps
    # Zero is among them, or else abs(y − y₀) would change alike at every node.
    signs = np.random.default_rng(0).integers(-1, 2, (len(times), stages.shape[1] + 1))
    moved = equation.interval.clamp(times + abs(times) * signs[:, 0] * (eps * _TO_NEXT_NUMBER))
    units = np.maximum(np.maximum(abs(stages), abs(equation.history[:-1])), remembered) * eps
    exact, noise = system.field(times, stages).copy(), _along_lines(trial, magnitude)
    for _ in range(min(stages.shape[1], _HANDED_ON)):
        changes = (
            equation.moved_field(moved, stages, np.maximum(units, noise) * signs[:, 1:]) - exact
        )
        usual = np.sort(abs(changes), axis=0)[-min(_USUAL_RANK, len(times))]
        changes = np.where(abs(changes) > usual * _OUTLIER, 0, changes)
        noise = np.maximum(noise, _tail_of(trial, changes, 0))
    return np.asarray(noise * _SAFETY)


def _along_lines(trial: Trial, magnitude: Array) -> Array:
    """The tail of f along short lines, where a smooth function has none.

    They lie within the step, and across the coarse values of a cancellation such as exp(y) − 1.
    They come in pairs, since a real kink may lie on one of them.
    """
    equation, stages = trial.equation, trial.values[:-1]
    system, expansion, times = equation.system, equation.expansion, equation.times
    arithmetic, k = system.arithmetic, len(times)
    if expansion.s < _TERMS_FOR_LINES or expansion.power or not expansion.is_polynomial:
        return arithmetic.zeros(stages.shape[1])
    u, order = interpolation_for(expansion).variable(expansion.nodes), np.argsort(times)
    short = u * arithmetic.number(_WINDOW)
    within = [
        (
            times[i] + short * (times[j] - times[i]),
            stages[i] + np.outer(short, stages[j] - stages[i]),
        )
        for i, j in (order[k // 3 :][:2], order[2 * k // 3 :][:2])
    ]
    y = stages[k // 2]
    away = magnitude * np.where(arithmetic.to_float(y).real < 0, -_ACROSS, _ACROSS)
    t, clamp = times[k // 2], equation.interval.clamp
    later = abs(t) * arithmetic.eps * _SPACINGS
    across = [(clamp((u + n) * later + t), y + np.outer(u + n, away)) for n in _SPANS_AWAY]
    smooth_terms = expansion.s - _third(trial.gamma)
    tails = []
    for at in within + across:
        field = system.field(*at)
        tails.append(_tail_of(trial, field - field[0], smooth_terms))
    # Away from a tiny solution f is larger, and its plain rounding there is no sign of noise.
    coarse, farthest = np.minimum(*tails[2:]), abs(field).max(axis=0) * equation.scale
    coarse = np.where(coarse > farthest * (arithmetic.eps * _PLAIN_UNITS), coarse, 0)
    return np.asarray(np.maximum(np.minimum(*tails[:2]), coarse))


def _tail_of(trial: Trial, field: Array, ignored_terms: int) -> Array:
    equation, arithmetic = trial.equation, trial.equation.system.arithmetic
    if not arithmetic.all_finite(field):
        return arithmetic.zeros(field.shape[1])
    coefficients = equation.expansion.project(field)
    coefficients[:ignored_terms] = 0
    effect = equation.effects(trial.response(coefficients))
    return np.asarray(effect[-_third(effect) :].max(axis=0))


def _third(terms: Array) -> int:
    return max(len(terms) // 3, 1)
