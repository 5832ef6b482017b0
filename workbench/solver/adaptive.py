"""The mesh that meets a tolerance.

The interval falls into pieces at the breakpoints. Each piece begins with an opening step, whose
basis suits the singularity there. Step sizes lie on a lattice, so that their tables recur.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.errors import SolverError
from workbench.problems.reduction import System
from workbench.solver.doubts import Doubts
from workbench.solver.expansion import Expansion
from workbench.solver.iteration import Iteration, NotConverged
from workbench.solver.jumps import find_jump, is_steady
from workbench.solver.schedule import Schedule, margin
from workbench.solver.step import Instant, Interval, SolvedStep, StepEquation
from workbench.solver.step_error import edge_error, effects, growth_excess, noise_level, tail
from workbench.solver.step_size import StepSize
from workbench.solver.tolerance import Tolerance

# A step's estimated error may be this share of the tolerance. The estimate is that of a shorter
# series than the one that is kept, and a truncated term barely reaches later times.
_SHARE = 0.25
# What the iteration leaves does reach later times, and adds up over the steps.
_ITERATION_SHARE = 1e-5
# Steps that pass only because there is no smaller one, in a row.
_MOST_FORCED = 12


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
        self._forced = self._setbacks = 0
        self._size_when_steps_fell: Number = None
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
        h, remaining = self._size.h, (self._ahead[-1] - t) - offset
        if self._size.stretches_to(remaining):
            h, end = remaining, Instant(self._ahead[-1])
        else:
            h, end = self._ending_on_a_number(h)
        expansion = self._opening(t == self.start) if self.is_opening else self._regular
        return Interval(self.now, end, h, expansion)

    def _ending_on_a_number(self, h: Number) -> tuple[Number, Instant]:
        """A step of about h that ends on a value of t, so that y belongs to the time reported."""
        t, offset = self.now
        end = t + (offset + h)
        exact = (end - t) - offset
        if end == t or exact > h * 1.125:
            return h, Instant(t, offset + h)
        return h if abs(exact - h) <= h * self.arithmetic.eps * 2 else exact, Instant(end)

    def accuracy(self, equation: StepEquation) -> Array:
        wanted = self._tolerance.at_least(abs(equation.y_start)) * _ITERATION_SHARE
        floor = np.maximum(super().accuracy(equation), self._iteration_noise)
        return np.asarray(np.maximum(wanted, floor))

    def accepts(self, equation: StepEquation, step: SolvedStep) -> bool:
        largest = abs(step.values).max(axis=0)
        tolerance = self._tolerance.on_step(largest, equation.y_start, step.values)
        allowed, effect = tolerance * _SHARE, effects(equation, step.gamma)
        error, noise = tail(effect), None
        if self.is_opening or (error <= allowed).all():
            error = np.maximum(error, edge_error(self, equation, step, allowed * 0.25))
        if not self.is_opening and (error > allowed).any() and _may_be_noise(effect, allowed):
            noise = noise_level(self, equation, step, self._tolerance.remembered())
            allowed = np.maximum(allowed, noise)
            if (error <= allowed).all():
                error = np.maximum(error, edge_error(self, equation, step, allowed) / 4)
        excess = (error / allowed).max()
        excess = max(excess, growth_excess(self, step, largest, self._tolerance.reached))
        if excess <= 1:
            self._forced = 0
            if noise is not None:
                self._doubts.note("noise", self.now.t, noise / 2)
        elif step.interval.h > self._least_step * 2:
            self._reject(equation, largest, error, allowed, excess)
            return False
        else:
            self._force(step, largest, error)
        self._advance(step, largest, (effect / allowed).max(axis=1), excess)
        return True

    @property
    def _least_step(self) -> Number:
        elapsed = (self.now.t - self._anchor) + self.now.offset
        return max(elapsed * self.arithmetic.eps * 2, self._size.least)

    def _advance(self, step: SolvedStep, largest: Array, terms: Array, excess: Number) -> None:
        self._tolerance.observe(largest)
        self._watch_for_blow_up(step, largest.max())
        if self._tolerance.is_below_rounding(largest):
            self._advice.setdefault(
                "rounding",
                f"From t = {float(self.now.t):g} on, atol and rtol ask for less than the rounding "
                "error of the solution's earlier values. Raise atol, or set digits.",
            )
        noise = self.iteration.noise
        self._iteration_noise = np.maximum(self._iteration_noise / 2, 0 if noise is None else noise)
        self.now, self.accepted = step.interval.end, self.accepted + 1
        may_be_steady = self.accepted == 1 and self.system.looks_autonomous
        if may_be_steady and is_steady(self.system, self.now.t, self.end, step.values[-1]):
            self._size.allow_long_steps()
        elapsed = (self.now.t - self._anchor) + self.now.offset
        self._size.accepted(step.interval.h, elapsed, terms, excess, self.is_opening)
        self.is_opening = False
        if step.interval.h * 1000 < elapsed:
            slope = abs(step.values[-1] - step.values[0]) / step.interval.h
            self._doubts.note("steep", self.now.t, slope * (elapsed * self.arithmetic.eps / 10))
        if self._setbacks and self._tolerance.magnitude.all():
            self._setbacks = 0

    def _reject(
        self, equation: StepEquation, largest: Array, error: Array, allowed: Array, excess: Number
    ) -> None:
        self.rejected, self._setbacks = self.rejected + 1, self._setbacks + 1
        # A long trial may have grown exponentially. Early errors would grow with it, so its
        # magnitudes count only if it could not, or once the trials have become much shorter.
        if self.iteration.stiffness <= 2 or self._setbacks >= 3:
            credible = (error * 10 <= largest) | (self._setbacks >= 8)
            self._tolerance.foresee(np.where(credible, largest, 0))
        if not self._cut_at_jump(equation, allowed):
            self._size.rejected(equation.interval.h, excess, equation.expansion, self.is_opening)

    def failed(self, equation: StepEquation, failure: NotConverged) -> None:
        if equation.interval.h <= self._least_step * 2:
            raise self._dead_end(f"{self.iteration.name} {failure}", equation.y_start)
        self.rejected += 1
        if not self._cut_at_jump(equation, self._tolerance.at_least(abs(equation.y_start))):
            self._size.failed(equation.interval.h, self.is_opening)

    def _cut_at_jump(self, equation: StepEquation, allowed: Array) -> bool:
        """Make a jump within the step a breakpoint."""
        arithmetic, interval = self.arithmetic, equation.interval
        left, right = self.times(interval, arithmetic.array([0, 1]))
        if right - left < margin(arithmetic, right) * 64:
            return False
        found = find_jump(self.system, left, right, equation.y_start, equation.scale / allowed)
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
            raise self._dead_end("The tolerance cannot be met", step.values[-1])
        self._doubts.note("forced", self.now.t, error)

    def _watch_for_blow_up(self, step: SolvedStep, size: Number) -> None:
        """Stop when y keeps growing while the steps fall by many decades.

        Without this, high precision would follow a blow-up through all of its digits.
        """
        relative = step.interval.h / (
            (step.interval.end.t - self._anchor) + step.interval.end.offset
        )
        if relative > 1e-7:
            self._size_when_steps_fell = None
        elif self._size_when_steps_fell is None:
            self._size_when_steps_fell = self._tolerance.magnitude.max()
        elif relative < 1e-12:
            is_at_round_off = relative < self.arithmetic.eps * 1000
            if size > self._size_when_steps_fell * (2 if is_at_round_off else 100):
                raise self._dead_end("The solution blows up", step.values[-1], is_certain=True)

    def _dead_end(self, what: str, y: Array, is_certain: bool = False) -> SolverError:
        trouble = self.system.last_trouble
        where = f"near t = {float(self.now.t):.12g}, where |y| is {float(abs(y).max()):.3g}"
        if is_certain:
            return SolverError(
                f"{what} {where} and the steps shrink to nothing. End t_span before."
            )
        return SolverError(
            f"{what} on the smallest possible step, {where}{f' ({trouble})' if trouble else ''}. "
            "The solution may blow up there, or reach the edge of the domain of f. "
            "Check the equation, or end t_span before."
        )

    def warnings(self) -> list[str]:
        tolerance = self._tolerance
        final = tolerance.at_least(tolerance.magnitude, tolerance.reached)
        doubts = self._doubts.warnings(final, tolerance.reached, self.arithmetic.eps)
        return super().warnings() + doubts


def _may_be_noise(effect: Array, allowed: Array) -> bool:
    """Whether the terms of a component that fails have ceased to fall."""
    third = max(len(effect) // 3, 1)
    last, earlier = effect[-2:].max(axis=0), effect[-third - 2 :].max(axis=0)
    return bool(((last * 30 > earlier) | (tail(effect) <= allowed)).all())
