"""What the loop asks of a mesh, and the answers of the meshes that are given."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError, SolverError
from workbench.problems.reduction import System
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import (
    ROUND_OFF_UNITS,
    FixedPoint,
    Iteration,
    NotConverged,
)
from workbench.solver.meshes.given import Mesh, Plan
from workbench.solver.step import Instant, Interval, SolvedStep, StepEquation, public_step

# The times that f sees stay this many spacings of t inside a piece, so that an argument such as
# 3*t - 1 cannot round to the wrong side of its jump.
_MARGIN_UNITS = 4


def margin(arithmetic: Arithmetic, t: Number) -> Number:
    return abs(t) * arithmetic.eps * _MARGIN_UNITS + tiny(arithmetic)


def tiny(arithmetic: Arithmetic) -> Number:
    """A positive number too small to matter. In float64 it is close to the underflow."""
    return arithmetic.eps**19 if arithmetic.digits is None else arithmetic.eps**400


class Schedule(ABC):
    """Proposes steps, and judges them."""

    def __init__(self, system: System, iteration: Iteration, start: Number, end: Number) -> None:
        self.system, self.arithmetic, self.iteration = system, system.arithmetic, iteration
        self.start, self.end = start, end
        self.now, self.accepted, self.rejected = Instant(start), 0, 0
        self.is_opening = True
        self._advice: dict[str, str] = {}
        self._earliest, self._latest = start + margin(self.arithmetic, start), np.inf
        self._round_off, self._tiny = self.arithmetic.eps * ROUND_OFF_UNITS, tiny(self.arithmetic)

    @abstractmethod
    def propose(self) -> Interval | None:
        """The step to try next, or None at the end."""

    def times(self, interval: Interval, c: Array) -> Array:
        """The times that f sees at the points c of a step."""
        t, offset = interval.start
        times = (c * interval.h + offset if offset else c * interval.h) + t
        if t < self._earliest or interval.end.t > self._latest:
            return self.clamp(times)
        return np.asarray(times)

    def clamp(self, times: Array) -> Array:
        return np.asarray(np.minimum(np.maximum(times, self._earliest), self._latest))

    def accuracy(self, equation: StepEquation) -> Array:
        """The least error that the iteration is allowed in each component."""
        return np.asarray(abs(equation.history).max(axis=0) * self._round_off + self._tiny)

    def accepts(self, equation: StepEquation, step: SolvedStep) -> bool:
        self.now, self.accepted = step.interval.end, self.accepted + 1
        noise = self.iteration.noise
        if noise is not None and noise.max() > abs(step.values).max() * self._noticeable_noise:
            self._advice.setdefault(
                "noise",
                f"Rounding errors kept the iteration from settling to better than "
                f"{float(noise.max()):.0e}, first on the step to t = {float(self.now.t):g}.",
            )
        return True

    def stricter_magnitudes(self) -> Array | None:
        """The solution's true magnitudes, if the steps were chosen for much larger ones."""
        return None

    def warnings(self) -> list[str]:
        """What the user should know of the steps so far."""
        return list(self._advice.values())

    @property
    def _noticeable_noise(self) -> Number:
        return self.arithmetic.eps * (1e4 if self.arithmetic.digits is None else 1e10)

    def failed(self, equation: StepEquation, failure: NotConverged) -> None:
        """The iteration failed on this step. Prepare another, or raise ``SolverError``."""
        remedy = "Take smaller steps there, or leave the mesh to solve"
        if isinstance(self.iteration, FixedPoint):
            remedy = 'Try iteration="newton" or smaller steps there, or leave the mesh to solve'
        interval, trouble = equation.interval, self.system.last_trouble
        raise SolverError(
            f"{self.iteration.name} {failure} on step {self.accepted + 1}, from "
            f"t = {float(interval.start.t):.10g} to {float(interval.end.t):.10g}"
            f"{f' ({trouble})' if trouble else ''}. {remedy}."
        )


class Planned(Schedule):
    """A mesh that is known in advance."""

    def __init__(
        self,
        system: System,
        iteration: Iteration,
        span: tuple[Number, Number],
        plan: Plan,
        expansions: tuple[Expansion, Expansion],
    ) -> None:
        arithmetic, fine = system.arithmetic, system.arithmetic.guarded()
        with fine.context():
            start = fine.number(span[0])
            times = arithmetic.array(plan.elapsed + start)
            if plan.ends_with_interval:
                times[-1] = span[1]
            offsets = arithmetic.array((start - fine.array(times)) + plan.elapsed)
            self._sizes = arithmetic.array(plan.sizes)
        if not (arithmetic.all_finite(times) and (self._sizes > tiny(arithmetic)).all()):
            raise ProblemError("The mesh has steps beyond the range of float64.")
        if times[-1] <= span[0]:
            raise ProblemError("The whole mesh lies within the spacing of t at its start.")
        # An offset matters only beside the time since the start, where the solution is singular.
        offsets[abs(offsets) <= (times - span[0]) * arithmetic.eps * 4] = 0
        super().__init__(system, iteration, span[0], times[-1])
        self._ends = list(map(Instant, times.tolist(), offsets.tolist()))
        self._sizes, self._expansions = self._sizes.tolist(), expansions

    def propose(self) -> Interval | None:
        n = self.accepted
        if n == len(self._ends):
            return None
        return Interval(self.now, self._ends[n], self._sizes[n], self._expansions[n > 0])


class Ruled(Schedule):
    """A user's rule for the next step."""

    def __init__(
        self,
        system: System,
        iteration: Iteration,
        span: tuple[Number, Number],
        mesh: Mesh,
        expansions: tuple[Expansion, Expansion],
        is_scalar: bool,
    ) -> None:
        super().__init__(system, iteration, *span)
        self._mesh, self._expansions, self._is_scalar = mesh, expansions, is_scalar
        self._previous: SolvedStep | None = None

    def propose(self) -> Interval | None:
        t, offset = self.now
        if self.now == (self.end, 0):
            return None
        previous = public_step(self._previous, self._is_scalar) if self._previous else None
        size = self._mesh.next_step(t, previous)
        name = f"The step that {self._mesh!r} gave at t = {float(t):.10g}"
        try:
            h = self.arithmetic.number(exact_real(size, name))
            if not h > self._tiny:
                fault = "is too small to make progress" if h > 0 else "must be positive"
                raise ProblemError(f"{name} {fault}: it is {size}.")
        except ProblemError as error:
            raise SolverError(str(error)) if self.accepted else error from None
        remaining = (self.end - t) - offset
        if h * (1 + 1e-9) >= remaining:  # not a sliver more, for the sum's rounding errors
            h, end = remaining, Instant(self.end)
        else:
            rounded = t + (offset + h)
            end = Instant(rounded, (t - rounded) + h + offset)
            if abs(end.offset) <= (rounded - self.start) * self._round_off:
                end = Instant(rounded)
        return Interval(self.now, end, h, self._expansions[self.accepted > 0])

    def accepts(self, equation: StepEquation, step: SolvedStep) -> bool:
        self._previous = step
        return super().accepts(equation, step)
