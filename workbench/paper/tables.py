"""Tables 2 to 7: what each one solves, and its errors. No printed value enters here."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any

import pandas as pd

from workbench.arithmetic import arithmetic_for
from workbench.arithmetic.exact import whole_number
from workbench.errors import ProblemError, SolverError
from workbench.problems import catalogue
from workbench.problems.problem import Problem
from workbench.solver.meshes import Graded, Mesh, Uniform
from workbench.studies.error_table import error_table
from workbench.sweeps.sweep import FAILURE, sweep

S_VALUES = (*range(1, 11), 20)
NUMBERS = range(2, 8)


@dataclass(frozen=True)
class Case:
    """One column of a table."""

    name: str
    mesh: Mesh
    #: What stands above the column in print, from the top down.
    heading: tuple[str | int, ...]

    @property
    def problem(self) -> Problem:
        return catalogue.problem(self.name)


@dataclass(frozen=True)
class Table:
    """The caption, the columns by their labels, and k as a function of s."""

    caption: str
    heading_names: tuple[str | None, ...]
    cases: Mapping[str, Case]
    k: Callable[[int], int] = lambda s: 30

    def errors(self, label: str, s: Sequence[int], **options: Any) -> list[Any]:
        """Part of one column. The paper adds up the errors of a system's components."""
        case = self.cases[label]
        frame = error_table(case.problem, s, {label: case.mesh}, k=self.k, norm="sum", **options)
        return frame[label].tolist()


def table(
    number: int, digits: int | None = None, *, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """The errors of Table ``number``, 2 to 7: a row for each s, NaN where the iteration fails.

    ``columns`` chooses some of them by label, such as ``["h1=1e-9"]``.

    With ``digits``, everything is computed with that many, and the errors come back as floats
    unless they are too small for one.

    >>> list(wb.paper.table(7, columns=["N=2", "N=4"]))
    ['N=2', 'N=4']
    """
    number = table_number(number)
    known = list(specification(number).cases)
    labels = known if columns is None else [columns] if isinstance(columns, str) else list(columns)
    if not labels or not set(labels) <= set(known):
        raise ProblemError(f"Table {number} has the columns {known}, not {labels}.")
    return compute({number: labels}, digits)[number]


def table_number(number: Any) -> int:
    return whole_number(number, "The number of a table", NUMBERS[0], NUMBERS[-1])


def compute(wanted: Mapping[int, Sequence[str]], digits: int | None) -> dict[int, pd.DataFrame]:
    """Some columns of several tables, on all cores."""
    # In float64 a column shares its exact solution. With digits, a single cell can take a minute.
    in_float64 = arithmetic_for(digits).digits is None
    groups = [S_VALUES] if in_float64 else [(s,) for s in reversed(S_VALUES)]
    # The longest come first, so that no core is left alone with one at the end.
    parts = [(n, label, s) for n in sorted(wanted) for label in wanted[n][::-1] for s in groups]
    done = sweep(partial(_part, digits=digits), {"part": parts})
    for failure in done[FAILURE].dropna():
        raise SolverError(f"A table could not be computed: {failure}")
    cells: dict[int, dict[str, dict[int, Any]]] = {
        n: {label: {} for label in labels} for n, labels in wanted.items()
    }
    for (number, label, group), errors in zip(parts, done.get("errors", []), strict=True):
        cells[number][label].update(zip(group, errors, strict=True))
    return {n: pd.DataFrame(each, pd.Index(S_VALUES, name="s")) for n, each in cells.items()}


def _part(part: tuple[int, str, Sequence[int]], digits: int | None) -> dict[str, Any]:
    number, label, s = part
    return {"errors": specification(number).errors(label, s, digits=digits)}


@cache
def specification(number: int) -> Table:
    """What the paper says of Table ``number``."""
    match number:
        case 2:
            return _relaxation("30", lambda s: 30)
        case 3:
            return _relaxation("s", lambda s: s)
        case 4:
            return _relaxation("s+5", lambda s: s + 5)
        case 5:
            return _uniform("prob2", (2, 4, 8, 16, 32))
        case 7:
            return _uniform("prob4", (2, 4, 8, 16, 32, 64))
    h1, r = Fraction("1e-11"), Fraction("1.2")
    mesh = Graded(h1, r, steps=_steps_nearest(1, h1, r))
    names = {"scalar": "prob3", "system": "prob34"}
    return Table(
        "Maximum error for Problems prob3 and prob34, $r=1.2$ and $h_1=10^{-11}$.",
        (None,),
        {label: Case(name, mesh, (f"error {name}",)) for label, name in names.items()},
    )


def _relaxation(k_text: str, k: Callable[[int], int]) -> Table:
    cases = {}
    for exponent in range(4, 10):
        h1, r = Fraction(1, 10**exponent), Fraction("1.01")
        steps = _steps_nearest(5, h1, r)
        # The paper's N counts the mesh points here, the start included.
        heading = (f"$10^{{-{exponent}}}$", steps + 1)
        cases[f"h1=1e-{exponent}"] = Case("prob1", Graded(h1, r, steps=steps), heading)
    caption = f"Maximum error for Problem prob1, $r=1.01$ and $k={k_text}$."
    return Table(caption, ("h1", "N"), cases, k)


def _uniform(name: str, counts: Sequence[int]) -> Table:
    return Table(
        f"Maximum error for Problem {name}, constant timestep $h=1/N$.",
        ("N",),
        {f"N={steps}": Case(name, Uniform(steps), (steps,)) for steps in counts},
    )


def _steps_nearest(end: int, h1: Fraction, r: Fraction) -> int:
    """The paper's rule: the graded mesh stops at its point that is closest to the end."""
    below = math.floor(math.log(1 + end * (r - 1) / h1, r))
    return min(below, below + 1, key=lambda n: abs(h1 * (r**n - 1) / (r - 1) - end))
