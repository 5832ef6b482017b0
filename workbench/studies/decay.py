"""The sizes of the coefficients γ_j along a solution."""

from __future__ import annotations

import reprlib
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution
from workbench.solution.solve import solve
from workbench.studies.accuracy import as_float


def coefficient_decay(problem: Problem | Solution, **options: Any) -> pd.DataFrame:
    """A row for each step and each j: the step's start ``t``, its size ``h``, and ``gamma``.

    ``gamma`` is |γ_j|, the largest over the components. Steps count from 1. The first argument is
    a solution, or a problem to solve with ``options``.

    >>> problem = wb.catalogue.problem("prob2")
    >>> list(wb.studies.coefficient_decay(problem, mesh=wb.Uniform(4), s=6))
    ['step', 't', 'h', 'j', 'gamma']
    """
    if isinstance(problem, Problem):
        solution = solve(problem, **options)
    elif isinstance(problem, Solution) and not options:
        solution = problem
    else:
        raise ProblemError(
            "coefficient_decay takes a Problem with options, or a Solution alone, "
            f"but got {reprlib.repr(problem)} with the options {list(options)}."
        )
    rows = [
        (n, as_float(step.t), as_float(step.h), j, as_float(np.max(abs(gamma))))
        for n, step in enumerate(solution.steps, start=1)
        for j, gamma in enumerate(step.gamma)
    ]
    return pd.DataFrame(rows, columns=["step", "t", "h", "j", "gamma"])
