"""How a step's equation is solved: when to stop, and the paper's fixed-point iteration."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import deque

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.solver.step import SolvedStep, StepEquation

# An iterate at the root still moves by a few units of round-off.
ROUND_OFF_UNITS = 4
# A stall this close to the accuracy is round-off, amplified a little, and needs no test.
_HARMLESS_STALL = 256
# To test a stall, the iterate is pushed this many times as far as it wanders, and has to return.
_PUSH, _RETURN = 1024, 32

# Along the first axis, or over all. On small arrays, ndarray.max takes half as long again.
_largest = np.maximum.reduce


class NotConverged(Exception):
    """The iteration found no root. The message says how it failed."""


class Watch:
    """Follows the changes between iterates, in units of the accuracy that is wanted."""

    def __init__(self, patience: int, progress: float) -> None:
        self.patience, self._progress = patience, progress
        self.reset()

    def reset(self) -> None:
        self.size: Number = math.inf
        #: The latest change over the one before it, once there are two.
        self.rate: float | None = None
        self.count = 0
        self._best: Number = math.inf
        self._least_change: Number = math.inf
        self._idle: list[Array] = []

    def observe(self, change: Array, accuracy: Array) -> None:
        size = _largest(change / accuracy, None)
        if self.count:
            self.rate = float(size / self.size) if self.size else 0.0
        self.size, self.count = size, self.count + 1
        if size < self._best * self._progress:
            self._best, self._idle = size, []
        # One component that holds only noise must not hide that the others still converge.
        elif (largest := change.max()) < self._least_change / 4:
            self._least_change, self._idle = largest, []
        else:
            self._idle.append(change)

    @property
    def has_converged(self) -> bool:
        """Whether what remains of a geometric series of changes is within the accuracy."""
        if self.rate is None or self.rate >= 1:
            return bool(self.size <= 1)
        # The first rate compares with a guess, and is too uncertain to extrapolate from.
        remainder = self.rate / (1 - self.rate) if self.count > 2 else 1
        return bool(self.size * min(1, 8 * remainder) <= 1)

    def stall(self) -> Array | None:
        """How far each component wanders, if the changes have ceased to fall."""
        # Where convergence is slow, so are the swings that it rides on.
        if len(self._idle) < max(self.patience, self.count // 8):
            return None
        wander, self._idle = np.max(self._idle, axis=(0, 1)), []
        return np.asarray(wander)


class Iteration(ABC):
    """γ ← γ + correction, until the stages stand still.

    A ``persistent`` iteration serves a mesh that cannot offer a smaller step, and tries longer.
    """

    name: str
    jacobians = factorizations = 0
    #: Each component's size over the interval, as far as the mesh knows it.
    magnitude: Number = 0
    #: A bound on h^α |f′| in the latest step, if the iteration knows one.
    stiffness = 0.0

    def __init__(self, arithmetic: Arithmetic, persistent: bool) -> None:
        self.arithmetic, self.persistent = arithmetic, persistent
        self._round_off = arithmetic.eps * ROUND_OFF_UNITS
        #: How far rounding errors in f kept the latest step's iterates from standing still.
        self.noise: Array | None = None

    def solve(self, equation: StepEquation, accuracy: Array) -> SolvedStep:
        """The root, to each component's ``accuracy`` or to round-off, or ``NotConverged``."""
        watch, self.noise = self._watch(), None
        gamma, values, count = self._start(equation, watch, accuracy)
        tested: tuple[Array, Array] | None = None
        recent: deque[Array] = deque(maxlen=watch.patience)
        while count < self._limit:
            correction = self._correction(equation, gamma, values, watch)
            gamma, previous, count = gamma + correction, values, count + 1
            values = equation.values(gamma)
            recent.append(gamma)
            allowed = self._allowed(accuracy, values)
            watch.observe(abs(values - previous), allowed)
            if not watch.size < math.inf or not self._is_finite(values):
                raise NotConverged("overflowed or left the domain of f")
            if watch.has_converged and self._is_trusted(watch, gamma, allowed):
                return SolvedStep(equation.interval, gamma, values, count)
            if (wander := watch.stall()) is None:
                continue
            if tested is not None:
                before, level = tested
                if (abs(values - before) > level * _RETURN).any():
                    raise NotConverged("stalled")
                self.noise = np.where(wander > allowed * _HARMLESS_STALL, wander, 0)
            elif not self._is_harmless(wander, allowed):
                # Only rounding errors in f stall an iteration that contracts at a larger scale.
                if wander.max() <= self._largest_noise(equation, values):
                    tested = values, np.maximum(wander, allowed)
                    gamma = gamma + _stretched(equation, correction, tested[1] * _PUSH)
                    values = equation.values(gamma)
                    watch.reset()
                elif self._gives_up(watch):
                    break
                continue
            gamma = np.sum(recent, axis=0) / len(recent)  # the iterates circle the root
            return SolvedStep(equation.interval, gamma, equation.values(gamma), count)
        raise NotConverged(f"did not converge in {count} iterations")

    def response(self, residual: Array) -> Array:
        """How γ answers a small disturbance of the latest step's equation."""
        return residual

    def may_amplify(self, step: SolvedStep) -> bool:
        """Whether errors may have grown by much on the latest step."""
        # A fixed-point iteration that gains a digit each time shows that h^α |f′| is small.
        return step.iterations > self.arithmetic.precision

    def _allowed(self, accuracy: Array, values: Array) -> Array:
        return np.maximum(accuracy, _largest(abs(values)) * self._round_off)  # type: ignore[no-any-return]

    def _is_finite(self, values: Array) -> bool:
        # A maximum of floats shows any NaN among them; one of mpmath numbers may not.
        return values.dtype != object or self.arithmetic.all_finite(values[-1])

    def _largest_noise(self, equation: StepEquation, values: Array) -> Number:
        """Beyond this, wandering is no rounding error, even in an f that cancels heavily."""
        size = max(abs(values).max(), abs(equation.history).max(), np.max(self.magnitude))
        return size * (1e-6 if self.persistent else 1e-4)

    def _is_harmless(self, wander: Array, allowed: Array) -> bool:
        return bool((wander <= allowed * _HARMLESS_STALL).all())

    def _is_trusted(self, watch: Watch, gamma: Array, allowed: Array) -> bool:
        return True

    def _gives_up(self, watch: Watch) -> bool:
        return not self.persistent

    @property
    @abstractmethod
    def _limit(self) -> int: ...

    @abstractmethod
    def _watch(self) -> Watch: ...

    @abstractmethod
    def _start(
        self, equation: StepEquation, watch: Watch, accuracy: Array
    ) -> tuple[Array, Array, int]:
        """γ, its values, and the iterations that they took."""

    @abstractmethod
    def _correction(
        self, equation: StepEquation, gamma: Array, values: Array, watch: Watch
    ) -> Array: ...


def _stretched(equation: StepEquation, correction: Array, lengths: Array) -> Array:
    """The correction, scaled to move each component by its length, however little it did."""
    moves = abs(equation.expansion.integrals @ (correction * equation.scale)).max(axis=0)
    return np.asarray(correction * (lengths / np.where(moves > 0, moves, 1)))


class FixedPoint(Iteration):
    """The paper's γ ← PᵀΩ f(φ + hᵅ I γ), from γ = 0."""

    name = "The fixed-point iteration"

    def __init__(self, arithmetic: Arithmetic, persistent: bool) -> None:
        super().__init__(arithmetic, persistent)
        self._expected, self._last_h, self._steps = 0, math.inf, 0

    def solve(self, equation: StepEquation, accuracy: Array) -> SolvedStep:
        # A test of convergence costs as much as two iterations. So the tests begin only at the
        # count that the last step took, and a little earlier now and then.
        h, self._steps = equation.interval.h, self._steps + 1
        if not (self.persistent and self._last_h <= h and self.noise is None):
            self._expected = 0
        elif self._steps % 8 == 0:
            self._expected -= 1 + self._expected // 4
        self._last_h = math.inf
        step = super().solve(equation, accuracy)
        self._expected, self._last_h = step.iterations, h
        return step

    def _start(
        self, equation: StepEquation, watch: Watch, accuracy: Array
    ) -> tuple[Array, Array, int]:
        if self._expected > 1:
            return *equation.iterate(self._expected - 1), self._expected - 1
        values = equation.history
        return self.arithmetic.zeros((equation.expansion.s, values.shape[1]), values), values, 0

    def _correction(
        self, equation: StepEquation, gamma: Array, values: Array, watch: Watch
    ) -> Array:
        return equation.coefficients(values) - gamma

    @property
    def _limit(self) -> int:
        # 1000 iterations in float64 admit a rate of 0.96. Where steps can shrink, 0.6 is slow.
        return self.arithmetic.precision * (125 if self.persistent else 10) // 2

    def _watch(self) -> Watch:
        # The changes may rise for a while before they fall, because X is far from normal.
        return Watch(patience=16, progress=1)
