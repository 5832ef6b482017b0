"""The values of expressions along a solution."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from workbench.arithmetic import Array
from workbench.errors import AccuracyWarning, SolverError, warn
from workbench.problems.delays import Delays
from workbench.problems.model import Model
from workbench.problems.problem import Problem
from workbench.solution.alignment import solved_again
from workbench.solver.settings import settings_for
from workbench.solver.trajectory import Trajectory

# Further integrals may need shorter steps than the solution did.
_LEAST_STEPS, _MORE_STEPS = 100_000, 20


def evaluate(
    solution: Trajectory, texts: Sequence[str], times: Array, states_at: Callable[[Array], Array]
) -> Array:
    """The values, of shape (len(texts), *times.shape). Call it in the arithmetic's context."""
    from workbench.problems.outputs import read_outputs

    problem, arithmetic, flat = solution.problem, solution.arithmetic, times.ravel()
    outputs = read_outputs(texts, problem.model, problem.t_span)
    is_own = outputs.model is problem.model
    rows = (states_at(flat) if is_own else _solved_again(solution, outputs.model, flat)).T
    if len(outputs.rows) > len(rows):
        rows = np.vstack([rows, highest_derivatives(solution, flat, rows, states_at)])
    if outputs.delays:
        rows = np.vstack([rows, _delayed(solution, outputs.delays, flat, states_at)])
    is_complex = outputs.is_complex or np.iscomplexobj(arithmetic.to_float(rows))
    if is_complex:
        rows = rows * arithmetic.number(1 + 0j)
    values = outputs.field(arithmetic, is_complex)(flat, rows)
    return values.reshape(len(texts), *times.shape)


def highest_derivatives(
    solution: Trajectory, times: Array, rows: Array, states_at: Callable[[Array], Array]
) -> Array:
    """From states of shape (M, k), of shape (m, k)."""
    model = solution.problem.model
    field = model.field(solution.arithmetic)
    if model.delays:
        rows = np.vstack([rows, _delayed(solution, model.delays, times, states_at)])
    return field(times, rows)


def _delayed(
    solution: Trajectory, delays: Delays, times: Array, states_at: Callable[[Array], Array]
) -> Array:
    from workbench.solver.delays.system import delayed_values

    arithmetic, visible = solution.arithmetic, solution.problem._layout.visible
    if solution.dense is None:
        states_at = partial(_solved_again, solution, solution.problem.model)
    known = delays, delays.lookups(arithmetic), arithmetic, times, solution.mesh[0]
    return delayed_values(*known, lambda earlier: states_at(earlier)[:, visible]).T


def _solved_again(solution: Trajectory, model: Model, times: Array) -> Array:
    """States that the solution lacks, at other times or of further integrals, to its tolerance."""
    problem = solution.problem
    extended = Problem._from_model(model, problem.t_span, None, problem.breakpoints, False)
    settings = settings_for(
        len(problem.names),
        rtol=solution.rtol,
        atol=solution.atol,
        digits=solution.arithmetic.digits,
        max_steps=max(_LEAST_STEPS, _MORE_STEPS * solution.stats.steps),
    )
    distinct, places = np.unique(times, return_inverse=True)
    found = solved_again(solution, extended, settings, distinct)
    if found.failure is not None:
        raise SolverError(
            f"The solve for the expression's own integrals or delays failed. {found.failure}"
        )
    for advice in found.warnings:
        warn(advice, AccuracyWarning)
    return np.asarray(found.states[places])
