"""The global error with delays: D^α e = f′ e + Σ ∂f/∂past · e(t − τ) + δ."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.solver.control.global_error import GlobalError, propagate_small
from workbench.solver.control.growth import growth_exponent
from workbench.solver.control.propagation import Linearised, Propagated, propagate
from workbench.solver.control.step_error import Measure
from workbench.solver.control.tolerance import Tolerance
from workbench.solver.delays.equation import DelayedEquation
from workbench.solver.delays.newton import DelayedJacobians, tied_matrix
from workbench.solver.delays.past import ERRORS
from workbench.solver.delays.system import DelayedSystem
from workbench.solver.iterations.iteration import NewtonMatrix, NotConverged
from workbench.solver.memories.memory import Memory
from workbench.solver.step import SolvedStep

# The frequencies at which a mode is sought, as shares of the highest that one can have.
_FREQUENCIES = np.array([0, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4, 1])


class DelayedError(GlobalError):
    _system: DelayedSystem

    def __init__(self, system: DelayedSystem, memory: Memory, start: Array) -> None:
        super().__init__(system, memory, start)
        self._jacobians, self._exponent = DelayedJacobians(system), 0.0

    def estimate(self, *parts: Any) -> Any:
        self._exponent = 0.0
        found = super().estimate(*parts)
        return found._replace(exponent=self._exponent) if self._exponent else found

    def add(self, step: SolvedStep, propagated: Propagated, reached: Array) -> None:
        past = self._system.past
        past.write(past.count - 1, ERRORS, propagated.values[:, self._system.layout.visible])
        super().add(step, propagated, reached)

    def _propagate(
        self, work: tuple[Any, ...], found: Measure, tolerance: Tolerance
    ) -> tuple[Propagated | None, Any, float]:
        """The errors of earlier steps are a known force. Its effect joins the history of e."""
        trial, samples, sources, *rest = work
        equation: DelayedEquation = trial.equation
        arithmetic, expansion = self._system.arithmetic, equation.expansion
        if expansion.is_small:
            slopes = equation.slopes(trial.values)
            respond: Linearised = partial(_times, slopes)
        else:
            respond = _differences(equation, trial.values[:-1], samples.field[1:-1])
        known = self._known(equation)
        project, integrate = expansion.in_float64
        if known.dtype == object:
            unit = abs(known).max() or 1  # it may be beyond a float's range
            forced = project(respond(arithmetic.to_float(known / unit)))
            effect, forced = (arithmetic.array(x) * unit for x in (integrate(forced), forced))
        else:
            effect = integrate(forced := project(respond(known)))
        sources = sources._replace(history=sources.history + effect * equation.scale)
        work = trial, samples, sources, *rest
        if not equation.couplings:
            propagated, jacobian, bound = super()._propagate(work, found, tolerance)
        elif expansion.is_small:
            point = equation, trial.values, samples.field[1:-1], tolerance.bounds.magnitude
            jacobian, bound = self._jacobians.along(*point), 0.0
            propagated = _propagate_tied(work, jacobian, slopes)
            self._exponent = _exponent(equation, jacobian, slopes, found, tolerance)
        else:
            own = self._differences(samples, found)
            linearised = lambda e: own(e) + respond(equation.own_share(e)[1:-1])  # noqa: E731
            propagated = propagate(
                trial, samples, sources, rest[0], rest[1], linearised, trial.matrix
            )
            jacobian, bound = trial.matrix and trial.matrix.jacobian, trial.stiffness
        return propagated and propagated._replace(gamma=propagated.gamma + forced), jacobian, bound

    def _known(self, equation: DelayedEquation) -> Array:
        """The delayed errors at the nodes, without the share of this step's own nodes."""
        system, past = self._system, self._system.past
        rows = past.rows(past.count, ERRORS)
        rows[0], rows[1:] = self.latest[system.layout.visible], 0
        pairs = zip(equation.places, system.lags, strict=True)
        found = [past.read(places, ERRORS, lag.variables) for places, lag in pairs]
        return np.asarray((found[0] if len(found) == 1 else np.concatenate(found, axis=1))[1:-1])


def _times(matrices: Array, errors: Array) -> Array:
    return np.asarray((matrices @ errors[:, :, None])[:, :, 0])


def _differences(equation: DelayedEquation, stages: Array, field: Array) -> Linearised:
    """∂f/∂past times errors, for a system in which that matrix is too large to form."""
    system, delayed = equation.system, equation.delayed(stages)[1:-1]
    arithmetic, reach = system.arithmetic, abs(equation.increments(stages, delayed)).max(axis=0)

    def respond(errors: Array) -> Array:
        moves = arithmetic.array(errors)
        factor = 1 / ((abs(moves) / reach).max() or 1)
        moved = system.field_with(equation.times, stages, delayed + moves * factor)
        change = arithmetic.to_float((moved - field) / factor)
        return np.where(np.isfinite(change), change, 0)

    return respond


def _propagate_tied(work: tuple[Any, ...], jacobians: Array, slopes: Array) -> Propagated | None:
    trial, samples, sources, promise, calibration = work
    equation = trial.equation

    def linearised(errors: Array) -> Array:
        return np.asarray(
            _times(jacobians, errors) + _times(slopes, equation.own_share(errors)[1:-1])
        )

    def attempt(matrix: NewtonMatrix | None) -> Propagated | None:
        if equation.kernel is None:
            return propagate(trial, samples, sources, promise, calibration, linearised, matrix)
        equation.system.kernel.take_slopes(slopes)
        return propagate_small(work, jacobians, matrix)[0]

    try:
        return attempt(trial.matrix) or attempt(tied_matrix(equation, jacobians, slopes))
    except NotConverged:
        return None


def _exponent(
    equation: DelayedEquation, jacobians: Array, slopes: Array, found: Measure, tolerance: Tolerance
) -> float:
    """The largest rate·h of a mode that may grow on a step which is longer than a delay.

    A mode e^(zt) belongs to f′ + Σ ∂f/∂past · e^(−zτ), and |z| is bounded by those matrices. So
    the factors e^(−zτ) lie in a sector, on whose rim the worst is sought.
    """
    system, expansion, h = equation.system, equation.expansion, equation.interval.h
    scale = system.arithmetic.to_float(np.asarray(equation.scale))
    is_visible = found.growth > tolerance.most_growth
    followed = tolerance.most_exponent if is_visible else expansion.s
    sums = (abs(jacobians).sum(axis=2) + abs(slopes).sum(axis=2)) * scale
    diagonal = jacobians.diagonal(axis1=1, axis2=2) * scale
    if (sums - abs(diagonal) + diagonal.real).max() <= followed**expansion.least_order:
        return 0.0
    nodes = [0, expansion.k // 2, -1]
    times, jacobians = equation.times[nodes], jacobians[nodes]
    matrices, lags = np.zeros((len(equation.couplings), *jacobians.shape), slopes.dtype), []
    for matrix, (j, part, *_) in zip(matrices, equation.couplings, strict=True):
        matrix[:, :, system.columns[part]] = slopes[nodes, :, part]
        lags.append(float((times - system.lags[j].earlier(times)).max() / h))
    sizes = (abs(jacobians) + abs(matrices).sum(axis=0)) * scale
    if not np.isfinite(sizes).all():
        return math.inf
    fastest = (abs(np.linalg.eigvals(sizes)).max() ** (1 / expansion.orders)).max()
    turns = np.minimum(np.outer(_FREQUENCIES * min(fastest, 1e300), lags), math.pi)
    factors = np.exp([*(1j * turns), *(-1j * turns[1:]), -fastest * np.array(lags)])
    stack = jacobians + np.tensordot(factors, matrices, 1)
    exponent = growth_exponent(expansion, stack.reshape(-1, *jacobians.shape[1:]), scale)
    # A step that is no longer than its delays has them as a known force.
    return min(exponent, tolerance.most_exponent / min(lags)) if min(lags) else exponent
