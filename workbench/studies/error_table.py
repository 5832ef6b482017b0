"""A table of errors like the paper's: a row for each s, and a column for each mesh."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd

from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.solver.meshes import Mesh
from workbench.studies.accuracy import Yardstick
from workbench.studies.settings import labelled, resolve_k, whole_numbers
from workbench.sweeps.rows import gather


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

    The frame has a row for each s, which is its index, and a column for each mesh. Between the
    mesh points the error is often much larger, so set ``between`` to compare bases or long steps.

    ``reference`` is a ``Solution``, or a function of an array of times. With neither it nor an
    exact solution, one is computed: first in float64, and by ``wb.reference`` once an error is
    within 10⁴ times the reference's own. That needs an f that takes mpmath numbers, and at most 40
    variables. Otherwise an ``AccuracyWarning`` says below which size the errors are not reliable.

    >>> problem = wb.catalogue.problem("prob2")
    >>> table = wb.error_table(problem, s=[4, 8], meshes={"N=4": wb.Uniform(4)})
    >>> print(f"{table.loc[4, 'N=4']:.2e}")
    8.42e-06
    """
    yardstick = Yardstick(problem, norm=norm, **options)
    sizes, columns = whole_numbers(s, "s"), labelled(meshes, "meshes")
    for mesh in columns.values():
        if not isinstance(mesh, Mesh):
            raise ProblemError(
                f"meshes must hold meshes, such as Uniform(8), not {reprlib.repr(mesh)}."
            )
    nodes = {size: resolve_k(k, size) for size in sizes}
    cells = (
        (label, yardstick.error(yardstick.solve(mesh=mesh, s=size, k=nodes[size])))
        for label, mesh in columns.items()
        for size in sizes
    )
    return gather(cells, len(sizes) * len(columns), "error table", partial(_frame, sizes))


def _frame(sizes: list[int], cells: list[tuple[Any, Any]]) -> pd.DataFrame:
    """A cell that Ctrl-C left undone is None: NaN would say that its solve failed."""
    errors: dict[Any, list[Any]] = {}
    for n, (label, error) in enumerate(cells):
        errors.setdefault(label, [None] * len(sizes))[n % len(sizes)] = error
    kind = object if len(cells) % len(sizes) else None
    return pd.DataFrame(errors, pd.Index(sizes, name="s"), dtype=kind)
