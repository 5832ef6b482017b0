"""The account of an adaptive solve: the magnitudes, errors and doubts of its steps."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.control.advice import MANY_BREAKS, NOT_UNIQUE
from workbench.solver.control.defect import unseen_change
from workbench.solver.control.doubts import Doubt, Doubts, Miss
from workbench.solver.control.global_error import GlobalError, rounding_error
from workbench.solver.control.judge import Accept
from workbench.solver.control.sighting import Break, Switch
from workbench.solver.control.start import may_leave
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.step import SolvedStep

# Steps below this share of their piece may be on a front, which the spacing of t cannot place.
# A tolerance far above round-off takes shorter ones still.
_FRONT = 1e-3
# What the spacing of t does to y is excused up to the tenfold tolerance that is promised.
_PROMISED = 10
# A time is uncertain by so many units of round-off.
_SPACINGS = 2
# After a switch, the error of its time fades like a power. It is judged from this share of the
# first step on.
_JUST_AFTER = 1e-6
# An error is rounding alone if the rounding of the step is this share of it.
_MOSTLY = 0.1
# From so many undeclared breaks on, declaring them is worth advice.
_MANY_BREAKS = 100


class Findings(NamedTuple):
    misses: list[Miss]
    advice: list[str]
    is_unique: bool
    #: Whether the pass ended for a cause that no stricter one would avoid.
    is_final: bool


class Ledger:
    def __init__(
        self,
        system: System,
        tolerance: Tolerance,
        errors: GlobalError,
        breakpoints: Mapping[Number, Fraction],
    ) -> None:
        """``breakpoints`` leads from the rounded ones to the exact ones."""
        self._breakpoints = breakpoints
        self._last: SolvedStep | None = None
        self._system, self._tolerance, self._errors = system, tolerance, errors
        self._eps = system.arithmetic.eps
        self._front = min(self._eps / tolerance.promise.relative, _FRONT)
        self._doubts = Doubts(system.y0, self._eps)
        self._is_doubtful, self._breaks = False, 0
        #: The switch that the piece began on, the jump of f, and the earliest that it can lie.
        self._switch: tuple[Switch, Array, Number] | None = None
        #: From when the error has exceeded the tolerance, if only by what the spacing of t excuses.
        self._since: Number = None
        self._jumps: set[Number] = set()
        self._rest: tuple[Number, Array, Array] | None = None

    def enter(self, verdict: Accept, elapsed: Number) -> None:
        step, trial, found, propagated = verdict[:4]
        tolerance, interval, exceeds = self._tolerance, step.interval, propagated.excess > 1
        if exceeds or self._is_doubtful:
            self._is_doubtful = True
            self._doubts.observe(found.largest, propagated.error, tolerance.reached, exceeds)
        if found.has_grown:
            tolerance.observe(found.largest)
        tolerance.observe_noise(trial.noise)
        self._errors.add(step, propagated, tolerance.reached)
        if exceeds:
            worst = np.argmax(tolerance.promise.excess(propagated.error, propagated.size))
            is_rounding = propagated.rounding[worst] > propagated.error[worst] * _MOSTLY
            error = np.maximum(propagated.error - self._blur(step), 0)
            self._since = interval.start.t if self._since is None else self._since
            self._note("rounding" if is_rounding else "growth", verdict, error, self._since)
        else:
            self._since = None
        if found.excess > 1:
            self._note("forced", verdict, found.error)
        elif verdict.noise is not None:
            self._note("noise", verdict, np.minimum(verdict.noise / 2, found.error * 2))
        if interval.h < elapsed * self._front:
            slope = abs(step.values[-1] - step.values[0]) / interval.h
            if verdict.switch is None:
                self._note("steep", verdict, slope * elapsed * (self._eps / _PROMISED))
        if interval.is_opening:
            self._open(verdict)
        self._last = step
        if verdict.switch is not None:
            self._cross(*verdict.switch, interval.end.t - verdict.uncertainty)

    def expect(self, found: Break) -> None:
        """Take a break of a Python function. Its time is known only to the spacing of t."""
        self._breaks += 1
        if found.jump is not None:
            self._jumps.add(found.t)

    def findings(self, is_strictest: bool, is_final: bool) -> Findings:
        advice = [MANY_BREAKS.format(count=self._breaks)] if self._breaks >= _MANY_BREAKS else []
        is_unique = self._rest is None or not may_leave(self._system, *self._rest)
        if self._rest is not None and not is_unique:
            system, resting = self._system, self._rest[2]
            pairs = zip(system.model.names, system.layout.visible, strict=False)
            names = [name for name, column in pairs if column in resting]
            advice.insert(0, NOT_UNIQUE.format(names=", ".join(names[:3]) or "it"))
        misses = self._doubts.misses(self._tolerance.promise, is_strictest)
        return Findings(misses, advice, is_unique, is_final)

    def _blur(self, step: SolvedStep) -> Array:
        """What a few spacings of t change in y. No solve can tell that from an error."""
        interval = step.interval
        nodes = interval.expansion.nodes
        n = np.argmax(np.where(nodes < 1, nodes, 0))
        slope = abs(step.values[-1] - step.values[n]) / (interval.h * (1 - nodes[n]))
        if interval.is_opening:  # the estimate takes an impulse as spread over the step
            slope = slope / interval.expansion.least_order
        return np.asarray(slope * (abs(interval.end.t) * self._eps * _SPACINGS))

    def _open(self, verdict: Accept) -> None:
        equation, interval = verdict.trial.equation, verdict.step.interval
        if (resting := self._errors.resting) is not None and self._rest is None:
            middle = len(equation.times) // 2
            self._rest = equation.times[middle], verdict.step.values[middle], resting
        if interval.start.t:
            change, unseen = unseen_change(equation)
            self._note("start", verdict, change * equation.expansion.scale(unseen))
            self._errors.disturb(change * unseen, False)
        if self._last is not None:
            self._pass_break(self._last, verdict)
        if self._switch is not None:
            self._leave_switch(*self._switch, verdict)
        self._switch = None

    def _pass_break(self, last: SolvedStep, verdict: Accept) -> None:
        """If f truly jumps later, the solution goes without the jump for that time."""
        (t, _), expansion = verdict.step.interval.start, verdict.step.interval.expansion
        if (exact := self._breakpoints.get(t)) is None and t not in self._jumps:
            return
        before = (last.interval.expansion.edges @ last.gamma)[1]
        jump = (expansion.edges @ verdict.step.gamma)[0] - before
        if exact is None:
            self._errors.disturb(abs(jump * t) * self._eps, False)
            self._note("jump", verdict, abs(jump) * expansion.scale(abs(t) * self._eps))
        else:
            self._errors.disturb(-jump * rounding_error(self._system.arithmetic, exact, t), True)

    def _cross(self, switch: Switch, jump: Array, earliest: Number) -> None:
        if switch.is_jump:
            self._errors.disturb(-jump * switch.shift, True)
            self._errors.disturb(abs(jump) * switch.overshoot, False)
            self._switch = switch, abs(jump) * self._system.layout.has_memory, earliest

    def _leave_switch(self, switch: Switch, jump: Array, earliest: Number, verdict: Accept) -> None:
        """Between the true and the computed time of a jump of f, y is off by a power of the gap."""
        h, expansion = verdict.step.interval.h, verdict.step.interval.expansion
        if switch.spread > switch.overshoot:
            self._note("timing", verdict, jump * expansion.scale(switch.spread), earliest)
        gap = abs(switch.shift) + switch.overshoot
        after = max(h * _JUST_AFTER, gap)
        error = jump * expansion.scale(after) * (gap / (after * _PROMISED))
        self._note("switch", verdict, error, earliest)

    def _note(self, kind: str, verdict: Accept, error: Array, t: Number = None) -> None:
        t = verdict.step.interval.start.t if t is None else t
        self._doubts.note(Doubt(kind, t, error, verdict.propagated.size), self._tolerance.promise)
