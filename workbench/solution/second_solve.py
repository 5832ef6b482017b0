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
from workbench.errors import AccuracyWarning, PrecisionWarning, SolverError, warn
from workbench.solution.alignment import solved_again, with_events_of
from workbench.solution.finding import trajectory_of
from workbench.solver.settings import Settings, settings_for
from workbench.solver.trajectory import Trajectory

# A solve is often a thousand times better than its tolerance, and the second has to beat that.
_FINER = Fraction(1, 10**6)
_FINEST_IN_FLOAT64 = Fraction(1, 10**14)
# A second solve follows a given mesh's steps down to this share of the interval, so that it sees
# the narrow features that the mesh saw.
_NARROWEST = Fraction(1, 256)
#: A second solve looks at a Python function so many times as often as the first.
MORE_LOOKS = 7


def estimate_error(solution: Trajectory, public: Callable[[Trajectory], Any]) -> Array:
    """The distance to a finer solve, plus that one's error. A failed one is made ``public``."""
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
    settings = replace(settings, looks=settings.looks * MORE_LOOKS)
    if solution.atol is not None and rtol is not None:
        settings = _at_least_as_fine(settings, solution)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PrecisionWarning)  # the first solve has said it
        settings = with_events_of(solution, settings)
        finer = trajectory_of(
            problem, settings, None, lambda x: solved_again(solution, x, settings, solution.times)
        )
    if finer.failure is not None:
        message = f"The finer solve that would measure the error failed. {finer.failure}"
        raise SolverError(message, public(finer)) from finer.failure.__cause__
    assert finer.errors is not None
    if not finer.is_unique:
        warn(finer.warnings[0], AccuracyWarning)
    with arithmetic.context():
        # Both solves may share an error, as from rounding. The one that the finer carries shows it.
        return np.asarray(solution.shaped(abs(solution.states - finer.states) + finer.errors))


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
