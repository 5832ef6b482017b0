"""The error that the steps leave behind, carried along as a solution of its own equation."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.conversions import to_fraction
from workbench.kernels import COMPILED
from workbench.problems.reduction import System
from workbench.solver.control.defect import Samples, with_signs_of
from workbench.solver.control.growth import growth_exponent, may_exceed
from workbench.solver.control.propagation import (
    Linearised,
    Propagated,
    Sources,
    calibration_for,
    propagate,
)
from workbench.solver.control.step_error import Measure
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.iterations.iteration import NewtonMatrix, NotConverged, Trial
from workbench.solver.iterations.jacobian import Jacobians
from workbench.solver.iterations.newton_matrix import newton_matrix
from workbench.solver.limits import limits_of
from workbench.solver.memories.memory import Memory
from workbench.solver.step import Interval, SolvedStep

if COMPILED:
    from workbench.kernels import errors as kernels

# Multiples of this, modulo 1, are as unlike each other as numbers can be.
_GOLDEN = 0.6180339887498949
# The weights of the components' errors lie between 1 and this, so that no difference loses them.
_WEIGHTS_APART = 3
# An error of so many times y, or of this size, would soon overflow, and is carried no further.
_HOPELESS_EXCESS, _HOPELESS_SIZE = 1e200, 1e290
# An error of this share of a component's magnitude has left it no digit.
_LOST = 0.1
# In a difference along e, no component counts as smaller than this share of the largest.
_LEAST_SIZE = 1e-6


class Estimate(NamedTuple):
    #: None if the error could not be followed over the step.
    propagated: Propagated | None
    #: The largest rate·h of a mode that grows, if it may be too large.
    exponent: float = 0


class GlobalError:
    """e = y − σ. Only ``add`` and ``disturb`` change it."""

    def __init__(self, system: System, memory: Memory, start: Array) -> None:
        """``memory`` starts from ``start``, the rounding error of the initial values."""
        self._system, self._memory, self._jacobians = system, memory, Jacobians(system)
        self.latest, self._zeros = start, system.arithmetic.zeros(system.layout.size)
        #: An integral of the defect that is still to act.
        self._impulse: Array | None = None
        #: The sum of all those integrals so far.
        self._disturbed = self._zeros
        self._weights = _unlike_weights(system.layout.size)
        #: A component that has never moved has no error of its own. None once all have.
        self._has_moved: Array | None = np.zeros(system.layout.size, bool)
        self._last: Propagated | None = None
        #: The error of a component that has lost its digits. Its equation then no longer holds.
        self._lost: Array | None = None

    def estimate(
        self,
        trial: Trial,
        samples: Samples,
        found: Measure,
        tolerance: Tolerance,
        doubt: Array | None,
    ) -> Estimate:
        """``doubt`` is an error of the trial beyond what its last terms show."""
        if self._last is not None:
            return Estimate(self._last)
        equation, weights, alive = trial.equation, self._weights, None
        interval, expansion = equation.interval, equation.expansion
        if (has_moved := self._moved_after(trial.gamma)) is not None:
            weights, alive = weights * has_moved, has_moved | (self.latest != 0)
        history = self._memory.history(interval.h, expansion.abscissae)
        doubt = self._zeros if doubt is None else doubt
        impulse = self._zeros
        if self._impulse is not None:
            impulse = self._impulse * self._share(interval) * (equation.scale / interval.h)
        sources = Sources(history, self.latest, weights, tolerance.remembered, doubt, impulse)
        calibration = calibration_for(
            interval.is_opening, tolerance.is_later_pass and expansion.is_small, expansion.s
        )
        work = trial, samples, sources, tolerance.promise, calibration
        propagated, jacobian, bound = self._propagate(work, found, tolerance)
        if self._lost is not None and propagated is not None:
            propagated = propagated._replace(error=np.maximum(propagated.error, self._lost))
        # Up to an exponent of s, the method follows a mode. Only growth that shows in y matters.
        is_visible = found.growth > tolerance.most_growth
        most = tolerance.most_exponent if is_visible else expansion.s
        if bound <= most**expansion.least_order:
            return Estimate(propagated)
        if jacobian.ndim > 2:
            jacobian = jacobian[:: max((expansion.k - 1) // 2, 1)]
            if not may_exceed(equation, jacobian, most):
                return Estimate(propagated)
        to_float = self._system.arithmetic.to_float
        scale, state = to_float(np.asarray(equation.scale)), to_float(equation.y_start)
        hidden_in = None if is_visible else state
        return Estimate(propagated, growth_exponent(expansion, jacobian, scale, alive, hidden_in))

    def add(self, step: SolvedStep, propagated: Propagated, reached: Array) -> None:
        if self._last is not None:
            return
        self._memory.add(SolvedStep(step.interval, propagated.gamma, propagated.values, 0))
        if self._impulse is not None:
            share = self._share(step.interval)
            self._impulse = self._impulse * (1 - share) if share < 1 else None
        self.latest = propagated.values[-1]
        self._has_moved = self._moved_after(step.gamma)
        if propagated.excess > 1:
            error = propagated.error
            self._lost = np.where(error > reached * _LOST, error, 0)
            is_huge = error.max() > min(reached.max() * _HOPELESS_EXCESS, _HOPELESS_SIZE)
            if is_huge and self._system.arithmetic.digits is None:
                self._last = propagated

    def _moved_after(self, gamma: Array) -> Array | None:
        if self._has_moved is None or all(gamma[0].tolist()):
            return None
        has_moved: Array = self._has_moved | gamma.any(axis=0).astype(bool)
        return None if has_moved.all() else has_moved

    def disturb(self, change: Array, is_signed: bool) -> None:
        """Let the defect have that integral, from the next step on."""
        if not is_signed:
            # The two ends of a pulse have opposite jumps, whose random errors must not cancel.
            so_far = np.where(self._disturbed != 0, self._disturbed, self.latest)
            change = with_signs_of(so_far, change)
        self._disturbed = self._disturbed + change
        self._impulse = change if self._impulse is None else self._impulse + change

    def _share(self, interval: Interval) -> Number:
        """An impulse lasts for a spacing of t at least, or its first effect would have no bound."""
        spacing = limits_of(self._system.arithmetic).margin(interval.start.t)
        return interval.h / max(interval.h, spacing)

    def jump(self, interval: Interval, change: Array, impulse: Array) -> None:
        """Let e change at once, and let its field have that integral over a short ``interval``."""
        if self._last is not None:
            return
        has_memory, expansion = self._system.layout.has_memory, interval.expansion
        field = (impulse / interval.h)[None].repeat(len(expansion.nodes), axis=0)
        after = self.latest + change + np.where(has_memory, 0, impulse)
        self._memory.add(
            SolvedStep(interval, expansion.project(field), self.latest[None], 0, after)
        )
        self.latest = after

    @property
    def resting(self) -> Array | None:
        """The components that have never moved, if there are any."""
        return None if self._has_moved is None else np.flatnonzero(~self._has_moved)

    def _propagate(
        self, work: tuple[Any, ...], found: Measure, tolerance: Tolerance
    ) -> tuple[Propagated | None, Any, float]:
        """With f′, and a bound on the real parts of the eigenvalues of hᵅ f′."""
        trial, samples, sources, promise, calibration = work
        if not trial.equation.expansion.is_small:
            linearised, matrix = self._differences(samples, found), trial.matrix
            propagated = propagate(
                trial, samples, sources, promise, calibration, linearised, matrix
            )
            return propagated, matrix and matrix.jacobian, trial.stiffness
        jacobian = self._jacobians.along(
            trial.equation, trial.values, samples.field[1:-1], tolerance.bounds.magnitude
        )
        propagated, bound = propagate_small(work, jacobian, trial.matrix)
        if propagated is None and (matrix := _whole_matrix(trial, jacobian)):
            propagated, _ = propagate_small(work, jacobian, matrix)
        return propagated, jacobian, bound

    def _differences(self, samples: Samples, found: Measure) -> Linearised:
        """f′ e from a difference of f along e, for a system whose f′ is too large to form."""
        system, arithmetic = self._system, self._system.arithmetic
        times, states, field = (rows[1:-1] for rows in samples[:3])
        sizes = np.maximum(found.largest, (found.largest.max() or 1) * _LEAST_SIZE)
        reach: Number = arithmetic.power(arithmetic.eps, arithmetic.number(1 / 3))

        def linearised(errors: Array) -> Array:
            moves = arithmetic.array(errors)
            factor = reach / ((abs(moves).max(axis=0) / sizes).max() or 1)
            change = arithmetic.to_float(
                (system.field(times, states + moves * factor) - field) / factor
            )
            return np.where(np.isfinite(change), change, 0)

        return linearised


@lru_cache(maxsize=8)
def _unlike_weights(size: int) -> Array:
    return np.asarray(_WEIGHTS_APART ** (np.arange(size) * _GOLDEN % 1))


def rounding_of_start(system: System) -> Array:
    """y₀ less its rounded value. Where y rests, that is its only error."""
    arithmetic, pairs = system.arithmetic, zip(system.exact_y0, system.y0.tolist(), strict=True)
    errors = [
        rounding_error(arithmetic, exact, y.real) if isinstance(exact, Fraction) else y * 0
        for exact, y in pairs
    ]
    return np.array(errors, system.y0.dtype)


def rounding_error(arithmetic: Arithmetic, exact: Fraction, rounded: Number) -> Number:
    if not isinstance(rounded, float):
        return arithmetic.number(exact - to_fraction(rounded))
    (p, q), (m, n) = exact.as_integer_ratio(), rounded.as_integer_ratio()
    return (p * n - m * q) / (q * n)


def propagate_small(
    work: tuple[Any, ...], jacobians: Array, matrix: NewtonMatrix | None
) -> tuple[Propagated | None, float]:
    """With it comes Gershgorin's bound on the real parts of the eigenvalues of hᵅ f′."""
    trial, samples, sources, promise, calibration = work
    if (kernel := trial.equation.kernel) is not None:
        solve = None if matrix is None else matrix.solve
        found, bound = kernels.propagate(
            kernel, trial.gamma, samples, sources, promise, calibration, jacobians, solve
        )
        return None if found is None else Propagated(*found), bound
    scale = trial.equation.system.arithmetic.to_float(np.asarray(trial.equation.scale))
    diagonal = jacobians.diagonal(axis1=1, axis2=2)
    bound = ((abs(jacobians).sum(axis=2) - abs(diagonal) + diagonal.real) * scale).max()

    def linearised(errors: Array) -> Array:
        return np.asarray((jacobians @ errors[:, :, None])[:, :, 0])

    return propagate(trial, samples, sources, promise, calibration, linearised, matrix), bound


def _whole_matrix(trial: Trial, jacobians: Array) -> NewtonMatrix | None:
    try:
        return newton_matrix(trial.equation, jacobians)
    except NotConverged:
        return None
