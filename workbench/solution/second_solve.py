"""A solution's errors, measured by solving again."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.arithmetic.exact import exact_real
from workbench.errors import PrecisionWarning, SolverError
from workbench.problems.reduction import System
from workbench.solver.integrate import integrate
from workbench.solver.settings import Settings, settings_for
from workbench.solver.trajectory import Trajectory

# A solve is often a thousand times better than its tolerance, and the second has to beat that.
_FINER = Fraction(1, 10**6)
_FINEST_IN_FLOAT64 = Fraction(1, 10**14)
# A second solve follows a given mesh's steps down to this share of the interval, so that it sees
# the narrow features that the mesh saw.
_NARROWEST = Fraction(1, 256)


def estimate_error(solution: Trajectory, public: Callable[[Trajectory], Any]) -> Array:
    """|y − the y of a finer solve|, shaped like ``y``. An error's solution is made ``public``."""
    y = solution.shaped(solution.states)
    arithmetic, problem, mesh = solution.arithmetic, solution.problem, solution.mesh
    if len(mesh) == 1 or not len(solution.times):
        return np.asarray(abs(y) * 0)
    with arithmetic.context():
        longest = exact_real(np.diff(mesh).max(), "h") * Fraction(3, 4)
        length = exact_real(mesh[-1] - mesh[0], "t")
    digits, rtol = arithmetic.digits, solution.rtol
    if rtol is None:
        longest = max(longest, length * _NARROWEST)
    finest = _FINEST_IN_FLOAT64 if digits is None else Fraction(1, 10 ** (digits + 5))
    settings = settings_for(
        len(problem.orders),
        rtol=finest if digits is None else max((rtol or 0) * _FINER, finest),
        atol=solution.atol and [atol * _FINER for atol in solution.atol],
        digits=digits,
        max_step=longest,
        max_steps=max(100_000, 20 * solution.stats.steps),
    )
    if solution.atol is not None and rtol is not None:
        settings = _at_least_as_fine(settings, solution)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PrecisionWarning)  # the first solve has said it
        ends = solution.times, mesh[-1]
        finer = integrate(problem, settings, *ends)
        if finer.failure is not None:
            message = f"The finer solve that would measure the error failed. {finer.failure}"
            raise SolverError(message, public(finer)) from finer.failure.__cause__
        others = [finer]
        # Two solves can share a rounding error of f, as when it subtracts y0 from y.
        if finer.warnings or solution.warnings:
            others.append(integrate(problem, settings, *ends, _nudge(finer)))
    with arithmetic.context():
        errors = [abs(solution.states - other.states) for other in others if not other.failure]
        return np.asarray(solution.shaped(np.max(errors, axis=0)))


def _nudge(solution: Trajectory) -> Array:
    """A unit of round-off in the initial values, in the direction that the solution takes."""
    arithmetic, problem = solution.arithmetic, solution.problem
    with arithmetic.context():
        y0 = System(problem.model, problem._layout, arithmetic, *solution.mesh[[0, -1]]).y0
        drift = arithmetic.to_float(solution.states - y0).real
        first_move = drift[np.argmax(drift != 0, axis=0), np.arange(len(y0))]
        return np.asarray(abs(y0) * np.sign(first_move) * arithmetic.eps)


def _at_least_as_fine(settings: Settings, solution: Trajectory) -> Settings:
    """A generous atol, even a millionth of it, must not exceed the default for the finer rtol."""
    assert settings.atol is not None
    with solution.arithmetic.context():
        sizes = abs(solution.states[:, solution.problem._layout.visible]).max(axis=0)
    atol = np.broadcast_to(np.array(settings.atol), len(sizes))
    bounds = [
        settings.rtol * exact_real(size, "y") or a for size, a in zip(sizes, atol, strict=True)
    ]
    return replace(settings, atol=tuple(map(min, atol, bounds)))
