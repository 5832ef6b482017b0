"""The mesh that meets a tolerance.

The interval falls into pieces at the breakpoints. Each piece begins with an opening step, whose
basis suits the singularity there. Step sizes lie on a lattice, so that their tables recur.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.control.dead_ends import BlowUpWatch, dead_end
from workbench.solver.control.doubts import Doubts
from workbench.solver.control.jumps import SCAN, find_jump, is_steady
from workbench.solver.control.step_error import (
    edge_error,
    effects,
    growth_excess,
    may_be_noise,
    noise_level,
    start_error,
    tail,
)
from workbench.solver.control.step_size import StepSize
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import Iteration, NotConverged
from workbench.solver.meshes.schedule import Schedule, margin
from workbench.solver.step import Instant, Interval, SolvedStep, StepEquation

# A step's estimated error may be this share of the tolerance. The estimate is that of a shorter
# series than the one that is kept, and a truncated term barely reaches later times.
_SHARE = 0.25
# What the iteration leaves does reach later times, and adds up over the steps.
_ITERATION_SHARE = 1e-5
# Unless f is found not to depend on t, it is seen at least this often, so that a pulse is met.
_LEAST_LOOKS = 40
# Steps that pass only because there is no smaller one, before the steps have become long again.
_MOST_FORCED = 20
# After this many rejections a trial is short enough for its magnitudes to count: if it has one
# digit right, and then even if it has none.
_SHORT_TRIAL, _HOPELESS_TRIAL = 3, 8


class Adaptive(Schedule):
    """Step control by the last coefficients γ_j, judged by their effect on y."""

    def __init__(
        self,
        system: System,
        iteration: Iteration,
        span: tuple[Number, Number],
        *,
        breakpoints: Iterable[Number],
        tolerance: Tolerance,
        max_step: Number | None,
        regular: Expansion,
        opening: Callable[[bool], Expansion],
    ) -> None:
        """``opening`` gives the expansion at the start (for True) or after a breakpoint."""
        super().__init__(system, iteration, *span)
        start, end = span
        self._ahead = sorted({end, *(t for t in breakpoints if start < t < end)}, reverse=True)
        self._tolerance, self._regular, self._opening = tolerance, regular, opening
        self._size = StepSize(self.arithmetic, end - start, max_step)
        self._iteration_noise: Number = 0
        self._doubts = Doubts()
        self._has_order_one = any(group.order == 1 for group in system.layout.groups)
        self._forced = self._setbacks = 0
        self._blow_up = BlowUpWatch(self.arithmetic.eps)
        # A guess until the first step has given a state that is more general than y₀.
        self._is_steady = system.looks_autonomous and system.layout.size <= SCAN
        self._begin_piece()

    def _begin_piece(self) -> None:
        self._anchor, self.is_opening = self.now.t, True
        self._earliest = self._anchor + margin(self.arithmetic, self._anchor)
        self._set_piece_end()
        self._size.restart()

    def _set_piece_end(self) -> None:
        self._latest = self._ahead[-1] - margin(self.arithmetic, self._ahead[-1])

    def propose(self) -> Interval | None:
        t, offset = self.now
        if t == self._ahead[-1]:
            self._ahead.pop()
            if not self._ahead:
                return None
            self._begin_piece()
        expansion = self._opening(t == self.start) if self.is_opening else self._regular
        if not self._is_steady:
            self._size.limit(self._longest_step(expansion))
        h, remaining = self._size.h, (self._ahead[-1] - t) - offset
        if self._size.stretches_to(remaining):
            h, end = remaining, Instant(self._ahead[-1])
        else:
            h, end = self._ending_on_a_number(h)
        return Interval(self.now, end, h, expansion)

    def _longest_step(self, expansion: Expansion) -> Number:
        return (self.end - self.start) / (_LEAST_LOOKS * expansion.matrices.widest_gap)

    def _ending_on_a_number(self, h: Number) -> tuple[Number, Instant]:
        """A step of about h that ends on a value of t, so that y belongs to the time reported."""
        t, offset = self.now
        end = t + (offset + h)
        if (end - t) - offset > h * 1.125:
            end -= abs(end) * self.arithmetic.eps * 0.6  # the number before
        if end <= t:
            return h, Instant(t, offset + h)
        exact = (end - t) - offset
        return h if abs(exact - h) <= h * self.arithmetic.eps * 2 else exact, Instant(end)

    def accuracy(self, equation: StepEquation) -> Array:
        self.iteration.magnitude = self._tolerance.magnitude
        wanted = self._tolerance.at_least(abs(equation.y_start)) * _ITERATION_SHARE
        floor = np.maximum(super().accuracy(equation), self._iteration_noise)
        return np.asarray(np.maximum(wanted, floor))

    def accepts(self, equation: StepEquation, step: SolvedStep) -> bool:
        largest = abs(step.values).max(axis=0)
        allowed = self._tolerance.on_step(largest, equation.y_start, step.values) * _SHARE
        effect = effects(equation, step.gamma)
        error, noise = self._error(equation, step, effect, allowed)
        if noise is not None:
            allowed = np.maximum(allowed, noise)
        growth = growth_excess(self, step, largest, self._tolerance.reached)
        excess = max((error / allowed).max(), growth)
        if excess <= 1 and self._skipped_too_much(step):
            self.rejected += 1
            return False
        if excess <= 1:
            if step.interval.h > self._least_step * 1000:
                self._forced = 0
            if noise is not None:
                self._doubts.note("noise", self.now.t, noise / 2)
        elif step.interval.h <= self._least_step * 2:
            self._force(step, largest, error)
        else:
            self.rejected, self._setbacks = self.rejected + 1, self._setbacks + 1
            if growth <= 1:
                self._learn_magnitudes(step, largest, error)
            if not self._cut_at_jump(equation, allowed):
                self._size.rejected(step.interval.h, excess, equation.expansion, self.is_opening)
            return False
        if self.is_opening and self._anchor:
            self._doubts.note("start", self._anchor, start_error(self, equation))
        share = step.interval.h / (self._elapsed + step.interval.h)
        self._blow_up.observe(self.now.t, share, largest, self._tolerance.reached)
        self._advance(step, largest)
        terms, is_noisy = (effect / allowed).max(axis=1), noise is not None
        self._size.accepted(
            step.interval.h, self._elapsed, terms, excess, self.is_opening, is_noisy
        )
        if self._has_order_one and not is_noisy:
            self._size.damp_if_ringing(step.interval.h, terms, excess, self.iteration.stiffness)
        self.is_opening = False
        return True

    def _skipped_too_much(self, step: SolvedStep) -> bool:
        """Whether the first step was as long as it was on a wrong guess that f is steady."""
        if self.accepted or not self._is_steady:
            return False
        self._is_steady = is_steady(self.system, self.start, self.end, step.values[-1])
        return not self._is_steady and step.interval.h > self._longest_step(step.interval.expansion)

    def _error(
        self, equation: StepEquation, step: SolvedStep, effect: Array, allowed: Array
    ) -> tuple[Array, Array | None]:
        """The step's error, and the level of rounding errors where they might explain it."""
        error = tail(effect)
        # An opening step is never excused: it has only to shrink until its noise is harmless.
        if self.is_opening or (error <= allowed).all():
            error = np.maximum(error, edge_error(self, equation, step, allowed * _SHARE))
        if self.is_opening or (error <= allowed).all() or not may_be_noise(effect, allowed):
            return error, None
        noise = noise_level(self, equation, step, self._tolerance)
        allowed = np.maximum(allowed, noise)
        if (error <= allowed).all():  # the expansion magnifies noise toward its ends
            error = np.maximum(error, edge_error(self, equation, step, allowed) / 4)
        return error, noise

    @property
    def _elapsed(self) -> Number:
        """The time since the piece began."""
        return (self.now.t - self._anchor) + self.now.offset

    @property
    def _least_step(self) -> Number:
        return max(self._elapsed * self.arithmetic.eps * 2, self._size.least)

    def _advance(self, step: SolvedStep, largest: Array) -> None:
        self.now, self.accepted = step.interval.end, self.accepted + 1
        self._tolerance.observe(largest)
        self._note_rounding(step, largest)
        noise = self.iteration.noise
        self._iteration_noise = np.maximum(self._iteration_noise / 2, 0 if noise is None else noise)
        # A component that is still zero may be rejected again and again, with successes between.
        if self._setbacks and self._tolerance.magnitude.all():
            self._setbacks = 0

    def _note_rounding(self, step: SolvedStep, largest: Array) -> None:
        if self._tolerance.is_below_rounding(largest):
            self._advice.setdefault(
                "rounding",
                f"From t = {float(step.interval.start.t):g} on, atol and rtol ask for less than "
                "the rounding error of the solution's earlier values. Raise atol, or set digits.",
            )
        if step.interval.h * 1000 < self._elapsed:
            slope = abs(step.values[-1] - step.values[0]) / step.interval.h
            self._doubts.note("steep", self.now.t, slope * self._elapsed * self.arithmetic.eps / 10)

    def _learn_magnitudes(self, step: SolvedStep, largest: Array, error: Array) -> None:
        """Count those of a rejected trial, unless early errors might have grown along with them."""
        if (largest <= self._tolerance.magnitude * 2).all():
            return
        if not self.iteration.may_amplify(step) or self._setbacks >= _HOPELESS_TRIAL:
            self._tolerance.foresee(largest)
        elif self._setbacks >= _SHORT_TRIAL:
            self._tolerance.foresee(np.where(error * 10 <= largest, largest, 0))

    def failed(self, equation: StepEquation, failure: NotConverged) -> None:
        if equation.interval.h <= self._least_step * 2:
            what = f"{self.iteration.name} {failure}"
            raise dead_end(what, self.now.t, equation.y_start, self.system.last_trouble)
        self.rejected += 1
        if not self._cut_at_jump(equation, self._tolerance.at_least(abs(equation.y_start))):
            self._size.failed(equation.interval.h, self.is_opening)

    def _cut_at_jump(self, equation: StepEquation, allowed: Array) -> bool:
        """Make a jump within the step a breakpoint."""
        arithmetic, interval = self.arithmetic, equation.interval
        left, right = self.times(interval, arithmetic.array([0, 1]))
        if right - left < margin(arithmetic, right) * 64:
            return False
        weights = equation.scale / allowed
        found = find_jump(self.system, left, right, equation.y_start, weights, self.is_opening)
        if found is None:
            return False
        t, jump = found
        self._doubts.note("jump", t, jump * equation.expansion.scale(abs(t) * arithmetic.eps))
        if t <= self.now.t:
            self._begin_piece()
        elif t < self._ahead[-1]:
            self._ahead.append(t)
            self._set_piece_end()
        else:
            return False
        return True

    def _force(self, step: SolvedStep, largest: Array, error: Array) -> None:
        """Accept the smallest step there is, unless the solution is running away."""
        self._forced += 1
        is_bounded = (largest <= self._tolerance.magnitude * 2) | (error * 10 <= largest)
        if self._forced > _MOST_FORCED or not is_bounded.all():
            raise dead_end("The tolerance cannot be met", self.now.t, largest, None)
        self._doubts.note("forced", self.now.t, error)

    def stricter_magnitudes(self) -> Array | None:
        tolerance = self._tolerance
        return tolerance.reached if (tolerance.magnitude > tolerance.reached * 4).any() else None

    def warnings(self) -> list[str]:
        if not self._doubts:
            return super().warnings()
        final, magnitude = self._tolerance.final(self.end - self.start), self._tolerance.reached
        doubts = self._doubts.warnings(final, magnitude, self.arithmetic.eps)
        return super().warnings() + doubts
