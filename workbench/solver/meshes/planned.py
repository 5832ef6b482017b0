"""The schedules of the meshes that are given: in advance, or by a user's rule."""

from __future__ import annotations

import math
from typing import NamedTuple

from workbench.arithmetic import Array, Number
from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError, SolverError
from workbench.problems.reduction import System
from workbench.solver.expansion import Expansion
from workbench.solver.iterations.iteration import Demand, Failure, Trial
from workbench.solver.limits import limits_of
from workbench.solver.meshes.given import Mesh, Plan
from workbench.solver.meshes.schedule import Schedule
from workbench.solver.step import Instant, Interval, SolvedStep, public_step

# A last step may be longer than the rule says by this share, for the rounding errors of the sum.
_SLIVER = 1e-9


class _Accepted(NamedTuple):
    step: SolvedStep
    noise: Array | None
    error: None = None
    uncertainty: int = 0


class _Given(Schedule):
    """Every step whose equation can be solved is accepted."""

    def __init__(
        self, system: System, span: tuple[Number, Number], expansions: tuple[Expansion, Expansion]
    ) -> None:
        """``expansions`` are those of the first step and of the later ones."""
        self.start, self.end = span
        self._now, self._count, self._expansions = Instant(self.start), 0, expansions
        self._limits, zeros = limits_of(system.arithmetic), system.arithmetic.zeros(len(system.y0))
        self._bounds = self.start + self._limits.margin(self.start), math.inf
        self._demand, self._warnings = Demand(zeros, 0, zeros), list[str]()
        self._previous: SolvedStep | None = None

    def _interval(self, end: Instant, h: Number) -> Interval:
        return Interval(self._now, end, h, self._expansions[self._count > 0], self._bounds)

    def demand(self) -> Demand:
        return self._demand

    def judge(self, trial: Trial | Failure) -> _Accepted:
        if isinstance(trial, Trial):
            return _Accepted(trial.step, trial.noise)
        interval, trouble = trial.equation.interval, trial.trouble
        remedy = f'Try iteration="{trial.alternative}" or' if trial.alternative else "Take"
        raise SolverError(
            f"{trial.reason} on step {self._count + 1}, from "
            f"t = {float(interval.start.t):.10g} to {float(interval.end.t):.10g}"
            f"{f' ({trouble.text})' if trouble else ''}. "
            f"{remedy} smaller steps there, or leave the mesh to solve."
        ) from (trouble and trouble.error)

    def heed(self, verdict: _Accepted) -> None:
        step, noise = verdict[:2]
        self._now, self._count, self._previous = step.interval.end, self._count + 1, step
        if noise is None or self._warnings:
            return
        if noise.max() > abs(step.values).max() * self._limits.unreported:
            self._warnings.append(
                f"Rounding errors kept the iteration from settling to better than "
                f"{float(noise.max()):.0e}, first on the step to t = {float(self._now.t):g}."
            )

    def warnings(self) -> list[str]:
        return self._warnings


class Planned(_Given):
    """A mesh that is known in advance."""

    def __init__(
        self,
        system: System,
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
        if not (arithmetic.all_finite(times) and (self._sizes > limits_of(arithmetic).tiny).all()):
            raise ProblemError("The mesh has steps beyond the range of float64.")
        if times[-1] <= span[0]:
            raise ProblemError("The whole mesh lies within the spacing of t at its start.")
        # An offset matters only beside the time since the start, where the solution is singular.
        offsets[abs(offsets) <= (times - span[0]) * limits_of(arithmetic).round_off] = 0
        super().__init__(system, (span[0], times[-1]), expansions)
        self._ends = list(map(Instant, times.tolist(), offsets.tolist()))
        self._sizes = self._sizes.tolist()

    def propose(self) -> Interval | None:
        n = self._count
        if n == len(self._ends):
            return None
        return self._interval(self._ends[n], self._sizes[n])


class Ruled(_Given):
    """A user's rule for the next step."""

    def __init__(
        self,
        system: System,
        span: tuple[Number, Number],
        mesh: Mesh,
        expansions: tuple[Expansion, Expansion],
        is_scalar: bool,
    ) -> None:
        super().__init__(system, span, expansions)
        self._mesh, self._is_scalar, self._arithmetic = mesh, is_scalar, system.arithmetic

    def propose(self) -> Interval | None:
        t, offset = self._now
        if self._now == (self.end, 0):
            return None
        previous = public_step(self._previous, self._is_scalar) if self._previous else None
        size = self._mesh.next_step(t, previous)
        name = f"The step that {self._mesh!r} gave at t = {float(t):.10g}"
        try:
            h = self._arithmetic.number(exact_real(size, name))
            if not h > self._limits.tiny:
                fault = "is too small to make progress" if h > 0 else "must be positive"
                raise ProblemError(f"{name} {fault}: it is {size}.")
        except ProblemError as error:
            raise SolverError(str(error)) if self._count else error from None
        remaining = (self.end - t) - offset
        if h * (1 + _SLIVER) >= remaining:
            h, end = remaining, Instant(self.end)
        else:
            rounded = t + (offset + h)
            end = Instant(rounded, (t - rounded) + h + offset)
            if abs(end.offset) <= (rounded - self.start) * self._limits.round_off:
                end = Instant(rounded)
        return self._interval(end, h)
