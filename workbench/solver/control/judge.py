"""From a trial to a verdict. Nothing here changes any state."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.model import Trouble
from workbench.solver.control.defect import Samples, edge_error, sample
from workbench.solver.control.function_watch import FunctionWatch
from workbench.solver.control.global_error import GlobalError
from workbench.solver.control.growth import may_amplify
from workbench.solver.control.landmarks import Landmarks
from workbench.solver.control.noise import has_levelled, may_be_noise, noise_level
from workbench.solver.control.propagation import Propagated
from workbench.solver.control.sighting import NOTHING, Break, Sighting, Switch
from workbench.solver.control.step_error import SHARE, Measure, measure, with_remainder
from workbench.solver.control.text_watch import TextWatch
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.iterations.iteration import Failure, Trial
from workbench.solver.step import Interval, SolvedStep

# The expansion magnifies noise toward its ends by about this much.
_NOISE_AT_EDGES = 4
# A component is nothing but noise if it is within this factor of its last terms.
_NOTHING_BUT_NOISE = 1000
# After this many rejections a trial is short enough for its magnitudes to count: if it has one
# digit right, and then even if it has none.
_SHORT_TRIAL, _HOPELESS_TRIAL = 3, 8
# A step across a switch that is no longer than so many overshoots needs no accuracy.
_BRIDGE = 8
# The true switch lies within so many times the estimated error of its time.
_UNCERTAIN = 64
# The next step aims at this share of the longest that a growing mode admits.
_GROWTH_AIM = 0.85
_MISSED = "The tolerance cannot be met"


class Situation(NamedTuple):
    """What the mesh knows beside the trial."""

    least_step: Number
    #: Whether a step that misses the tolerance may pass, for want of a shorter one.
    may_force: bool
    #: The rejections since every component has had a magnitude and a step has passed.
    rejections: int
    #: Whether the trial was meant to end at a switch, and whether it follows a failure, which a
    #: switch may explain.
    is_aiming: bool
    has_failed: bool
    #: Whether rounding errors were found on one of the last steps.
    was_noisy: bool
    #: Whether a first rejection is worth the search for them.
    seeks_noise: bool


class Accept(NamedTuple):
    step: SolvedStep
    trial: Trial
    measure: Measure
    propagated: Propagated
    #: The level of rounding errors, if they explain the step's last terms.
    noise: Array | None = None
    #: The switch that the step ends on, and by how much f jumps there.
    switch: tuple[Switch, Array] | None = None
    #: The time to a switch that lies ahead, and the longest next step that growth admits.
    ahead: Number = None
    longest: Number = None

    @property
    def error(self) -> Array:
        return self.propagated.error

    @property
    def uncertainty(self) -> Number:
        """For how long before its end the step may be past a jump of f."""
        if self.switch is None or not self.switch[0].is_jump:
            return 0
        return self.switch[0].spread * _UNCERTAIN + self.switch[0].overshoot * 2


class Reject(NamedTuple):
    interval: Interval
    #: A clause for the user, should there be no shorter step, and whether it is the true cause.
    reason: str = _MISSED
    is_cause: bool = False
    trouble: Trouble | None = None
    #: None if nothing is known of the error.
    excess: Number = None
    #: Magnitudes that the solution will reach, and its distance from a pole.
    foreseen: Array | None = None
    clearance: Array | None = None
    #: What the next trial should be: ended at a break of f, of this size, or at most of that.
    found: Break | None = None
    aim: Number = None
    longest: Number = None
    step: None = None
    error: None = None
    uncertainty: int = 0


class Judge(NamedTuple):
    """All that a verdict rests on. A model has landmarks, or is watched as a function, or both."""

    tolerance: Tolerance
    errors: GlobalError
    landmarks: Landmarks | None
    watch: FunctionWatch | None

    def verdict(self, trial: Trial | Failure, situation: Situation) -> Accept | Reject:
        equation, interval, tolerance = trial.equation, trial.equation.interval, self.tolerance
        if isinstance(trial, Failure):
            allowed = tolerance.bounds.where(0, abs(equation.y_start))
            at = self.watch.find_break(equation, allowed) if self.watch else None
            return Reject(interval, trial.reason, trouble=trial.trouble, found=at)
        found, noise = self._truncation(trial, situation)
        is_shortest = interval.h <= situation.least_step * 2
        # An oscillation hides nothing from the nodes, unless it is so fast as to pass for noise.
        has_landmarks = self.landmarks and (noise is not None or not self.landmarks.are_phases)
        if found.excess > 1 and not (has_landmarks or interval.is_opening or is_shortest):
            return self._inaccurate(trial, found, situation)
        samples, sighting, arrival = sample(trial, found.allowed), NOTHING, None
        if has_landmarks:
            samples, sighting, arrival = self._follow_landmarks(trial, samples, found, situation)
        doubt = sighting.error
        if samples.edge_excess > SHARE * (1 if noise is None else _NOISE_AT_EDGES):
            doubt = _larger(doubt, edge_error(trial, samples))
        if doubt is not None and noise is None and found.excess <= 1 < _excess(found, doubt):
            found, noise = self._beside_noise(trial, found, True)
        damping = 1 if noise is None else _NOISE_AT_EDGES
        found = _with_error(found, doubt, damping)
        if self.watch and sighting.longest is None and (found.excess <= 1 or is_shortest):
            seen = self.watch.sighting(trial, samples, found)
            sighting = seen._replace(switch=sighting.switch, ahead=sighting.ahead)
            doubt, found = _larger(doubt, seen.error), _with_error(found, seen.error, damping)

        if arrival and interval.h <= arrival[0].overshoot * _BRIDGE:
            found, doubt = found._replace(excess=0), None
        elif (switch := sighting.switch) and (found.excess > 1 or situation.is_aiming):
            return Reject(interval, aim=switch.h)
        elif sighting.longest is not None:
            reason, longest = sighting.reason or _MISSED, sighting.longest
            return Reject(interval, reason, True, longest=longest, clearance=sighting.clearance)
        elif sighting.found is not None and sighting.found.t < interval.end.t:
            return Reject(interval, found=sighting.found)
        elif found.excess > 1 and not (is_shortest and self._may_force(found, situation)):
            return self._inaccurate(trial, found, situation)

        if found.excess > 1:
            doubt = found.error
        elif found.error is not found.tail:
            # A smooth f leaves as much between the nodes as its last terms.
            doubt = np.maximum(_larger(doubt, found.error) - found.tail * _NOISE_AT_EDGES, 0)
        if interval.is_opening:  # with a small θ, no node lies near the end
            doubt = _larger(doubt, np.minimum(samples.unseen, found.allowed))
        propagated, exponent = self.errors.estimate(trial, samples, found, tolerance, doubt)
        exponent = max(exponent, tolerance.decay_exponent(equation.y_start, trial.values[-1]))
        longest = (
            interval.h * tolerance.most_exponent / exponent * _GROWTH_AIM if exponent else None
        )
        if exponent > tolerance.most_exponent and not is_shortest:
            return Reject(interval, longest=longest)
        if propagated is None:
            return Reject(interval, "The error cannot be followed")
        if arrival:
            arrival = arrival[0].shifted_by(propagated.values[-1]), arrival[1]
        return Accept(trial.step, trial, found, propagated, noise, arrival, sighting.ahead, longest)

    def _truncation(self, trial: Trial, situation: Situation) -> tuple[Measure, Array | None]:
        """The last terms' effect, and the level of rounding errors where they might explain it."""
        found = with_remainder(
            measure(trial, self.tolerance.bounds), trial.equation.system.arithmetic.eps
        )
        if found.excess <= 1:
            return found, None
        is_suspect = situation.rejections > 1 or situation.seeks_noise
        if not (situation.was_noisy or (is_suspect and may_be_noise(trial, found))):
            return found, None
        is_opening = trial.equation.interval.is_opening and situation.rejections <= _SHORT_TRIAL
        # An opening step has only to shrink until its noise is harmless. That does not help a
        # component which is nothing but noise, as one that is zero by symmetry is.
        is_excused = not is_opening or found.tail * _NOTHING_BUT_NOISE > found.largest
        return self._beside_noise(trial, found, is_excused) if np.any(is_excused) else (found, None)

    def _beside_noise(
        self, trial: Trial, found: Measure, is_excused: Array | bool
    ) -> tuple[Measure, Array | None]:
        bounds = self.tolerance.bounds
        noise = noise_level(trial, bounds.magnitude, self.tolerance.remembered) * is_excused
        if (noise * len(found.envelope) < found.allowed).all():
            return found, None
        return measure(trial, bounds._replace(absolute=bounds.absolute + noise / SHARE)), noise

    def _follow_landmarks(
        self, trial: Trial, samples: Samples, found: Measure, situation: Situation
    ) -> tuple[Samples, Sighting, tuple[Switch, Array] | None]:
        """With the switch that the step ends on, if any. The samples then end on its near side."""
        assert self.landmarks is not None
        terms = np.maximum(self.tolerance.remembered, found.largest)
        watch = TextWatch(self.landmarks, trial, samples, found, terms)
        switch, arrival = watch.switch(situation.least_step, situation.is_aiming), None
        if switch is not None and switch.has_arrived:
            field, edges = samples.field.copy(), samples.edges.copy()
            arrival, switch = (switch, edges[1].copy()), None
            field[-1], edges[1] = field[-1] - edges[1], 0
            samples = samples._replace(field=field, edges=edges, unseen=samples.unseen * 0)
        if switch is not None and (found.excess > 1 or situation.is_aiming):
            return samples, Sighting(switch=switch), None
        sighting = watch.sighting(samples, arrival is not None)
        if situation.is_aiming or situation.has_failed:
            sighting = sighting._replace(ahead=watch.ahead())
        return samples, sighting._replace(switch=switch), arrival

    def _may_force(self, found: Measure, situation: Situation) -> bool:
        is_bounded = (found.largest <= self.tolerance.bounds.magnitude * 2) | _has_a_digit(found)
        return situation.may_force and bool(is_bounded.all())

    def _inaccurate(self, trial: Trial, found: Measure, situation: Situation) -> Reject:
        at = None
        # A near miss of a smooth f has last terms that fall fast, and are its whole error.
        is_smooth = found.error is found.tail and not has_levelled(found.envelope)
        if self.watch and (situation.rejections or not is_smooth):
            at = self.watch.find_break(trial.equation, found.allowed)
        foreseen = self._foreseen(trial, found, situation) if found.has_grown else None
        return Reject(trial.equation.interval, excess=found.excess, foreseen=foreseen, found=at)

    def _foreseen(self, trial: Trial, found: Measure, situation: Situation) -> Array | None:
        """A rejected trial's magnitudes, unless early errors might have grown along with them."""
        if (found.largest <= (magnitude := self.tolerance.bounds.magnitude) * 2).all():
            return None
        if situation.rejections >= _HOPELESS_TRIAL or not may_amplify(trial, magnitude):
            return found.largest
        if situation.rejections >= _SHORT_TRIAL:
            return np.where(_has_a_digit(found), found.largest, 0)
        return None


def _with_error(found: Measure, error: Array | None, damping: int) -> Measure:
    if error is None:
        return found
    error = np.maximum(found.error, error / damping)
    return found._replace(error=error, excess=_excess(found, error))


def _excess(found: Measure, error: Array) -> Number:
    return (error / found.allowed).max()


def _larger(first: Array | None, second: Array | None) -> Array | None:
    return first if second is None else second if first is None else np.maximum(first, second)


def _has_a_digit(found: Measure) -> Array:
    return np.asarray(found.error * 10 <= found.largest)
