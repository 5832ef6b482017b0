"""A table of errors like the paper's: a row for each s, and a column for each mesh."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.progress import progress_bar
from workbench.solver.meshes import Mesh
from workbench.studies.accuracy import Yardstick
from workbench.studies.settings import labelled, resolve_k, whole_numbers


def error_table(
    problem: Problem,
    s: int | Iterable[int],
    meshes: Iterable[Mesh] | Mapping[Any, Mesh],
    *,
    k: int | Callable[[int], int] | None = None,
    norm: str = "max",
    **options: Any,
) -> pd.DataFrame:
    """The largest error over the mesh points, for each s and each mesh. NaN where the solve fails.

    ``meshes`` is a list, or a dict from label to mesh. ``k`` may be a function of ``s``. ``norm``
    combines the components: ``"max"`` or ``"sum"``. ``between=n`` measures at n more points in each
    step, and ``reference`` stands in for the exact solution. Other ``options`` go to ``solve``.
    """
    yardstick = Yardstick(problem, norm=norm, **options)
    sizes, columns = whole_numbers(s, "s"), labelled(meshes, "meshes")
    for mesh in columns.values():
        if not isinstance(mesh, Mesh):
            raise ProblemError(
                f"meshes must hold meshes, such as Uniform(8), not {reprlib.repr(mesh)}."
            )
    nodes = {size: resolve_k(k, size) for size in sizes}
    errors: dict[Any, list[Any]] = {label: [] for label in columns}
    with progress_bar(len(sizes) * len(columns), "error table") as bar:
        for label, mesh in columns.items():
            for size in sizes:
                solution = yardstick.solve(mesh=mesh, s=size, k=nodes[size])
                errors[label].append(yardstick.error(solution))
                bar.update()
    return pd.DataFrame(errors, index=pd.Index(sizes, name="s"))
