"""From a trial to a verdict. Nothing here changes any state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.dead_ends import dead_end
from workbench.solver.control.defect import edge_error, start_error
from workbench.solver.control.doubts import Doubt
from workbench.solver.control.growth import growth_excess, may_amplify
from workbench.solver.control.jumps import find_jump
from workbench.solver.control.noise import may_be_noise, noise_level
from workbench.solver.control.step_error import SHARE, Measure, measure
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.iterations.iteration import Failure, Trial
from workbench.solver.limits import limits_of
from workbench.solver.step import Interval, SolvedStep, StepEquation

# The expansion magnifies noise toward its ends by about this much.
_NOISE_AT_EDGES = 4
# After this many rejections a trial is short enough for its magnitudes to count: if it has one
# digit right, and then even if it has none.
_SHORT_TRIAL, _HOPELESS_TRIAL = 3, 8
# A step of fewer margins than this is too short to search for a jump.
_SEARCHABLE = 64


class Situation(NamedTuple):
    """What the mesh knows beside the trial."""

    #: Whether there is no shorter step.
    is_shortest: bool
    #: Whether a step that misses the tolerance may pass, for want of a shorter one.
    may_force: bool
    #: The rejections since every component has had a magnitude and a step has passed.
    rejections: int


class Accept(NamedTuple):
    step: SolvedStep
    trial: Trial
    measure: Measure
    doubts: list[Doubt]
    is_noisy: bool


class Reject(NamedTuple):
    interval: Interval
    #: None if nothing is known of the error.
    excess: Number = None
    #: Magnitudes that the solution will reach.
    foreseen: Array | None = None
    #: A jump of f within the step, and the doubt that it leaves.
    jump: Doubt | None = None
    step: None = None


def judge(trial: Trial | Failure, tolerance: Tolerance, situation: Situation) -> Accept | Reject:
    equation, interval = trial.equation, trial.equation.interval
    if isinstance(trial, Failure):
        if situation.is_shortest:
            raise dead_end(trial.reason, interval.start.t, equation.y_start, trial.trouble)
        allowed = tolerance.bounds.where(0, abs(equation.y_start))
        return Reject(interval, jump=_jump(equation, allowed))
    found, noise = _error(trial, tolerance)
    growth = growth_excess(trial, found.largest, tolerance.reached)
    excess, doubts = max(found.excess, growth), []
    if excess > 1 and not situation.is_shortest:
        foreseen = None if growth > 1 else _foreseen(trial, found, tolerance, situation)
        return Reject(interval, excess, foreseen, _jump(equation, found.allowed))
    if excess > 1:
        is_bounded = (found.largest <= tolerance.bounds.magnitude * 2) | _has_a_digit(found)
        if not (situation.may_force and is_bounded.all()):
            raise dead_end("The tolerance cannot be met", interval.start.t, found.largest, None)
        doubts.append(Doubt("forced", interval.start.t, found.error))
    elif noise is not None:
        doubts.append(Doubt("noise", interval.start.t, noise / 2))
    if interval.is_opening and interval.start.t:
        doubts.append(Doubt("start", interval.start.t, start_error(equation)))
    return Accept(trial.step, trial, found._replace(excess=excess), doubts, noise is not None)


def _error(trial: Trial, tolerance: Tolerance) -> tuple[Measure, Array | None]:
    """The step's error, and the level of rounding errors where they might explain it."""
    bounds, noise, damping = tolerance.bounds, None, 1
    found, is_opening = measure(trial, bounds), trial.equation.interval.is_opening
    # An opening step is never excused: it has only to shrink until its noise is harmless.
    if found.excess > 1 and not is_opening and may_be_noise(trial, found.allowed):
        noise, damping = noise_level(trial, bounds.magnitude, tolerance.remembered), _NOISE_AT_EDGES
        found = measure(trial, bounds._replace(absolute=bounds.absolute + noise / SHARE))
    if found.excess > 1 and not is_opening:
        return found, noise
    error = np.maximum(found.error, edge_error(trial, found.allowed * SHARE * damping) / damping)
    return found._replace(error=error, excess=(error / found.allowed).max()), noise


def _has_a_digit(found: Measure) -> Array:
    return np.asarray(found.error * 10 <= found.largest)


def _foreseen(
    trial: Trial, found: Measure, tolerance: Tolerance, situation: Situation
) -> Array | None:
    """A rejected trial's magnitudes, unless early errors might have grown along with them."""
    if (found.largest <= tolerance.bounds.magnitude * 2).all():
        return None
    if situation.rejections >= _HOPELESS_TRIAL or not may_amplify(trial):
        return found.largest
    if situation.rejections >= _SHORT_TRIAL:
        return np.where(_has_a_digit(found), found.largest, 0)
    return None


def _jump(equation: StepEquation, allowed: Array) -> Doubt | None:
    system, interval = equation.system, equation.interval
    arithmetic, weights = system.arithmetic, equation.scale / allowed
    left, right = interval.times(arithmetic.array([0, 1]))
    if right - left < limits_of(arithmetic).margin(right) * _SEARCHABLE:
        return None
    found = find_jump(system, left, right, equation.y_start, weights, interval.is_opening)
    if found is None:
        return None
    t, jump = found
    return Doubt("jump", t, jump * equation.expansion.scale(abs(t) * arithmetic.eps))
