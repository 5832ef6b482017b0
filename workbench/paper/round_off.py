"""Is a plateau of the tables round-off, or the method's own error? And then of which step?"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from workbench.arithmetic import arithmetic_for
from workbench.errors import ProblemError
from workbench.paper.comparison import printed
from workbench.paper.tables import specification
from workbench.solver.meshes import Graded, Mesh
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


def plateaus(tables: Mapping[int, pd.DataFrame], digits: int) -> pd.DataFrame:
    """A verdict on each cell that the paper calls full machine accuracy.

    ``tables`` maps numbers to ``table(number, digits)``, or to some of its columns. ``share`` is
    the error at that precision over the printed one. ``step`` is the step at whose end that error
    is reached, out of ``steps``; it is None where the method makes no error that ``digits`` show.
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
                step = _worst_step(number, label, s, error, digits)
                steps = getattr(specification(number).cases[label].mesh, "steps", None)
                rows.append((number, label, s, theirs, error, share, cause, step, steps))
    names = ["table", "column", "s", "printed", "error", "share", "cause", "step", "steps"]
    return pd.DataFrame(rows, columns=names).astype({"step": "Int64"})


def _worst_step(number: int, label: str, s: int, error: Any, digits: int) -> int | None:
    if error * 10**digits < 1:
        return None
    table = specification(number)
    case = table.cases[label]
    yardstick = Yardstick(case.problem, norm="sum", s=s, k=table.k(s), digits=digits)

    def errors_on(mesh: Mesh) -> Any:
        solution = yardstick.solve(mesh=mesh)
        assert solution is not None  # the table has an error for it
        return yardstick.errors(solution)

    # One step is quickly taken, and often it accounts for the whole error.
    if isinstance(case.mesh, Graded):
        first = errors_on(Graded(case.mesh.h1, case.mesh.r, steps=1))[1]
        if abs(first / error - 1) < _SAME:
            return 1
    return int(np.argmax(errors_on(case.mesh)))
