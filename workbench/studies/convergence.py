"""How the error falls with s, with the number of steps N, or with the first step h1."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import starmap
from typing import Any

import pandas as pd

from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.publishing.cells import OPTIONAL_COLUMNS
from workbench.solver.meshes import Graded, Mesh, Uniform
from workbench.studies.accuracy import Yardstick, is_round_off
from workbench.studies.settings import is_list, labelled, listed, resolve_k, whole_numbers
from workbench.sweeps.rows import gather


def convergence(
    problem: Problem,
    *,
    s: Any = 20,
    N: Any = None,
    h1: Any = None,
    r: Any = None,
    mesh: Mesh | Callable[[Any], Mesh] | None = None,
    basis: Any = None,
    k: int | Callable[[int], int] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The error as N, h1 or s runs through a list, with the orders that it shows.

    ``N=[4, 8, 16]`` refines a uniform mesh, and ``h1=[1e-4, 1e-6], r=1.2`` a graded one. For any
    other kind, ``mesh`` is a function of N or h1. A list of ``s`` then gives a series for each. If
    the mesh is fixed, the study is in s. ``basis`` may be a list, or a dict from label to basis.
    ``options`` are those of ``error_table``.

    ``order`` is the p of error ∝ N^−p, h1^p or s^−p, between a row and the one before it. It is NaN
    where either error is round-off. A study in s also has ``digits_per_term``, which is steady if
    the convergence is spectral.

    The columns are the basis, s, and N or h1, and then ``steps``, ``error`` and ``order``. For h1,
    the order uses the first step that the mesh really takes.

    >>> frame = wb.studies.convergence(wb.catalogue.problem("prob2"), s=2, N=[8, 16, 32])
    >>> frame.order.round(1).tolist()
    [nan, 2.7, 2.1]
    """
    yardstick = Yardstick(problem, **options)
    sizes = whole_numbers(s, "s")
    nodes = {size: resolve_k(k, size) for size in sizes}
    variable, meshes = _meshes(N, h1, r, mesh)
    bases = labelled(basis, "basis")

    def run(label: Any, size: int, value: Any, points: Mesh) -> dict[str, Any]:
        solution = yardstick.solve(mesh=points, s=size, k=nodes[size], basis=bases[label])
        error = yardstick.error(solution)
        row = {"basis": label} if is_list(basis) else {}
        row |= {"s": size, variable: size if variable == "s" else value}
        row |= {"steps": math.nan, "error": error, "log_error": math.nan, "log_x": math.nan}
        if solution is not None:
            row["steps"] = solution.stats.steps
            # A graded mesh reduces h1 so as to end in the right place. Its own value counts.
            row["log_x"] = _log(solution.steps[0].h) if variable == "h1" else -_log(row[variable])
            if not is_round_off(error, solution):
                row["log_error"] = _log(error)
        return row

    runs = [(label, size, *each) for label in bases for size in sizes for each in meshes]
    return gather(starmap(run, runs), len(runs), "convergence", partial(_with_orders, variable))


def _meshes(N: Any, h1: Any, r: Any, mesh: Any) -> tuple[str, list[tuple[Any, Mesh]]]:
    """The variable of the study, and a mesh for each of its values."""
    if N is not None and h1 is not None:
        raise ProblemError(
            "Give N or h1, not both. For another kind of mesh, pass mesh=a function."
        )
    if (r is not None) != (h1 is not None and mesh is None):
        raise ProblemError(
            "h1 and r describe a graded mesh: give both, as in h1=[1e-4, 1e-6], r=2."
        )
    if N is None and h1 is None:
        if not isinstance(mesh, Mesh):
            raise ProblemError("Say what to vary: N=[…], h1=[…] with r, or s=[…] with one mesh.")
        return "s", [(None, mesh)]
    variable, given = ("N", N) if h1 is None else ("h1", h1)
    if mesh is None:
        mesh = Uniform if h1 is None else lambda first: Graded(first, r)
    elif isinstance(mesh, Mesh) or not callable(mesh):
        raise ProblemError(f"With {variable}, mesh must be a function from {variable} to a mesh.")
    values = whole_numbers(N, "N") if h1 is None else listed(h1, "h1")
    shown = values if h1 is None else [float(exact_real(value, "h1")) for value in values]
    meshes = list(zip(shown, map(mesh, values), strict=True))
    if not all(isinstance(each, Mesh) for _, each in meshes):
        raise ProblemError(f"The function of {variable} must return a mesh, such as Uniform(8).")
    return variable if is_list(given) else "s", meshes


def _with_orders(variable: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    keys = [name for name in ("basis", "s") if name in frame and name != variable]
    series = frame.groupby(keys, dropna=False) if keys else frame
    change = series[["s", "log_error", "log_x"]].diff().replace({"s": 0, "log_x": 0}, math.nan)
    rates = {"order": change["log_error"] / change["log_x"]}
    if variable == "s":
        rates["digits_per_term"] = -change["log_error"] / change["s"]
    frame = frame.drop(columns=["log_error", "log_x"]).assign(**rates)
    frame.attrs[OPTIONAL_COLUMNS] = list(rates)
    return frame


def _log(value: Any) -> float:
    """The decimal logarithm, also of an mpf below the range of floats."""
    return float(value.context.log10(value)) if hasattr(value, "_mpf_") else math.log10(value)
