"""The mesh that meets a tolerance.

The interval falls into pieces at the breakpoints, and at the switches that are found on the way.
Each piece begins with an opening step, whose basis suits the singularity there. ``control`` has
the decisions; this acts on them.
"""

from __future__ import annotations

from collections.abc import Callable

from workbench.arithmetic import Array, Number
from workbench.errors import SolverError
from workbench.problems.model import Trouble
from workbench.problems.reduction import System
from workbench.solver.control.dead_ends import OUTSIDE, DeadEnds
from workbench.solver.control.judge import Accept, Judge, Reject, Situation
from workbench.solver.control.ledger import Ledger
from workbench.solver.control.sighting import Break
from workbench.solver.control.step_size import StepSize
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import Demand, Failure, Trial
from workbench.solver.meshes.pieces import Pieces
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.step import Instant, Interval

# Steps that pass only because there is no smaller one, before they are long again by this factor.
_MOST_FORCED, _LONG_AGAIN = 20, 1000
# A step aims this far beyond a switch that lies ahead: its last node is to stay on the near side.
_BEYOND = 1.0005
# A step may be made longer so many times, to reach its switch.
_MOST_AIMS = 8
# The next step is no longer than so many of one that fell far short of its switch.
_AFTER_A_MISS = 4
# After so many trials, the solve is searched for a cause if they have covered less than this
# share of the time that was left.
_TRIALS_PER_REVIEW, _SLOW_PROGRESS = 128, 0.05
# With less than this, and such a share of failures, it may press on the edge of the domain.
_NO_PROGRESS, _MANY_FAILURES = 1e-5, 0.25
# For so many trials after a noisy step, noise is suspected whatever the terms look like.
# Otherwise it is sought in so many rejections, and then ever more rarely: that costs five steps.
_NOISE_LASTS = 8


class JumpFound(Exception):
    """A Python function has an undeclared jump, so the steps so far may have passed others."""


class Adaptive(Schedule):
    """Step control by the last coefficients γ_j, judged by their effect on y."""

    def __init__(
        self,
        system: System,
        judge: Judge,
        pieces: Pieces,
        size: StepSize,
        expansion: Callable[[Pieces], Expansion],
    ) -> None:
        self.start, self.end = pieces.span
        self._system, self._judge, self._pieces, self._size = system, judge, pieces, size
        self._expansion, self._eps = expansion, system.arithmetic.eps
        self.ledger = Ledger(system, judge.tolerance, judge.errors, pieces.breakpoints)
        self._dead_ends = DeadEnds(system, self.start)
        self._forced = self._rejections = self._trials = self._noisy_until = self._misses = 0
        self._reviewed, self._failures = self.start, 0
        self._trouble: Trouble | None = None
        #: The size of the next trial, if that is to end at a switch.
        self._aim: Number = None
        self._has_failed, self._lengthened = False, 0
        #: Whether the solve has stopped for a cause that no stricter one would avoid.
        self.is_hopeless = False

    @property
    def reached(self) -> Array:
        """Each component's largest magnitude so far."""
        return self._judge.tolerance.reached

    def propose(self) -> Interval | None:
        pieces = self._pieces
        if pieces.is_finished:
            return None
        aim, remaining = self._aim, pieces.remaining
        if self._size.stretches_to(remaining) if aim is None else aim >= remaining:
            h, end = remaining, Instant(pieces.piece_end)
        else:
            h, end = pieces.step_of(self._size.h if aim is None else aim)
        expansion = self._expansion(pieces)
        return Interval(pieces.now, end, h, expansion, pieces.bounds, pieces.is_opening)

    def demand(self) -> Demand:
        return self._judge.tolerance.demand

    def judge(self, trial: Trial | Failure) -> Accept | Reject:
        may_force, least = self._forced < _MOST_FORCED, self._least_step
        is_aiming, was_noisy = self._aim is not None, self._trials < self._noisy_until
        seeks_noise = self._misses < _NOISE_LASTS or self._misses.bit_count() == 1
        situation = Situation(
            least, may_force, self._rejections, is_aiming, self._has_failed, was_noisy, seeks_noise
        )
        return self._judge.verdict(trial, situation)

    def heed(self, verdict: Accept | Reject) -> None:
        self._trials += 1
        if isinstance(verdict, Accept):
            self._advance(verdict)
        else:
            self._retry(verdict)
        if not self._trials % _TRIALS_PER_REVIEW and not self._pieces.is_finished:
            self._review()

    def _review(self) -> None:
        now, before, failures = self._pieces.now.t, self._reviewed, self._failures
        self._reviewed, self._failures = now, 0
        if now - before < (self.end - before) * _SLOW_PROGRESS:
            self._check_sliding()
        is_stuck = now - before < (self.end - before) * _NO_PROGRESS
        is_stuck &= failures > _TRIALS_PER_REVIEW * _MANY_FAILURES
        if is_stuck and self._dead_ends.is_at_an_edge(self._allowed):
            raise self._dead_ends.explain(OUTSIDE, True, self._trouble)

    @property
    def _allowed(self) -> Array:
        return self._judge.tolerance.bounds.where(self.reached, self.reached)

    @property
    def is_barred(self) -> bool:
        return self._dead_ends.is_barred

    @property
    def _least_step(self) -> Number:
        return max(self._pieces.elapsed * self._eps * 2, self._size.least)

    def _advance(self, verdict: Accept) -> None:
        step, trial, found = verdict[:3]
        h, elapsed, size = step.interval.h, self._pieces.elapsed, self._size
        if found.excess > 1:
            self._forced += 1
        elif self._forced and h > self._least_step * _LONG_AGAIN:
            self._forced = 0
        if verdict.noise is not None:
            self._noisy_until = self._trials + _NOISE_LASTS
        self.ledger.enter(verdict, elapsed)
        if self._judge.watch:
            self._judge.watch.observe(step.values[-1], found.allowed)
        # A component that is still zero may be rejected again and again, with successes between.
        if self._rejections and self._judge.tolerance.bounds.magnitude.all():
            self._rejections = 0
        self._pieces.advance(step.interval.end)
        self._dead_ends.observe(step, h / (elapsed + h), self.reached)
        if self._pieces.is_finished:
            return
        if self._aim is None:
            size.accepted(h, elapsed, found.envelope, found.excess, verdict.noise is not None)
            if trial.matrix and verdict.noise is None and self._system.layout.has_order_one:
                size.damp_if_ringing(h, found.envelope, found.excess, trial.stiffness)
        if verdict.longest is not None:
            size.shorten(verdict.longest)
        was_aiming, self._aim, self._has_failed = self._aim is not None, None, False
        self._lengthened = 0
        if verdict.switch is not None:
            self._pieces.begin()
        if self._pieces.is_opening:
            size.restart()
        elif verdict.ahead is not None and verdict.ahead * _BEYOND < h / 2:
            self._aim = max(verdict.ahead * _BEYOND, self._least_step)
        elif was_aiming:  # the long trial was misled, and would be again
            size.shorten(h * _AFTER_A_MISS)

    def _retry(self, verdict: Reject) -> None:
        interval, size, self._aim = verdict.interval, self._size, verdict.aim
        self._has_failed = verdict.excess is None
        self._failures, self._trouble = self._failures + self._has_failed, verdict.trouble
        self._rejections += verdict.excess is not None
        self._misses += verdict.excess is not None
        if verdict.foreseen is not None:
            self._judge.tolerance.foresee(verdict.foreseen)
        if verdict.clearance is not None:
            self._judge.tolerance.keep_clear(verdict.clearance)
        if verdict.found is not None and self._break_at(verdict.found, interval):
            return
        # The shortest step may have ended just short of its switch.
        self._lengthened += (is_longer := verdict.aim is not None and verdict.aim > interval.h)
        if interval.h <= self._least_step * 2 and not (is_longer and self._lengthened < _MOST_AIMS):
            raise self._dead_end(verdict)
        if verdict.longest is not None:
            size.shorten(verdict.longest, is_rejection=True)
        elif verdict.excess is not None:
            size.rejected(interval.h, verdict.excess, interval.expansion.order, interval.is_opening)
        elif verdict.aim is None:
            size.failed(interval.h, interval.is_opening)

    def _break_at(self, found: Break, interval: Interval) -> bool:
        """Begin a piece there, unless one does already."""
        pieces, watch = self._pieces, self._judge.watch
        if found.jump is not None and watch and not watch.seeks_jumps:
            raise JumpFound
        if found.t >= pieces.piece_end or (found.t <= interval.start.t and interval.is_opening):
            return False
        self.ledger.expect(found)
        if found.t <= interval.start.t:
            pieces.begin()
            self._size.restart()
        else:
            pieces.cut(found.t)
        return True

    def _check_sliding(self) -> None:
        pieces = self._pieces
        t = max(pieces.now.t, pieces.bounds[0])
        scale = self._expansion(pieces).scale(self._size.h)
        if error := self._dead_ends.sliding(t, self._allowed, scale):
            self.is_hopeless = True
            raise error

    def _dead_end(self, verdict: Reject) -> SolverError:
        self._check_sliding()
        return self._dead_ends.explain(
            verdict.reason, verdict.is_cause, verdict.trouble, self._allowed
        )
