"""Work against precision, for several configurations side by side."""

from __future__ import annotations

import math
import reprlib
import time
from collections.abc import Mapping
from typing import Any

import pandas as pd

from workbench.arithmetic.exact import whole_number
from workbench.errors import ProblemError
from workbench.problems.problem import Problem
from workbench.studies.accuracy import Yardstick
from workbench.studies.settings import describe, is_list, listed
from workbench.sweeps.rows import gather

#: The measures of work, with their labels.
COSTS = {"steps": "steps", "evaluations": "evaluations of $f$", "seconds": "seconds"}
_TOLERANCES = {"adaptive": {"rtol": [1e-4, 1e-6, 1e-8, 1e-10, 1e-12]}}
# To solve, a list is one value of these.
_VECTORS = ("atol", "t_eval")


def work_precision(
    problem: Problem,
    configurations: Mapping[Any, Any] | None = None,
    *,
    repeat: int = 2,
    **options: Any,
) -> pd.DataFrame:
    """The error and the work of each run of each configuration. NaN where the solve fails.

    ``configurations`` maps a label to options of ``solve``, in which lists run in step:
    ``{"adaptive": {"rtol": [1e-6, 1e-9]}, "uniform": {"mesh": Uniform(16), "s": [4, 8]}}``.
    A list of dicts gives each run's options in full. The default is the adaptive solve at five
    tolerances. ``seconds`` is the best of ``repeat`` solves, the first of which also computes the
    basis's tables. ``options`` are those of ``error_table``, and hold for all runs.

    The columns are ``configuration``, ``setting``, ``error``, ``steps``, ``evaluations`` and
    ``seconds``. Lists for ``atol`` and ``t_eval`` are vectors, as in ``solve``.

    >>> uniform = {"mesh": [wb.Uniform(4), wb.Uniform(8)], "s": 6}
    >>> runs = wb.studies.work_precision(wb.catalogue.problem("prob2"), {"uniform": uniform})
    >>> runs.steps.tolist()
    [4, 8]
    """
    yardstick, repeat = Yardstick(problem, **options), whole_number(repeat, "repeat")
    configurations = _TOLERANCES if configurations is None else configurations
    if not isinstance(configurations, Mapping) or not configurations:
        raise ProblemError(f"configurations must be a dict such as {_TOLERANCES}.")
    runs = [(label, *run) for label, each in configurations.items() for run in _runs(label, each)]
    rows = (
        {"configuration": label, "setting": setting} | measure(yardstick, run, repeat)
        for label, setting, run in runs
    )
    return gather(rows, len(runs), "work and precision")


def measure(yardstick: Yardstick, options: Mapping[str, Any], repeat: int = 1) -> dict[str, Any]:
    """The error of one solve, and each measure of its work."""
    seconds = math.inf
    for _ in range(repeat):
        start = time.perf_counter()
        solution = yardstick.solve(**options)
        seconds = min(seconds, time.perf_counter() - start)
        if solution is None:
            return dict.fromkeys(["error", *COSTS], math.nan)
        counts = {"steps": solution.stats.steps, "evaluations": solution.stats.evaluations}
    return {"error": yardstick.error(solution), **counts, "seconds": seconds}


def require_cost(name: str) -> None:
    if name not in list(COSTS):
        raise ProblemError(f"cost must be one of {', '.join(COSTS)}, but it is {name!r}.")


def _runs(label: Any, configuration: Any) -> list[tuple[str, Mapping[str, Any]]]:
    """For each run, a text for what sets it apart, and all its options."""
    if not isinstance(configuration, Mapping):
        runs = listed(configuration, f"The configuration {label!r}")
        if not all(isinstance(run, Mapping) for run in runs):
            raise ProblemError(
                f"The configuration {label!r} must be a dict of options, or a list of such dicts, "
                f"but it is {reprlib.repr(configuration)}."
            )
        return [(_setting(run), run) for run in runs]
    lists = {
        name: listed(values, name)
        for name, values in configuration.items()
        if is_list(values) and name not in _VECTORS
    }
    if len({len(values) for values in lists.values()}) > 1:
        raise ProblemError(f"In {label!r}, the lists of {' and '.join(lists)} differ in length.")
    varied = [dict(zip(lists, each, strict=True)) for each in zip(*lists.values(), strict=True)]
    return [(_setting(each), {**configuration, **each}) for each in varied or [dict(configuration)]]


def _setting(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={describe(value)}" for name, value in options.items())
