"""The data of a fit: from a file or a frame, to one list of weighted observations."""

from __future__ import annotations

import math
import os
import reprlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.data import match_names, read_table
from workbench.errors import ProblemError
from workbench.language.scope import Scope
from workbench.problems.equation_model import EquationModel
from workbench.problems.problem import Problem


@dataclass(frozen=True)
class Observations:
    """The cells that are not empty: column by column, and in the order of the rows."""

    #: The observed quantities, and the distinct times in their order.
    names: list[str]
    times: Array
    #: For each observation, its quantity's and its time's place in those.
    quantity: Array
    time: Array
    values: Array
    sigma: Array
    is_weighted: bool
    #: The headings of the columns that were left out.
    unused: list[str]


def observable(scope: Scope) -> list[str]:
    """The variables and the outputs."""
    outputs = [
        name
        for name, node in scope.definitions.items()
        if node.value is None and node.operation != "input" and name not in scope.signatures
    ]
    return [*scope.variables.values(), *outputs]


def observations_for(problem: Problem, data: Any, sigma: Any) -> Observations:
    if isinstance(data, Observations):
        return data
    model = problem.model
    names = observable(model.scope) if isinstance(model, EquationModel) else list(model.names)
    return read_observations(data, sigma, names, model.inputs)


def read_observations(
    data: Any, sigma: Any, names: list[str], inputs: Collection[str]
) -> Observations:
    """The columns that have one of the ``names``. Those of ``inputs`` are passed over."""
    entries = sigma.values() if isinstance(sigma, Mapping) else [sigma]
    spreads = [entry for entry in entries if isinstance(entry, str)]
    wanted = list(dict.fromkeys([*names, *spreads, *inputs]))
    if isinstance(data, str | os.PathLike):
        table = read_table(data, wanted)
        t, unused = np.array(table.times, float), table.unused
        columns = {name: np.array(cells, float) for name, cells in table.columns.items()}
    else:
        t, columns, unused = _from_frame(data, wanted)
    observed = [name for name in columns if name in names and not np.isnan(columns[name]).all()]
    if not observed:
        raise ProblemError(
            "The data hold no value of a variable or an output. After the time, a column must be "
            f"called {' or '.join(names)[:200]}, and have numbers."
        )
    for name, column in {"time": t, **columns}.items():
        if np.isinf(column).any():
            raise ProblemError(f"The data's column {name} holds a number that is not finite.")
    values = np.array([columns[name] for name in observed])
    quantity, rows = np.nonzero(~np.isnan(values))
    if np.isnan(t[rows]).any():
        raise ProblemError(f"Row {rows[np.isnan(t[rows])][0] + 1} of the data has no time.")
    spread = _spread(sigma, observed, columns, len(t))[quantity, rows]
    if (wrong := np.flatnonzero(~((spread > 0) & (spread < math.inf)))).size:
        raise ProblemError(
            f"sigma must be positive and finite, but for {observed[quantity[wrong[0]]]} at "
            f"t = {t[rows[wrong[0]]]:g} it is {spread[wrong[0]]:g}."
        )
    times, time = np.unique(t[rows], return_inverse=True)
    return Observations(
        observed, times, quantity, time, values[quantity, rows], spread, sigma is not None, unused
    )


def _from_frame(frame: Any, names: list[str]) -> tuple[Array, dict[str, Array], list[str]]:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise ProblemError(
            f"data must be a DataFrame or the path of a CSV file, but it is {reprlib.repr(frame)}."
        )
    if frame.index.name is not None and str(frame.index.name).lower() in ("t", "time"):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [str(heading).strip() for heading in frame.columns]
    called_time = [i for i, word in enumerate(headings) if word == "t" or word.lower() == "time"]
    is_time_first = called_time[:1] == [0]
    places = match_names(["" if is_time_first else "".join(headings[:1]), *headings[1:]], names)
    if not headings or 0 in places.values() or (called_time and not is_time_first):
        raise ProblemError(f"The time must be the first column, of {', '.join(headings)[:200]}.")

    def numbers(place: int) -> Array:
        cells = frame.iloc[:, place]
        try:
            if cells.dtype.kind in "mMcb":
                raise TypeError(f"its type is {cells.dtype}")
            is_empty = cells.isna() | (cells.astype(object) == "")
            return np.array(
                [math.nan if gap else float(x) for x, gap in zip(cells, is_empty, strict=True)]
            )
        except (TypeError, ValueError) as error:
            raise ProblemError(
                f"The data's column {headings[place]} must hold plain real numbers: {error}."
            ) from None

    columns = {name: numbers(places[name]) for name in sorted(places, key=places.__getitem__)}
    unused = [word for i, word in enumerate(headings) if i and i not in places.values()]
    return numbers(0), columns, unused


def _spread(sigma: Any, observed: list[str], columns: dict[str, Array], rows: int) -> Array:
    """Sigma for each cell, with a row for each observed quantity."""

    def shaped(entry: Any, shape: tuple[int, ...]) -> Array:
        if isinstance(entry, str):
            if entry not in columns:
                raise ProblemError(f"sigma names the column {entry}, which the data do not have.")
            entry = columns[entry]
        try:
            values = np.asarray(entry, float)
            return np.broadcast_to(values.T if values.ndim == 2 else values, shape)
        except (TypeError, ValueError):
            raise ProblemError(
                f"sigma must be a number, one for each of the {rows} rows, a column's name, or a "
                f"dict of these for {', '.join(observed)}. It has {reprlib.repr(entry)}."
            ) from None

    if hasattr(sigma, "columns"):
        sigma = {name: sigma[name] for name in observed if name in sigma.columns}
    if not isinstance(sigma, Mapping):
        return shaped(1 if sigma is None else sigma, (len(observed), rows))
    if wrong := [*(set(observed) - sigma.keys()), *(sigma.keys() - columns.keys())]:
        raise ProblemError(
            f"sigma needs an entry for each of {', '.join(observed)}, and no other: see {wrong[0]}."
        )
    return np.array([shaped(sigma[name], (rows,)) for name in observed])
