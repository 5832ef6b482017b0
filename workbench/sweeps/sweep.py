"""A function on every point of a grid, on all cores or on a cluster."""

from __future__ import annotations

import inspect
import itertools
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from numbers import Number
from typing import Any

import pandas as pd

from workbench.errors import ProblemError
from workbench.sweeps.checkpoint import Checkpoint
from workbench.sweeps.rows import gather
from workbench.sweeps.workers import Outcome, run_tasks

#: The column that says why a point failed. "error" is left free for the error of a solution.
FAILURE = "failure"


def sweep(
    function: Callable[..., Mapping[str, Any]],
    grid: Mapping[str, Iterable[Any]],
    executor: Executor | None = None,
    *,
    checkpoint: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Call ``function(**point)`` at every point of ``grid``, a dict of lists.

    The frame has a row for each point, the last parameter varying fastest. Its columns are the
    parameters, the keys of the dicts that ``function`` returns, and ``failure``, which holds the
    error of a point that raised or whose process died, and is missing elsewhere.

    The points run in a process on each core, or on ``executor``: any ``concurrent.futures``
    executor, or a Dask client. With ``checkpoint``, the path of a file, each result is saved as it
    arrives, and a later call computes only the points that are missing or failed.

    A returned name that clashes with a column gets the suffix ``_result``.

    >>> from concurrent.futures import ThreadPoolExecutor
    >>> with ThreadPoolExecutor() as threads:
    ...     frame = wb.sweep(lambda a, b: {"total": a + b}, {"a": [1, 2], "b": [10, 20]}, threads)
    >>> frame.total.tolist()
    [11, 21, 12, 22]
    """
    axes = _axes(grid)
    _check_function(function, axes)
    executor = _executor(executor)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    saved = None if checkpoint is None else Checkpoint(checkpoint, function, axes)
    results = [saved.result(point) if saved else None for point in points]
    tasks = {n: partial(function, **points[n]) for n, done in enumerate(results) if done is None}

    def checked(outcome: Outcome) -> Outcome:
        if isinstance(outcome.value, Mapping | pd.Series):
            if saved:
                saved.record(points[outcome.key], dict(outcome.value))
            return Outcome(outcome.key, dict(outcome.value))
        returned = reprlib.repr(outcome.value)
        wrong_type = f"TypeError: the function must return a dict, but it returned {returned}."
        return Outcome(outcome.key, {}, outcome.failure or wrong_type)

    known = (Outcome(n, result) for n, result in enumerate(results) if result is not None)
    with closing(run_tasks(tasks, executor)) as outcomes:
        rows = itertools.chain(known, map(checked, outcomes))
        return gather(rows, len(points), "sweep", partial(_frame, list(axes), points))


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise ProblemError(
            f'grid must be a dict of lists, such as {{"s": [2, 4]}}, not {reprlib.repr(grid)}.'
        )
    for name, values in grid.items():
        if not isinstance(name, str) or name == FAILURE:
            raise ProblemError(f"A parameter needs a name other than {FAILURE!r}, not {name!r}.")
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise ProblemError(f"grid[{name!r}] must be a list. For one value, write [{values!r}].")
    return {name: list(values) for name, values in grid.items()}


def _check_function(function: Callable[..., Any], axes: Mapping[str, Any]) -> None:
    if not callable(function):
        raise ProblemError(f"sweep needs a function first, but got {reprlib.repr(function)}.")
    try:
        inspect.signature(function, follow_wrapped=False).bind(**axes)
    except TypeError as error:
        raise ProblemError(f"The function does not take the grid's names: {error}.") from None
    except ValueError:
        pass  # a compiled function may have no signature to check


def _executor(executor: Any) -> Any:
    if hasattr(executor, "get_executor"):  # Dask's client has futures of its own kind
        return executor.get_executor(pure=False)
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ProblemError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(4), "
            f"but it is {reprlib.repr(executor)}."
        )
    return executor


def _frame(parameters: list[str], grid: list[dict[str, Any]], done: list[Outcome]) -> pd.DataFrame:
    done = sorted(done, key=lambda outcome: outcome.key)
    points, results = [grid[each.key] for each in done], [each.value for each in done]
    columns = {name: _column([point[name] for point in points]) for name in parameters}
    names = dict.fromkeys(name for result in results for name in result)
    for name in names:
        if name in parameters and all(
            _is_same(result.get(name, point[name]), point[name])
            for point, result in zip(points, results, strict=True)
        ):
            continue  # the function merely handed a parameter back
        title = name
        while title in columns or title == FAILURE or (title != name and title in names):
            title = f"{title}_result"
        columns[title] = _column([result.get(name, float("nan")) for result in results])
    return pd.DataFrame(
        columns | {FAILURE: pd.Series([each.failure for each in done], dtype=object)}
    )


def _is_same(first: Any, second: Any) -> bool:
    if type(first) is not type(second):
        return False
    if isinstance(first, Number) and first == first:  # repr rounds an mpf, and refuses a huge int
        return bool(first == second)
    return first is second or repr(first) == repr(second)


def _column(values: list[Any]) -> pd.Series[Any]:
    column = pd.Series(values, dtype=object)
    try:
        inferred = column.infer_objects()
    except OverflowError:  # pandas 2 tries every integer as a float
        return column
    # To pandas, None is NaN, and a long integer beside a NaN is a rounded float.
    altered = any(
        new != old
        for new, old in zip(inferred.tolist(), values, strict=True)
        if old is None or isinstance(old, int)
    )
    return column if altered else inferred
