"""Which iteration a step gets."""

from __future__ import annotations

import math

from workbench.arithmetic import Number
from workbench.problems.reduction import System
from workbench.solver.iterations.fixed_point import FixedPoint
from workbench.solver.iterations.iteration import Demand, Iteration, NotConverged, Trial
from workbench.solver.iterations.newton import Newton
from workbench.solver.step import Interval, StepEquation

# From this many components on, a dense Jacobian from differences costs more than this many steps
# of the fixed-point iteration.
_LARGE_SYSTEM, _AFFORDABLE_STEPS = 100, 200
# Where f is not Lipschitz, as √y is at 0, the fixed-point iteration can do what Newton's cannot.
# It gets its turn after so many failures in a row, or at once if the step cannot shrink.
_NEWTON_FAILURES = 2
# After a failure, the fixed-point iteration waits until hᵅ |f′| has fallen to this share.
_RETRY = 0.9
# That bound then rises by this factor on each step, since |f′| does not tell the whole story.
_RELENT = 1.1
# The compiled fixed-point iterations that cost about as much as a step of Newton's.
_MOST_PLAIN = 120
# A trial that follows one so many times as long gets Newton's iteration.
_SUSPECT_FALL = 10
# For so many trials after a rejection, accuracy would not let Newton's steps be much longer. So
# if the plain iteration fails, once or twice, a shorter step is cheaper than a matrix.
_CREDIT = 12


def iteration_for(
    system: System,
    name: str | None,
    persistent: bool,
    length: Number,
    newton: type[Newton] = Newton,
) -> Iteration:
    """``persistent`` is for a mesh that cannot offer a smaller step."""
    if name == "fixed-point":
        return FixedPoint(system.arithmetic, persistent)
    is_dear = name is None and system.layout.size >= _LARGE_SYSTEM and not system.has_jacobian
    either = _Either(system, persistent, length / _AFFORDABLE_STEPS if is_dear else None, newton)
    if name is None and system.kernel is not None and not system.model.is_sampled:
        return _PlainFirst(either)
    return either


class _PlainFirst(Iteration):
    """Where f is compiled, dozens of fixed-point iterations cost less than one matrix."""

    name = Newton.name

    def __init__(self, other: Iteration) -> None:
        self._other = other
        self._last: Interval | None = None
        self._credit, self._has_declined = 0, False
        #: The hᵅ |f′| of the last step, and the least at which the plain iteration has failed.
        self._stiffness, self._too_stiff = 0.0, math.inf

    def find_root(self, equation: StepEquation, demand: Demand) -> Trial:
        # Where the true root repels the plain iteration, it may find a false one again and again.
        start, h, last = equation.interval.start, equation.interval.h, self._last
        rejected = last if last is not None and start == last.start else None
        is_suspect = rejected is not None and h * _SUSPECT_FALL < rejected.h
        self._last, self._credit = equation.interval, self._credit - 1
        if rejected is not None and not (self._has_declined or rejected.is_opening):
            self._credit = _CREDIT
        self._has_declined = False
        if is_tried := self._stiffness < self._too_stiff and not is_suspect and equation.kernel:
            self._stiffness, iterate = 0.0, equation.kernel.restart(demand)
            if count := iterate.settle(_MOST_PLAIN):
                return Trial(equation, iterate.gamma, iterate.values, count)
            if self._credit > 0 and not equation.interval.is_opening:
                self._credit, self._has_declined = self._credit - _CREDIT // 2, True
                raise NotConverged("did not converge")
        try:
            trial = self._other.find_root(equation, demand)
        finally:
            self.jacobians, self.factorizations = self._other.jacobians, self._other.factorizations
        self._stiffness = trial.stiffness
        self._too_stiff = trial.stiffness * _RETRY if is_tried else self._too_stiff * _RELENT
        return trial


class _Either(Iteration):
    """Newton's iteration, with the fixed-point iteration where that does better."""

    name = Newton.name

    def __init__(
        self, system: System, persistent: bool, plain_above: Number | None, newton: type[Newton]
    ) -> None:
        """With ``plain_above``, no matrix is used until a shorter step than that has failed."""
        self._newton = newton(system, persistent)
        self._plain, self._plain_above = FixedPoint(system.arithmetic, persistent), plain_above
        self._failures, self._most_failures = 0, 1 if persistent else _NEWTON_FAILURES

    def find_root(self, equation: StepEquation, demand: Demand) -> Trial:
        if self._plain_above is not None:
            try:
                return self._plain.find_root(equation, demand)
            except NotConverged:
                if equation.interval.h > self._plain_above:
                    raise
                self._plain_above = None
        try:
            trial = self._newton.find_root(equation, demand)
        except NotConverged as failure:
            self._failures += 1
            if self._failures < self._most_failures:
                raise
            try:
                trial = self._plain.find_root(equation, demand)
            except NotConverged:
                raise failure from None
        finally:
            self.jacobians = self._newton.jacobians
            self.factorizations = self._newton.factorizations
        self._failures = 0
        return trial
