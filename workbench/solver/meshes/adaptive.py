"""The mesh that meets a tolerance.

The interval falls into pieces at the breakpoints. Each piece begins with an opening step, whose
basis suits the singularity there. ``control`` has the decisions; this holds what they have found.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.control.dead_ends import BlowUpWatch
from workbench.solver.control.doubts import Doubt, Doubts
from workbench.solver.control.judge import Accept, Reject, Situation, judge
from workbench.solver.control.jumps import SCAN, is_steady
from workbench.solver.control.step_size import StepSize
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import Demand, Failure, Trial
from workbench.solver.limits import limits_of
from workbench.solver.meshes.pieces import Pieces
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.step import Instant, Interval

# The iteration's share of the tolerance. What it leaves reaches later times, and adds up.
_ITERATION_SHARE = 1e-5
# Unless f is found not to depend on t, it is seen at least this often, so that a pulse is met.
_LEAST_LOOKS = 40
# Steps that pass only because there is no smaller one, before they are long again by this factor.
_MOST_FORCED, _LONG_AGAIN = 20, 1000
# Steps below this share of their piece may be on a front, which the spacing of t cannot place.
_FRONT = 1e-3


class Adaptive(Schedule):
    """Step control by the last coefficients γ_j, judged by their effect on y."""

    def __init__(
        self,
        system: System,
        span: tuple[Number, Number],
        *,
        breakpoints: Iterable[Number],
        tolerance: Tolerance,
        max_step: Number | None,
        regular: Expansion,
        opening: Callable[[bool], Expansion],
    ) -> None:
        """``opening`` gives the expansion at the start (for True) or after a breakpoint."""
        self.start, self.end = span
        self._system, self._eps = system, system.arithmetic.eps
        self._tolerance, self._regular, self._opening = tolerance, regular, opening
        self._pieces = Pieces(limits_of(system.arithmetic), span, breakpoints)
        self._size = StepSize(system.arithmetic, self.end - self.start, max_step)
        self._doubts, self._blow_up = Doubts(), BlowUpWatch(self._eps)
        self._advice: list[str] = []
        self._iteration_noise: Number = 0
        self._forced = self._rejections = 0
        # A guess until the first step has given a state that is more general than y₀.
        self._is_steady = system.looks_autonomous and system.layout.size <= SCAN
        if not self._is_steady:
            self._size.limit(self._longest_step)

    def propose(self) -> Interval | None:
        pieces = self._pieces
        if pieces.is_finished:
            return None
        expansion = self._expansion
        if self._size.stretches_to(pieces.remaining):
            h, end = pieces.remaining, Instant(pieces.piece_end)
        else:
            h, end = pieces.step_of(self._size.h)
        return Interval(pieces.now, end, h, expansion, pieces.bounds, pieces.is_opening)

    def demand(self) -> Demand:
        bounds = self._tolerance.bounds
        absolute = np.maximum(bounds.where(0, 0) * _ITERATION_SHARE, self._iteration_noise)
        return Demand(absolute, 0, bounds.magnitude)

    def judge(self, trial: Trial | Failure) -> Accept | Reject:
        interval = trial.equation.interval
        is_shortest = interval.h <= self._least_step * 2
        situation = Situation(is_shortest, self._forced < _MOST_FORCED, self._rejections)
        verdict = judge(trial, self._tolerance, situation)
        if isinstance(verdict, Accept) and self._is_steady and self._pieces.now == (self.start, 0):
            self._is_steady = is_steady(self._system, self.start, self.end, verdict.step.values[-1])
            if not self._is_steady and interval.h > self._longest_step:
                return Reject(interval)
        return verdict

    def heed(self, verdict: Accept | Reject) -> None:
        if isinstance(verdict, Accept):
            self._advance(verdict)
        else:
            self._retry(verdict)
        if not self._is_steady and not self._pieces.is_finished:
            self._size.limit(self._longest_step)

    def stricter_magnitudes(self) -> Array | None:
        """The solution's true magnitudes, if the steps were chosen for much larger ones."""
        magnitude, reached = self._tolerance.bounds.magnitude, self._tolerance.reached
        return reached if (magnitude > reached * 4).any() else None

    def warnings(self) -> list[str]:
        final, magnitude = self._tolerance.final(self.end - self.start), self._tolerance.reached
        return self._advice + self._doubts.warnings(final, magnitude, self._eps)

    @property
    def _expansion(self) -> Expansion:
        pieces = self._pieces
        return self._opening(pieces.now.t == self.start) if pieces.is_opening else self._regular

    @property
    def _longest_step(self) -> Number:
        return (self.end - self.start) / (_LEAST_LOOKS * self._expansion.matrices.widest_gap)

    @property
    def _least_step(self) -> Number:
        return max(self._pieces.elapsed * self._eps * 2, self._size.least)

    def _advance(self, verdict: Accept) -> None:
        step, trial, found, doubts, is_noisy = verdict
        (t, _), h, elapsed = step.interval.start, step.interval.h, self._pieces.elapsed
        if found.excess > 1:
            self._forced += 1
        elif h > self._least_step * _LONG_AGAIN:
            self._forced = 0
        self._blow_up.observe(t, h / (elapsed + h), found.largest, self._tolerance.reached)
        self._tolerance.observe(found.largest)
        for doubt in doubts:
            self._doubts.note(doubt)
        if h < elapsed * _FRONT:
            slope = abs(step.values[-1] - step.values[0]) / h
            self._doubts.note(Doubt("steep", t, slope * elapsed * self._eps / 10))
        if not self._advice and self._tolerance.is_below_rounding(found.largest):
            self._advice.append(
                f"From t = {float(t):g} on, atol and rtol ask for less than "
                "the rounding error of the solution's earlier values. Raise atol, or set digits."
            )
        noise = 0 if trial.noise is None else trial.noise
        self._iteration_noise = np.maximum(self._iteration_noise / 2, noise)
        # A component that is still zero may be rejected again and again, with successes between.
        if self._rejections and self._tolerance.bounds.magnitude.all():
            self._rejections = 0
        self._size.accepted(h, elapsed, found.envelope, found.excess, is_noisy)
        if not (is_noisy or self._system.layout.has_memory.all()):
            self._size.damp_if_ringing(h, found.envelope, found.excess, trial.stiffness)
        self._pieces.advance(step.interval.end)
        if self._pieces.is_opening:
            self._size.restart()

    def _retry(self, verdict: Reject) -> None:
        interval, excess, foreseen, jump, _ = verdict
        self._rejections += excess is not None
        if foreseen is not None:
            self._tolerance.foresee(foreseen)
        if jump is not None:
            self._doubts.note(jump)
        if jump is not None and jump.t <= interval.start.t:
            self._pieces.begin()
            self._size.restart()
        elif jump is not None and jump.t < self._pieces.piece_end:
            self._pieces.cut(jump.t)
        elif excess is None:
            self._size.failed(interval.h, interval.is_opening)
        else:
            self._size.rejected(interval.h, excess, interval.expansion.order, interval.is_opening)
