"""Is a plateau of the tables round-off, or the method's own error? And then of which step?"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from workbench.arithmetic import Array, arithmetic_for
from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError
from workbench.paper.comparison import printed
from workbench.paper.tables import Table, specification
from workbench.problems import catalogue
from workbench.problems.problem import Problem
from workbench.publishing.cells import OPTIONAL_COLUMNS
from workbench.solution.solve import solve
from workbench.solver.meshes import Graded, Mesh, Points
from workbench.studies.accuracy import Yardstick

#: Where the paper's text speaks of full machine accuracy: by table, the columns and the first s.
_PLATEAUS = {
    2: (["h1=1e-9"], 8),
    5: (["N=32"], 8),
    6: (["scalar", "system"], 8),
    7: (["N=2", "N=4", "N=8", "N=16", "N=32", "N=64"], 2),
}
# The method's share of a printed error from which it is the cause, and below which it is none.
_MOSTLY, _HARDLY = 0.9, 0.1
# Fewer digits leave too little room between their own round-off and float64's.
_LEAST_DIGITS = 20
# Two errors that agree so well are the same error.
_SAME = 1e-9
_FIRST_STEPS = 8
# The first step's error is O(h^(2α)) at least, so these reduce it a thousandfold for α ≥ 1/3.
_HALVINGS = 16


def plateaus(tables: Mapping[int, pd.DataFrame], digits: int) -> pd.DataFrame:
    """A verdict on each cell that the paper calls full machine accuracy.

    ``tables`` maps numbers to ``table(number, digits)``, or to some of its columns. ``share`` is
    the error at that precision over the printed one, and ``step`` the step at whose end it is
    reached. The memory carries an error to later steps, so ``from_step_1`` tells where it is made:
    it is the part that vanishes when the first step alone is subdivided. Both are missing where
    the method makes no error that ``digits`` show.
    """
    if (arithmetic_for(digits).digits or 0) < _LEAST_DIGITS:
        raise ProblemError(f"It takes {_LEAST_DIGITS} digits or more to see below float64.")
    rows = []
    for number, errors in sorted(tables.items()):
        labels, first = _PLATEAUS.get(number, ([], 0))
        in_print = printed(number)
        for label in (label for label in labels if label in errors):
            for s in errors.index[errors.index >= first]:
                error, theirs = errors[label][s], in_print[label][s]
                share = float(error / theirs)
                cause = (
                    "method" if share >= _MOSTLY else "both" if share >= _HARDLY else "round-off"
                )
                origin = _origin(specification(number), label, s, error, digits)
                rows.append((number, label, s, theirs, error, share, cause, *origin))
    names = ["table", "column", "s", "printed", "error", "share", "cause", "step", "from_step_1"]
    frame = pd.DataFrame(rows, columns=names).astype({"step": "Int64"})
    frame.attrs[OPTIONAL_COLUMNS] = ["step", "from_step_1"]
    return frame


def _origin(table: Table, label: str, s: int, error: Any, digits: int) -> tuple[int | None, float]:
    """The step after which the error is largest, and the part of it that the first step makes."""
    if error * 10**digits < 1:
        return None, math.nan
    case = table.cases[label]

    def run(problem: Problem, mesh: Mesh) -> tuple[Array, Array]:
        yardstick = Yardstick(problem, norm="sum")
        solution = solve(problem, mesh=mesh, s=s, k=table.k(s), digits=digits)
        return solution.t, yardstick.errors(solution)

    # A long mesh takes minutes, and its first few steps usually reach the whole error.
    start = replace(case.mesh, steps=_FIRST_STEPS) if isinstance(case.mesh, Graded) else case.mesh
    times, errors = run(case.problem, start)
    if abs(errors.max() / error - 1) > _SAME:
        times, errors = run(case.problem, case.mesh)
    step = int(np.argmax(errors))
    ends = [exact_real(time, "A mesh point") for time in times[1 : step + 1]]
    finer = Points([0, *(ends[0] / 2**n for n in range(_HALVINGS, 0, -1)), *ends])
    _, remaining = run(catalogue.problem(case.name, t_span=(0, ends[-1])), finer)
    return step, float(1 - remaining[-1] / errors[step])
